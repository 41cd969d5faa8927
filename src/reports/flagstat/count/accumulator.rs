//! [`Accumulator`], the public way to get flagstat's counts in a program that reads the records
//! itself. It feeds the same sink that counts the records of a file.

use std::fmt;

use super::{FlagSink, Stats};
use crate::{
    pospopcnt::Kernel,
    records::{Collector, Filter, GroupCode, Placement, USUAL_BATCH_RECORDS},
    reports::flagstat::FlagstatOptions,
};

/// Counts records as your own code reads them, so that the report needs no second pass.
///
/// Records are buffered and counted in batches. To count on several threads, give each thread its
/// own accumulator and add up the resulting [`Stats`]. `examples/noodles.rs` shows how to feed an
/// accumulator from noodles' readers.
///
/// ```
/// use flagcount::{Accumulator, Row};
///
/// let mut accumulator = Accumulator::new();
/// accumulator.push(0x63, 60, false);
/// accumulator.push(0x91, 3, true);
/// let stats = accumulator.finish();
/// assert_eq!(stats.passed(Row::Paired), 2);
/// assert_eq!(stats.passed(Row::MateOnOtherChr), 1);
/// ```
pub struct Accumulator(Collector<FlagSink>);

impl Accumulator {
    /// Returns an accumulator that has seen no records.
    pub fn new() -> Self {
        Self(Collector::new(
            FlagSink::new(FlagstatOptions::default(), *Kernel::best()),
            Filter::new(),
            USUAL_BATCH_RECORDS,
        ))
    }

    /// Counts one record.
    ///
    /// Pass 255 for a MAPQ that is not available, as the file does. `mate_on_other_reference` must
    /// be true whenever the mate's reference ID differs from the record's, which includes a record
    /// that has a reference while its mate has none.
    #[inline]
    pub fn push(&mut self, flag: u16, mapq: u8, mate_on_other_reference: bool) {
        self.0.push(flag, Placement::new(mate_on_other_reference, mapq), GroupCode::NONE);
    }

    /// Counts a record from any reader of noodles 0.119. This needs the cargo feature `noodles`.
    ///
    /// ```
    /// let mut reader = noodles::bam::io::reader::Builder.build_from_path("testdata/sample.bam")?;
    /// let header = reader.read_header()?;
    /// let mut accumulator = flagcount::Accumulator::new();
    /// for record in reader.records() {
    ///     accumulator.push_record(&header, &record?)?;
    /// }
    /// assert_eq!(accumulator.finish(), flagcount::count_path("testdata/sample.bam")?);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if noodles cannot decode the record's FLAG, MAPQ or references. The record is then not
    /// counted.
    #[cfg(feature = "noodles")]
    pub fn push_record(
        &mut self,
        header: &noodles::sam::Header,
        record: &(impl noodles::sam::alignment::Record + ?Sized),
    ) -> std::io::Result<()> {
        // noodles gives `None` for 255, which flagstat counts as a high quality.
        let mapq = record.mapping_quality().transpose()?.map_or(255, u8::from);
        let reference = record.reference_sequence_id(header).transpose()?;
        let mate_reference = record.mate_reference_sequence_id(header).transpose()?;
        self.push(record.flags()?.bits(), mapq, mate_reference != reference);
        Ok(())
    }

    /// Returns the counts of all the records that were pushed.
    pub fn finish(self) -> Stats {
        self.0.into_sink().into_stats()
    }
}

impl Default for Accumulator {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Accumulator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Accumulator").finish_non_exhaustive()
    }
}
