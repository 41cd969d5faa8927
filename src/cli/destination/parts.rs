//! The files of `-S`: a report of stats for each value of a tag.

use std::{
    ffi::{OsStr, OsString},
    path::PathBuf,
};

use super::warnings::Warn;
use crate::{
    error::Result,
    name::{Name, is_unsafe_to_show},
    output::{self, Claims, FileNames, WrittenFile, cannot_write},
    reports::{Results, stats::text},
};

/// This leaves room in a file's name for the prefix and the extension.
const MOST_VALUE_BYTES: usize = 100;

pub(super) struct Parts {
    /// The prefix of `-P`, which the names start with in place of the subject's.
    prefix: Option<OsString>,
    /// The names of all subjects' parts, since `s` with `L1_1` and `s_L1` with `1` want the same.
    names: FileNames,
}

impl Parts {
    /// Fails now, and not after an hour of counting, if no file can be written beside `prefix`.
    pub(super) fn prepare(prefix: Option<OsString>) -> Result<Self> {
        if let Some(path) = prefix.as_deref().map(|prefix| path_of(prefix, "VALUE")) {
            output::check_writable(output::parent(&path))
                .map_err(|error| cannot_write(&path, error))?;
        }
        Ok(Self { prefix, names: FileNames::default() })
    }

    /// Writes a file for each part in `results`. Unless there is a prefix, the names start with `stem`.
    pub(super) fn stage(
        &mut self,
        results: &Results,
        stem: &OsStr,
        claims: &mut Claims,
        warn: Warn,
    ) -> Result<Vec<WrittenFile>> {
        let (prefix, mut written) = (self.prefix.as_deref().unwrap_or(stem), Vec::new());
        for (value, counts) in results.stats.iter().flat_map(|report| &report.parts) {
            let (start, own) = (format!("{}_", prefix.display()), as_part_of_name(value));
            let given = &self.names.take(&[&*start, &own].concat())[start.len()..];
            let path = path_of(prefix, given);
            if given != own {
                warn(&format!(
                    "the part for {value} goes to {}; names collide",
                    Name::of_path(&path)
                ));
            }
            written.push(claims.claim(path)?.write(|out| text::write(out, counts, Some(value)))?);
        }
        Ok(written)
    }
}

fn path_of(prefix: &OsStr, value: &str) -> PathBuf {
    OsString::from_iter([prefix, format!("_{value}.bamstat").as_ref()]).into()
}

/// The value as samtools would use it, but for what would make a path or steer a terminal.
fn as_part_of_name(value: &Name) -> String {
    let text = value.to_unicode().replace(|c| c == '/' || c == '\\' || is_unsafe_to_show(c), "_");
    text[..text.floor_char_boundary(MOST_VALUE_BYTES)].into()
}
