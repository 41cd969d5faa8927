//! The part of counting that a worker thread does for one job, which is a piece of the input. It filters
//! the records, and collects the positions at which they change the depth.

use std::mem;

use super::{
    changes::{Change, Changes},
    mates::{JobMates, Layers},
    order::Span,
    rules::Rules,
};
use crate::{
    error::Result,
    records::{Record, flag},
};

/// What the records of one [`Span`] do to the depth.
pub(crate) struct SortedRun {
    pub(super) span: Span,
    pub(super) changes: Layers<Vec<Change>>,
    pub(super) mates: JobMates,
}

#[derive(Default)]
pub(crate) struct Job {
    runs: Vec<SortedRun>,
    /// The changes of the last run.
    changes: Layers<Changes>,
    /// The last run's records add to the depth only if they start before this position. It is the
    /// length of the reference, or 0 if the options leave that reference out.
    limit: i64,
}

impl Job {
    /// `limit_on` gives the [limit](Self::limit) for a reference's ID.
    #[inline(always)]
    pub(crate) fn push(
        &mut self,
        record: Record,
        rules: &Rules,
        limit_on: impl FnOnce(u32) -> i64,
    ) -> Result<()> {
        let core = record.core;
        if core.reference < 0 || core.position < 0 {
            return Ok(());
        }
        if !self.runs.last_mut().is_some_and(|run| run.span.extend_to(core)) {
            self.limit = limit_on(core.reference as u32);
            self.start_run(record);
        }
        if core.position >= self.limit || !rules.counts(record)? {
            return Ok(());
        }
        if rules.is_fast {
            self.changes.depth.cover(core.position..record.end());
        } else {
            rules.for_each_stretch(record, |stretch| self.changes.depth.cover(stretch))?;
            if let Some(run) = self.runs.last_mut().filter(|_| core.has(flag::PROPER_PAIR)) {
                run.mates.push(record, rules, &mut self.changes)?;
            }
        }
        Ok(())
    }

    #[cold]
    fn start_run(&mut self, record: Record) {
        self.end_run();
        self.runs.push(SortedRun {
            span: Span::of(record),
            changes: Layers::default(),
            mates: JobMates::default(),
        });
    }

    fn end_run(&mut self) {
        if let Some(run) = self.runs.last_mut() {
            run.changes = self.changes.take_sorted();
        }
    }

    /// Whether so much has been collected that it should be passed on before more is read.
    pub(crate) fn is_full(&self) -> bool {
        self.changes.depth.len() >= 1 << 13 || self.runs.len() > 1
    }

    /// Ends the job, and returns its runs.
    pub(crate) fn take_runs(&mut self) -> Vec<SortedRun> {
        self.end_run();
        mem::take(&mut self.runs)
    }
}
