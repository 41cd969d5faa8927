//! From a slice's series to its records' flags and mates.

mod columns;
mod interleaved;
mod itf8_column;
mod mates;
pub(super) mod rebuild;
mod subset;
