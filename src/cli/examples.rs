//! What the help and the man page say after the options.

/// What each does, and its command.
pub(super) const EXAMPLES: [(&str, &str); 8] = [
    ("The report of samtools flagstat", "flagcount sample.bam"),
    ("The table of samtools idxstats", "flagcount idxstats sample.cram"),
    ("One row a file", "flagcount -O table *.cram > cohort.tsv"),
    (
        "Both for each sample, for MultiQC",
        "flagcount --files-from s.csv -O text,idxstats --output-dir qc",
    ),
    ("Each lane, with a table of the FLAG bits", "flagcount --by read-group --bits sample.bam"),
    ("Saved reports, merged", "flagcount --sum lane*.flagstat"),
    (
        "Exit 3 unless 95% of the reads are mapped",
        "flagcount --assert 'primary_mapped_pct>=95' s.bam",
    ),
    ("With no second read", "aligner | flagcount --tee -o s.flagstat | samtools sort -o s.bam"),
];

pub(super) const EXIT_STATUS: &str =
    "0 success, 1 bad input or I/O, 2 usage, 3 a failed assertion.";

pub(super) fn after_help() -> String {
    let examples = EXAMPLES.map(|(purpose, command)| format!("  {purpose}:\n    {command}\n"));
    format!("Examples:\n{}\nExit status: {EXIT_STATUS}", examples.concat())
}
