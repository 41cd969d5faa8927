//! The description of a run. Every subcommand turns its command line into a [`Request`], so the
//! code that counts and writes need not know which subcommand was used.

use std::{ffi::OsString, path::PathBuf};

use super::{inputs::Inputs, settings::Settings};
use crate::{
    Counter,
    reports::{
        flagstat::write::Encoding,
        qc::{Gate, Setting},
    },
};

/// What to read, which reports to compute, and where to write them.
pub(super) struct Request {
    /// The library's counter, which knows the reports to compute and their options.
    pub(super) counter: Counter,
    pub(super) settings: Settings,
    pub(super) inputs: Inputs,
    /// Whether idxstats may take its counts from a BAM's index instead of reading the records.
    pub(super) may_use_index: bool,
    /// Whether the inputs are only listed and not counted, as `--list-inputs` asks.
    pub(super) lists_inputs: bool,
    /// The output formats of flagstat's report. This is empty if that report is not written.
    pub(super) encodings: Vec<Encoding>,
    /// The file of `-o`, unless that is standard output.
    pub(super) output: Option<PathBuf>,
    pub(super) output_dir: Option<PathBuf>,
    /// The start of the paths of the files that `-S` writes for each value of a tag. If it is
    /// `None`, any such files are named after their report in `output_dir`.
    pub(super) parts_prefix: Option<OsString>,
    /// mosdepth's PREFIX: the start of the path of each file that is written while the input is read.
    /// It is used only without `output_dir`.
    pub(super) prefix: Option<PathBuf>,
    /// The tests of `--assert`.
    pub(super) gates: Vec<Gate>,
    /// The settings of `flagcount qc`, or `None` for any other subcommand.
    pub(super) qc: Option<QcRequest>,
    /// Warnings about things in the command line or its lists that are allowed, but probably not
    /// meant. They are printed before counting starts.
    pub(super) doubts: Vec<String>,
}

pub(super) struct QcRequest {
    /// The form in which the summary goes to standard output or to the file of `-o`, or `None` if it
    /// goes only into the output directory.
    pub(super) form: Option<SummaryForm>,
    /// The path of `--targets`, as the summary records it.
    pub(super) targets: Option<String>,
    /// The directory of `--lanes-dir`. If a sample has several files, each file's own reports go there.
    pub(super) lanes_dir: Option<PathBuf>,
    /// The options that shape the numbers.
    pub(super) settings: Vec<Setting>,
    /// The given options that only concern the reading of alignments, and so not a saved summary.
    pub(super) reading_options: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum SummaryForm {
    /// Text for a person at a terminal, with aligned columns and rounded numbers such as `1.2 Gb`.
    Screen,
    Tsv,
    Json,
}

impl Request {
    /// Returns a request that writes to standard output, with every optional field empty or off.
    /// The warnings in `inputs` move to the request.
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
            prefix: None,
            gates: Vec::new(),
            qc: None,
        }
    }
}
