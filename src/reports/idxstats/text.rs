//! The table of `samtools idxstats`: name, length, mapped records and unmapped ones.

use std::io::{self, Write};

use crate::{name, reports::idxstats::ReferenceTable};

pub(crate) fn write(out: &mut dyn Write, table: &ReferenceTable) -> io::Result<()> {
    let declared = (0..).zip(table.lengths.iter().zip(&table.counts));
    let declared = declared.map(|(index, row)| (table.names.get(index), row));
    for (name, (length, [mapped, unmapped])) in declared.chain([(&b"*"[..], (&0, &table.unplaced))])
    {
        name::write_verbatim(out, name)?;
        writeln!(out, "\t{length}\t{mapped}\t{unmapped}")?;
    }
    Ok(())
}
