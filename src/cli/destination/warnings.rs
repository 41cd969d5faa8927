//! What is said about the output without failing the run.

use std::{fs, path::Path};

use crate::name::Name;

/// Shows a warning.
pub(in crate::cli) type Warn<'a> = &'a dyn Fn(&str);

pub(super) fn warn_if_stale(path: &Path, warn: Warn) {
    if fs::metadata(path).is_ok_and(|metadata| metadata.len() > 0) {
        warn(&format!("{} is still there from an earlier run", Name::of_path(path)));
    }
}
