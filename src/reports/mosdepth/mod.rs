//! The files of mosdepth: the depth along each reference, in regions, and in summary.
//!
//! [`crate::depth`] turns the records into segments, which are ranges of a reference whose depths are final.
//! The `consumer` here has `text/` turn those into lines, and has `files/` compress, write and index the lines.

mod consumer;
mod files;
mod options;
mod scope;
mod setup;
mod text;

use self::options::FileKind;
pub(crate) use self::{
    consumer::Mosdepth,
    options::{Bins, By, FileOptions},
};
pub use self::{options::DepthOptions, setup::Depth, text::summary::DepthSummary};
use super::request::{Pass, Report, Request};
use crate::{depth::DepthSink, error::Result, output::WrittenFile};

impl Request for DepthOptions {
    type Sink = DepthSink<Mosdepth>;
    type Report = Depth;

    fn name(&self) -> String {
        format!("mosdepth{}", self.files.label.replacen('.', " with the label ", 1))
    }

    fn streamed_suffixes(&self) -> Vec<String> {
        self.suffixes_of(self.file_kinds())
    }

    fn possible_suffixes(&self) -> Vec<String> {
        self.suffixes_of(FileKind::ALL.into_iter())
    }

    fn may_skip_references(&self) -> bool {
        self.only_reference.is_some() || self.limiting_bed().is_some()
    }

    fn needs_all_lanes(&self) -> bool {
        true
    }

    fn start(&self, pass: &Pass) -> Result<Self::Sink> {
        let (options, files) = (self.clone(), pass.files.clone());
        Ok(DepthSink::new(&self.rules, pass.pool, move |header, genome| {
            Mosdepth::begin(&options, &files, header, genome)
        }))
    }

    fn finish(
        &self,
        sink: Self::Sink,
        pass: &Pass,
        written: &mut Vec<WrittenFile>,
    ) -> Result<Depth> {
        sink.finish(pass.pool)?.finish(written)
    }
}

impl Report for Depth {}
