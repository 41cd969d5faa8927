//! What a report must provide to be on the [list of reports](super).

use std::io::{self, Write};

use crate::{
    error::Result,
    name::Name,
    output::{Claim, WrittenFile},
    parallel::Pool,
    pospopcnt::Kernel,
    records::Sink,
    reference::Catalog,
};

/// What a report may need to know about one pass over one input.
pub(crate) struct Pass<'a> {
    /// The input's name, without any secrets of a URL.
    pub(crate) file: &'a Name,
    pub(crate) kernel: Kernel,
    pub(crate) pool: &'a Pool,
    /// A path for each of the [`Report::streamed_suffixes`]. The library gives none, and gets no files.
    pub(crate) files: &'a [Claim],
    /// Opens each FASTA file once for the whole run.
    pub(crate) catalog: &'a Catalog,
}

/// The result of one report, for one input or for the sum of several.
pub(crate) trait Report: Sized {
    type Options;
    /// What counts the records for this report.
    type Sink: Sink;

    /// The report's name in messages.
    const NAME: &str;

    /// What is added to a sample's name to name each file that [`Self::write`] can write.
    const SUFFIXES: &[&str] = &[];

    /// Returns the suffix of each file that the sink itself writes, for each input, while that is read.
    fn streamed_suffixes(_options: &Self::Options) -> Vec<String> {
        Vec::new()
    }

    /// Returns whether the sink may turn out not to [read](Sink::reads_reference) every reference.
    fn may_skip_references(_options: &Self::Options) -> bool {
        false
    }

    /// Takes the files that the sink has written, which have yet to be committed.
    fn take_streamed(&mut self) -> Vec<WrittenFile> {
        Vec::new()
    }

    /// Returns the sink for one input.
    fn start(options: &Self::Options, pass: &Pass) -> Result<Self::Sink>;

    /// Returns the result, once the sink has been given the whole input.
    fn finish(sink: Self::Sink, pass: &Pass) -> Result<Self>;

    /// Adds the result of a further input.
    fn add(&mut self, other: Self) -> Result<()>;

    /// Writes the text of the file that has `suffix`, which is one of [`Self::SUFFIXES`].
    fn write(&self, _suffix: &str, _out: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }
}
