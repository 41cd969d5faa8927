//! Writes flagstat's reports in the output formats that `-O` selects.
//!
//! Each format ([`Encoding`]) has its own file. [`Document`] picks the writer, and decides when
//! reports can be written. The reader of saved reports imports headings and keys from these files,
//! so that both sides spell them alike.

mod brief;
mod document;
pub(super) mod flag_tables;
pub(super) mod json;
pub(super) mod json_lines;
pub(super) mod percent;
mod style;
pub(crate) mod table;
pub(super) mod text;
mod tsv;

pub(crate) use brief::with_commas;
pub(crate) use document::{Document, write};
pub(crate) use json_lines::to_safe_string;
pub(crate) use style::{Encoding, Style, Terminal};
