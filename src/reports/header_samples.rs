//! Collects the names that the header's `@RG` lines give to the sample. This report has no file and no metric.

use std::collections::BTreeSet;

use super::request::{Pass, Report, Request};
use crate::{
    error::Result,
    output::WrittenFile,
    records::{Header, Sink, Wanted},
};

/// The distinct values of `SM`.
#[derive(Debug, Default)]
pub(crate) struct HeaderSamples(pub(crate) BTreeSet<String>);

impl Sink for HeaderSamples {
    type Share = ();

    fn add_wanted(&self, wanted: &mut Wanted) {
        wanted.read_groups = true;
    }

    fn begin(&mut self, header: &Header) -> Result<()> {
        self.0.extend(
            header.read_group_info.iter().filter_map(|it| Some(it.sample.as_ref()?.to_unicode())),
        );
        Ok(())
    }

    fn fork(&self) -> Self {
        Self::default()
    }

    fn take_share(&mut self) {}

    fn merge(&mut self, (): ()) -> Result<()> {
        Ok(())
    }
}

impl Report for HeaderSamples {
    fn add(&mut self, other: Self) -> Result<()> {
        self.0.extend(other.0);
        Ok(())
    }
}

#[derive(Debug)]
pub(crate) struct HeaderSamplesRequest;

impl Request for HeaderSamplesRequest {
    type Sink = HeaderSamples;
    type Report = HeaderSamples;

    fn name(&self) -> String {
        "the header's samples".into()
    }

    fn start(&self, _: &Pass) -> Result<HeaderSamples> {
        Ok(HeaderSamples::default())
    }

    fn finish(
        &self,
        sink: HeaderSamples,
        _: &Pass,
        _: &mut Vec<WrittenFile>,
    ) -> Result<HeaderSamples> {
        Ok(sink)
    }
}
