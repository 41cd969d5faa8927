//! UTF-16 text as UTF-8. Nearly all of it is ASCII, which a general decoder makes four times slower.

use std::io::{self, BufRead, Cursor, Read};

use crate::input::{Input, SpareBuffers};

/// Not whole pages: Zen 3 copies several times slower to a buffer that starts just after a page, as
/// large ones do, from a file offset that starts one.
const PIECE_BYTES: usize = (128 << 10) + 64;

pub(super) struct Utf16<'a> {
    input: Input<'a>,
    is_big_endian: bool,
    spares: SpareBuffers,
    text: Cursor<Vec<u8>>,
}

impl<'a> Utf16<'a> {
    pub(super) fn new(input: Input<'a>, is_big_endian: bool) -> Self {
        Self { input, is_big_endian, spares: SpareBuffers::default(), text: Cursor::default() }
    }

    fn decode_piece(&mut self) -> io::Result<()> {
        self.text.set_position(0);
        let bytes = self.input.take_extent(PIECE_BYTES, &self.spares)?.load(&self.spares)?;
        let text = self.text.get_mut();
        text.clear();
        let used = match self.is_big_endian {
            true => decode(&bytes, u16::from_be_bytes, text),
            false => decode(&bytes, u16::from_le_bytes, text),
        };
        self.input.unread(&bytes[used..]);
        self.spares.give(bytes);
        Ok(())
    }
}

/// Returns the bytes used. A whole piece may end in half a character, which is left for the next.
fn decode(bytes: &[u8], unit: impl Fn([u8; 2]) -> u16 + Copy, text: &mut Vec<u8>) -> usize {
    let (mut pairs, odd) = bytes.as_chunks();
    if let [others @ .., last] = pairs
        && bytes.len() == PIECE_BYTES
        && (0xd800..0xdc00).contains(&unit(*last))
    {
        pairs = others;
    }
    let units = pairs.iter().copied().map(unit);
    if units.clone().fold(0, |bits, unit| bits | unit) < 0x80 {
        text.extend(units.map(|unit| unit as u8));
    } else {
        text.extend(String::from_utf16_lossy(&Vec::from_iter(units)).into_bytes());
    }
    if !odd.is_empty() {
        text.extend("\u{fffd}".bytes());
    }
    2 * pairs.len() + odd.len()
}

impl Read for Utf16<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.text.fill_buf()?.is_empty() {
            self.decode_piece()?;
        }
        self.text.read(out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::Source;

    #[test]
    fn characters_survive_the_ends_of_pieces() {
        for (before, is_big_endian) in (0..4).flat_map(|it| [(it, false), (it, true)]) {
            let text = "a".repeat(PIECE_BYTES - before) + "𝄞é" + &"b".repeat(PIECE_BYTES);
            let order = if is_big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
            let bytes = Vec::from_iter(text.encode_utf16().flat_map(order).chain([b'c']));
            let decoded = Utf16::new(Input::new(Source::stream(&bytes[..])), is_big_endian);
            assert!(io::read_to_string(decoded).unwrap() == text + "\u{fffd}");
        }
    }
}
