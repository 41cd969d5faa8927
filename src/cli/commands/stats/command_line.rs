//! Formats the command line for the comment that quotes it at the top of the report of stats.

use std::{env, ffi::OsStr, os::unix::ffi::OsStrExt};

use crate::{input::Location, name::Name};

/// Returns the process's arguments on one line, with any secrets removed from URLs.
pub(super) fn of_process() -> String {
    Vec::from_iter(env::args_os().skip(1).map(|argument| shown(argument.as_bytes()))).join(" ")
}

/// Returns `argument` in a form that is safe to print. A URL need not start the argument: it may be
/// an option's value, as in `--reference=URL` or `-rURL`, or name an index after `##idx##`.
fn shown(argument: &[u8]) -> String {
    let is_scheme = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'+';
    let start = memchr::memmem::find(argument, b"://").map_or(0, |end| {
        argument[..end].iter().rposition(|byte| !is_scheme(byte)).map_or(0, |before| before + 1)
    });
    match Location::new(OsStr::from_bytes(&argument[start..])) {
        url @ (Location::Url(_) | Location::NearUrl(_)) => {
            format!("{}{}", Name::new(&argument[..start]), url.name())
        }
        _ => Name::new(argument).to_string(),
    }
}
