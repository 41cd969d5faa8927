//! Reads a file of regions as people keep them: a BED file, a Picard interval list, or the targets
//! of `samtools stats`. Each line has the name of a sequence and two positions, and may have more.

use std::{fs::File, io::Read, path::Path};

use flate2::read::MultiGzDecoder;

use super::list::Regions;
use crate::{
    error::{Error, Result, ensure},
    input::{
        Lookahead, sniff,
        text::{self, bare},
    },
    limits,
    name::Name,
};

/// How a file numbers its positions, and where it has a region's label.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dialect {
    /// The start counts from 0 and the end is not part of the region. The label is the fourth cell.
    Bed,
    /// Both positions count from 1 and are part of the region. The label is the fifth cell, after
    /// the strand. This is how Picard's interval lists and the targets of `samtools stats` count.
    FromOne,
}

/// Reads the file at `path`, which may be gzipped. It is taken to be in `dialect`, unless its name
/// or its SAM header shows it to be an interval list.
pub(crate) fn read_path(path: &Path, dialect: Dialect) -> Result<Regions> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_interval_list = name.trim_end_matches(".gz").ends_with(".interval_list");
    let read =
        || read(File::open(path)?, if is_interval_list { Dialect::FromOne } else { dialect });
    read().map_err(|error| error.at(Name::of_path(path)))
}

pub(crate) fn read(reader: impl Read, dialect: Dialect) -> Result<Regions> {
    let mut reader = Lookahead::new(reader);
    let text = match reader.peek(sniff::GZIP_MAGIC.len())? == sniff::GZIP_MAGIC {
        true => text::read(MultiGzDecoder::new(reader), limits::REGIONS)?,
        false => text::read(reader, limits::REGIONS)?,
    };
    parse(&text.lines, dialect)
}

fn parse(text: &str, mut dialect: Dialect) -> Result<Regions> {
    let (mut regions, mut cells) = (Regions::default(), Vec::new());
    // The last line above the first region, which names the columns, and whether there was other text.
    let (mut heading, mut has_title) = (None, false);
    for (number, line) in (1..).zip(text.lines()) {
        // A spreadsheet may have saved the file with commas or semicolons instead of tabs.
        // Splitting at commas is safe, because the name of a sequence cannot have one.
        let separators: &[char] = if line.contains('\t') { &['\t', ' '] } else { &[' ', ',', ';'] };
        cells.clear();
        cells.extend(line.split(separators).map(bare).filter(|cell| !cell.is_empty()));
        let Some(&first) = cells.first().filter(|first| !first.starts_with('#')) else { continue };
        let is_for_browser = ["track", "browser"].contains(&first)
            && cells.get(1).and_then(|it| parse_position(it)).is_none();
        if sniff::is_header_line(line.as_bytes()) {
            dialect = Dialect::FromOne;
        } else if is_for_browser || heading == Some(line) {
            // Files that were joined repeat their headings.
        } else if regions.is_empty() && !may_be_region(&cells) {
            has_title |= heading.replace(line).is_some() || cells.len() < 3;
        } else {
            add_region(&mut regions, (line, &cells), dialect).map_err(|error| {
                error.with_detail(Name::excerpt(line.as_bytes())).at(format_args!("line {number}"))
            })?;
        }
    }
    // A file may be empty, but one of nothing but other text is some other kind of file.
    ensure!(!regions.is_empty() || !has_title, "{NO_REGIONS}");
    regions.sort();
    Ok(regions)
}

pub(crate) const NO_REGIONS: &str = "it has no line with a sequence's name and two positions";

/// Returns whether a line looks like an attempt at a region. Lines above the first region that do
/// not are skipped as titles or headings. The test is loose, so that a malformed region is reported
/// and not skipped.
fn may_be_region(cells: &[&str]) -> bool {
    let after_name = cells.get(1..).unwrap_or_default();
    let starts_as_number = |cell: &&str| cell.starts_with(|c: char| c.is_numeric() || c == '-');
    after_name.iter().take(2).all(starts_as_number)
        || cells.len() > 2 && after_name.iter().any(|cell| cell.chars().all(char::is_numeric))
}

fn add_region(
    regions: &mut Regions,
    (line, cells): (&str, &[&str]),
    dialect: Dialect,
) -> Result<()> {
    let position = |place: usize| parse_position(cells.get(place)?);
    // In a line that is separated by spaces, a comma inside a position may be a thousands
    // separator, as in `chr1 1,000 2,000`. Such a line is refused, because its cells would be
    // misread.
    let has_inner_comma = |cell: &str| cell.trim_end_matches(',').contains(',');
    let is_plain =
        line.contains('\t') || !line.trim().split(' ').skip(1).take(2).any(has_inner_comma);
    let Some((first, last)) = position(1).zip(position(2)).filter(|_| is_plain) else {
        return Err(Error::damaged("not a sequence's name and two positions"));
    };
    ensure!(first <= last, "the first position is after the last");
    let (start, label_place) = if dialect == Dialect::Bed { (first, 3) } else { (first - 1, 4) };
    // Between tabs, a label may have spaces or be empty.
    let mut by_tabs = line.trim().split('\t');
    let label = match by_tabs.nth(2).map(bare) == Some(cells[2]) {
        true => by_tabs.nth(label_place - 3),
        false => cells.get(label_place).copied(),
    };
    // mosdepth keeps any quotes in a label. They are removed only if the sequence's name has them too,
    // which shows that R or a spreadsheet has quoted all the text.
    let label = label.map_or("", |label| if line.starts_with('"') { bare(label) } else { label });
    regions.push(cells[0].as_bytes(), start..last, label.as_bytes())
}

/// Reads a position, which R may have written as `1e+05` and a spreadsheet as `500.0`.
///
/// The value must be a whole number. `1.000` is refused, because it means a thousand in much of
/// Europe. As in samtools, a position that overflows 64 bits becomes the largest possible value.
fn parse_position(text: &str) -> Option<i64> {
    if let Ok(plain @ 0..) = text.parse() {
        return Some(plain);
    }
    let text = text.strip_prefix('+').unwrap_or(text);
    let (number, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let may_be_thousands = fraction.len() == 3 && whole.len() <= 3 && number == text;
    let zeros = usize::from(exponent.parse::<u8>().ok()?);
    let digits = [whole, fraction, &"0".repeat(zeros)].concat();
    if whole.is_empty() || may_be_thousands || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let (integer, remainder) = digits.split_at(whole.len() + zeros);
    remainder.bytes().all(|digit| digit == b'0').then(|| integer.parse().unwrap_or(i64::MAX))
}
