//! Formats the command line for the reports that record it, with any secrets removed from URLs.

use std::{env, ffi::OsStr, os::unix::ffi::OsStrExt};

use crate::{input::Location, name::Name};

/// Returns the process's arguments as samtools records them in stats: on one line, with no quotes.
pub(super) fn unquoted() -> String {
    Vec::from_iter(arguments()).join(" ")
}

/// Returns the whole command as it would be typed in a shell.
pub(super) fn for_shell() -> String {
    let quoted = |argument: String| shlex::try_quote(&argument).map_or(String::new(), String::from);
    Vec::from_iter(["flagcount".into()].into_iter().chain(arguments().map(quoted))).join(" ")
}

fn arguments() -> impl Iterator<Item = String> {
    env::args_os().skip(1).map(|argument| shown(argument.as_bytes()))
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
