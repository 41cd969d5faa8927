//! Writes the IS section: the number of pairs with each insert size, by orientation.

use std::io;

use super::line::SectionWriter;
use crate::reports::stats::{count::ReadCounts, values::inserts::MainInserts};

/// Writes IS. Sizes that no pair has get a row of zeros, unless `-x` asks for sparse output.
pub(super) fn write(lines: &mut SectionWriter, counts: &ReadCounts) -> io::Result<()> {
    lines.title(
        "Insert sizes",
        "insert size, pairs total, inward oriented pairs, outward oriented pairs, other pairs",
    )?;
    let mut next = 0;
    for (size, pairs) in MainInserts::of(counts).pairs {
        for empty in (next..size).take_while(|_| !counts.options.is_sparse) {
            lines.begin().counts([empty, 0, 0, 0, 0]).end()?;
        }
        lines.begin().counts([size, pairs.iter().sum()]).counts(pairs).end()?;
        next = size + 1;
    }
    Ok(())
}
