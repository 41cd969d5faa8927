//! SN: the summary numbers.

use std::io;

use super::{
    averages::{average_length, ratio},
    depths,
    inserts::MainInserts,
    line::Lines,
};
use crate::reports::stats::count::{
    ReadCounts,
    families::{FIRST, LAST},
};

/// One line of the summary.
pub(crate) struct Number {
    /// The label, without its colon.
    pub(crate) name: String,
    /// The value as it is printed.
    pub(crate) value: String,
    note: &'static str,
}

pub(super) fn write(lines: &mut Lines, counts: &ReadCounts) -> io::Result<()> {
    lines.title("Summary Numbers", "")?;
    numbers(counts).into_iter().try_for_each(|Number { name, value, note }| {
        lines.begin().text(name).append(":").text(value);
        if !note.is_empty() {
            lines.text(format_args!("# {note}"));
        }
        lines.end()
    })
}

pub(crate) fn numbers(counts: &ReadCounts) -> Vec<Number> {
    const UNCLIPPED: &str = "ignores clipping";
    let (sums, inserts) = (&counts.totals.summary, MainInserts::of(counts));
    let [reads, bases] = [sums.reads, sums.bases].map(|it| it.iter().sum::<u64>());
    // With targets, samtools' two ways of counting can take off more than was there.
    let cigar_bases = sums.cigar_bases.wrapping_sub(counts.overlapping_bases);
    let average_of =
        |fragment: usize| format!("{:.0}", ratio(sums.bases[fragment], sums.reads[fragment]));
    let average_quality = counts.totals.qualities.sum_and_highest().0 as f64 / bases.max(1) as f64;
    let is_sorted = counts.depths.is_some();

    let mut numbers = Vec::new();
    let mut add = |name: &str, value: &dyn ToString, note| {
        numbers.push(Number { name: name.into(), value: value.to_string(), note });
    };
    add(
        "raw total sequences",
        &(sums.filtered + reads),
        "excluding supplementary and secondary reads",
    );
    add("filtered sequences", &sums.filtered, "");
    add("sequences", &reads, "");
    add(
        "is sorted",
        &u8::from(is_sorted),
        if is_sorted { "sorted by coordinate" } else { "not sorted by coordinate" },
    );
    add("1st fragments", &sums.reads[FIRST], "");
    add("last fragments", &sums.reads[LAST], "");
    add("reads mapped", &sums.mapped, "");
    add(
        "reads mapped and paired",
        &sums.both_mapped,
        "paired-end technology bit set + both mates mapped",
    );
    add("reads unmapped", &(reads - sums.mapped), "");
    add("reads properly paired", &sums.properly_paired, "proper-pair bit set");
    add("reads paired", &sums.paired, "paired-end technology bit set");
    add("reads duplicated", &sums.duplicates, "PCR or optical duplicate bit set");
    add("reads MQ0", &sums.with_mapq_0, "mapped and MQ=0");
    add("reads QC failed", &sums.qc_failed, "");
    add("non-primary alignments", &sums.secondary, "");
    add("supplementary alignments", &sums.supplementary, "");
    add("total length", &bases, UNCLIPPED);
    add("total first fragment length", &sums.bases[FIRST], UNCLIPPED);
    add("total last fragment length", &sums.bases[LAST], UNCLIPPED);
    add("bases mapped", &sums.mapped_bases, UNCLIPPED);
    add("bases mapped (cigar)", &(cigar_bases as i64), "more accurate");
    add("bases trimmed", &sums.trimmed_bases, "");
    add("bases duplicated", &sums.duplicate_bases, "");
    add("mismatches", &sums.edits, "from NM fields");
    add(
        "error rate",
        &scientific(ratio(sums.edits as u64, cigar_bases)),
        "mismatches / bases mapped (cigar)",
    );
    add("average length", &format!("{:.0}", average_length(counts)), "");
    add("average first fragment length", &average_of(FIRST), "");
    add("average last fragment length", &average_of(LAST), "");
    add("maximum length", &sums.longest.into_iter().fold(0, u32::max), "");
    add("maximum first fragment length", &sums.longest[FIRST], "");
    add("maximum last fragment length", &sums.longest[LAST], "");
    add("average quality", &format!("{average_quality:.1}"), "");
    add("insert size average", &format!("{:.1}", inserts.average), "");
    add("insert size standard deviation", &format!("{:.1}", inserts.deviation), "");
    add("inward oriented pairs", &inserts.all_pairs[0], "");
    add("outward oriented pairs", &inserts.all_pairs[1], "");
    add("pairs with other orientation", &inserts.all_pairs[2], "");
    add("pairs on different chromosomes", &(sums.mate_elsewhere / 2), "");
    add(
        "percentage of properly paired reads (%)",
        &format!("{:.1}", ratio(100 * sums.properly_paired, reads)),
        "",
    );
    if counts.target_bases > 0 {
        add("bases inside the target", &counts.target_bases, "");
        if let Some(covered) = depths::covered_positions(counts) {
            let name = format!(
                "percentage of target genome with coverage > {} (%)",
                counts.options.covered_above
            );
            add(&name, &format!("{:.2}", ratio(100 * covered, counts.target_bases)), "");
        }
    }
    numbers
}

/// As `printf`'s `%e`, whose exponent has a sign and two digits.
fn scientific(value: f32) -> String {
    let text = format!("{value:.6e}");
    let (digits, exponent) = text.split_once('e').expect("a finite number has an exponent");
    format!("{digits}e{:+03}", exponent.parse::<i32>().expect("it is a number"))
}
