//! The eight short fields of a record, from FLAG to TLEN.

use super::{
    cigar::{Cigar, CigarSum},
    number,
};
use crate::{
    error::{Error, Result},
    simd::Simd,
};

pub(super) struct Front<'a> {
    pub(super) flag: u16,
    pub(super) reference: &'a [u8],
    pub(super) has_position: bool,
    pub(super) mapq: u8,
    pub(super) cigar: Cigar,
    pub(super) mate_reference: &'a [u8],
    pub(super) mate_has_position: bool,
}

impl<'a> Front<'a> {
    /// `fields` are all but CIGAR.
    #[inline(always)]
    pub(super) fn parse(fields: [&'a [u8]; 7], cigar: Cigar) -> Result<Self> {
        let [flag, reference, position, mapq, mate_reference, mate_position, length] = fields;
        let bad = |cause: &'static str| move || Error::damaged(cause);
        let is_nonzero =
            |name, text| number::is_nonzero(text).ok_or_else(|| bad_position(name, text));
        let front = Self {
            flag: number::flag(flag).ok_or_else(bad("FLAG is not a number from 0 to 65535"))?,
            reference,
            has_position: is_nonzero("POS", position)?,
            mapq: number::mapq(mapq).ok_or_else(bad("MAPQ is not a number from 0 to 255"))?,
            cigar,
            mate_reference,
            mate_has_position: is_nonzero("PNEXT", mate_position)?,
        };
        number::is_signed_number(length).then_some(front).ok_or_else(bad("TLEN is not a number"))
    }

    /// The same, checked all at once, if the fields lie within `bytes` and their numbers are in
    /// plain digits. Also returns their length with the last tab.
    #[inline(always)]
    pub(super) fn parse_usual(simd: impl Simd, bytes: &'a [u8; 64]) -> Option<(Self, usize)> {
        let tabs = simd.bytes_between(bytes, b'\t', b'\t');
        let (mut rest, mut ends) = (tabs, [0; 8]);
        for end in &mut ends {
            (*end, rest) = (rest.trailing_zeros() as usize, rest & rest.wrapping_sub(1));
        }
        let [flag, reference, position, mapq, cigar, mate_reference, mate_position, length @ ..63] =
            ends
        else {
            return None;
        };
        let below = |end: usize| (1_u64 << (end % 64)) - 1;
        let at = |place: usize| bytes[place % 64];
        let sign = usize::from(at(mate_position + 1) == b'-');
        let numeric = below(flag)
            | (below(mapq) - below(reference + 1))
            | (below(mate_position) - below(mate_reference + 1))
            | (below(length) - below((mate_position + 1 + sign).min(length)));
        let strays = numeric & !tabs & !simd.bytes_between(bytes, b'0', b'9')
            | simd.bytes_between(bytes, 0, b'\n') & !tabs
            | tabs & (tabs << 1 | 1);
        // A zero in front of further digits makes FLAG octal, and may make a position zero.
        let is_plain = |before: usize, end: usize| {
            (at(before.wrapping_add(1)) != b'0') | (end.wrapping_sub(before) == 2)
        };
        let is_usual = (strays & below(length + 1) == 0)
            & (length > mate_position + 1 + sign)
            & (flag <= 4)
            & (mapq - position <= 4)
            & ((position - reference)
                | (mate_position - mate_reference)
                | (length - mate_position)
                < 16)
            & is_plain(usize::MAX, flag)
            & is_plain(reference, position)
            & is_plain(mate_reference, mate_position);
        if !is_usual {
            return None;
        }
        // The digits are shifted to the end of four bytes, and then added in pairs.
        let value = |start: usize, end: usize| {
            let digits = u32::from_le_bytes(*bytes.get(start..)?.first_chunk()?) & 0x0f0f_0f0f;
            let digits = digits.wrapping_shl(32_u32.wrapping_sub(8 * (end - start) as u32));
            let pairs = (digits.wrapping_mul(10) + (digits >> 8)) & 0x00ff_00ff;
            Some((pairs & 0xff) * 100 + (pairs >> 16))
        };
        let front = Self {
            flag: value(0, flag)? as u16,
            reference: bytes.get(flag + 1..reference)?,
            has_position: at(reference + 1) != b'0',
            mapq: value(position + 1, mapq)?.try_into().ok()?,
            cigar: CigarSum::of(bytes.get(mapq + 1..cigar)?),
            mate_reference: bytes.get(cigar + 1..mate_reference)?,
            mate_has_position: at(mate_reference + 1) != b'0',
        };
        Some((front, length + 1))
    }
}

#[cold]
fn bad_position(field: &str, text: &[u8]) -> Error {
    let is_negative = text.starts_with(b"-") && number::is_signed_number(text);
    Error::damaged(format!("{field} is {}", if is_negative { "negative" } else { "not a number" }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{pospopcnt::Kernel, simd::dispatch};

    fn show(front: &Front) -> String {
        let Front { flag, reference, has_position, mapq, cigar, mate_reference, mate_has_position } =
            front;
        format!(
            "{:?}",
            (flag, reference, has_position, mapq, cigar, mate_reference, mate_has_position)
        )
    }

    #[test]
    fn the_usual_form_agrees_with_the_general_whatever_one_byte_is() {
        let lines = [
            "1187\tchr1\t1005\t255\t9M\t=\t20\t-1\t",
            "0\t*\t0\t7\t*\tc\t0\t0\t",
            "99\t1\t5\t60\t2S7M\t2\t100\t35\t",
        ];
        let mut taken = 0;
        for (line, place) in
            lines.iter().flat_map(|line| (0..line.len()).map(move |place| (line, place)))
        {
            for (byte, kernel) in
                (0..=u8::MAX).flat_map(|byte| Kernel::available().map(move |it| (byte, it)))
            {
                let mut bytes = [b'A'; 64];
                bytes[..line.len()].copy_from_slice(line.as_bytes());
                (bytes[place], bytes[50]) = (byte, b'\t');
                let usual = dispatch!(kernel.isa(), simd => Front::parse_usual(simd, &bytes));
                let Some((usual, length)) = usual else { continue };
                let mut fields: Vec<_> = bytes[..length - 1].split(|&byte| byte <= b'\n').collect();
                let cigar = CigarSum::of(fields.remove(4));
                assert_eq!(
                    show(&usual),
                    show(&Front::parse(fields.try_into().unwrap(), cigar).unwrap())
                );
                taken += 1;
            }
        }
        assert!(taken > 5000, "{taken}");
    }
}
