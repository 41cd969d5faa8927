//! `flagcount qc` against stats alone, and against the four commands that it replaces.

use crate::{
    print_header,
    race::{race, shell},
    resources::{peak_megabytes, peak_megabytes_of},
};

/// Each file in sorted/, with the BED file of its targets, if it has any.
const CASES: [(&str, Option<&str>); 4] = [
    ("wgs.bam", None),
    ("long.bam", None),
    ("wgs.new.cram", None),
    ("panel.bam", Some("sorted/panel.bed")),
];

const INPUT: &str = r#"--reference sorted/ref.fa "sorted/$file""#;

fn option(name: &str, targets: Option<&str>) -> String {
    targets.map_or(String::new(), |path| format!("{name} {path}"))
}

pub fn speed() {
    print_header(
        "sorted/ | samtools and mosdepth | `qc --output-dir` | ratio | over stats, one thread | two threads | MB | their MB",
    );
    for (file, targets) in CASES {
        let theirs = format!(
            r#""$samtools" flagstat -@ 2 "sorted/$file" >theirs.flagstat; "$samtools" idxstats "sorted/$file" >theirs.idxstats
            "$samtools" stats -@ 2 {INPUT} >theirs.stats
            mosdepth -t 2 -n {} -f sorted/ref.fa theirs "sorted/$file""#,
            option("--by", targets)
        );
        let qc = format!("qc --output-dir qc {} {INPUT}", option("--targets", targets));
        let [ours, stats] =
            [&qc, &format!("stats {INPUT}")].map(|it| format!(r#""$flagcount" {it}"#));
        let commands = [format!("{stats} -@ 0"), format!("{ours} -@ 0"), stats, ours];
        let ([stats, qc_time, stats_2, qc_time_2], _) =
            race(file, commands.each_ref().map(String::as_str), 15, || ());
        let their_megabytes = peak_megabytes_of("", &format!("sh -ec '{theirs}'"), file);
        let ([theirs, ours], _) = race(file, [&theirs, &commands[3]], 3, || ());
        // The lowest depth is not compared, because mosdepth had it wrong before version 0.3.5.
        shell(
            "cmp theirs.flagstat qc/*.flagstat; cmp theirs.idxstats qc/*.idxstats
            [ \"$(grep ^SN theirs.stats)\" = \"$(grep ^SN qc/*.stats)\" ]
            [ \"$(cut -f 1-4 theirs.mosdepth.summary.txt)\" = \"$(cut -f 1-4 qc/*.mosdepth.summary.txt)\" ]",
            "",
        );
        let megabytes = peak_megabytes("", &format!("{qc} -@ 1"), file);
        shell("rm -r qc theirs.*", "");
        println!(
            "| {file} | {theirs:.2} | {ours:.2} | {:.1}x | {:.2}x | {:.2}x | {megabytes:.0} | {their_megabytes:.0} |",
            theirs / ours,
            qc_time / stats,
            qc_time_2 / stats_2
        );
    }
}

/// Each sample is the same 20,000 records, under a name of its own.
pub fn many_samples() {
    const FEW: usize = 100;
    const MANY: usize = 1000;
    print_header(
        "MB for 100 samples | for 1,000 | kB for each further sample | MB of report.html | of summary.json",
    );
    shell(r#""$samtools" view -o part.bam sorted/wgs.bam chr1:1-150000"#, "");
    let [few, many] = [FEW, MANY].map(|samples| {
        shell(&format!("(echo sample,file; seq -f 's%g,part.bam' {samples}) >part.csv"), "");
        peak_megabytes("", "qc -@ 1 --verbosity 0 --files-from part.csv --output-dir qc", "")
    });
    let [page, json] = ["qc/report.html", "qc/summary.json"]
        .map(|path| std::fs::metadata(path).unwrap().len() as f64 / 1e6);
    shell("rm -r qc part.*", "");
    println!(
        "| {few:.0} | {many:.0} | {:.0} | {page:.1} | {json:.1} |",
        1000.0 * (many - few) / (MANY - FEW) as f64
    );
}
