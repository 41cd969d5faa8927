//! Regions on the command line, and what each report makes of them.

use super::{indexed, selected, sorted_records};
use crate::{
    stats::{rows, summary_number},
    support::{bam, command::Sandbox, records::header},
};

#[test]
fn every_report_gets_the_records_of_the_regions() {
    let records = sorted_records(340, 600, 1);
    let sandbox = indexed(&records);
    sandbox
        .write("kept.bam", bam::write(&selected(&records, &[(0, 1000..=2500), (2, 1..=i32::MAX)])));
    let regions = "--region chrM --region chr1:1k-2,000 --region chr1:1500-2500";
    for arguments in ["", "-F DUP --by reference", "idxstats", "-O idxstats -q 30"] {
        let expected = sandbox.output(&format!("flagcount {arguments} <kept.bam"));
        for input in ["in.bam", "in.cram", "<in.bam"] {
            let report = sandbox.output(&format!("flagcount {arguments} {regions} {input}"));
            assert_eq!(report.replace(input, "-"), expected, "{arguments} {input}");
        }
    }
    sandbox.output(&format!("flagcount {regions} --tee -o /dev/null in.bam | cmp - in.bam"));
    assert_eq!(
        sandbox.output("flagcount --region . --region chr1 in.bam"),
        sandbox.output("flagcount in.bam")
    );

    sandbox.write("regions.bed", "chr1\t999\t2500\nchrM\t0\t5000\n");
    sandbox.write("targets.bed", "chr1\t0\t1200\nchr2\t0\t100\n");
    sandbox.write("both.bed", "chr1\t999\t1200\n");
    let metrics = |arguments: &str| {
        let summary = sandbox.output(&format!("flagcount qc --verbosity 0 -O json {arguments}"));
        let mut metrics = serde_json::from_str::<serde_json::Value>(&summary).unwrap()["samples"]
            [0]["metrics"]
            .take();
        // Regions decide these by themselves, as `qc::verdicts` checks.
        let is_decided = |key: &str| {
            key.contains("mapped_pct")
                || key.starts_with("unmapped")
                || key.starts_with("pct_reads")
                || key.contains("autosome")
                || ["on_target_pct", "mitochondrial_pct", "yield_bp_q30", "targets_under_20x"]
                    .contains(&key)
        };
        metrics.as_object_mut().unwrap().retain(|key, _| !is_decided(key));
        metrics
    };
    let expected = metrics("--targets regions.bed kept.bam");
    assert_eq!(metrics(&format!("{regions} in.bam")), expected);
    assert_eq!(
        metrics(&format!("{regions} --targets targets.bed in.bam")),
        metrics("--targets both.bed kept.bam")
    );
    assert!(metrics("--region '*' in.bam")["depth_mean"].is_null());

    sandbox.output(&format!(
        "flagcount qc --verbosity 0 {regions} --output-dir a in.bam; flagcount qc --verbosity 0 --output-dir b a/summary.json"
    ));
    assert!(
        sandbox.read("b/report.html").contains("the regions chrM chr1:1k-2,000 chr1:1500-2500")
    );
}

#[test]
fn the_regions_of_stats_are_its_targets_unless_it_has_others() {
    let sandbox = Sandbox::new();
    let record = |position, group| {
        format!("r\t0\tchr1\t{position}\t9\t10M\t*\t0\t0\tACGTACGTAC\t*\tRG:Z:{group}\n")
    };
    let unplaced = "u\t4\t*\t0\t0\t*\t*\t0\t0\tAC\t*\tRG:Z:lane2\n";
    sandbox.write(
        "in.sam",
        header() + &record(1, "lane1") + &record(96, "lane1") + &record(300, "lane2") + unplaced,
    );
    sandbox.write("unsorted.sam", header() + &record(105, "lane1") + &record(96, "lane1"));
    sandbox.write("targets", "chr1 1 98\n");
    let numbers = |report: String| {
        let has_targets = report.contains("inside the target");
        let labels = ["sequences", "bases mapped (cigar)", "bases inside the target"];
        Vec::from_iter(
            labels[..2 + usize::from(has_targets)].iter().map(|it| summary_number(&report, it)),
        )
        .join(" ")
    };
    for (arguments, expected) in [
        ("in.sam chr1:101-200", "1 5 100"),
        ("in.sam chr1:91-100 chr1:101-200 chr1:150-160", "1 10 110"),
        ("in.sam --region chr1:101-200 chr2", "1 5 5100"),
        ("-g 1 in.sam chr1:0-5", "1 5 6"),
        ("-t targets in.sam chr1:101-400", "1 3 98"),
        ("unsorted.sam chr1:101-200", "2 15 100"),
        ("in.sam '*'", "1 0"),
        ("in.sam .", "4 30"),
    ] {
        assert_eq!(
            numbers(sandbox.output(&format!("flagcount stats {arguments}"))),
            expected,
            "{arguments}"
        );
    }
    assert_eq!(numbers(sandbox.output("flagcount stats -S RG in.sam chr1:101-200")), "1 5 100");
    assert_eq!(numbers(sandbox.read("in.sam_lane1.bamstat")), "1 10");
}

#[test]
fn a_word_is_a_region_only_if_it_names_no_file() {
    let sandbox = indexed(&sorted_records(341, 100, 1));
    let sequences =
        |script: &str| summary_number(&sandbox.output(script), "sequences").parse::<u32>().unwrap();
    let on_chr2 = sequences("flagcount stats in.bam chr2");
    assert!(on_chr2 < sequences("flagcount stats in.bam"));
    for script in [
        "flagcount stats in.bam chr2 > chr2; cat chr2; rm chr2",
        "mkdir chr2; flagcount stats in.bam chr2; rmdir chr2",
        "flagcount stats - chr2 <in.bam",
        "mv in.bam.bai idx; flagcount stats -X in.bam idx chr2",
        "flagcount stats 'in.bam##idx##idx' chr2",
    ] {
        assert_eq!(sequences(script), on_chr2, "{script}");
    }
    for arguments in ["in.bam chr2 in.cram", "-X in.bam in.cram idx in.cram.crai chr2"] {
        assert_eq!(
            sequences(&format!("flagcount stats --sum --sections SN --verbosity 0 {arguments}")),
            2 * on_chr2
        );
    }
    sandbox.write("saved", sandbox.output("flagcount in.bam"));
    for (arguments, status, message) in [
        (
            "stats in.bam 2:5-9",
            1,
            "in.bam: region \"2:5-9\": the header has no sequence \"2\"; the nearest name is \"chr2\"",
        ),
        ("--region chr1:9-5 in.cram", 1, "not after END"),
        ("stats --sum in.bam gone.BAM", 1, "gone.BAM: No such file"),
        ("stats -X in.bam", 2, "an index for each"),
        ("--region chr1 saved", 1, "records to filter"),
    ] {
        sandbox.fails(&format!("flagcount {arguments}"), status, message);
    }
}

#[test]
fn reference_statistics_describe_the_sequences_or_the_targets() {
    let sandbox = Sandbox::new();
    sandbox.write("in.sam", "@SQ\tSN:a\tLN:10\n@SQ\tSN:b\tLN:5\n");
    sandbox.write("ref.fa", ">a\nGgcAT\nNnRTT\n>b\nNNNNN\n");
    sandbox.write("short.fa", ">a\nGA\n");
    sandbox.write("targets", "b 2 99\na 1 4\na 3 6\n");
    for (arguments, expected) in [
        ("--ref-stats in.sam", "2 2 -1.00 5 10 7.50 15|a 10 -1.00 -1|b 5 -1.00 -1"),
        ("--sections RFS -r ref.fa in.sam", "2 2 0.21 5 10 7.50 15|a 10 0.43 2|b 5 0.00 5"),
        (
            "--sections SN --ref-stats --ref-stats-chunk -1 -r ref.fa -t targets in.sam",
            "2 2 0.30 5 6 5.50 11|a:1-6 6 0.60 1|b:2-99 5 0.00 4",
        ),
        ("--ref-stats -r ref.fa in.sam b a:9", "2 2 0.00 2 5 3.50 7|a:9-10 2 0.00 0|b 5 0.00 5"),
        ("--ref-stats in.sam b:7", "2 0 -1.00 0 0 -1.00 0"),
        ("-r ref.fa in.sam", ""),
    ] {
        assert_eq!(
            rows(&sandbox.output(&format!("flagcount stats {arguments}")), "RFS").join("|"),
            expected
        );
    }
    let ran = sandbox.run("flagcount stats --ref-stats -r short.fa in.sam");
    assert_eq!(rows(&ran.stdout, "RFS")[1..], ["a 10 0.50 0", "b 5 0.00 0"]);
    assert!(ran.stderr.contains("the reference has no sequence \"b\""), "{ran:?}");
}
