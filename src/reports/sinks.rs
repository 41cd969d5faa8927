//! The one sink that a format sees. It hands the records to the sink of each request, and lets the others
//! go on when one of those fails.

use std::sync::{Arc, OnceLock};

use super::{
    erased::{AnyShare, AnySink},
    request::Pass,
    requests::{Requests, excuse},
    results::{RequestOutcome, Results},
};
use crate::{
    error::{Result, Warning},
    records::{self, BatchSlice, Header, Record, Shortfall, Wanted, interning::Interner},
};

/// The formats are compiled for both values of `TAKES_RECORDS`, so that a pass that only counts flags
/// pays nothing for the code that hands out whole records.
pub(crate) struct Sinks<const TAKES_RECORDS: bool>(Vec<Slot>);

/// The state of one request.
struct Slot {
    /// It is `None` once this thread has seen that the request has failed.
    sink: Option<Box<dyn AnySink>>,
    takes_records: bool,
    outlasts_failures: bool,
    /// Why the request has failed. The forks share it, and so learn when the main sink has given up.
    cause: Arc<OnceLock<String>>,
    /// The cause of a failure on a record of the current job. It counts only if the job's share is
    /// merged, because a worker that has guessed wrongly where the job starts sees records that do not exist.
    cause_in_job: Option<String>,
}

impl Slot {
    /// Calls `step` on the sink, unless the request has failed.
    fn attempt(&mut self, step: impl FnOnce(&mut dyn AnySink) -> Result<()>) -> Result<()> {
        let mut cause = self.cause_in_job.take();
        if let (Some(sink), None, None) = (&mut self.sink, &cause, self.cause.get()) {
            cause = excuse(step(&mut **sink), self.outlasts_failures)?.err();
        }
        cause.into_iter().for_each(|cause| _ = self.cause.set(cause));
        self.sink.take_if(|_| self.cause.get().is_some());
        Ok(())
    }
}

impl<const TAKES_RECORDS: bool> Sinks<TAKES_RECORDS> {
    pub(crate) fn start(requests: &Requests, pass: &Pass) -> Result<Self> {
        let slots = requests.iter().map(|request| {
            Ok(Slot {
                sink: Some(request.start_any(pass)?),
                takes_records: request.takes_records(),
                outlasts_failures: requests.outlasts_failures(),
                cause: Arc::default(),
                cause_in_job: None,
            })
        });
        slots.collect::<Result<_>>().map(Self)
    }

    /// Returns the outcome of each of `requests`. Any `shortfall` reaches those that wanted the data.
    pub(crate) fn finish(
        self,
        requests: &Requests,
        pass: &Pass,
        shortfall: Option<&Shortfall>,
    ) -> Result<Results> {
        let (mut outcomes, mut streamed) = (Vec::new(), Vec::new());
        for (slot, listed) in self.0.into_iter().zip(&requests.0) {
            let (mut wanted, mut files) = (Wanted::default(), Vec::new());
            let report = match slot.cause.get() {
                Some(cause) => Err(cause.clone()),
                None => {
                    let sink = slot.sink.expect("a sink is dropped only for a cause");
                    sink.add_wanted(&mut wanted);
                    excuse(
                        listed.request.finish_any(sink, pass, &mut files),
                        slot.outlasts_failures,
                    )?
                }
            };
            let mut outcome = RequestOutcome::new(listed, report);
            shortfall.filter(|it| it.concerns(&wanted)).inspect(|it| outcome.go_without(it));
            streamed.extend(files.into_iter().filter(|_| outcome.cause.is_none()));
            outcomes.push(outcome);
        }
        Ok(Results { outcomes, streamed, outlasts_failures: requests.outlasts_failures() })
    }

    fn working(&mut self) -> impl Iterator<Item = &mut Box<dyn AnySink>> {
        self.0.iter_mut().filter_map(|slot| slot.sink.as_mut())
    }
}

impl<const TAKES_RECORDS: bool> records::Sink for Sinks<TAKES_RECORDS> {
    /// For each request, the share of its sink, or the cause of its failure on one of the job's records.
    type Share = Vec<Result<Option<AnyShare>, String>>;

    const WANTS_WHOLE_RECORDS: bool = TAKES_RECORDS;

    fn add_wanted(&self, wanted: &mut Wanted) {
        for slot in &self.0 {
            wanted.allows_shortfall |= slot.outlasts_failures;
            slot.sink.iter().for_each(|sink| sink.add_wanted(wanted));
        }
    }

    fn begin(&mut self, header: &Header) -> Result<()> {
        self.0.iter_mut().try_for_each(|slot| slot.attempt(|sink| sink.begin(header)))
    }

    fn reads_reference(&self, id: i32) -> bool {
        self.0.iter().flat_map(|slot| &slot.sink).any(|sink| sink.reads_reference(id))
    }

    fn fork(&self) -> Self {
        let fork = |slot: &Slot| Slot {
            sink: slot.sink.as_ref().map(|sink| sink.fork()),
            cause: slot.cause.clone(),
            cause_in_job: None,
            ..*slot
        };
        Self(self.0.iter().map(fork).collect())
    }

    fn group_names(&mut self) -> Option<&mut Interner> {
        self.working().find_map(|sink| sink.group_names())
    }

    fn batch(&mut self, batch: BatchSlice) {
        self.working().for_each(|sink| sink.batch(batch));
    }

    #[inline(always)]
    fn record(&mut self, record: Record) -> Result<()> {
        for slot in self.0.iter_mut().filter(|slot| slot.takes_records) {
            if let (Some(sink), None) = (&mut slot.sink, &slot.cause_in_job)
                && let error @ Err(_) = sink.record(record)
            {
                slot.cause_in_job = excuse(error, slot.outlasts_failures)?.err();
            }
        }
        Ok(())
    }

    fn catch_up(&mut self) -> Result<()> {
        self.0.iter_mut().try_for_each(|slot| slot.attempt(|sink| sink.catch_up()))
    }

    fn take_share(&mut self) -> Self::Share {
        let take = |slot: &mut Slot| {
            let share = slot.sink.as_mut().map(|sink| sink.take_share());
            slot.cause_in_job.take().map_or(Ok(share), Err)
        };
        self.0.iter_mut().map(take).collect()
    }

    fn merge(&mut self, shares: Self::Share) -> Result<()> {
        self.0.iter_mut().zip(shares).try_for_each(|(slot, share)| {
            let share = share.unwrap_or_else(|cause| {
                slot.cause_in_job.get_or_insert(cause);
                None
            });
            slot.attempt(|sink| share.map_or(Ok(()), |share| sink.merge(share)))
        })
    }

    fn end(&mut self, header: &Header, warn: &dyn Fn(Warning)) -> Result<()> {
        self.0.iter_mut().try_for_each(|slot| slot.attempt(|sink| sink.end(header, warn)))
    }
}
