//! Parses one line of a saved report into its counts and its label, in the spelling of any version
//! of samtools or sambamba. This covers the formats that have a line for each row: text, TSV and
//! CSV.

use super::draft::parse_cell;
use crate::reports::flagstat::{count::Row, write::text::TOTAL_NOTE};

/// A line that has the shape of a report's row. Its label may still be that of no known row.
pub(super) struct RowLine<'a> {
    /// The QC-passed and QC-failed counts or, before samtools 0.1.15, a single count for both. A
    /// count is `None` if it is given as `NA`.
    pub(super) counts: Vec<Option<u64>>,
    /// The label without any percentages, reduced to lowercase letters and digits so that spacing
    /// and punctuation do not matter.
    label: String,
    /// The cells after the label in TSV. In labelled output, they are the file and the group.
    pub(super) names: Vec<&'a str>,
}

impl<'a> RowLine<'a> {
    /// Parses `line`, or returns `None` if it does not have the shape of a row in any format.
    pub(super) fn parse(line: &'a str) -> Option<Self> {
        Self::counts_first(line).or_else(|| Self::label_first(line))
    }

    /// Parses samtools' forms, in which the counts precede the label: `5 + 0 mapped` in text, the
    /// same with tabs and no plus in TSV, and `5 mapped` before samtools 0.1.15.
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

    /// Parses sambamba's CSV, in which the label precedes the counts. A count may be followed by a
    /// colon and its percentage.
    fn label_first(line: &'a str) -> Option<Self> {
        let mut cells = line.trim_end_matches(is_separator).split([',', ';', '\t']);
        let label = letters_and_digits(cells.next()?);
        let count = |cell: &str| parse_cell(cell.split(':').next()?).ok();
        let counts: Vec<_> = cells.map(count).collect::<Option<_>>()?;
        (counts.len() == 2).then_some(Self { counts, label, names: Vec::new() })
    }

    /// Returns the row that the label names, if any.
    pub(super) fn row(&self) -> Option<Row> {
        let total = self.label.strip_prefix("in").unwrap_or(&self.label);
        let label = match &*self.label {
            // samtools 1.1 misspells this label.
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

    /// Returns whether the label starts with words that occur only in a flagstat report, unlike a
    /// common word such as "mapped".
    pub(super) fn has_unique_label(&self) -> bool {
        self.label.strip_prefix("in").unwrap_or(&self.label).starts_with("totalqcpassed")
            || self.label.starts_with("withmatemappedtoadifferentchr")
    }

    /// Returns whether this is the row of the total as samtools printed it before 0.1.15.
    pub(super) fn is_oldest_total(&self) -> bool {
        self.label == "intotal" && self.counts.len() == 1
    }

    /// Returns the count if this is the row `QC failure`. samtools before 0.1.15 printed that row
    /// instead of a column of QC-failed counts.
    pub(super) fn qc_failures(&self) -> Option<u64> {
        self.counts[0].filter(|_| self.label == "qcfailure" && self.counts.len() == 1)
    }
}

/// Returns whether `c` can separate cells. Commas, semicolons and quotes count as well as
/// whitespace, because a spreadsheet may have saved TSV with other separators and with quotes.
pub(super) fn is_separator(c: char) -> bool {
    c.is_whitespace() || ",;\"".contains(c)
}

/// Returns the ASCII letters and digits of `label`, in lowercase.
pub(super) fn letters_and_digits(label: &str) -> String {
    label.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}
