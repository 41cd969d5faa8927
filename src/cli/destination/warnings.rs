//! Warnings about the output files, which do not fail the run.

use std::{fs, path::Path};

use crate::name::Name;

/// A callback that shows a warning to the user.
pub(in crate::cli) type Warn<'a> = &'a dyn Fn(&str);

/// Warns if a non-empty file is at `path`, for which this run has no report. The user could
/// otherwise mistake the old file for a result of this run.
pub(super) fn warn_if_stale(path: &Path, warn: Warn) {
    if fs::metadata(path).is_ok_and(|metadata| metadata.len() > 0) {
        warn(&format!("{} is still there from an earlier run", Name::of_path(path)));
    }
}
