//! What to count.

use crate::{batch::Placement, pospopcnt::Kernel};

#[derive(Clone, Debug)]
pub(crate) struct Query {
    pub(crate) filter: Filter,
    pub(crate) group_by: Option<GroupBy>,
    pub(crate) bits: bool,
    pub(crate) histogram: bool,
    /// For idxstats. It excludes `group_by`.
    pub(crate) reference_table: bool,
    pub(crate) kernel: Kernel,
    /// Records a batch; by default its columns fit the first-level cache.
    pub(crate) batch_records: usize,
}

impl Default for Query {
    fn default() -> Self {
        Self {
            filter: Filter::default(),
            group_by: None,
            bits: false,
            histogram: false,
            reference_table: false,
            kernel: *Kernel::best(),
            batch_records: 2048,
        }
    }
}

impl Query {
    pub(crate) fn needs_references(&self) -> bool {
        self.group_by == Some(GroupBy::Reference) || self.reference_table
    }

    pub(crate) fn needs_read_groups(&self) -> bool {
        self.group_by.is_some() && !self.needs_references()
    }
}

/// What puts records in one group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GroupBy {
    /// The RG tag, even if the header lacks that read group.
    ReadGroup,
    /// The LB of the read group.
    Library,
    /// The SM of the read group.
    Sample,
    /// RNAME, also for an unmapped read that is placed.
    Reference,
}

/// Which records count: the `-f`, `-F` and `-q` of `samtools view`.
///
/// ```
/// use flagcount::{Counter, Filter, Row};
///
/// let primary = Filter::new().exclude(0x900).min_mapq(20);
/// let outcome = Counter::new().filter(primary).count_path("testdata/sample.bam")?;
/// assert_eq!(outcome.stats.passed(Row::Secondary), 0);
/// # Ok::<(), flagcount::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Filter {
    required: u16,
    excluded: u16,
    pub(crate) min_mapq: u8,
}

impl Filter {
    /// Keeps every record.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps only records that have all of these FLAG bits, and any that were required before.
    #[must_use]
    pub fn require(self, bits: u16) -> Self {
        Self { required: self.required | bits, ..self }
    }

    /// Drops records that have any of these FLAG bits, or any that were excluded before.
    #[must_use]
    pub fn exclude(self, bits: u16) -> Self {
        Self { excluded: self.excluded | bits, ..self }
    }

    /// Drops records of a lower mapping quality.
    #[must_use]
    pub fn min_mapq(self, min_mapq: u8) -> Self {
        Self { min_mapq, ..self }
    }

    pub(crate) fn is_active(self) -> bool {
        self != Self::default()
    }

    #[inline]
    pub(super) fn keeps(self, flag: u16, placement: Placement) -> bool {
        (flag & self.required == self.required)
            & (flag & self.excluded == 0)
            & (placement.mapq() >= self.min_mapq)
    }
}
