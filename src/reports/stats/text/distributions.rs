//! Writes the small sections: checksums (CHK), GC content (GCF, GCL), read lengths (RL, FRL, LRL),
//! mapping qualities (MAPQ) and indels (ID, IC).

use std::io;

use super::line::{FRAGMENT_NAMES, SectionWriter};
use crate::reports::stats::{count::families::Totals, values::distributions};

pub(super) fn checksums(lines: &mut SectionWriter, totals: &Totals) -> io::Result<()> {
    lines.comment("CHK, Checksum\t[2]Read Names\t[3]Sequences\t[4]Qualities")?;
    lines.comment(
        "CHK, CRC32 of reads which passed filtering followed by addition (32bit overflow)",
    )?;
    let [names, bases, qualities] = totals.checksums.0;
    lines.begin().text(format_args!("{names:08x}\t{bases:08x}\t{qualities:08x}")).end()
}

pub(super) fn gc(lines: &mut SectionWriter, totals: &Totals, fragment: usize) -> io::Result<()> {
    lines.title(format_args!("GC Content of {} fragments", FRAGMENT_NAMES[fragment]), "")?;
    distributions::gc(totals, fragment).into_iter().try_for_each(|(percent, reads)| {
        lines.begin().text(format_args!("{percent:.2}")).counts([reads]).end()
    })
}

/// Writes the read lengths of `fragments`, taken together. `whose` is appended to the title.
pub(super) fn lengths(
    lines: &mut SectionWriter,
    totals: &Totals,
    whose: &str,
    fragments: &[usize],
) -> io::Result<()> {
    lines.title(format_args!("Read lengths{whose}"), "read length, count")?;
    write_rows(lines, distributions::lengths(totals, fragments))
}

pub(super) fn mapping_qualities(lines: &mut SectionWriter, totals: &Totals) -> io::Result<()> {
    lines.title("Mapping qualities for reads !(UNMAP|SECOND|SUPPL|QCFAIL|DUP)", "mapq, count")?;
    write_rows(lines, distributions::mapping_qualities(totals))
}

pub(super) fn indel_lengths(lines: &mut SectionWriter, totals: &Totals) -> io::Result<()> {
    lines.title("Indel distribution", "length, number of insertions, number of deletions")?;
    write_rows(lines, distributions::indel_lengths(totals))
}

pub(super) fn indel_cycles(lines: &mut SectionWriter, totals: &Totals) -> io::Result<()> {
    lines.title(
        "Indels per cycle",
        "cycle, number of insertions (fwd), .. (rev) , number of deletions (fwd), .. (rev)",
    )?;
    write_rows(lines, distributions::indel_cycles(totals))
}

fn write_rows<const N: usize>(
    lines: &mut SectionWriter,
    mut rows: impl Iterator<Item = (u64, [u64; N])>,
) -> io::Result<()> {
    rows.try_for_each(|(number, counts)| lines.begin().counts([number]).counts(counts).end())
}
