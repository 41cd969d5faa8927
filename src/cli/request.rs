//! The one value that a run works from, whichever subcommand it was made by.

use std::{ffi::OsString, path::PathBuf};

use super::{inputs::Inputs, settings::Settings};
use crate::{
    Counter,
    reports::flagstat::{Gate, write::Encoding},
};

pub(super) struct Request {
    /// The library's counter, which knows the reports to compute and their options.
    pub(super) counter: Counter,
    pub(super) settings: Settings,
    pub(super) inputs: Inputs,
    /// Whether a BAM's index may answer in place of its records.
    pub(super) may_use_index: bool,
    /// Whether the inputs are only listed, and not counted.
    pub(super) lists_inputs: bool,
    /// The encodings in which flagstat's report is written. There may be none.
    pub(super) encodings: Vec<Encoding>,
    /// The file of `-o`, unless that is standard output.
    pub(super) output: Option<PathBuf>,
    pub(super) output_dir: Option<PathBuf>,
    /// How the paths of the files of `-S` start, unless they follow the names in `output_dir`.
    pub(super) parts_prefix: Option<OsString>,
    pub(super) gates: Vec<Gate>,
    /// Warnings about things that are allowed, but probably not meant.
    pub(super) doubts: Vec<String>,
}

impl Request {
    /// Returns a request that writes to standard output and has none of the options above.
    pub(super) fn new(counter: Counter, settings: Settings, mut inputs: Inputs) -> Self {
        Self {
            counter,
            settings,
            doubts: std::mem::take(&mut inputs.doubts),
            inputs,
            may_use_index: false,
            lists_inputs: false,
            encodings: Vec::new(),
            output: None,
            output_dir: None,
            parts_prefix: None,
            gates: Vec::new(),
        }
    }
}
