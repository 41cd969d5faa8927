//! The parts of the help and the man page that do not derive from the options.

/// For `-h` and the bare command. It fits a screen of 80 columns and 24 lines.
pub(super) const SHORT: &str = "\
Counts BAM, CRAM and SAM records: a fast drop-in for samtools' reports

Usage: flagcount [flagstat] [OPTIONS] [INPUT]...   as samtools flagstat
       flagcount idxstats [OPTIONS] INPUT          as samtools idxstats
       flagcount stats [OPTIONS] INPUT             as samtools stats
       flagcount help | version

An INPUT is a file, a URL or a saved report; - or nothing is standard input.

  -@, --threads N        Additional threads [default: all cores]
  -O, --output-fmt FMT   text, json, tsv, table, jsonl, idxstats or stats
  -o, --output FILE      Write the report to FILE
      --output-dir DIR   Write a file for each input and format
      --files-from LIST  Take the inputs from a list or a sample sheet
      --sum              Add all inputs into one report
      --by GROUP         Split by read-group, library, sample or reference
      --sections LIST    Give only these sections of stats, such as SN,IS
      --assert TEST      Exit 3 unless it holds, as in 'primary_mapped>=95%'
      --tee              Copy the input to standard output
      --help             Print all options, and examples
";

pub(super) const USAGE: &str = "\
flagcount [flagstat] [OPTIONS] [INPUT]...
       flagcount idxstats [OPTIONS] [INPUT]...
       flagcount stats [OPTIONS] [INPUT]...
       flagcount help | version";

/// Each example's purpose and command.
pub(super) const EXAMPLES: [(&str, &str); 9] = [
    ("The report of samtools flagstat", "flagcount sample.bam"),
    ("The table of samtools idxstats", "flagcount idxstats sample.cram"),
    ("The report of samtools stats", "flagcount stats sample.bam"),
    ("One row a file", "flagcount -O table *.cram > cohort.tsv"),
    (
        "All three for each sample, from one pass, for MultiQC",
        "flagcount --files-from s.csv -O text,idxstats,stats --output-dir qc",
    ),
    ("Each lane, with a table of the FLAG bits", "flagcount --by read-group --bits sample.bam"),
    ("Saved reports, merged", "flagcount --sum lane*.flagstat"),
    ("Exit 3 unless 95% of the reads are mapped", "flagcount --assert 'primary_mapped>=95%' s.bam"),
    ("With no second read", "aligner | flagcount --tee -o s.flagstat | samtools sort -o s.bam"),
];

pub(super) const EXIT_STATUS: &str =
    "0 success, 1 bad input or I/O, 2 usage, 3 a failed assertion.";

pub(super) fn after_help() -> String {
    let examples = EXAMPLES.map(|(purpose, command)| format!("  {purpose}:\n    {command}\n"));
    format!("Examples:\n{}\nExit status: {EXIT_STATUS}", examples.concat())
}
