//! Copies of consecutive records of one lane, each with its place in the merged order.

use crate::records::{Core, Record, flag};

/// What `samtools merge` sorts by: the reference, the position and the strand, and then the lane.
pub(super) type Key = u128;

#[derive(Default)]
pub(crate) struct Batch {
    pub(super) entries: Vec<Entry>,
    data: Vec<u8>,
}

pub(super) struct Entry {
    /// The highest key of the lane's records up to this one. So the keys never fall, even if the lane is not
    /// sorted. Its records then stay in their wrong order, which the sinks notice.
    pub(super) key: Key,
    core: Core,
    /// Where the record's data ends in the batch.
    end: usize,
}

impl Batch {
    pub(super) fn clear(&mut self) {
        self.entries.clear();
        self.data.clear();
    }

    /// `record` must have a position.
    #[inline(always)]
    pub(super) fn push(&mut self, Record { core, data }: Record, lane: u32) {
        let on_reference = (core.position as u64) << 1 | u64::from(core.has(flag::REVERSE));
        let key = (core.reference as Key) << 96 | Key::from(on_reference) << 32 | Key::from(lane);
        self.data.extend_from_slice(data);
        self.entries.push(Entry {
            key: key.max(self.last_key()),
            core: *core,
            end: self.data.len(),
        });
    }

    #[inline(always)]
    pub(super) fn last_key(&self) -> Key {
        self.entries.last().map_or(0, |entry| entry.key)
    }

    /// Makes the keys continue from `earlier`, which is the last key of the batch before.
    pub(super) fn follow(&mut self, earlier: Key) {
        self.entries
            .iter_mut()
            .take_while(|entry| entry.key < earlier)
            .for_each(|entry| entry.key = earlier);
    }

    #[inline(always)]
    pub(super) fn record(&self, number: usize) -> Record<'_> {
        let start = number.checked_sub(1).map_or(0, |before| self.entries[before].end);
        let Entry { core, end, .. } = &self.entries[number];
        Record { core, data: &self.data[start..*end] }
    }

    pub(super) fn bytes(&self) -> usize {
        self.data.len() + size_of_val(&self.entries[..])
    }
}
