//! Counting for programs that read the records themselves.

use std::fmt;

use super::{FlagSink, Stats};
use crate::{
    pospopcnt::Kernel,
    records::{Collector, Filter, GroupCode, Placement, USUAL_BATCH_RECORDS},
    reports::flagstat::FlagstatOptions,
};

/// Counts records as your own reader meets them, so that the report needs no second pass.
///
/// It gathers them into batches for the kernel. Give each thread its own, and add up the results.
/// `examples/noodles.rs` feeds one from noodles' readers.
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

    /// Takes one record. A MAPQ that is not available is 255, as in the file. The mate is on
    /// another reference whenever its reference id is not the record's, and so if it has none.
    #[inline]
    pub fn push(&mut self, flag: u16, mapq: u8, mate_on_other_reference: bool) {
        self.0.push(flag, Placement::new(mate_on_other_reference, mapq), GroupCode::NONE);
    }

    /// Takes a record from any reader of noodles 0.119. This needs the cargo feature `noodles`.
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
    /// If noodles cannot decode the record's FLAG, MAPQ or references. It is then not counted.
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

    /// The counts of all that was pushed.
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
