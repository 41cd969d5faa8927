//! Writes the summary of a run for each kind of reader.

pub(crate) mod multiqc;
pub(crate) mod page;
pub(crate) mod screen;
pub(crate) mod table;
