//! Counts the reads that are mapped, for the metrics that Picard gives as a share of those. This report
//! has no file.

use std::mem;

use super::{
    metric::{Measure, Measurements, Missing, Unit, percent},
    request::{Pass, Report, Request},
};
use crate::{
    error::Result,
    output::WrittenFile,
    records::{BatchSlice, Sink, Wanted, flag},
};

/// Counts of the primary records that are mapped and have not failed QC.
#[derive(Default)]
pub(crate) struct MappedReads {
    reads: u64,
    duplicates: u64,
}

fn is_mapped_read(flag: u16) -> bool {
    flag & (flag::UNMAP | flag::SECONDARY | flag::SUPPLEMENTARY | flag::QCFAIL) == 0
}

fn is_duplicate(flag: u16) -> bool {
    is_mapped_read(flag) & (flag & flag::DUP != 0)
}

fn measures() -> Vec<Measure<MappedReads>> {
    let duplication = Measure::new(
        "duplication_pct",
        "Duplication",
        Unit::Percent,
        "The percentage of the mapped reads that are flagged as duplicates, like Picard's PERCENT_DUPLICATION. It is 0 if no tool has marked them.",
        |counts: &MappedReads| percent(counts.duplicates, counts.reads, "no read is mapped"),
    );
    let duplication = duplication
        .about(|flag, _| is_duplicate(flag))
        .about(|flag, _| is_mapped_read(flag) && !is_duplicate(flag));
    vec![duplication.of_edition(1)]
}

impl Sink for MappedReads {
    type Share = Self;

    fn add_wanted(&self, _: &mut Wanted) {}

    fn fork(&self) -> Self {
        Self::default()
    }

    fn batch(&mut self, BatchSlice { flags, .. }: BatchSlice) {
        let count =
            |test: fn(u16) -> bool| flags.iter().map(|&it| u32::from(test(it))).sum::<u32>();
        self.reads += u64::from(count(is_mapped_read));
        self.duplicates += u64::from(count(is_duplicate));
    }

    fn take_share(&mut self) -> Self {
        mem::take(self)
    }

    fn merge(&mut self, share: Self) -> Result<()> {
        self.add(share)
    }
}

#[derive(Debug)]
pub(crate) struct MappedReadsRequest;

impl Request for MappedReadsRequest {
    type Sink = MappedReads;
    type Report = MappedReads;

    fn name(&self) -> String {
        "mapped reads".into()
    }

    fn start(&self, _: &Pass) -> Result<MappedReads> {
        Ok(MappedReads::default())
    }

    fn finish(&self, sink: MappedReads, _: &Pass, _: &mut Vec<WrittenFile>) -> Result<MappedReads> {
        Ok(sink)
    }

    fn measure(&self, counts: Result<&MappedReads, Missing>, measurements: &mut Measurements) {
        measurements.add(&measures(), counts);
    }
}

impl Report for MappedReads {
    fn add(&mut self, other: Self) -> Result<()> {
        self.reads += other.reads;
        self.duplicates += other.duplicates;
        Ok(())
    }
}
