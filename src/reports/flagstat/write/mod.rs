//! Writes flagstat's reports, with a file for each encoding.

mod brief;
mod document;
pub(super) mod flag_tables;
pub(super) mod json;
pub(super) mod json_lines;
pub(super) mod percent;
mod style;
pub(super) mod table;
pub(super) mod text;
mod tsv;

pub(crate) use document::{Document, write};
pub(crate) use json_lines::to_safe_string;
pub(crate) use style::{Encoding, Style, Terminal};
