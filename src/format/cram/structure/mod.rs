//! The structure of a CRAM file: the file header, containers, slices and blocks. This layer finds
//! the blocks that are needed and loads them; `records` interprets their contents.

mod block;
pub(super) mod body;
pub(super) mod container;
pub(super) mod file_header;
pub(super) mod framer;
pub(super) mod index;
pub(super) mod route;
pub(super) mod slice;
pub(super) mod version;
