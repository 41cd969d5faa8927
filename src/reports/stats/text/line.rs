//! Builds and writes the tab-separated lines of one section.
//!
//! Long reads give sections with millions of cells, so counts and percentages are formatted by
//! hand, which is faster than `format!`.

use std::{
    fmt::Display,
    io::{self, Write},
};

use crate::reports::stats::Section;

pub(super) const FRAGMENT_NAMES: [&str; 2] = ["first", "last"];

/// The ready-made cell for each number below 1000: a tab followed by the digits, and the number of
/// those bytes that are in use.
static SHORT_CELLS: [([u8; 4], u8); 1000] = {
    let (mut cells, mut number) = ([([b'\t'; 4], 0); 1000], 0);
    while number < cells.len() {
        let (mut place, mut rest) =
            (1 + (number >= 10) as usize + (number >= 100) as usize, number);
        cells[number].1 = place as u8 + 1;
        while place > 0 {
            cells[number].0[place] = b'0' + (rest % 10) as u8;
            (place, rest) = (place - 1, rest / 10);
        }
        number += 1;
    }
    cells
};

/// Returns `number`, which must be from 0 to 1000, as a whole number of hundredths. Like `printf`,
/// it rounds the exact binary value, with ties going to the even neighbour. It works on the float's
/// bits, because multiplying by 100 in floating point would round a second time.
#[inline(always)]
fn hundredths_of(number: f64) -> usize {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    let bits = number.to_bits();
    let scaled = 100 * (bits % (1 << FRACTION_BITS) + (1 << FRACTION_BITS));
    // A shift of 63 bits or more leaves less than a half, which rounds to 0. Capping the shift at
    // 63 therefore gives the same result, and avoids an overflow.
    let shift = (1023 + FRACTION_BITS - (bits >> FRACTION_BITS) as u32).min(63);
    ((scaled + (1 << (shift - 1)) - 1 + (scaled >> shift & 1)) >> shift) as usize
}

/// A writer for one section. A line is started with [`Self::begin`], given its cells, and written
/// with [`Self::end`].
pub(super) struct SectionWriter<'a> {
    out: &'a mut dyn Write,
    /// The section's code, which starts each line of data.
    key: &'static str,
    line: Vec<u8>,
}

impl<'a> SectionWriter<'a> {
    pub(super) fn new(out: &'a mut dyn Write, section: Section) -> Self {
        Self { out, key: section.key(), line: Vec::new() }
    }

    pub(super) fn comment(&mut self, text: &str) -> io::Result<()> {
        writeln!(self.out, "# {text}")
    }

    /// Writes the comment that introduces the section. It describes the `columns`, unless that
    /// argument is empty.
    pub(super) fn title(&mut self, title: impl Display, columns: &str) -> io::Result<()> {
        let (key, lead) = (self.key, if columns.is_empty() { "" } else { " The columns are: " });
        writeln!(
            self.out,
            "# {title}. Use `grep ^{key} | cut -f 2-` to extract this part.{lead}{columns}"
        )
    }

    /// Starts a new line with the section's code.
    pub(super) fn begin(&mut self) -> &mut Self {
        self.line.clear();
        self.line.extend_from_slice(self.key.as_bytes());
        self
    }

    /// Appends `text` without a tab, so that it extends the last cell or the section's code.
    pub(super) fn append(&mut self, text: impl AsRef<[u8]>) -> &mut Self {
        self.line.extend_from_slice(text.as_ref());
        self
    }

    /// Adds one cell.
    pub(super) fn text(&mut self, cell: impl Display) -> &mut Self {
        write!(self.line, "\t{cell}").expect("a Vec takes any write");
        self
    }

    /// Adds a cell for each of `counts`.
    #[inline]
    pub(super) fn counts(&mut self, counts: impl IntoIterator<Item = u64>) -> &mut Self {
        for count in counts {
            match SHORT_CELLS.get(count as usize) {
                Some(cell) => self.push_short(cell, &[]),
                None => _ = self.append("\t").append(itoa::Buffer::new().format(count)),
            }
        }
        self
    }

    /// Adds a cell for each of `parts`, as a percentage of `whole` that is rounded to two decimals
    /// as `printf` would round it.
    pub(super) fn percentages(&mut self, parts: &[u64], whole: u64) -> &mut Self {
        for &part in parts {
            let percent = 100.0 * part as f64 / whole as f64;
            if percent < 999.0 {
                let hundredths = hundredths_of(percent);
                let [tens, ones] =
                    [hundredths / 10 % 10, hundredths % 10].map(|it| b'0' + it as u8);
                self.push_short(&SHORT_CELLS[hundredths / 100], &[b'.', tens, ones]);
            } else {
                self.text(format_args!("{percent:.2}"));
            }
        }
        self
    }

    /// Adds a cell from [`SHORT_CELLS`], followed by `ending`. It copies all four bytes and then
    /// drops the unused bytes, because a copy of fixed size is faster.
    #[inline(always)]
    fn push_short(&mut self, (cell, length): &([u8; 4], u8), ending: &[u8]) {
        let end = self.line.len() + usize::from(*length);
        self.line.extend_from_slice(cell);
        self.line.truncate(end);
        self.line.extend_from_slice(ending);
    }

    pub(super) fn end(&mut self) -> io::Result<()> {
        self.line.push(b'\n');
        self.out.write_all(&self.line)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentages_round_as_the_standard_library_does() {
        for (part, whole) in (1..=800)
            .chain([20_000, 1 << 20, u64::MAX])
            .flat_map(|whole| (0..=900).map(move |part| (part, whole)))
        {
            let mut out = Vec::new();
            SectionWriter::new(&mut out, Section::Bases)
                .begin()
                .percentages(&[part], whole)
                .end()
                .unwrap();
            assert_eq!(out, format!("GCC\t{:.2}\n", 100.0 * part as f64 / whole as f64).as_bytes());
        }
    }
}
