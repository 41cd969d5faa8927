//! samtools' rules for which rows of flagstat a record counts in.
//!
//! The rules are not evaluated for each record. `row_columns` builds lookup tables from them once,
//! and relies on every rule being a conjunction of conditions on single bits.

use super::Row::{self, *};
use crate::records::{Placement, flag};

/// The lowest MAPQ with which a record counts in [`Row::MateOnOtherChrMapq5`].
pub(super) const CONFIDENT_MAPQ: u8 = 5;

/// Returns a record's row mask, in which bit `row as u16` is set for each [`Row`] that the record
/// counts in. `placement` holds the record's MAPQ and whether its mate is on another reference.
pub(crate) fn rows_of(flag: u16, placement: Placement) -> u16 {
    let has = |bits: u16| flag & bits != 0;
    let mapped = !has(flag::UNMAP);
    let primary = !has(flag::SECONDARY | flag::SUPPLEMENTARY);
    let paired = primary && has(flag::PAIRED);
    let both_mapped = paired && mapped && !has(flag::MUNMAP);
    let split = both_mapped && placement.mate_elsewhere();

    let counts_in = |row: Row| match row {
        Total => true,
        Primary => primary,
        Secondary => has(flag::SECONDARY),
        Supplementary => has(flag::SUPPLEMENTARY) && !has(flag::SECONDARY),
        Duplicates => has(flag::DUP),
        PrimaryDuplicates => primary && has(flag::DUP),
        Mapped => mapped,
        PrimaryMapped => primary && mapped,
        Paired => paired,
        Read1 => paired && has(flag::READ1),
        Read2 => paired && has(flag::READ2),
        ProperlyPaired => paired && mapped && has(flag::PROPER_PAIR),
        BothMapped => both_mapped,
        Singletons => paired && mapped && has(flag::MUNMAP),
        MateOnOtherChr => split,
        MateOnOtherChrMapq5 => split && placement.mapq() >= CONFIDENT_MAPQ,
    };
    Row::ALL.iter().fold(0, |rows, &row| rows | u16::from(counts_in(row)) << row as u16)
}
