//! samtools' counting rules, as a vector pass that gives each record one bit per [`Row`].

use super::Row::{self, *};
use crate::{
    batch::Placement,
    flag::{self, QCFAIL},
    simd::{Isa, dispatch},
};

/// The rows that a record counts in. Selects, not branches, so that it vectorises.
#[inline(always)]
fn rows_of(flag: u16, placement: Placement) -> u16 {
    let has = |bits: u16| flag & bits != 0;
    let bit = |row: Row| 1u16 << row as u16;
    let when = |condition: bool, rows: u16| if condition { rows } else { 0 };
    let mapped = !has(flag::UNMAP);

    let both_mapped = bit(BothMapped)
        | when(placement.mate_elsewhere_with_mapq(0), bit(MateOnOtherChr))
        | when(placement.mate_elsewhere_with_mapq(5), bit(MateOnOtherChrMapq5));
    let mapped_pair = when(has(flag::PROPER_PAIR), bit(ProperlyPaired))
        | if has(flag::MUNMAP) { bit(Singletons) } else { both_mapped };
    let pair = bit(Paired)
        | when(has(flag::READ1), bit(Read1))
        | when(has(flag::READ2), bit(Read2))
        | when(mapped, mapped_pair);
    let primary = bit(Total)
        | bit(Primary)
        | when(mapped, bit(Mapped) | bit(PrimaryMapped))
        | when(has(flag::DUP), bit(Duplicates) | bit(PrimaryDuplicates))
        | when(has(flag::PAIRED), pair);
    let other = primary & (bit(Total) | bit(Mapped) | bit(Duplicates))
        | if has(flag::SECONDARY) { bit(Secondary) } else { bit(Supplementary) };

    if has(flag::SECONDARY | flag::SUPPLEMENTARY) { other } else { primary }
}

/// A batch's rows, ready for the positional popcount.
#[derive(Default)]
pub(super) struct RowColumns {
    pub(super) all: Vec<u16>,
    /// Zero for each QC-passed record; empty if they all passed.
    pub(super) failed: Vec<u16>,
}

impl RowColumns {
    pub(super) fn fill(&mut self, isa: Isa, flags: &[u16], placements: &[Placement]) {
        self.all.resize(flags.len(), 0);
        let any_flag = dispatch!(isa, _ => map_all(flags, placements, &mut self.all));
        self.failed.resize(if any_flag & QCFAIL == 0 { 0 } else { flags.len() }, 0);
        dispatch!(isa, _ => keep_failed(flags, &self.all, &mut self.failed));
    }
}

/// Returns the union of the flags.
#[inline(always)]
fn map_all(flags: &[u16], placements: &[Placement], rows: &mut [u16]) -> u16 {
    let mut any_flag = 0;
    for ((rows, &flag), &placement) in rows.iter_mut().zip(flags).zip(placements) {
        *rows = rows_of(flag, placement);
        any_flag |= flag;
    }
    any_flag
}

#[inline(always)]
fn keep_failed(flags: &[u16], all: &[u16], failed: &mut [u16]) {
    for ((failed, &flag), &rows) in failed.iter_mut().zip(flags).zip(all) {
        *failed = if flag & QCFAIL != 0 { rows } else { 0 };
    }
}
