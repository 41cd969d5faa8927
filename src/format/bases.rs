//! Turns the letters of bases, and SAM's qualities, into BAM's bytes.

use crate::simd::Simd;

const LOWEST_QUALITY: u8 = b'!';
/// The letters that are taken at once.
const STEP: usize = 32;

/// The code of each letter in SEQ. As in htslib, U is T, the digits 0 to 3 are colours, and
/// anything else is N.
static BASE_CODES: [u8; 256] = {
    let (letters, mut codes, mut code) = (b"=ACMGRSVTWYHKDBN", [15; 256], 0);
    while code < letters.len() {
        codes[letters[code] as usize] = code as u8;
        codes[letters[code].to_ascii_lowercase() as usize] = code as u8;
        code += 1;
    }
    [codes[b'U' as usize], codes[b'u' as usize]] = [8; 2];
    [codes[b'0' as usize], codes[b'1' as usize], codes[b'2' as usize], codes[b'3' as usize]] =
        [1, 2, 4, 8];
    codes
};

/// Fills `packed` with the codes of `letters`, two to a byte.
#[inline(always)]
pub(super) fn pack_bases(simd: impl Simd, letters: &[u8], packed: &mut [u8]) {
    let (pairs, mut done) = (letters.len() / 2, 0);
    while done < pairs {
        // The last step goes over some letters again.
        let start = done.min(pairs.wrapping_sub(STEP / 2));
        let Some(&group) = letters[2 * start..].first_chunk() else { break };
        let Some(codes) = pack_usual(simd, group) else { break };
        packed[start..start + STEP / 2].copy_from_slice(&codes);
        done = start + STEP / 2;
    }
    let code = |letter: &u8| BASE_CODES[usize::from(*letter)];
    for (byte, pair) in packed[done..].iter_mut().zip(letters[2 * done..].chunks(2)) {
        *byte = code(&pair[0]) << 4 | pair.get(1).map_or(0, code);
    }
}

/// Packs `letters` if all are A, C, G, T or N, which their low four bits tell apart.
#[inline(always)]
fn pack_usual(simd: impl Simd, letters: [u8; STEP]) -> Option<[u8; STEP / 2]> {
    const USUAL: [u8; 16] = *b"?A?CT??G??????N0";
    const CODES: [u8; 16] = [0, 1, 0, 2, 8, 0, 0, 4, 0, 0, 0, 0, 0, 0, 15, 0];
    let mut places = letters;
    places.iter_mut().for_each(|place| *place &= 15);
    let packed = simd.pack_nibbles(simd.look_up_bytes(&CODES, places));
    (simd.look_up_bytes(&USUAL, places) == letters).then_some(packed)
}

/// Fills `qualities` from `text`, which is as long. Returns whether each character was a quality.
#[inline(always)]
pub(super) fn lower_qualities(text: &[u8], qualities: &mut [u8]) -> bool {
    let mut union = 0;
    for (quality, letter) in qualities.iter_mut().zip(text) {
        *quality = letter.wrapping_sub(LOWEST_QUALITY);
        union |= *quality;
    }
    union < 0x80
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{pospopcnt::Kernel, simd::dispatch};

    #[test]
    fn packing_agrees_with_looking_up_each_letter_whatever_one_byte_is() {
        for (length, byte) in (1..100).flat_map(|length| (0..=u8::MAX).map(move |it| (length, it)))
        {
            let mut letters = Vec::from_iter(b"ACGTNGGTCAT".iter().copied().cycle().take(length));
            letters[usize::from(byte) * 7 % length] = byte;
            let code = |place| letters.get(place).map_or(0, |&it: &u8| BASE_CODES[usize::from(it)]);
            let expected =
                Vec::from_iter((0..length).step_by(2).map(|it| code(it) << 4 | code(it + 1)));
            for kernel in Kernel::available() {
                let mut packed = vec![0xff; expected.len()];
                dispatch!(kernel.isa(), simd => pack_bases(simd, &letters, &mut packed));
                assert_eq!(packed, expected);
            }
        }
    }
}
