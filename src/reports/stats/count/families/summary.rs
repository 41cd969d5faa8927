//! Counts the reads and bases for the SN section (summary numbers).
//!
//! SN's average quality comes from [`qualities`](super::qualities), and its numbers about insert
//! sizes come from [`inserts`](super::inserts).

use std::ops::Range;

use crate::{
    records::{
        Record,
        cigar::{OpKind, OpKinds},
        flag,
    },
    reports::stats::count::{
        batch::{Edits, Read, ReadBatch},
        scope::Scope,
    },
};

/// BWA never trims a read to fewer bases than this.
const LEAST_TRIMMED_LENGTH: usize = 35;

/// Declares [`Summary`] with a `u64` field for each name, and an `add` method that covers every
/// field.
macro_rules! summary {
    ($($(#[$doc:meta])* $count:ident,)+) => {
        /// The counts behind SN. Unless a field says otherwise, it counts only primary records that
        /// have bases.
        #[derive(Clone, Default)]
        pub(crate) struct Summary {
            $($(#[$doc])* pub(crate) $count: u64,)+
            /// The number of reads, for first, last and other fragments.
            pub(crate) reads: [u64; 3],
            /// The number of bases, for first, last and other fragments.
            pub(crate) bases: [u64; 3],
            /// The length of the longest read, for first, last and other fragments. It includes
            /// hard-clipped bases, and supplementary records count too.
            pub(crate) longest: [u32; 3],
            pub(crate) edits: Edits,
        }

        impl Summary {
            pub(super) fn add(&mut self, other: &Self) {
                $(self.$count += other.$count;)+
                for fragment in 0..3 {
                    self.reads[fragment] += other.reads[fragment];
                    self.bases[fragment] += other.bases[fragment];
                    self.longest[fragment] = self.longest[fragment].max(other.longest[fragment]);
                }
                self.edits.add(other.edits);
            }
        }
    };
}

summary! {
    /// Records of any kind that `-f` or `-F` filtered out.
    filtered,
    /// Secondary records, with or without bases.
    secondary,
    /// Supplementary records that are not also secondary, with or without bases.
    supplementary,
    /// Duplicates, including supplementary records.
    duplicates,
    /// The bases of those duplicates.
    duplicate_bases,
    qc_failed,
    paired,
    mapped,
    mapped_bases,
    with_mapq_0,
    /// Paired reads that are mapped and whose mates are mapped.
    both_mapped,
    properly_paired,
    /// Mapped reads whose mates are mapped to a different reference.
    mate_elsewhere,
    /// The bases in the M, =, X and I operations of aligned records, including supplementary
    /// records. With targets, only the bases that [`bases_on`] finds are counted.
    cigar_bases,
    /// The bases that BWA would trim at the quality given with `-q`.
    trimmed_bases,
}

impl Summary {
    pub(super) fn count(&mut self, batch: &ReadBatch, scope: &Scope) {
        // Count into a local value, which the compiler can keep in registers.
        let ReadBatch { filtered, edits, .. } = *batch;
        let mut sum = Self { filtered, edits, ..Self::default() };
        batch.reads.iter().for_each(|read| sum.count_read(read));
        if let Some(targets) = &scope.targets {
            let aligned = batch.reads.iter().filter(|read| read.is_aligned());
            let first_target =
                |read: &Read| targets.after(read.core.reference, read.core.position).next();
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

/// Returns the number of the record's mapped bases that samtools considers to lie in `target`, the
/// first target that the record overlaps. Like samtools, this advances along the reference for an
/// insertion but not for a deletion, although the reverse would be correct.
fn bases_on(target: &Range<i64>, record: Record) -> u64 {
    let (mut position, mut bases) = (record.core.position, 0);
    for operation in
        record.cigar().iter().filter(|it| it.is(OpKinds::ALIGNED.and(OpKind::Insertion)))
    {
        let (length, start) = (i64::from(operation.length()), position);
        position += length;
        bases += match operation.is(OpKinds::ALIGNED) {
            true => (position.min(target.end) - start.max(target.start)).max(0),
            false => length * i64::from(target.contains(&position)),
        };
    }
    bases as u64
}

/// Returns the number of bases that BWA would trim from the read's 3' end, as samtools counts them.
///
/// It walks inwards from that end, adding up how far each quality falls short of `threshold`, and
/// stops if the sum turns negative. The result is one less than the number of bases at which the
/// sum was greatest, or 0 if the sum was never positive.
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
