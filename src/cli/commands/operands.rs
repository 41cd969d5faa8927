//! Tells apart the inputs, the indexes of `-X` and the regions among a subcommand's operands.

use std::{
    ffi::{OsStr, OsString},
    os::unix::ffi::OsStrExt,
};

use super::subcommand::{Refusal, refuse_if};
use crate::input::{FileId, Location};

/// A word with one of these endings is meant as a file even if no such file exists.
const FILE_ENDINGS: [&str; 8] = [".bam", ".cram", ".sam", ".gz", ".bgz", ".bai", ".csi", ".crai"];

/// Splits `names` into the files and, with `-X`, an index for each.
pub(super) fn files_and_indexes(
    names: &[OsString],
    has_indexes: bool,
) -> Result<(&[OsString], &[OsString]), Refusal> {
    refuse_if(
        has_indexes && (names.is_empty() || names.len() % 2 == 1),
        "-X takes the files, and then an index for each",
    )?;
    Ok(names.split_at(if has_indexes { names.len() / 2 } else { names.len() }))
}

/// Removes the regions from `words` and returns them. The first `file_count` words are always files.
pub(super) fn take_regions(words: &mut Vec<OsString>, file_count: usize) -> Vec<OsString> {
    words.extract_if(file_count.min(words.len()).., |word| !names_file(word)).collect()
}

fn names_file(word: &OsStr) -> bool {
    let location = Location::new(word);
    let path = match &location {
        Location::Stdin | Location::Url(_) => return true,
        // A range on a sequence that is called `s3` looks like a mistyped URL, but has no slash.
        Location::NearUrl(_) => return word.as_bytes().contains(&b'/'),
        Location::Path(path) => path.as_os_str().as_bytes().to_ascii_lowercase(),
    };
    // In `stats s.bam chr1 > chr1`, the shell has created the file `chr1` for the report.
    let exists = location
        .metadata()
        .is_some_and(|it| !it.is_dir() && Some(it.into()) != FileId::of_regular_stdout());
    exists || FILE_ENDINGS.iter().any(|ending| path.ends_with(ending.as_bytes()))
}
