//! Reads a file of `--files-from`, and finds the inputs that it names.
//!
//! The file is a sample sheet if [`sheet`] finds a header in it. Otherwise it is a plain list, with
//! one path or URL on each line. Relative paths in a sheet start from the sheet's directory, and
//! those in a list start from the working directory.

use std::{
    env,
    ffi::OsStr,
    fs::File,
    io,
    os::unix::ffi::OsStrExt,
    path::{Path, PathBuf},
};

use encoding_rs::WINDOWS_1252;
use unicode_normalization::UnicodeNormalization;

use super::{
    Entry, InputDetails,
    columns::{ChosenColumns, HeadingRow},
    sheet,
};
use crate::{
    cli::descriptor::ResolvedPath,
    error::{Error, Result},
    input::{
        Location,
        text::{self, Text, bare},
    },
    limits,
    name::Name,
};

/// Returns the inputs that `list` names. Adds a warning to `warnings` for anything that may have been
/// misread.
pub(super) fn read(
    list: &Location,
    chosen: ChosenColumns,
    warnings: &mut Vec<String>,
) -> Result<Vec<Entry>> {
    let text = match list {
        Location::Stdin => text::read(io::stdin(), limits::LIST)?,
        Location::Path(path) => text::read(File::open(path)?, limits::LIST)?,
        _ => {
            return Err(Error::unsupported("a list cannot be a URL; pipe it in to --files-from -"));
        }
    };
    let entry = |line: usize, sample: Option<String>, spellings: &[&str], folder: &Path| {
        let (location, index) = locate(spellings, folder, &text);
        let place = Some(format!("{}: line {line}", list.describe()));
        Entry {
            location,
            details: InputDetails { index, place, sample, ..InputDetails::default() },
        }
    };
    let entries: Vec<_> = match sheet::rows(&text.lines, chosen).transpose()? {
        Some(mut rows) => {
            for row in rows.extract_if(.., |row| row.is_commented_out) {
                let (list, line) = (list.describe(), row.line);
                warnings.push(format!("{list}: line {line} starts with #, and is not counted"));
            }
            if let Some(row) = rows.iter().find(|row| !text.is_unicode && is_garbled(&row.sample)) {
                let (list, name) = (list.describe(), Name::new(&row.sample));
                warnings.push(format!(
                    "{list} was read as Windows-1252; if {name} is wrong, save it as UTF-8"
                ));
            }
            let folder = folder_of(list);
            rows.into_iter()
                .map(|row| {
                    let mut entry =
                        entry(row.line, Some(row.sample.nfc().collect()), &[&row.file], folder);
                    let InputDetails { sex, subject, class, .. } = &mut entry.details;
                    [*sex, *subject, *class] = row.traits;
                    entry
                })
                .collect()
        }
        None => {
            let lines = (1..).zip(text.lines.lines()).filter_map(|(number, line)| {
                // A spreadsheet may add quotes and trailing separators. The line as it stands is
                // tried as well, in case those characters belong to the file's name.
                let tidied =
                    bare(line.trim_end_matches(|c: char| c.is_whitespace() || ",;".contains(c)));
                let is_comment = tidied.starts_with('#') && !Path::new(tidied).exists();
                (!tidied.is_empty() && !is_comment)
                    .then(|| entry(number, None, &[tidied, line], "".as_ref()))
            });
            let mut entries = Vec::from_iter(lines);
            if chosen.sample.or(chosen.file).or(chosen.class).is_some()
                || is_table(&text.lines, &entries)
            {
                return Err(sheet::unknown_columns(&text.lines, chosen));
            }
            if entries.first().is_some_and(|first| is_heading(&first.location, chosen)) {
                entries.remove(0);
            }
            entries
        }
    };
    if entries.is_empty() { Err(Error::damaged("it names no files")) } else { Ok(entries) }
}

/// Returns whether a supposed list is really a table whose header was not recognised: some line has
/// several cells, and none of the `entries` exists as a file.
fn is_table(lines: &str, entries: &[Entry]) -> bool {
    let is_row = |line: &str| {
        line.trim_matches([' ', '\t', ',', ';']).contains(['\t', ',', ';'])
            && !line.starts_with('#')
            && !matches!(Location::new(line.as_ref()), Location::Url(_))
    };
    lines.lines().any(is_row) && entries.iter().all(|entry| entry.location.metadata().is_none())
}

/// Returns whether the first line of a list is a column heading, such as `bam`, and not a file.
fn is_heading(line: &Location, chosen: ChosenColumns) -> bool {
    let name = line.name().to_unicode();
    !name.contains('.')
        && HeadingRow::new(&[name], chosen).has_file_column()
        && line.metadata().is_none()
}

/// Returns whether `name`, which was decoded as Windows-1252, was probably in another encoding.
/// Western names seldom have three non-ASCII characters in a row, or two whose bytes form one UTF-8
/// character.
fn is_garbled(name: &str) -> bool {
    let mut runs = name.split(|c: char| c.is_ascii()).filter(|run| !run.is_empty());
    runs.any(|run| run.chars().count() >= 3 || str::from_utf8(&WINDOWS_1252.encode(run).0).is_ok())
}

/// Returns the directory that the relative paths in `sheet` start from. For a pipe or a descriptor,
/// which has no directory, this is the empty path, which means the working directory.
fn folder_of(sheet: &Location) -> &Path {
    match sheet {
        Location::Path(path) if path.is_file() && !is_descriptor(path) => path.parent(),
        _ => None,
    }
    .unwrap_or("".as_ref())
}

fn is_descriptor(path: &Path) -> bool {
    matches!(ResolvedPath::of(path), Ok(ResolvedPath::Descriptor(_)))
}

/// Returns the location of an input, and of any index that is named with it after `##idx##`.
///
/// `spellings` are the possible readings of the input's name. The first spelling that exists as a
/// file is used or, if none exists, the first of all. A relative path starts from `folder`.
fn locate(spellings: &[&str], folder: &Path, text: &Text) -> (Location, Option<Location>) {
    let mut names = Vec::from_iter(spellings.iter().map(|name| name.as_bytes().to_vec()));
    if !text.is_unicode {
        // Also try each name's original bytes, because `find` prints names as they are on disk, in
        // whatever encoding.
        names.extend(spellings.iter().map(|name| WINDOWS_1252.encode(name).0.into()));
    }
    let within = |location| match location {
        Location::Stdin => Location::Path(folder.join("-")),
        Location::Path(path) => Location::Path(folder.join(with_home(path))),
        url => url,
    };
    let locate = |name: &Vec<u8>| {
        let name = OsStr::from_bytes(name);
        (within(Location::new(name)), Location::of_index_in(name).map(within))
    };
    let is_ambiguous = names.iter().any(|name| *name != names[0]);
    let mut others = names.iter().filter(|_| is_ambiguous).map(locate);
    others.find(|(location, _)| location.metadata().is_some()).unwrap_or_else(|| locate(&names[0]))
}

/// Expands a leading `~` to the home directory, as a shell would.
fn with_home(path: PathBuf) -> PathBuf {
    path.strip_prefix("~")
        .ok()
        .zip(env::home_dir())
        .map(|(rest, home)| home.join(rest))
        .unwrap_or(path)
}
