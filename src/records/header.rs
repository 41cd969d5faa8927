//! What is kept of a file's header, in any of the three formats.

use super::interning::{Interner, PackedList};
use crate::name::Name;

/// Each list is empty unless it is [wanted](super::Wanted), since it may have millions of entries.
#[derive(Default)]
pub(crate) struct Header {
    pub(crate) reference_count: usize,
    pub(crate) reference_names: PackedList,
    pub(crate) reference_lengths: Vec<u64>,
    /// The distinct IDs of the `@RG` lines.
    pub(crate) read_groups: Interner,
    /// What the header says of each of `read_groups`.
    pub(crate) origins: Vec<Origin>,
    /// For each `@RG` line, its place in `read_groups`.
    pub(crate) read_group_lines: Vec<u32>,
}

/// The LB and SM of a read group.
pub(crate) struct Origin {
    pub(crate) library: Option<Name>,
    pub(crate) sample: Option<Name>,
}
