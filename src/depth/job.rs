//! The part of counting that a worker thread does for one job, which is a piece of the input. It filters
//! the records, and collects the positions at which they change the depth.

use std::mem;

use super::{
    changes::{Change, Changes},
    mates::{JobMates, Layers},
    rules::Rules,
};
use crate::{
    error::Result,
    name::Name,
    records::{Record, flag},
};

/// Consecutive records that are on one reference and whose positions do not fall. Records that
/// have no position may lie among them.
pub(crate) struct SortedRun {
    pub(super) reference: i32,
    /// The positions of the first record and of the last.
    pub(super) first: i64,
    pub(super) last: i64,
    /// The first record's name, for the message if it is out of order. A CRAM may leave it empty.
    pub(super) first_name: Name,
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
        let run = match self.runs.last_mut() {
            Some(run) if run.reference == core.reference && run.last <= core.position => run,
            _ => {
                self.limit = limit_on(core.reference as u32);
                self.start_run(record);
                self.runs.last_mut().expect("a run has just been started")
            }
        };
        run.last = core.position;
        if core.position >= self.limit || !rules.counts(record)? {
            return Ok(());
        }
        if rules.is_fast {
            self.changes.depth.cover(core.position..record.end());
        } else {
            record.for_each_stretch(|stretch| self.changes.depth.cover(stretch.positions));
            if core.has(flag::PROPER_PAIR) {
                run.mates.push(record, &mut self.changes);
            }
        }
        Ok(())
    }

    #[cold]
    fn start_run(&mut self, record: Record) {
        self.end_run();
        let (reference, position) = (record.core.reference, record.core.position);
        self.runs.push(SortedRun {
            reference,
            first: position,
            last: position,
            first_name: Name::new(record.name()),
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
