//! SN: the counts of reads and bases. Its qualities and insert sizes are those families'.

use std::ops::Range;

use crate::{
    records::{
        Record,
        cigar::{Kind, Kinds},
        flag,
    },
    reports::stats::count::{
        batch::{Read, ReadBatch},
        scope::Scope,
    },
};

/// BWA leaves a read at least this long.
const LEAST_TRIMMED_LENGTH: usize = 35;

macro_rules! summary {
    ($($(#[$doc:meta])* $count:ident,)+) => {
        /// Unless said otherwise, a count is of primary records that have bases.
        #[derive(Clone, Default)]
        pub(crate) struct Summary {
            $($(#[$doc])* pub(crate) $count: u64,)+
            /// The reads and the bases of each fragment.
            pub(crate) reads: [u64; 3],
            pub(crate) bases: [u64; 3],
            /// The longest read of each fragment, with its hard clips, supplementary ones too.
            pub(crate) longest: [u32; 3],
            /// The sum of NM, which nothing keeps from being negative.
            pub(crate) edits: i64,
        }

        impl Summary {
            pub(super) fn add(&mut self, other: &Self) {
                $(self.$count += other.$count;)+
                for fragment in 0..3 {
                    self.reads[fragment] += other.reads[fragment];
                    self.bases[fragment] += other.bases[fragment];
                    self.longest[fragment] = self.longest[fragment].max(other.longest[fragment]);
                }
                self.edits = self.edits.wrapping_add(other.edits);
            }
        }
    };
}

summary! {
    /// Records of any kind that a FLAG has ruled out.
    filtered,
    secondary,
    supplementary,
    /// Duplicates and their bases, supplementary ones too.
    duplicates,
    duplicate_bases,
    qc_failed,
    paired,
    mapped,
    mapped_bases,
    with_mapq_0,
    /// Paired reads that are mapped, as are their mates.
    both_mapped,
    properly_paired,
    mate_elsewhere,
    /// The bases that CIGARs align or insert, in supplementary records too.
    cigar_bases,
    trimmed_bases,
}

impl Summary {
    pub(super) fn count(&mut self, batch: &ReadBatch, scope: &Scope) {
        // A copy on the stack can stay in registers.
        let mut sum = Self { filtered: batch.filtered, edits: batch.edits, ..Self::default() };
        batch.reads.iter().for_each(|read| sum.count_read(read));
        if let Some(targets) = &scope.targets {
            let aligned = batch.reads.iter().filter(|read| read.is_aligned());
            let first_target =
                |read: &Read| targets.from(read.core.reference, read.core.position).first();
            sum.cigar_bases = aligned
                .filter_map(|read| Some(bases_on(first_target(read)?, batch.record(read))))
                .sum();
        }
        if let threshold @ 1.. = scope.options.trim_quality {
            let primary = batch.reads.iter().filter(|read| read.is_primary());
            sum.trimmed_bases = primary.map(|read| trimmed(batch.record(read), threshold)).sum();
        }
        self.add(&sum);
    }

    #[inline(always)]
    fn count_read(&mut self, read: &Read) {
        let (core, fragment, bases) = (&read.core, read.fragment(), u64::from(read.core.bases));
        let one_if = u64::from;
        if !read.is_counted() || core.has(flag::SUPPLEMENTARY) {
            self.secondary += one_if(core.has(flag::SECONDARY));
            self.supplementary +=
                one_if(core.has(flag::SUPPLEMENTARY) && !core.has(flag::SECONDARY));
            if !read.is_counted() {
                return;
            }
        }
        self.duplicates += one_if(core.has(flag::DUP));
        self.duplicate_bases += one_if(core.has(flag::DUP)) * bases;
        self.longest[fragment] = self.longest[fragment].max(read.length);
        self.cigar_bases += one_if(read.is_aligned()) * u64::from(read.mapped_bases);
        if !read.is_primary() {
            return;
        }
        let (is_mapped, is_paired) = (!core.has(flag::UNMAP), core.has(flag::PAIRED));
        let both_mapped = is_mapped & is_paired & !core.has(flag::MUNMAP);
        self.reads[fragment] += 1;
        self.bases[fragment] += bases;
        self.qc_failed += one_if(core.has(flag::QCFAIL));
        self.paired += one_if(is_paired);
        self.mapped += one_if(is_mapped);
        self.mapped_bases += one_if(is_mapped) * bases;
        self.with_mapq_0 += one_if(is_mapped & (core.mapq == 0));
        self.both_mapped += one_if(both_mapped);
        self.properly_paired += one_if(both_mapped & core.has(flag::PROPER_PAIR));
        self.mate_elsewhere += one_if(both_mapped & (core.reference != core.mate_reference));
    }
}

/// The mapped bases that samtools takes to lie on the first target that a record touches. It moves
/// along the reference for an insertion and not for a deletion.
fn bases_on(target: &Range<i64>, record: Record) -> u64 {
    let (mut position, mut bases) = (record.core.position, 0);
    for operation in record.cigar().iter().filter(|it| it.is(Kinds::ALIGNED.and(Kind::Insertion))) {
        let (length, start) = (i64::from(operation.length()), position);
        position += length;
        bases += match operation.is(Kinds::ALIGNED) {
            true => (position.min(target.end) - start.max(target.start)).max(0),
            false => length * i64::from(target.contains(&position)),
        };
    }
    bases as u64
}

/// The bases that BWA would trim: the end over which the qualities fall furthest short of
/// `threshold`, less one.
fn trimmed(record: Record, threshold: u32) -> u64 {
    let qualities = record.qualities();
    let (mut shortfall, mut worst) = (0, (0, 0));
    for from_end in 0..(qualities.len() + 1).saturating_sub(LEAST_TRIMMED_LENGTH) {
        let place =
            if record.core.has(flag::REVERSE) { from_end } else { qualities.len() - 1 - from_end };
        shortfall += i64::from(threshold) - i64::from(qualities[place]);
        if shortfall < 0 {
            break;
        } else if shortfall > worst.0 {
            worst = (shortfall, from_end as u64);
        }
    }
    worst.1
}
