//! `flagcount stats`, against a samtools that should be 1.24 with libdeflate.

use crate::{
    print_header,
    race::race,
    resources::{peak_megabytes, peak_megabytes_of, serial_share_of},
};

const REFERENCE: &str = "--reference sorted/ref.fa";

/// Each file, and the options for it.
const CASES: [(&str, &str); 12] = [
    ("sorted/wgs.bam", ""),
    ("sorted/wgs.bam", "-r sorted/ref.fa"),
    ("sorted/long.bam", ""),
    ("nextseq.bam", ""),
    ("rnaseq.bam", ""),
    ("hiseqx.bam", ""),
    ("wgs.sam", ""),
    ("sorted/wgs.3.0.cram", REFERENCE),
    ("sorted/wgs.3.1.cram", REFERENCE),
    ("sorted/wgs.new.cram", REFERENCE),
    ("sorted/wgs.archive.cram", REFERENCE),
    ("nextseq.cram", ""),
];

/// The lines that must agree: not those on how the report was made, nor samtools' wrapped COV.
pub fn comparable(report: &str) -> Vec<&str> {
    report.lines().skip(3).filter(|line| !line.starts_with("COV")).collect()
}

pub const SPEED_COLUMNS: &str =
    "file | samtools | flagcount `-@0` | ratio | samtools `-@2` | flagcount | ratio";

pub fn speed() {
    print_header(SPEED_COLUMNS);
    for (file, options) in CASES {
        let with = if options.starts_with("-r") { ", `-r`" } else { "" };
        print_speed(&format!("{file}{with}"), file, options, 5);
    }
}

/// Prints one row of [`SPEED_COLUMNS`], after checking that the reports agree.
pub fn print_speed(label: &str, file: &str, options: &str, rounds: usize) {
    let commands =
        [("samtools", ""), ("flagcount", "-@ 0"), ("samtools", "-@ 2"), ("flagcount", "")]
            .map(|(program, threads)| format!(r#""${program}" stats {threads} {options} "$file""#));
    let ([theirs, ours, theirs_2, ours_2], reports) =
        race(file, commands.each_ref().map(String::as_str), rounds, || ());
    assert!(reports.iter().all(|it| comparable(it) == comparable(&reports[0])), "{label}");
    let pair = |theirs: f64, ours: f64| format!("{theirs:.2} | {ours:.2} | {:.1}x", theirs / ours);
    println!("| {label} | {} | {} |", pair(theirs, ours), pair(theirs_2, ours_2));
}

/// samtools has an index, from which its idxstats of a BAM takes no time.
pub fn three_reports() {
    const THEIRS: &str = r#""$samtools" flagstat -@ 2 "$file"; "$samtools" idxstats "$file"; "$samtools" stats -@ 2 --reference sorted/ref.fa "$file""#;
    const OURS: &str = r#""$flagcount" -O text,idxstats,stats --reference sorted/ref.fa --output-dir qc "$file"; rm -r qc"#;
    print_header("file | samtools' three commands | flagcount | ratio");
    for file in ["sorted/wgs.bam", "sorted/long.bam", "sorted/wgs.3.1.cram"] {
        let ([theirs, ours], _) = race(file, [THEIRS, OURS], 5, || ());
        println!("| {file} | {theirs:.2} | {ours:.2} | {:.1}x |", theirs / ours);
    }
}

pub fn resources() {
    print_header("file | serial share | MB, two threads | MB, samtools");
    for (file, options) in CASES.into_iter().filter(|(_, options)| !options.starts_with("-r")) {
        let share = serial_share_of(|threads| {
            format!("stats -@ {threads} {REFERENCE} -o /dev/null {file}")
        });
        println!(
            "| {file} | {share:.1}% | {:.0} | {:.0} |",
            peak_megabytes("", &format!(r#"stats -@ 1 {options} "$file""#), file),
            peak_megabytes_of("", &format!(r#""$samtools" stats -@ 2 {options} "$file""#), file)
        );
    }
}
