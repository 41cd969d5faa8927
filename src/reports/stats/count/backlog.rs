//! The batches that are known to be true, and wait for any thread to count them.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex},
};

use super::{
    batch::ReadBatch,
    families::{Totals, Workspace},
    in_order::Findings,
    scope::Scope,
};
use crate::{error::Result, parallel::lock};

/// A larger batch, as from an archival CRAM, would lie idle while the next slice is decoded.
const MOST_SPARE_BYTES: usize = 16 << 20;

/// The totals of one report, of which each thread that is counting holds one.
#[derive(Default)]
pub(super) struct TotalsPool {
    /// It stays empty. Its clones share their tables by cycle.
    model: Totals,
    idle: Mutex<Vec<Totals>>,
}

impl TotalsPool {
    /// Adds them up, once no thread holds any.
    pub(super) fn sum(&self) -> Totals {
        let mut sum = Totals::default();
        std::mem::take(&mut *lock(&self.idle)).into_iter().for_each(|totals| sum.add(totals));
        sum
    }
}

pub(super) struct Task {
    pub(super) batch: ReadBatch,
    pub(super) findings: Findings,
    pub(super) totals: Arc<TotalsPool>,
}

#[derive(Default)]
pub(super) struct Backlog {
    /// The tasks, and the size of their batches.
    waiting: Mutex<(VecDeque<Task>, usize)>,
    /// Used batches, kept because fresh memory costs page faults, and what is freed stays in the
    /// heap of the thread that allocated it.
    spares: Mutex<Vec<ReadBatch>>,
}

impl Backlog {
    pub(super) fn push(&self, task: Task) {
        let (tasks, size) = &mut *lock(&self.waiting);
        *size += task.batch.size();
        tasks.push_back(task);
    }

    /// Counts batches until those that wait have no more than `left_bytes`.
    pub(super) fn work(
        &self,
        left_bytes: usize,
        scope: &Scope,
        workspace: &mut Workspace,
    ) -> Result<()> {
        while let Some(Task { batch, findings, totals: pool }) = self.take_beyond(left_bytes) {
            let idle = lock(&pool.idle).pop();
            let mut totals = idle.unwrap_or_else(|| pool.model.clone());
            totals.count(&batch, &findings, scope, workspace)?;
            lock(&pool.idle).push(totals);
            // The parts of a split have batches of all sizes, and each would grow to the largest.
            if scope.options.split_by.is_none()
                && batch.reads.capacity() > 0
                && batch.size() <= MOST_SPARE_BYTES
            {
                self.give_spare(batch);
            }
        }
        Ok(())
    }

    fn take_beyond(&self, left_bytes: usize) -> Option<Task> {
        let (tasks, size) = &mut *lock(&self.waiting);
        let task = tasks.pop_front_if(|_| *size > left_bytes)?;
        *size -= task.batch.size();
        Some(task)
    }

    /// Gives `batch` the memory of a used one, if it has none of its own yet.
    #[inline(always)]
    pub(super) fn equip(&self, batch: &mut ReadBatch) {
        if batch.reads.capacity() == 0 && batch.is_empty() {
            std::hint::cold_path();
            *batch = lock(&self.spares).pop().unwrap_or_default();
        }
    }

    fn give_spare(&self, mut batch: ReadBatch) {
        batch.clear();
        lock(&self.spares).push(batch);
    }
}
