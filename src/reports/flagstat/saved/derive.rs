//! Derives the rows that a saved report from an older tool lacks, where the rows that it has
//! determine them exactly.
//!
//! Each missing count gets a lower and an upper bound from the other rows. It is filled in only if
//! the bounds are equal, and otherwise stays unknown.

use crate::{
    error::{Error, Result, ensure},
    limits,
    reports::flagstat::count::{
        Row::{self, *},
        RowCounts,
    },
};

/// Fills in each unknown count in `column` that the other counts determine. Fails if it finds that
/// the counts contradict each other, which catches some damaged or edited numbers.
pub(super) fn complete(column: &mut RowCounts) -> Result<()> {
    let total = column[Total as usize]
        .ok_or_else(|| Error::damaged("the report gives no number for its total"))?;
    ensure!(total <= limits::REPORTED_RECORDS / 2, "the total {total} is too large to be a count");
    ensure!(column.iter().flatten().all(|&count| count <= total), "a row exceeds the total");
    if total == 0 {
        *column = [Some(0); 16];
    }
    // The rows about pairs count only primary records if the report has a row for secondary ones.
    // Before samtools 1.1 they counted all alignments, so nothing can be derived from them.
    let pairs_are_primary = column[Secondary as usize].is_some();
    complete_kinds(column, total)?;

    let known = *column;
    let get = |row: Row| known[row as usize];
    let (least_primary, most_primary) = get(Primary).map_or((0, total), |count| (count, count));
    // The bounds on how many of the records in `row` are primary. The fewest are primary when every
    // non-primary record is in `row`.
    let among_primary = |row: Row| match get(row) {
        Some(count) => (count.saturating_sub(total - least_primary), count.min(most_primary)),
        None => (0, most_primary),
    };
    let (least, most) = among_primary(Duplicates);
    settle(column, PrimaryDuplicates, least, most)?;
    let (mut least, mut most) = among_primary(Mapped);
    if pairs_are_primary
        && let [Some(paired), Some(both), Some(alone)] = [Paired, BothMapped, Singletons].map(get)
    {
        // `both + alone` is the number of mapped primary records that are paired. Any other mapped
        // primary record must be among the unpaired ones.
        least = least.max(both + alone);
        most = most.min((both + alone + most_primary).saturating_sub(paired));
    }
    settle(column, PrimaryMapped, least, most)
}

/// Checks that the primary, secondary and supplementary counts can add up to `total`. Fills in the
/// unknown ones if only one is unknown, or if the known ones already reach the total.
fn complete_kinds(column: &mut RowCounts, total: u64) -> Result<()> {
    let kinds = [Primary, Secondary, Supplementary].map(|row| row as usize);
    let known: u64 = kinds.iter().filter_map(|&row| column[row]).sum();
    let unknown = Vec::from_iter(kinds.into_iter().filter(|&row| column[row].is_none()));
    ensure!(
        known == total || known < total && !unknown.is_empty(),
        "primary, secondary and supplementary do not add up to the total"
    );
    if unknown.len() == 1 || known == total {
        unknown.into_iter().for_each(|row| column[row] = Some(total - known));
    }
    Ok(())
}

/// Fills in `row` if it is unknown and its lower and upper bounds are equal. Fails if the row is
/// unknown and no count lies within the bounds.
fn settle(column: &mut RowCounts, row: Row, least: u64, most: u64) -> Result<()> {
    if column[row as usize].is_none() {
        ensure!(least <= most, "the rows contradict each other; was the report edited?");
        column[row as usize] = (least == most).then_some(least);
    }
    Ok(())
}

/// Splits `count` into its QC-passed and QC-failed parts, for the reports of samtools before
/// 0.1.15, which give one count for both. `failures` of the report's `total` records failed QC.
/// Both parts are `None` unless only one split is possible.
pub(super) fn split(count: u64, total: u64, failures: u64) -> Result<[Option<u64>; 2]> {
    ensure!(count.max(failures) <= total, "a row exceeds the total");
    let (least, most) = (count.saturating_sub(total - failures), count.min(failures));
    Ok([count - least, least].map(|part| (least == most).then_some(part)))
}
