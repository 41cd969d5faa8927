//! Turns a slice's data series into records: always their FLAG and the mate's reference, and whole
//! records if the sink asks for them.
//!
//! `rebuild` is the entry point. It gets the stored values from `columns`, a series at a time, or
//! from `walk`, a record at a time. `mates` then resolves mates, and `whole` builds whole records.

mod alignments;
mod columns;
mod features;
mod itf8_column;
mod mates;
pub(super) mod rebuild;
mod subset;
mod tag_lines;
mod walk;
pub(super) mod whole;
