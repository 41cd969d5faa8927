//! What `samtools idxstats` counts: the mapped and the unmapped records on each reference.

mod sink;
mod table;
pub(crate) mod text;

pub(crate) use sink::ReferenceSink;
pub(crate) use table::ReferenceTable;
