//! The description of a run. Every subcommand turns its command line into a [`Run`], so the
//! code that counts and writes need not know which subcommand was used.

use std::{ffi::OsString, path::PathBuf};

use super::{
    inputs::{Inputs, Subject},
    settings::Settings,
};
use crate::{
    Counter,
    qc::Gate,
    reports::flagstat::{FlagstatRequest, write::Encoding},
};

/// What to read, which reports to compute, and where to write them.
pub(super) struct Run {
    /// The library's counter, which knows the reports to compute and their options.
    pub(super) counter: Counter,
    pub(super) settings: Settings,
    pub(super) inputs: Inputs,
    /// Whether idxstats may take its counts from a BAM's index instead of reading the records.
    pub(super) may_use_index: bool,
    /// Whether the inputs are only listed and not counted, as `--list-inputs` asks.
    pub(super) lists_inputs: bool,
    /// The file of `-o`, unless that is standard output.
    pub(super) output: Option<PathBuf>,
    pub(super) output_dir: Option<PathBuf>,
    pub(super) directory_rules: DirectoryRules,
    /// Whether a subject's several inputs are [read side by side](crate::reports::Lanes). If not, each has
    /// its own files for the reports that do not add up.
    pub(super) merges_lanes: bool,
    /// The directory of `--lanes-dir`. If a sample has several files, each file's own reports go there.
    pub(super) lanes_dir: Option<PathBuf>,
    /// The start of the paths of the files that `-S` writes for each value of a tag. If it is
    /// `None`, any such files are named after their report in `output_dir`.
    pub(super) parts_prefix: Option<OsString>,
    /// mosdepth's PREFIX: the start of the path of each file that is written while the input is read.
    /// It is used only without `output_dir`.
    pub(super) prefix: Option<PathBuf>,
    /// The tests of `--assert`.
    pub(super) gates: Vec<Gate>,
    /// Warnings about things in the command line or its lists that are allowed, but probably not
    /// meant. They are printed before counting starts.
    pub(super) warnings: Vec<String>,
}

/// How the files in `--output-dir` are named. The defaults are those that users' scripts depend on.
#[derive(Default)]
pub(super) struct DirectoryRules {
    /// See [`FileNames::new`](crate::output::FileNames::new).
    pub(super) trims_names: bool,
    /// A file that has a sample's name and one of these suffixes, with or without a label between the two, gets
    /// a warning if it is from an earlier run.
    pub(super) known_suffixes: Vec<String>,
}

impl Run {
    /// Returns a run that writes to standard output, with every optional field empty or off.
    /// The warnings in `inputs` move to the run.
    pub(super) fn new(counter: Counter, settings: Settings, mut inputs: Inputs) -> Self {
        Self {
            counter,
            settings,
            warnings: std::mem::take(&mut inputs.warnings),
            inputs,
            may_use_index: false,
            lists_inputs: false,
            output: None,
            output_dir: None,
            parts_prefix: None,
            prefix: None,
            gates: Vec::new(),
            directory_rules: DirectoryRules::default(),
            merges_lanes: false,
            lanes_dir: None,
        }
    }

    /// Returns the subject that `input` belongs to, if that subject's inputs are read side by side.
    pub(super) fn merged_subject_of(&self, input: usize) -> Option<&Subject> {
        let subjects = &self.inputs.subjects;
        let subject = subjects.get(subjects.partition_point(|it| it.inputs.end <= input));
        subject.filter(|it| self.merges_lanes && it.inputs.len() > 1)
    }

    /// Returns the formats in which flagstat's report is written.
    pub(super) fn encodings(&self) -> Vec<Encoding> {
        self.counter
            .requests()
            .get::<FlagstatRequest>()
            .map_or(Vec::new(), |it| it.encodings.clone())
    }
}
