//! Counts insertions and deletions by length, for the ID section, and by cycle, for the IC section.

use std::hint::select_unpredictable;

use crate::{
    records::cigar::{OpKind, OpKinds, Operation},
    reports::stats::{
        Section,
        count::{
            batch::{OTHER, ReadBatch},
            cycles::CycleTable,
            scope::Scope,
        },
    },
};

/// The length of the longest indel that ID reports.
pub(crate) const LONGEST: usize = 300;

const INDELS: OpKinds = OpKinds::of(OpKind::Insertion).and(OpKind::Deletion);
/// The operations that do not advance the cycle.
const BETWEEN_CYCLES: OpKinds =
    OpKinds::of(OpKind::Deletion).and(OpKind::Skip).and(OpKind::HardClip).and(OpKind::Padding);

#[derive(Clone)]
pub(crate) struct Indels {
    /// The numbers of insertions and of deletions, indexed by length. The last entry collects all
    /// the indels that are longer than [`LONGEST`].
    pub(crate) by_length: [[u64; 2]; LONGEST + 2],
    /// The indels by cycle. The four rows are insertions in first fragments, insertions in last
    /// fragments, deletions in first fragments and deletions in last fragments.
    pub(crate) by_cycle: CycleTable,
}

impl Default for Indels {
    fn default() -> Self {
        Self { by_length: [[0; 2]; _], by_cycle: CycleTable::default() }
    }
}

impl Indels {
    /// Counts the indels of the aligned records in `batch`.
    ///
    /// An insertion is counted at the cycle of its first sequenced base, and a deletion at the
    /// cycle just before the deletion. A deletion that comes before the first cycle is not counted
    /// at all.
    pub(super) fn count(&mut self, batch: &ReadBatch, scope: &Scope) {
        let (mut by_cycle, wants_cycles) =
            (self.by_cycle.writer(), scope.options.sections.has(Section::IndelCycles));
        let mut found = [(Operation([0; 4]), 0); 256];
        for read in batch.reads.iter().filter(|read| read.has_gaps & read.is_aligned()) {
            let (bases, mut passed) = (read.core.bases as usize, 0);
            let (is_reversed, has_cycles) =
                (read.is_reversed(), wants_cycles && read.fragment() != OTHER);
            for operations in batch.record(read).cigar().chunks(found.len()) {
                // Collect each indel with the number of bases before it. The CPU cannot predict
                // which operations are indels, so this avoids a branch: it stores every operation,
                // and advances `count` only for an indel.
                let mut count = 0;
                for &operation in operations {
                    found[count % found.len()] = (operation, passed);
                    passed += operation.length_if(BETWEEN_CYCLES.others()) as usize;
                    count += usize::from(operation.is(INDELS));
                }
                for &(operation, before) in &found[..count] {
                    let is_deletion = usize::from(operation.is(OpKinds::of(OpKind::Deletion)));
                    let length = operation.length() as usize;
                    let cycle = match is_reversed {
                        true => bases.checked_sub(
                            before + select_unpredictable(is_deletion == 1, 1, length),
                        ),
                        false => before.checked_sub(is_deletion),
                    };
                    let Some(cycle) = cycle.filter(|_| length > 0) else { continue };
                    self.by_length[length.min(LONGEST + 1)][is_deletion] += 1;
                    if has_cycles && cycle <= bases {
                        by_cycle.count(cycle, 2 * is_deletion + read.fragment());
                    }
                }
            }
        }
    }

    pub(super) fn add(&mut self, other: Self) {
        let lengths =
            self.by_length.as_flattened_mut().iter_mut().zip(other.by_length.as_flattened());
        lengths.for_each(|(ours, theirs)| *ours += theirs);
        self.by_cycle.add(other.by_cycle);
    }
}
