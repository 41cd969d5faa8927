//! Computes the numbers of the SN section (summary numbers), and formats each as samtools prints
//! it.

use super::{
    averages::{average_length, ratio},
    depths,
    inserts::MainInserts,
};
use crate::reports::stats::count::{
    ReadCounts,
    families::{FIRST, LAST},
};

/// One line of the summary, as it is printed.
pub(crate) struct SummaryLine {
    /// The label, without its colon.
    pub(crate) label: String,
    pub(crate) value: String,
    /// The comment that is printed after the value. It is empty if the line has no comment.
    pub(crate) note: &'static str,
}

/// Declares [`SummaryNumbers`] from a list in the order of SN's lines. Each entry has the field's
/// name, its type, the function that formats it, and the line's label and comment.
macro_rules! summary_numbers {
    ($($field:ident: $type:ty, $print:expr, $label:literal, $note:literal;)+) => {
        /// The numbers of the SN section (summary numbers), before they are rounded for the text.
        /// The manual of `samtools stats` defines each number under its label.
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct SummaryNumbers {
            $(#[doc = concat!("The line \"", $label, "\".")] pub $field: $type,)+
            /// Whether the records are sorted by position within each reference.
            pub is_sorted: bool,
            /// The number of positions in the target regions, if there are targets.
            pub bases_inside_target: Option<u64>,
            /// The percentage of the positions in the target regions whose depth is above the
            /// [threshold](crate::StatsOptions::coverage_threshold), if there are targets.
            pub target_covered_percent: Option<f64>,
            /// The threshold itself, which appears in the label of that percentage.
            covered_above: u32,
        }

        impl SummaryNumbers {
            /// Returns the lines that are declared in the macro's list.
            fn regular_lines(&self) -> Vec<SummaryLine> {
                vec![$(SummaryLine { label: $label.into(), value: $print(self.$field), note: $note }),+]
            }
        }
    };
}

summary_numbers! {
    raw_total_sequences: u64, whole, "raw total sequences", "excluding supplementary and secondary reads";
    filtered_sequences: u64, whole, "filtered sequences", "";
    sequences: u64, whole, "sequences", "";
    first_fragments: u64, whole, "1st fragments", "";
    last_fragments: u64, whole, "last fragments", "";
    reads_mapped: u64, whole, "reads mapped", "";
    reads_mapped_and_paired: u64, whole, "reads mapped and paired", "paired-end technology bit set + both mates mapped";
    reads_unmapped: u64, whole, "reads unmapped", "";
    reads_properly_paired: u64, whole, "reads properly paired", "proper-pair bit set";
    reads_paired: u64, whole, "reads paired", "paired-end technology bit set";
    reads_duplicated: u64, whole, "reads duplicated", "PCR or optical duplicate bit set";
    reads_mq0: u64, whole, "reads MQ0", "mapped and MQ=0";
    reads_qc_failed: u64, whole, "reads QC failed", "";
    non_primary_alignments: u64, whole, "non-primary alignments", "";
    supplementary_alignments: u64, whole, "supplementary alignments", "";
    total_length: u64, whole, "total length", "ignores clipping";
    total_first_fragment_length: u64, whole, "total first fragment length", "ignores clipping";
    total_last_fragment_length: u64, whole, "total last fragment length", "ignores clipping";
    bases_mapped: u64, whole, "bases mapped", "ignores clipping";
    bases_mapped_cigar: i64, whole, "bases mapped (cigar)", "more accurate";
    bases_trimmed: u64, whole, "bases trimmed", "";
    bases_duplicated: u64, whole, "bases duplicated", "";
    mismatches: i64, whole, "mismatches", "from NM fields";
    error_rate: f64, scientific, "error rate", "mismatches / bases mapped (cigar)";
    average_length: f64, fixed::<0>, "average length", "";
    average_first_fragment_length: f64, fixed::<0>, "average first fragment length", "";
    average_last_fragment_length: f64, fixed::<0>, "average last fragment length", "";
    maximum_length: u32, whole, "maximum length", "";
    maximum_first_fragment_length: u32, whole, "maximum first fragment length", "";
    maximum_last_fragment_length: u32, whole, "maximum last fragment length", "";
    average_quality: f64, fixed::<1>, "average quality", "";
    insert_size_average: f64, fixed::<1>, "insert size average", "";
    insert_size_standard_deviation: f64, fixed::<1>, "insert size standard deviation", "";
    inward_oriented_pairs: u64, whole, "inward oriented pairs", "";
    outward_oriented_pairs: u64, whole, "outward oriented pairs", "";
    pairs_with_other_orientation: u64, whole, "pairs with other orientation", "";
    pairs_on_different_chromosomes: u64, whole, "pairs on different chromosomes", "";
    properly_paired_percent: f64, fixed::<1>, "percentage of properly paired reads (%)", "";
}

impl SummaryNumbers {
    pub(crate) fn of(counts: &ReadCounts) -> Self {
        let (sums, inserts) = (&counts.totals.summary, MainInserts::of(counts));
        let [reads, bases] = [sums.reads, sums.bases].map(|it| it.iter().sum::<u64>());
        // With targets, samtools clips the mapped bases and the overlapping bases to the targets in
        // different ways, so the difference can be negative.
        let cigar_bases = sums.cigar_bases.wrapping_sub(counts.overlapping_bases);
        let average_of = |fragment: usize| ratio(sums.bases[fragment], sums.reads[fragment]).into();
        let target_bases = Some(counts.target_bases).filter(|&bases| bases > 0);
        let covered = target_bases.and_then(|_| depths::covered_positions(counts));
        Self {
            raw_total_sequences: sums.filtered + reads,
            filtered_sequences: sums.filtered,
            sequences: reads,
            is_sorted: counts.depths.is_some(),
            first_fragments: sums.reads[FIRST],
            last_fragments: sums.reads[LAST],
            reads_mapped: sums.mapped,
            reads_mapped_and_paired: sums.both_mapped,
            reads_unmapped: reads - sums.mapped,
            reads_properly_paired: sums.properly_paired,
            reads_paired: sums.paired,
            reads_duplicated: sums.duplicates,
            reads_mq0: sums.with_mapq_0,
            reads_qc_failed: sums.qc_failed,
            non_primary_alignments: sums.secondary,
            supplementary_alignments: sums.supplementary,
            total_length: bases,
            total_first_fragment_length: sums.bases[FIRST],
            total_last_fragment_length: sums.bases[LAST],
            bases_mapped: sums.mapped_bases,
            bases_mapped_cigar: cigar_bases as i64,
            bases_trimmed: sums.trimmed_bases,
            bases_duplicated: sums.duplicate_bases,
            mismatches: sums.edits.all,
            error_rate: ratio(sums.edits.all as u64, cigar_bases).into(),
            average_length: average_length(counts).into(),
            average_first_fragment_length: average_of(FIRST),
            average_last_fragment_length: average_of(LAST),
            maximum_length: sums.longest.into_iter().fold(0, u32::max),
            maximum_first_fragment_length: sums.longest[FIRST],
            maximum_last_fragment_length: sums.longest[LAST],
            average_quality: counts.totals.qualities.sum_and_highest().0 as f64
                / bases.max(1) as f64,
            insert_size_average: inserts.average,
            insert_size_standard_deviation: inserts.deviation,
            inward_oriented_pairs: inserts.all_pairs[0],
            outward_oriented_pairs: inserts.all_pairs[1],
            pairs_with_other_orientation: inserts.all_pairs[2],
            pairs_on_different_chromosomes: sums.mate_elsewhere / 2,
            properly_paired_percent: ratio(100 * sums.properly_paired, reads).into(),

            bases_inside_target: target_bases,
            target_covered_percent: covered
                .map(|covered| ratio(100 * covered, counts.target_bases).into()),
            covered_above: counts.options.covered_above,
        }
    }

    /// Returns the lines of the section, in its order.
    pub(crate) fn lines(&self) -> Vec<SummaryLine> {
        const IS_SORTED_LINE: usize = 3;
        let line = |label: &str, value, note| SummaryLine { label: label.into(), value, note };
        let mut lines = self.regular_lines();
        let order =
            if self.is_sorted { "sorted by coordinate" } else { "not sorted by coordinate" };
        lines.insert(IS_SORTED_LINE, line("is sorted", whole(u8::from(self.is_sorted)), order));
        lines.extend(
            self.bases_inside_target.map(|it| line("bases inside the target", whole(it), "")),
        );
        let covered =
            format!("percentage of target genome with coverage > {} (%)", self.covered_above);
        lines.extend(self.target_covered_percent.map(|it| line(&covered, fixed::<2>(it), "")));
        lines
    }
}

fn whole(value: impl ToString) -> String {
    value.to_string()
}

fn fixed<const DECIMALS: usize>(value: f64) -> String {
    format!("{value:.DECIMALS$}")
}

/// Formats `value` like `%e` in `printf`, which gives the exponent a sign and at least two digits.
fn scientific(value: f64) -> String {
    let text = format!("{value:.6e}");
    let (digits, exponent) = text.split_once('e').expect("a finite number has an exponent");
    format!("{digits}e{:+03}", exponent.parse::<i32>().expect("the exponent is a number"))
}
