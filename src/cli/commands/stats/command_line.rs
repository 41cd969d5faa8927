//! The command line, as the report quotes it.

use std::{env, ffi::OsStr, os::unix::ffi::OsStrExt};

use crate::{input::Location, name::Name};

/// The arguments on one line, with no URL's secrets.
pub(super) fn of_process() -> String {
    Vec::from_iter(env::args_os().skip(1).map(|argument| shown(argument.as_bytes()))).join(" ")
}

/// A URL may be an option's value, as in `--reference=URL` or `-rURL`, or name an index.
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
