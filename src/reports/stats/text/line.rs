//! Writes the lines of one section. Long reads give millions of cells, so it avoids `format!`.

use std::{
    fmt::Display,
    io::{self, Write},
};

use crate::reports::stats::Section;

pub(super) const FRAGMENT_NAMES: [&str; 2] = ["first", "last"];

/// A tab and the digits of each number below 1000, and how many bytes those are.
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

/// Rounds the exact value of `number`, which is from 0 to 1000, with a tie going to the even side.
#[inline(always)]
fn hundredths_of(number: f64) -> usize {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    let bits = number.to_bits();
    let scaled = 100 * (bits % (1 << FRACTION_BITS) + (1 << FRACTION_BITS));
    // From 63 bits on, a shift leaves less than a half.
    let shift = (1023 + FRACTION_BITS - (bits >> FRACTION_BITS) as u32).min(63);
    ((scaled + (1 << (shift - 1)) - 1 + (scaled >> shift & 1)) >> shift) as usize
}

pub(super) struct Lines<'a> {
    out: &'a mut dyn Write,
    key: &'static str,
    line: Vec<u8>,
}

impl<'a> Lines<'a> {
    pub(super) fn new(out: &'a mut dyn Write, section: Section) -> Self {
        Self { out, key: section.key(), line: Vec::new() }
    }

    pub(super) fn comment(&mut self, text: &str) -> io::Result<()> {
        writeln!(self.out, "# {text}")
    }

    /// The comment above a section, with the names of its `columns` unless that is empty.
    pub(super) fn title(&mut self, title: impl Display, columns: &str) -> io::Result<()> {
        let (key, lead) = (self.key, if columns.is_empty() { "" } else { " The columns are: " });
        writeln!(
            self.out,
            "# {title}. Use `grep ^{key} | cut -f 2-` to extract this part.{lead}{columns}"
        )
    }

    pub(super) fn begin(&mut self) -> &mut Self {
        self.line.clear();
        self.line.extend_from_slice(self.key.as_bytes());
        self
    }

    /// Adds to the last cell, or to the section's key.
    pub(super) fn append(&mut self, text: &str) -> &mut Self {
        self.line.extend_from_slice(text.as_bytes());
        self
    }

    pub(super) fn text(&mut self, cell: impl Display) -> &mut Self {
        write!(self.line, "\t{cell}").expect("a Vec takes any write");
        self
    }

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

    /// Each of `parts` as a percentage of `whole`, rounded to two decimals as `printf` would.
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
            Lines::new(&mut out, Section::Bases).begin().percentages(&[part], whole).end().unwrap();
            assert_eq!(out, format!("GCC\t{:.2}\n", 100.0 * part as f64 / whole as f64).as_bytes());
        }
    }
}
