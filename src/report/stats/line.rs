//! Writes the lines of one section. Long reads give millions of cells, so it avoids `format!`.

use std::{
    fmt::Display,
    io::{self, Write},
};

use crate::count::reads::Section;

pub(super) const FRAGMENT_NAMES: [&str; 2] = ["first", "last"];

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
            match count {
                ..10 => self.line.extend([b'\t', b'0' + count as u8]),
                _ => _ = self.append("\t").append(itoa::Buffer::new().format(count)),
            }
        }
        self
    }

    /// Each of `parts` as a percentage of `whole`, rounded to two decimals as `printf` would.
    pub(super) fn percentages(&mut self, parts: &[u64], whole: u64) -> &mut Self {
        for &part in parts {
            // Away from a tie, and with so few bases, integers round as floating point does.
            let (doubled, is_small) =
                (part.wrapping_mul(20_000).wrapping_add(whole), part <= whole && whole < 1 << 30);
            if !is_small || doubled.is_multiple_of(2 * whole) {
                self.text(format_args!("{:.2}", 100.0 * part as f64 / whole as f64));
                continue;
            }
            let hundredths = (doubled / (2 * whole)) as u32;
            let digit = |unit: u32| b'0' + (hundredths / unit % 10) as u8;
            let cell = [digit(10_000), digit(1000), digit(100), b'.', digit(10), digit(1), 0, 0];
            let zeros = usize::from(hundredths < 10_000) + usize::from(hundredths < 1000);
            self.line.extend(
                (u64::from_le_bytes(cell) >> (8 * zeros) << 8 | u64::from(b'\t')).to_le_bytes(),
            );
            self.line.truncate(self.line.len() - 1 - zeros);
        }
        self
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
        for (part, whole) in (1..=800).flat_map(|whole| (0..=900).map(move |part| (part, whole))) {
            let mut out = Vec::new();
            Lines::new(&mut out, Section::Bases).begin().percentages(&[part], whole).end().unwrap();
            assert_eq!(out, format!("GCC\t{:.2}\n", 100.0 * part as f64 / whole as f64).as_bytes());
        }
    }
}
