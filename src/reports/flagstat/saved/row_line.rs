//! One row of a report, as any version of samtools or sambamba spells it.

use super::draft::parse_cell;
use crate::reports::flagstat::{count::Row, write::text::TOTAL_NOTE};

pub(super) struct RowLine<'a> {
    /// QC-passed and QC-failed or, before samtools 0.1.15, one count for both.
    pub(super) counts: Vec<Option<u64>>,
    label: String,
    /// The file and group columns of labelled TSV.
    pub(super) names: Vec<&'a str>,
}

impl<'a> RowLine<'a> {
    pub(super) fn parse(line: &'a str) -> Option<Self> {
        Self::counts_first(line).or_else(|| Self::label_first(line))
    }

    fn counts_first(line: &'a str) -> Option<Self> {
        let take_count = |text: &'a str| {
            let (digits, rest) = text.trim_start_matches(is_separator).split_once(is_separator)?;
            Some((parse_cell(digits).ok()?, rest.trim_start_matches(is_separator)))
        };
        let (passed, rest) = take_count(line)?;
        let text_form = rest.strip_prefix('+');
        let (counts, rest) = match take_count(text_form.unwrap_or(rest)) {
            Some((failed, rest)) => (vec![passed, failed], rest),
            None if text_form.is_none() => (vec![passed], rest),
            None => return None,
        };
        let is_tsv = text_form.is_none() && counts.len() == 2;
        let mut cells = rest.split(|c| c == '\t' && is_tsv);
        let label = cells.next()?;
        let is_percentages = |note: &str| note.contains([':', '%']) && note.ends_with(')');
        let without_percentages = label.rsplit_once('(').filter(|(_, note)| is_percentages(note));
        let label = letters_and_digits(without_percentages.map_or(label, |(label, _)| label));
        Some(Self { counts, label, names: cells.collect() })
    }

    /// sambamba's CSV, where a count may have its percentage after a colon.
    fn label_first(line: &'a str) -> Option<Self> {
        let mut cells = line.trim_end_matches(is_separator).split([',', ';', '\t']);
        let label = letters_and_digits(cells.next()?);
        let count = |cell: &str| parse_cell(cell.split(':').next()?).ok();
        let counts: Vec<_> = cells.map(count).collect::<Option<_>>()?;
        (counts.len() == 2).then_some(Self { counts, label, names: Vec::new() })
    }

    pub(super) fn row(&self) -> Option<Row> {
        let total = self.label.strip_prefix("in").unwrap_or(&self.label);
        let label = match &*self.label {
            // As samtools 1.1 has it.
            "supplimentary" => "supplementary",
            _ if total.strip_suffix(&letters_and_digits(TOTAL_NOTE)).unwrap_or(total)
                == "total" =>
            {
                "total"
            }
            label => label,
        };
        let is_named = |row: &Row| {
            let letters = row.label().bytes().filter(u8::is_ascii_alphanumeric);
            letters.map(|byte| byte.to_ascii_lowercase()).eq(label.bytes())
        };
        Row::ALL.iter().copied().find(is_named)
    }

    /// Whether the label, or how it starts, is met nowhere but in a report.
    pub(super) fn has_unique_label(&self) -> bool {
        self.label.strip_prefix("in").unwrap_or(&self.label).starts_with("totalqcpassed")
            || self.label.starts_with("withmatemappedtoadifferentchr")
    }

    /// Whether it is the first row as samtools printed it before 0.1.15.
    pub(super) fn is_oldest_total(&self) -> bool {
        self.label == "intotal" && self.counts.len() == 1
    }

    /// The row that stood in for the second column.
    pub(super) fn qc_failures(&self) -> Option<u64> {
        self.counts[0].filter(|_| self.label == "qcfailure" && self.counts.len() == 1)
    }
}

/// A spreadsheet may have saved TSV with other separators, and with quotes.
pub(super) fn is_separator(c: char) -> bool {
    c.is_whitespace() || ",;\"".contains(c)
}

pub(super) fn letters_and_digits(label: &str) -> String {
    label.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}
