//! The part of counting that a worker thread does for one job, which is a piece of the input. It filters
//! the records, and collects the positions at which they change the depth.

use std::mem;

use super::mates::{JobMates, for_each_stretch};
use crate::{
    depth::{Change, Changes},
    error::Result,
    name::Name,
    records::{Record, flag},
    reports::mosdepth::scope::Scope,
};

/// Consecutive records that are on one reference and whose positions do not fall. Records that
/// have no position may lie among them.
pub(crate) struct Run {
    pub(super) reference: i32,
    /// The positions of the first record and of the last.
    pub(super) first: i64,
    pub(super) last: i64,
    /// The first record's name, for the message if it is out of order. A CRAM may leave it empty.
    pub(super) first_name: Name,
    pub(super) changes: Vec<Change>,
    pub(super) mates: JobMates,
}

#[derive(Default)]
pub(crate) struct Job {
    runs: Vec<Run>,
    /// The changes of the last run.
    changes: Changes,
    /// The last run's records add to the depth only if they start before this position. It is the
    /// length of the reference, or 0 if the options leave that reference out.
    limit: i64,
}

impl Job {
    #[inline(always)]
    pub(crate) fn push(&mut self, record: Record, scope: &Scope) -> Result<()> {
        let core = record.core;
        if core.reference < 0 || core.position < 0 {
            return Ok(());
        }
        let run = match self.runs.last_mut() {
            Some(run) if run.reference == core.reference && run.last <= core.position => run,
            _ => {
                self.start_run(record, scope);
                self.runs.last_mut().expect("a run has just been started")
            }
        };
        run.last = core.position;
        if core.position >= self.limit || !scope.counts(record)? {
            return Ok(());
        }
        if scope.options.is_fast {
            self.changes.cover(core.position..record.end());
        } else {
            for_each_stretch(record, |stretch| self.changes.cover(stretch));
            if core.has(flag::PROPER_PAIR) {
                run.mates.push(record, scope.options.profile.is_none(), &mut self.changes);
            }
        }
        Ok(())
    }

    #[cold]
    fn start_run(&mut self, record: Record, scope: &Scope) {
        self.end_run();
        let (reference, position) = (record.core.reference, record.core.position);
        let is_selected = scope.is_selected(reference as u32);
        self.limit = if is_selected { scope.lengths[reference as usize] as i64 } else { 0 };
        self.runs.push(Run {
            reference,
            first: position,
            last: position,
            first_name: Name::new(record.name()),
            changes: Vec::new(),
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
        self.changes.len() >= 1 << 13 || self.runs.len() > 1
    }

    /// Ends the job, and returns its runs.
    pub(crate) fn take_runs(&mut self) -> Vec<Run> {
        self.end_run();
        mem::take(&mut self.runs)
    }
}
