//! The data series and tags of a container: how each is encoded, which of them must be decoded for
//! the wanted fields, and how to read their values from decompressed blocks.

mod bit_code;
pub(super) mod compression_header;
pub(super) mod encoding;
pub(super) mod layout;
pub(super) mod plan;
pub(super) mod reader;
