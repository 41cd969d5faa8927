//! Regions through an index, against samtools and against the whole file.

use std::sync::Arc;

use crate::{
    bucket,
    link::Link,
    print_header,
    race::{race, shell},
    resources::peak_megabytes,
    stats::comparable,
};

/// Each file in sorted/, a description of the regions, and a command that prints them.
const CASES: [(&str, &str, &str); 5] = [
    ("panel.bam", "one reference of 20", "echo chr7"),
    (
        "panel.bam",
        "10,000 of 100 bases",
        r#"awk 'NR % 2 { print $1 ":" $2 + 201 "-" $2 + 300 }' sorted/panel.bed"#,
    ),
    (
        "wgs.bam",
        "100 of 100 bases",
        r#"seq 100 | awk '{ print "chr1:" $1 * 49000 + 1 "-" $1 * 49000 + 100 }'"#,
    ),
    ("wgs.bam", "500 kb", "echo chr2:1M-1.5M"),
    ("wgs.new.cram", "500 kb", "echo chr2:1M-1.5M"),
];

pub fn speed() {
    const ARGUMENTS: &str = r#"--reference sorted/ref.fa "sorted/$file""#;
    print_header(
        "sorted/ | regions | samtools | flagcount `-@0` | ratio | samtools `-@2` | flagcount | ratio | of the whole file's time | MB",
    );
    for (file, label, regions) in CASES {
        shell(&format!("{regions} >regions.txt"), "");
        let [a, b, c, d] =
            [("samtools", "-@ 0"), ("flagcount", "-@ 0"), ("samtools", "-@ 2"), ("flagcount", "")]
                .map(|(program, threads)| {
                    format!(r#""${program}" stats {threads} {ARGUMENTS} $(cat regions.txt)"#)
                });
        let whole_file = format!(r#""$flagcount" stats {ARGUMENTS}"#);
        let ([theirs, ours, theirs_2, ours_2, whole], reports) =
            race(file, [&a, &b, &c, &d, &whole_file], 7, || ());
        assert!(
            reports[..4].iter().all(|it| comparable(it) == comparable(&reports[0])),
            "{file}: {label}"
        );
        let pair =
            |theirs: f64, ours: f64| format!("{theirs:.3} | {ours:.3} | {:.1}x", theirs / ours);
        println!(
            "| {file} | {label} | {} | {} | {:.0}% | {:.0} |",
            pair(theirs, ours),
            pair(theirs_2, ours_2),
            100.0 * ours_2 / whole,
            peak_megabytes("", &format!("stats -@ 1 {ARGUMENTS} $(cat regions.txt)"), file)
        );
    }
    shell("rm regions.txt", "");
}

/// A region's own bytes are the size of the file that `samtools view` writes for it.
pub fn from_bucket() {
    print_header("sorted/ | regions | seconds | MB fetched beside the index | MB of the regions");
    let link = Arc::new(Link::new(25, 1000.0));
    let store = bucket::serve(link.clone(), 85e6);
    for (file, label, regions) in CASES {
        let stats = |input: &str| {
            format!(
                r#"no_proxy=127.0.0.1 "$flagcount" stats --reference sorted/ref.fa "{input}/$file" $({regions})"#
            )
        };
        let remote = stats(&format!("{store}/sorted"));
        let ([seconds], [report]) = race(file, [&remote], 3, || ());
        assert_eq!(
            comparable(&report),
            comparable(&shell(&stats("sorted"), file)),
            "{file}: {label}"
        );
        link.take_carried();
        shell(&remote, file);
        let megabytes = |command: &str| {
            shell(&format!("{command} | wc -c"), file).trim().parse::<f64>().unwrap() / 1e6
        };
        let fetched = link.take_carried() as f64 / 1e6 - megabytes(r#"cat "sorted/$file".*ai"#);
        let own = megabytes(&format!(
            r#""$samtools" view -M -T sorted/ref.fa -O "${{file##*.}}" "sorted/$file" $({regions})"#
        ));
        println!("| {file} | {label} | {seconds:.2} | {fetched:.1} | {own:.1} |");
    }
}
