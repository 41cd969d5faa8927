//! Counts the histograms to which each primary read adds one value: its GC content (the GCF and GCL
//! sections), its length (RL, FRL and LRL) and its mapping quality (MAPQ).

use crate::{
    records::flag,
    reports::stats::{
        Section,
        count::{batch::ReadBatch, cycles::CycleTable, scope::Scope},
    },
};

/// The number of steps into which GC content is divided. Step 0 is 0%, and this step is 100%.
pub(crate) const GC_STEPS: usize = 199;

#[derive(Clone)]
pub(crate) struct ReadTables {
    /// For each fragment, the number of reads at each GC step minus the number at the step before.
    /// A short read gives its GC content only roughly, so it counts in a whole range of steps.
    /// Storing differences makes that two updates, however wide the range is.
    gc_rises: [[i64; GC_STEPS + 1]; 3],
    /// The number of reads of each length. The table's cycle is the length, and its row is the
    /// fragment.
    pub(crate) lengths: CycleTable,
    /// The number of reads with each MAPQ, leaving out unmapped, QC-failed and duplicate reads.
    pub(crate) mapping_qualities: [u64; 256],
}

impl Default for ReadTables {
    fn default() -> Self {
        Self { gc_rises: [[0; _]; _], lengths: CycleTable::default(), mapping_qualities: [0; _] }
    }
}

impl ReadTables {
    pub(super) fn count(&mut self, batch: &ReadBatch, scope: &Scope) {
        let sections = scope.options.sections;
        let wants_gc = sections.has_any(&[Section::FirstGc, Section::LastGc]);
        let wants_lengths =
            sections.has_any(&[Section::Lengths, Section::FirstLengths, Section::LastLengths]);
        let mut lengths = self.lengths.writer();
        for read in batch.reads.iter().filter(|read| read.is_primary()) {
            let is_sound = !read.core.has(flag::UNMAP | flag::QCFAIL | flag::DUP);
            self.mapping_qualities[usize::from(read.core.mapq)] += u64::from(is_sound);
            if wants_lengths {
                lengths.count(read.length as usize, read.fragment());
            }
            if wants_gc {
                let step = |gc_bases: u32| {
                    ((gc_bases * GC_STEPS as u32 / read.core.bases) as usize).min(GC_STEPS)
                };
                let (first, end) = (step(read.gc_bases), step(read.gc_bases + 1));
                self.gc_rises[read.fragment()][first] += 1;
                self.gc_rises[read.fragment()][end] -= 1;
            }
        }
    }

    pub(super) fn add(&mut self, other: Self) {
        let rises = self.gc_rises.as_flattened_mut().iter_mut().zip(other.gc_rises.as_flattened());
        rises.for_each(|(ours, theirs)| *ours += theirs);
        self.lengths.add(other.lengths);
        self.mapping_qualities
            .iter_mut()
            .zip(other.mapping_qualities)
            .for_each(|(ours, it)| *ours += it);
    }

    /// Returns the number of reads of `fragment` at each step of GC content.
    pub(crate) fn gc(&self, fragment: usize) -> [i64; GC_STEPS + 1] {
        let mut reads = 0;
        self.gc_rises[fragment].map(|rise| {
            reads += rise;
            reads
        })
    }
}
