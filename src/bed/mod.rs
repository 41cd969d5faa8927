//! Files of regions, such as the targets of `qc` and of stats, and the regions of mosdepth's `--by`.

mod cells;
mod file;
mod reader;

pub(crate) use cells::parse_position;
pub(crate) use file::{BedFile, Region};
#[cfg(feature = "internals")]
pub(crate) use reader::read;
pub(crate) use reader::{Dialect, NO_REGIONS, read_path};
