//! Selects records by FLAG and MAPQ. The filter is applied before any report sees the records.

use super::Placement;

/// Selects the records to count, like the options `-f`, `-F` and `-q` of `samtools view`.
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
    pub(crate) required: u16,
    pub(crate) excluded: u16,
    pub(crate) min_mapq: u8,
}

impl Filter {
    /// Returns a filter that keeps every record.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps only records that have all of these FLAG bits. Repeated calls add to the required
    /// bits.
    #[must_use]
    pub fn require(self, bits: u16) -> Self {
        Self { required: self.required | bits, ..self }
    }

    /// Drops records that have any of these FLAG bits. Repeated calls add to the excluded bits.
    #[must_use]
    pub fn exclude(self, bits: u16) -> Self {
        Self { excluded: self.excluded | bits, ..self }
    }

    /// Drops records whose mapping quality is below `min_mapq`.
    #[must_use]
    pub fn min_mapq(self, min_mapq: u8) -> Self {
        Self { min_mapq, ..self }
    }

    /// Returns whether the filter can drop any record.
    pub(crate) fn is_active(self) -> bool {
        self != Self::default()
    }

    pub(super) fn reads_mapq(self) -> bool {
        self.min_mapq > 0
    }

    #[inline]
    pub(crate) fn keeps(self, flag: u16, placement: Placement) -> bool {
        (flag & self.required == self.required)
            & (flag & self.excluded == 0)
            & (placement.mapq() >= self.min_mapq)
    }
}
