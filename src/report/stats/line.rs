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
            let percent = 100.0 * part as f64 / whole as f64;
            let hundredths = (percent * 100.0 + 0.5) as u64;
            // The product is not exact, which can matter only this near to a tie.
            if (percent * 100.0 - hundredths as f64).abs() > 0.499_999 || percent > 1e6 {
                self.text(format_args!("{percent:.2}"));
            } else {
                self.counts([hundredths / 100]);
                self.line.extend([
                    b'.',
                    b'0' + (hundredths / 10 % 10) as u8,
                    b'0' + (hundredths % 10) as u8,
                ]);
            }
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
