//! Writes the files of `-S TAG` (`--split`). As in samtools, stats gives an extra report for each
//! value of the tag, in the file `PREFIX_VALUE.bamstat`. These reports are called *parts*.

use std::{
    ffi::{OsStr, OsString},
    path::PathBuf,
};

use super::warnings::Warn;
use crate::{
    error::Result,
    name::{Name, is_unsafe_to_show},
    output::{self, Claims, FileNames, WrittenFile, cannot_write},
    reports::{
        Results,
        stats::{PART_SUFFIX, count::ReadReport, text},
    },
};

/// The most bytes of a tag's value that go into a file name. The limit leaves room for the prefix
/// and the extension.
const MOST_VALUE_BYTES: usize = 100;

/// Names and writes the parts of all the reports of a run.
pub(super) struct Parts {
    /// The start of every part's path: the value of `-P`, or by default the input's path. If it is
    /// `None`, parts are named after their main report in `--output-dir`.
    prefix: Option<OsString>,
    /// The names of all the parts so far. Parts of different reports can collide: the sample `s`
    /// with the value `L1_1` wants the same name as the sample `s_L1` with the value `1`.
    names: FileNames,
}

impl Parts {
    /// Checks that files can be created at `prefix`, so that a problem is reported at once, and not
    /// after an hour of counting.
    pub(super) fn prepare(prefix: Option<OsString>) -> Result<Self> {
        if let Some(path) = prefix.as_deref().map(|prefix| path_of(prefix, "VALUE")) {
            output::check_writable(output::parent(&path))
                .map_err(|error| cannot_write(&path, error))?;
        }
        Ok(Self { prefix, names: FileNames::default() })
    }

    /// Writes a file for each part in `results`, for the caller to commit. If there is no prefix,
    /// the paths start with `stem`.
    pub(super) fn stage(
        &mut self,
        results: &Results,
        stem: &OsStr,
        claims: &mut Claims,
        warn: Warn,
    ) -> Result<Vec<WrittenFile>> {
        let (prefix, mut written) = (self.prefix.as_deref().unwrap_or(stem), Vec::new());
        for (value, counts) in results.get::<ReadReport>().iter().flat_map(|report| &report.parts) {
            let (start, own) = (format!("{}_", prefix.display()), as_part_of_name(value));
            let given = &self.names.take(&[&*start, &own].concat())[start.len()..];
            let path = path_of(prefix, given);
            if given != own {
                warn(&format!(
                    "the -S report for {value} goes to {}; names collide",
                    Name::of_path(&path)
                ));
            }
            written.push(claims.claim(path)?.write(|out| text::write(out, counts, Some(value)))?);
        }
        Ok(written)
    }
}

fn path_of(prefix: &OsStr, value: &str) -> PathBuf {
    OsString::from_iter([prefix, format!("_{value}{PART_SUFFIX}").as_ref()]).into()
}

/// Returns a tag's value for use in a file name. samtools uses the value unchanged. Here, path
/// separators and characters that could control a terminal become `_`, and a long value is cut.
fn as_part_of_name(value: &Name) -> String {
    let text = value.to_unicode().replace(|c| c == '/' || c == '\\' || is_unsafe_to_show(c), "_");
    text[..text.floor_char_boundary(MOST_VALUE_BYTES)].into()
}
