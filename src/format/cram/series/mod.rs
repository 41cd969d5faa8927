//! The data series: how each is encoded, and which of them counting needs.

mod bit_code;
pub(super) mod compression_header;
pub(super) mod encoding;
pub(super) mod layout;
pub(super) mod plan;
pub(super) mod reader;
