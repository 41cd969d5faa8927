//! The rows that an older report lacks, where they follow exactly from those that it has.
//!
//! Each is bounded from below and from above, and is known only if the bounds meet.

use crate::{
    error::{Error, Result, ensure},
    limits,
    reports::flagstat::count::{
        Row::{self, *},
        RowCounts,
    },
};

/// Fills in what it can. It also catches a mangled number, where the rows' own arithmetic can.
pub(super) fn complete(column: &mut RowCounts) -> Result<()> {
    let total = column[Total as usize].ok_or_else(|| Error::damaged("the total is not a count"))?;
    ensure!(total <= limits::REPORTED_RECORDS / 2, "the total {total} is too large to be a count");
    ensure!(column.iter().flatten().all(|&count| count <= total), "a row exceeds the total");
    if total == 0 {
        *column = [Some(0); 16];
    }
    // The rows about pairs leave out other alignments only where those have rows of their own.
    let pairs_are_primary = column[Secondary as usize].is_some();
    complete_kinds(column, total)?;

    let known = *column;
    let get = |row: Row| known[row as usize];
    let (least_primary, most_primary) = get(Primary).map_or((0, total), |count| (count, count));
    let among_primary = |row: Row| match get(row) {
        Some(count) => (count.saturating_sub(total - least_primary), count.min(most_primary)),
        None => (0, most_primary),
    };
    settle(column, PrimaryDuplicates, among_primary(Duplicates))?;
    let (mut least, mut most) = among_primary(Mapped);
    if pairs_are_primary
        && let [Some(paired), Some(both), Some(alone)] = [Paired, BothMapped, Singletons].map(get)
    {
        least = least.max(both + alone);
        most = most.min((both + alone + most_primary).saturating_sub(paired));
    }
    settle(column, PrimaryMapped, (least, most))
}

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

fn settle(column: &mut RowCounts, row: Row, (least, most): (u64, u64)) -> Result<()> {
    if column[row as usize].is_none() {
        ensure!(least <= most, "the rows contradict each other; was the report edited?");
        column[row as usize] = (least == most).then_some(least);
    }
    Ok(())
}

/// The QC-passed and QC-failed parts of a `count` that covers both.
pub(super) fn split(count: u64, total: u64, failures: u64) -> Result<[Option<u64>; 2]> {
    ensure!(count.max(failures) <= total, "a row exceeds the total");
    let (least, most) = (count.saturating_sub(total - failures), count.min(failures));
    Ok([count - least, least].map(|part| (least == most).then_some(part)))
}
