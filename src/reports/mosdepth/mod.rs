//! The files of mosdepth: the depth along each reference, in regions, and in summary.
//!
//! The input is sorted, so the depth at a position is final once a record starts beyond it. The
//! depth is therefore computed as a stream, and no array as long as a reference is needed:
//!
//! 1. `count/` turns the records into *segments*. A segment is a range of one reference whose
//!    depths are final, held as the positions at which the depth changes.
//! 2. `text/` turns the segments into the lines of the files.
//! 3. `files/` compresses the lines, writes them and indexes them.
//!
//! Only a small part of each stage has to be done in the order of the file. The rest waits in the
//! `backlog`, a queue that each worker thread empties before it starts its next job.
//! [`Sink`](crate::records::Sink) explains the terms job, fork, share and merge.

mod backlog;
mod count;
mod files;
mod options;
pub(crate) mod profile;
mod scope;
mod setup;
mod sink;
mod text;

use std::{mem, sync::Arc};

pub use self::{options::DepthOptions, setup::Depth, text::summary::DepthSummary};
pub(crate) use self::{
    options::{Bins, By, FileOptions, ProfileOptions},
    setup::{Mosdepth, possible_suffixes},
};
use self::{setup::Setup, sink::DepthSink};
use super::report::{Pass, Report};
use crate::{error::Result, output::WrittenFile};

impl Report for Mosdepth {
    type Options = Vec<Arc<DepthOptions>>;
    type Sink = DepthSink;

    const NAME: &str = "mosdepth";

    fn streamed_suffixes(requests: &Self::Options) -> Vec<String> {
        requests.iter().flat_map(|options| setup::suffixes(options)).collect()
    }

    fn may_skip_references(requests: &Self::Options) -> bool {
        requests.iter().all(|it| {
            it.profile.is_none() && (it.only_reference.is_some() || it.limiting_bed().is_some())
        })
    }

    fn start(requests: &Self::Options, pass: &Pass) -> Result<DepthSink> {
        let mut claims = pass.files.iter();
        let setups = requests.iter().map(|options| Setup::new(options, &mut claims));
        Ok(DepthSink::new(setups.collect(), pass.pool.threads()))
    }

    fn finish(sink: DepthSink, pass: &Pass) -> Result<Self> {
        sink.finish(pass.pool)
    }

    fn add(&mut self, other: Self) -> Result<()> {
        self.depths.extend(other.depths);
        self.files.extend(other.files);
        self.profile.as_mut().zip(other.profile).map_or(Ok(()), |(ours, theirs)| ours.add(theirs))
    }

    fn take_streamed(&mut self) -> Vec<WrittenFile> {
        mem::take(&mut self.files)
    }
}
