//! Writes the summary of a run for each kind of reader.

pub(crate) mod multiqc;
pub(crate) mod page;
pub(crate) mod screen;
pub(crate) mod table;

use crate::name::escape_verbatim;

/// Returns a name or a message with its line ends, terminal escapes and bidirectional controls escaped.
pub(crate) fn harmless(text: &str) -> String {
    String::from_utf8_lossy(&escape_verbatim(text.as_bytes())).into()
}
