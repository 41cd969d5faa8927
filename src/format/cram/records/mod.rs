//! From a slice's series to its records: their flags and mates, and on request all the rest.

mod columns;
mod itf8_column;
mod mates;
pub(super) mod rebuild;
mod subset;
mod tag_lines;
mod walk;
pub(super) mod whole;
