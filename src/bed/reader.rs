//! Reads a file of regions as people keep them: a BED file, a Picard interval list, a list of GATK's,
//! or the targets of `samtools stats`. [`super::cells`] splits each line.

use std::path::Path;

use super::{
    cells::{Cells, Separator, parse_position},
    file::BedFile,
};
use crate::{
    error::{Error, Result, ensure},
    input::{
        sniff,
        text::{self, bare},
    },
    limits,
    name::Name,
};

/// The kind of file, which decides how its positions are numbered.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dialect {
    /// The start counts from 0 and the end is not part of the region. The label is the fourth cell.
    Bed,
    /// Picard's interval list. Both positions count from 1 and are part of the region. The label is
    /// the fifth cell, after the strand.
    IntervalList,
    /// The targets of `samtools stats`, which are numbered like an interval list. samtools lets each
    /// line have either tabs or spaces.
    StatsTargets,
}

/// What R, pandas and spreadsheets write in place of a number that is missing.
const MISSING_NUMBERS: [&str; 7] = ["NA", "N/A", "#N/A", "NaN", "NULL", "None", "."];

pub(crate) const NO_REGIONS: &str = "it has no line with a sequence's name and two positions";

/// Reads the file at `path`, which may be gzipped. It is taken to be in `dialect`, unless its name
/// or its SAM header shows it to be an interval list.
pub(crate) fn read_path(path: &Path, dialect: Dialect) -> Result<BedFile> {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let extension = name.trim_end_matches(".gz").rsplit_once('.').map(|(_, extension)| extension);
    let dialect = if extension == Some("interval_list") { Dialect::IntervalList } else { dialect };
    let is_gatk_list = matches!(extension, Some("list" | "intervals"));
    let read = || parse(&text::read_path(path, limits::REGIONS)?, dialect, is_gatk_list);
    read().map_err(|error| error.at(Name::of_path(path)))
}

#[cfg(feature = "internals")]
pub(crate) fn read(reader: impl std::io::Read, dialect: Dialect) -> Result<BedFile> {
    parse(&text::read_maybe_gzipped(reader, limits::REGIONS)?, dialect, false)
}

/// If `is_gatk_list`, the file may consist of nothing but the names of whole sequences.
fn parse(text: &str, mut dialect: Dialect, is_gatk_list: bool) -> Result<BedFile> {
    let separator = match Separator::of_file(text) {
        Some(Separator::Tab) if dialect == Dialect::StatsTargets => Separator::WhiteSpace,
        Some(separator) => separator,
        None if is_gatk_list => Separator::Colon,
        None => Separator::WhiteSpace,
    };
    let (mut regions, mut words) = (BedFile::default(), Vec::new());
    // The last line above the first region, which names the columns, and whether there was other text.
    let (mut heading, mut has_title) = (None, false);
    for (number, line) in (1..).zip(text.lines()) {
        // A title or a heading may have other separators than the regions have.
        words.clear();
        words.extend(line.split(['\t', ' ', ',', ';']).map(bare).filter(|word| !word.is_empty()));
        let is_missing =
            |word: &&str| MISSING_NUMBERS.iter().any(|it| it.eq_ignore_ascii_case(word));
        let Some(&first) = words.first().filter(|first| !is_comment(first, &words)) else {
            continue;
        };
        if sniff::is_header_line(line.as_bytes()) {
            dialect = Dialect::IntervalList;
            regions.declared_lengths.extend(declared_length(line));
        } else if heading == Some(line) {
            // Files that were joined repeat their headings.
        } else if regions.is_empty() && !may_be_region(&words) {
            has_title |= heading.replace(line).is_some() || words.len() < 3;
            if words[1..].iter().take(2).any(is_missing) {
                regions.rows_without_positions.push((Name::new(first), number));
            }
        } else {
            add_region(&mut regions, line, separator, dialect).map_err(|error| {
                error.with_detail(Name::excerpt(line.as_bytes())).at(format_args!("line {number}"))
            })?;
        }
    }
    // A file may be empty, but one of nothing but other text is some other kind of file.
    let has_text = has_title || !regions.rows_without_positions.is_empty();
    ensure!(!regions.is_empty() || !has_text, "{NO_REGIONS}");
    regions.sort();
    Ok(regions)
}

/// Returns whether a line of these `words` is a comment, or a setting for a genome browser.
fn is_comment(first: &str, words: &[&str]) -> bool {
    first.starts_with('#')
        || ["track", "browser"].contains(&first)
            && words.get(1).and_then(|it| parse_position(it)).is_none()
}

/// Returns the `SN` and the `LN` of an `@SQ` line.
fn declared_length(line: &str) -> Option<(Name, u64)> {
    let fields = line.strip_prefix("@SQ")?.split_whitespace();
    let value = |tag| fields.clone().find_map(|field| field.strip_prefix(tag));
    Some((Name::new(value("SN:")?), value("LN:")?.parse().ok()?))
}

/// Returns whether a line looks like an attempt at a region. Lines above the first region that do
/// not are skipped as titles or headings. The test is loose, so that a malformed region is reported
/// and not skipped.
fn may_be_region(words: &[&str]) -> bool {
    let after_name = &words[1..];
    let starts_as_number = |word: &&str| word.starts_with(|c: char| c.is_numeric() || c == '-');
    after_name.iter().take(2).all(starts_as_number)
        || words.len() > 2 && after_name.iter().any(|word| word.chars().all(char::is_numeric))
}

fn add_region(
    regions: &mut BedFile,
    line: &str,
    separator: Separator,
    dialect: Dialect,
) -> Result<()> {
    let Cells { name, first, last, rest } = separator.split(line).ok_or_else(|| {
        Error::damaged(format!("not a sequence's name and two positions{}", separator.in_words()))
    })?;
    let is_bed = dialect == Dialect::Bed && separator != Separator::Colon;
    let start = if is_bed { first } else { first - 1 };
    // Picard writes an empty interval as one whose last position is just before its first.
    let least_last = if dialect == Dialect::IntervalList { start } else { first };
    ensure!(least_last <= last, "the first position is after the last");
    regions.push(name.as_bytes(), start..last, rest[usize::from(!is_bed)].as_bytes())
}
