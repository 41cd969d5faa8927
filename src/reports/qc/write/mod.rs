//! Writes the summary of a run for each kind of reader.

pub(crate) mod multiqc;
pub(crate) mod page;
pub(crate) mod screen;
pub(crate) mod table;

use crate::name::escape_verbatim;

/// Returns a name or a message as one line that cannot steer a terminal or reorder the text around it.
pub(crate) fn harmless(text: &str) -> String {
    String::from_utf8_lossy(&escape_verbatim(text.as_bytes())).into()
}
