//! The queue of batches that are waiting to be counted.
//!
//! A batch enters the backlog after the merge has confirmed its record boundaries and has done the
//! work that depends on file order. From then on, any thread can count the batches, in any order.
//! The [parent module](super) describes these stages.

use std::sync::{Arc, Mutex};

use super::{
    batch::ReadBatch,
    families::{Totals, Workspace},
    in_order::Findings,
    scope::Scope,
};
use crate::{
    error::Result,
    parallel::{Backlog, lock},
};

/// The size of the largest batch that is kept for reuse. A larger batch, such as an archival CRAM
/// gives, would hold its memory unused while the next slice is decoded.
const MOST_SPARE_BYTES: usize = 16 << 20;

/// The partial totals of one report. A thread takes a [`Totals`] out of the pool while it counts a
/// batch, so that most counting needs no lock.
#[derive(Default)]
pub(super) struct TotalsPool {
    /// The empty totals that are cloned when `idle` has none left. All the clones share the later
    /// cycles of their [tables by cycle](super::CycleTable).
    model: Totals,
    /// The totals that no thread is using at the moment.
    idle: Mutex<Vec<Totals>>,
}

impl TotalsPool {
    /// Empties the pool and returns the sum of its totals. No thread may still be counting.
    pub(super) fn sum(&self) -> Totals {
        let mut sum = Totals::default();
        std::mem::take(&mut *lock(&self.idle)).into_iter().for_each(|totals| sum.add(totals));
        sum
    }
}

/// A batch that is ready to be counted.
pub(super) struct Task {
    pub(super) batch: ReadBatch,
    pub(super) findings: Findings,
    /// The totals of the report that the batch belongs to. With `-S` there are several reports.
    pub(super) totals: Arc<TotalsPool>,
    pub(super) scope: Arc<Scope>,
}

/// The tasks that are waiting to be counted. The first sink and all its forks share these.
#[derive(Default)]
pub(super) struct Tasks {
    /// The weight of a task is the size of its batch in bytes.
    waiting: Backlog<Task>,
    /// Emptied batches, kept for reuse. Fresh memory costs page faults, and freed memory stays in
    /// the heap of the thread that allocated it.
    spares: Mutex<Vec<ReadBatch>>,
}

impl Tasks {
    pub(super) fn push(&self, task: Task) {
        let bytes = task.batch.size();
        self.waiting.push(task, bytes);
    }

    /// Counts waiting batches on this thread until at most `left_bytes` of them remain.
    pub(super) fn work(&self, left_bytes: usize, workspace: &mut Workspace) -> Result<()> {
        while let Some(Task { batch, findings, totals: pool, scope }) =
            self.waiting.take_if(|queue| queue.weight > left_bytes)
        {
            let idle = lock(&pool.idle).pop();
            let mut totals = idle.unwrap_or_else(|| pool.model.clone());
            totals.count(&batch, &findings, &scope, workspace)?;
            lock(&pool.idle).push(totals);
            // Batches are not reused with `-S`. The reports for the tag's values have batches of
            // very different sizes, and with reuse every batch would grow as large as the largest.
            if scope.options.split_by.is_none()
                && batch.reads.capacity() > 0
                && batch.size() <= MOST_SPARE_BYTES
            {
                self.give_spare(batch);
            }
        }
        Ok(())
    }

    /// Replaces `batch` with a spare batch, if `batch` is empty and has not allocated memory yet.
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
