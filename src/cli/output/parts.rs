//! The files of `-S`: a report of stats for each value of a tag.

use std::{
    ffi::{OsStr, OsString},
    io,
    path::Path,
};

use super::{
    file_names::FileNames,
    overwrite,
    writing::{cannot_write, replace, temporary_in},
};
use crate::{
    cli::{descriptor::parent, inputs::Inputs},
    error::Result,
    input::FileId,
    name::{Name, is_unsafe_to_show},
    reports::{flagstat::write::Report, stats::text as stats},
};

/// This leaves room in a file's name for the prefix and the extension.
const MOST_VALUE_BYTES: usize = 100;

/// Fails now, not after an hour of counting, if no file can be written beside `prefix`.
pub(super) fn prepare(prefix: &OsStr) -> Result<()> {
    let path = path_of(prefix, "VALUE");
    temporary_in(parent(path.as_ref()))
        .map(drop)
        .map_err(|error| cannot_write(path.as_ref(), error))
}

pub(super) fn write(report: &Report, prefix: &OsStr, inputs: &Inputs) -> Result<()> {
    let mut names = FileNames::default();
    for (value, counts) in report.reads().into_iter().flat_map(|reads| &reads.parts) {
        let path = path_of(prefix, &names.take(&as_part_of_name(value)));
        let path = Path::new(&path);
        match inputs.has_file(FileId::of_path(path)) {
            true => Err(io::Error::other("it is an input; choose another prefix with -P")),
            false => overwrite::check(path),
        }
        .map_err(|error| cannot_write(path, error))?;
        replace(path, |out| stats::write(out, counts, Some(value)))?;
    }
    Ok(())
}

fn path_of(prefix: &OsStr, value: &str) -> OsString {
    OsString::from_iter([prefix, format!("_{value}.bamstat").as_ref()])
}

/// The value as samtools would use it, but for what would make a path or steer a terminal.
fn as_part_of_name(value: &Name) -> String {
    let text = value.to_unicode().replace(|c| c == '/' || c == '\\' || is_unsafe_to_show(c), "_");
    text[..text.floor_char_boundary(MOST_VALUE_BYTES)].into()
}
