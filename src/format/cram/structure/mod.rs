//! The file's structure: its header, containers, slices and blocks.

mod block;
pub(super) mod body;
pub(super) mod container;
pub(super) mod file_header;
pub(super) mod framer;
pub(super) mod route;
pub(super) mod slice;
pub(super) mod version;
