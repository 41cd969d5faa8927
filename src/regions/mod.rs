//! Regions of the references that the user lists in a file, for stats' `-t` and mosdepth's `--by`.

mod cells;
mod list;
mod reader;

pub(crate) use list::{Region, Regions};
#[cfg(feature = "internals")]
pub(crate) use reader::read;
pub(crate) use reader::{Dialect, NO_REGIONS, read_path};
