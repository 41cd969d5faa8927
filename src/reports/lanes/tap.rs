//! The request that passes one lane's records on to the junction.

use std::{fmt, mem, sync::Arc};

use super::{batch::Batch, junction::Junction};
use crate::{
    error::Result,
    output::WrittenFile,
    records::{Header, Record, Shortfall, Sink, Wanted},
    reports::request::{Pass, Report, Request},
};

/// The main sink passes on the records that it has read itself once they take this many bytes.
const OWN_BATCH_BYTES: usize = 256 << 10;

#[derive(Clone)]
pub(super) struct TapRequest {
    pub(super) junction: Arc<Junction>,
    pub(super) lane: usize,
}

pub(super) struct Tap {
    request: TapRequest,
    is_main: bool,
    keeps_tags: bool,
    batch: Batch,
}

impl Tap {
    fn pass_on(&mut self) -> Result<()> {
        let batch = self.take_share();
        self.request.junction.push(self.request.lane, batch)
    }
}

impl Sink for Tap {
    type Share = Batch;

    const WANTS_WHOLE_RECORDS: bool = true;

    fn add_wanted(&self, wanted: &mut Wanted) {
        self.request.junction.add_wanted(wanted);
    }

    fn begin(&mut self, header: &Header) -> Result<()> {
        self.request.junction.begin(header)
    }

    fn fork(&self) -> Self {
        Self { request: self.request.clone(), is_main: false, batch: Batch::default(), ..*self }
    }

    #[inline(always)]
    fn record(&mut self, Record { core, data }: Record) -> Result<()> {
        if core.reference >= 0 && core.position >= 0 {
            let data = if self.keeps_tags { data } else { &data[..core.tags_start()] };
            self.batch.push(Record { core, data }, self.request.lane as u32);
        }
        Ok(())
    }

    fn catch_up(&mut self) -> Result<()> {
        match self.is_main {
            true if self.batch.bytes() >= OWN_BATCH_BYTES => self.pass_on(),
            true => Ok(()),
            false => self.request.junction.work(),
        }
    }

    fn take_share(&mut self) -> Batch {
        match self.batch.entries.is_empty() {
            true => Batch::default(),
            false => mem::replace(&mut self.batch, self.request.junction.spare_batch()),
        }
    }

    fn merge(&mut self, share: Batch) -> Result<()> {
        // Between two shares, the main sink reads just the record that straddles them, which needs no large batch.
        self.request.junction.push(self.request.lane, mem::take(&mut self.batch))?;
        self.request.junction.push(self.request.lane, share)
    }
}

impl Request for TapRequest {
    type Sink = Tap;
    type Report = Self;

    fn name(&self) -> String {
        "all lanes".into()
    }

    /// This makes `Results::add_joint` remove the tap's report from the sum of the lanes.
    fn needs_all_lanes(&self) -> bool {
        true
    }

    fn start(&self, _: &Pass) -> Result<Tap> {
        let mut wanted = Wanted::default();
        self.junction.add_wanted(&mut wanted);
        self.junction.start(self.lane);
        Ok(Tap {
            request: self.clone(),
            is_main: true,
            keeps_tags: wanted.tags != Wanted::default().tags,
            batch: Batch::default(),
        })
    }

    fn finish(&self, mut tap: Tap, _: &Pass, _: &mut Vec<WrittenFile>) -> Result<Self> {
        tap.pass_on()?;
        self.junction.complete(self.lane);
        Ok(tap.request)
    }
}

impl Report for TapRequest {
    fn go_without(&mut self, shortfall: &Shortfall) -> bool {
        self.junction.note(shortfall);
        false
    }
}

impl fmt::Debug for TapRequest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the tap of lane {}", self.lane)
    }
}
