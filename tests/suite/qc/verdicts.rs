//! A sample passes a gate only if that very quantity was measured on all of its data.

use super::{column, rows, samples};
use crate::support::{
    command::{SAMPLE_BAM, Sandbox},
    records::header,
    wrapping::gzip,
};

const HEADER: &str = "@SQ\tSN:c\tLN:1000\n";

/// Returns `count` reads of ten bases that start `step` positions apart, with this FLAG and tag.
fn reads(count: usize, step: usize, flag: u16, tag: &str) -> String {
    let read = |number| {
        let place = if flag & 4 == 0 {
            format!("c\t{}\t60\t10M", 1 + number * step)
        } else {
            "*\t0\t0\t*".into()
        };
        format!("r{flag}.{number}\t{flag}\t{place}\t*\t0\t0\tACGTACGTAC\tIIIIIIIIII\t{tag}\n")
    };
    (0..count).map(read).collect()
}

/// A sandbox with `good.sam`, which covers its reference once, `thin.sam`, which covers 1% of it, and
/// `half.sam`, in which half of the reads are unmapped and 40% of the others are duplicates.
pub fn with_samples() -> Sandbox {
    let (sandbox, tag) = (Sandbox::new(), "NM:i:0");
    sandbox.write("good.sam", [HEADER, &reads(100, 10, 0, tag)].concat());
    sandbox.write("thin.sam", [HEADER, &reads(1, 0, 0, tag)].concat());
    sandbox.write(
        "half.sam",
        [HEADER, &reads(60, 0, 0, tag), &reads(40, 0, 1024, tag), &reads(100, 0, 4, tag)].concat(),
    );
    sandbox
}

fn value(sandbox: &Sandbox, key: &str, arguments: &str) -> String {
    column(&sandbox.run(&format!("flagcount qc {arguments}")).stdout, key)
}

#[test]
fn a_file_without_its_eof_marker_is_an_error_unless_that_is_allowed() {
    let sandbox = Sandbox::new();
    let cram = include_bytes!("../../../testdata/sample.cram");
    sandbox.write("cut.bam", &SAMPLE_BAM[..SAMPLE_BAM.len() - 28]);
    sandbox.write("cut.cram", &cram[..cram.len() - 38]);
    let bgzipped = crate::support::bam::bgzf([header().as_bytes()]);
    sandbox.write("cut.sam.gz", &bgzipped[..bgzipped.len() - 28]);
    for file in ["cut.bam", "cut.cram", "cut.sam.gz", "--region chr1 cut.bam"] {
        let ran = sandbox.run(&format!("flagcount qc -O tsv --output-dir qc {file}"));
        assert_eq!((ran.status, &*column(&ran.stdout, "verdict")), (1, "error"), "{file}");
        assert!(
            ran.stderr.contains("EOF marker is absent")
                && ran.stderr.contains("--allow-missing-eof")
        );
        assert!(!sandbox.path("qc/cut.flagstat").exists());
        for command in ["flagcount qc --allow-missing-eof", "flagcount"] {
            let ran = sandbox.run(&format!("{command} {file}"));
            assert!(ran.status == 0 && ran.stderr.contains("warning: the EOF marker"), "{ran:?}");
        }
    }
    // Plain gzip has no marker to lose.
    sandbox.write("plain.sam.gz", gzip(header().as_bytes()));
    assert_eq!(value(&sandbox, "verdict", "plain.sam.gz"), "pass");
    sandbox.run("flagcount qc --allow-missing-eof -O json -o saved.json cut.bam");
    assert_eq!(value(&sandbox, "verdict", "saved.json"), "pass");
}

#[test]
fn a_new_file_is_judged_by_the_gates_of_the_summaries_beside_it() {
    let sandbox = with_samples();
    sandbox.output(
        "flagcount qc --assert 'covered_1x>=90%' --assert 'covered_125x<1%' -O json -o gated.json good.sam && \
         flagcount qc --assert 'primary>0' -O json -o other.json half.sam",
    );
    assert_eq!(value(&sandbox, "verdict", "gated.json thin.sam good.sam"), "pass fail pass");
    assert_eq!(value(&sandbox, "verdict", "thin.sam <(cat gated.json)"), "fail pass");
    assert_eq!(value(&sandbox, "covered_125x_pct", "half.sam gated.json"), "0 0");
    sandbox.fails(
        "flagcount qc gated.json other.json good.sam",
        2,
        "give the gates for all with --assert",
    );
    assert_eq!(
        value(&sandbox, "verdict", "<(cat gated.json) <(cat other.json) good.sam"),
        "pass pass error"
    );
    assert_eq!(value(&sandbox, "verdict", "gated.json other.json"), "pass pass");
    assert_eq!(
        value(&sandbox, "verdict", "--assert 'primary>1' gated.json other.json thin.sam"),
        "pass pass fail"
    );
}

#[test]
fn a_sample_that_no_gate_tested_is_not_called_good() {
    let sandbox = with_samples();
    sandbox.output("flagcount qc --assert 'primary>0' -O json -o gated.json good.sam && flagcount qc -O json -o bare.json thin.sam");
    for (inputs, headline) in [
        ("thin.sam", "The sample was not judged"),
        ("good.sam thin.sam", "The 2 samples were not judged"),
        ("gated.json bare.json", "1 of 2 samples passed"),
    ] {
        let shown = sandbox.output(&format!("flagcount qc -O text --output-dir qc {inputs}"));
        let page = sandbox.read("qc/report.html");
        assert!(shown.contains("not judged") && page.contains(">not judged<"), "{shown}");
        assert!(page.contains(&format!("<h1>{headline}</h1>")) && !page.contains('✓'), "{inputs}");
        assert!(rows(&sandbox.read("qc/summary.tsv")).iter().all(|row| row["verdict"] == "pass"));
    }
}

#[test]
fn a_value_that_a_filter_or_region_decides_is_missing() {
    let sandbox = with_samples();
    sandbox.write("in.bed", "c\t0\t10\n");
    for (options, decided, kept) in [
        ("-q 20", "primary_mapped_pct", "duplication_pct"),
        ("-F 4", "unmapped", "mapped"),
        ("-f 16", "mapped_pct", "primary"),
        ("-f 4", "depth_mean", "bases"),
        ("-f 4", "covered_7x_pct", "unmapped"),
        ("-f 256", "bases", "total"),
        ("-F 1024", "primary_duplicates_pct", "primary_mapped_pct"),
        ("-F 1024", "duplication_pct", "depth_mean"),
        ("-F 512", "total_failed", "total"),
        ("--region c", "primary_mapped_pct", "primary_duplicates_pct"),
        ("--region '*'", "mapped", "unmapped"),
        ("--region c:1-5 --targets in.bed", "on_target_pct", "depth_mean"),
        ("--read-length 10", "read_length_n50", "bases"),
    ] {
        let gates = format!("--assert '{decided}>=0' --assert '{kept}>=0'");
        let sample = &samples(
            &sandbox.run(&format!("flagcount qc -O json {options} {gates} half.sam")).stdout,
        )[0];
        let cause = sample["missing"][decided].as_str().unwrap_or_default();
        assert!(
            cause.contains("decides the value") && sample["verdict"] == "fail",
            "{options} {decided}"
        );
        assert!(sample["metrics"][kept].is_number(), "{options} {kept}");
    }
    assert_eq!(value(&sandbox, "primary_mapped_pct", "--region . half.sam"), "50");
    let plain = sandbox.run("flagcount -q 20 --assert 'mapped>=95%' half.sam");
    assert!(
        plain.status == 3 && plain.stderr.contains("the filter decides the value"),
        "{plain:?}"
    );
}

#[test]
fn the_options_that_shaped_the_numbers_survive_a_join() {
    let sandbox = with_samples();
    let join = |first: &str, second: &str| {
        sandbox.run(&format!(
            "printf 'c\\t0\\t10\\n' >a.bed; cp a.bed b.bed; qc() {{ flagcount qc --verbosity 0 -O json \"$@\"; }}; \
             qc {first} -o 1.json good.sam; printf 'c\\t0\\t20\\n' >a.bed; qc {second} -o 2.json thin.sam; \
             flagcount qc --output-dir qc 1.json 2.json"
        )).stderr
    };
    for (options, stored) in [
        ("-q 37", "--min-MQ 37"),
        ("-F DUP -F 4", "--exclude-flags 1028"),
        ("-f 0x10", "--require-flags 16"),
        ("--region c:1-9", "--region c:1-9"),
        ("-d", "--filtering-flag 1024"),
        ("-I lane", "--id lane"),
        ("-l 10", "--read-length 10"),
        ("-t b.bed", "--target-regions b.bed"),
        ("--no-stats", "--no-stats"),
        ("--input-fmt-option decode_md=0", "--input-fmt-option decode_md=0"),
    ] {
        let option = stored.split(' ').next().unwrap();
        assert!(
            join(options, "").contains(&format!("measured with the same {option};")),
            "{options}"
        );
        assert!(sandbox.read("qc/report.html").contains(&format!("<div>{stored}")), "{options}");
        assert_eq!(join(options, options), "");
    }
    // Files are compared by their content, and not by their paths.
    assert!(join("--targets a.bed", "--targets a.bed").contains("the same --targets"));
    assert_eq!(join("--targets a.bed", "--targets b.bed"), "");
    for option in ["--remove-dups", "--verify", "--targets a.bed", "--reference a.fa", "--sparse"] {
        let name = option.split(' ').next().unwrap();
        assert!(
            sandbox
                .run(&format!("flagcount qc {option} 1.json"))
                .stderr
                .contains(&format!("{name} does not apply"))
        );
    }
    join("-q 5", "");
    assert_eq!(value(&sandbox, "verdict", "-q 5 1.json 2.json thin.sam"), "pass error pass");
    sandbox.write("old.json", sandbox.read("1.json").replace("\"options\"", "\"other\""));
    assert!(value(&sandbox, "verdict", "--output-dir qc -O tsv old.json") == "pass");
    assert!(sandbox.read("qc/report.html").contains("measured this sample with a filter"));
}

#[test]
fn targets_that_the_header_lacks_count_as_uncovered() {
    let sandbox = with_samples();
    for (name, text, covered, warning) in [
        (
            "a.bed",
            "c\t0\t100\nc\t2000\t2900\n",
            "10",
            "900 bases of the targets count as uncovered",
        ),
        ("a.bed", "c\t900\t1100\n", "50", "100 bases of the targets"),
        (
            "a.bed",
            "c\t0\t100\nMT\t0\t200\nMT\t100\t300\n",
            "25",
            "first on \"MT\"; the genome build may differ",
        ),
        (
            "a.txt",
            "@SQ\tSN:c\tLN:2000\nc\t1\t100\t+\tx\n",
            "100",
            "2000 bases in the interval list, but 1000 in the header",
        ),
        ("a.list", "c\nd:1-1,000\n", "50", "1000 bases of the targets"),
    ] {
        sandbox.write(name, text);
        let ran =
            sandbox.run(&format!("flagcount qc --targets {name} -O tsv --output-dir qc good.sam"));
        assert_eq!(column(&ran.stdout, "covered_1x_pct"), covered, "{text}");
        assert!(ran.stderr.contains(warning) && ran.stderr.lines().count() == 1, "{ran:?}");
    }
    assert!(
        sandbox.run("flagcount stats -t a.txt good.sam").stderr.contains("in the interval list")
    );
    for (name, text, message) in [
        ("a.bed", "c\t1000\t1100\n", "all the targets lie beyond the ends"),
        ("a.bed", "c\t5\t5\n", "all its regions are empty"),
        ("a.list", "c\nd\n", "runs to the end of \"d\", which the header lacks"),
    ] {
        sandbox.write(name, text);
        let ran = sandbox.run(&format!("flagcount qc --targets {name} good.sam"));
        assert!(ran.status == 1 && ran.stderr.contains(message), "{ran:?}");
    }
}

#[test]
fn the_error_rate_is_over_the_records_that_have_nm() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "in.sam",
        [
            HEADER,
            &reads(50, 0, 0, "NM:i:2"),
            &reads(30, 0, 16, "XX:i:0"),
            &reads(9, 0, 512, "NM:i:9"),
        ]
        .concat(),
    );
    sandbox.write("targets", "c\t1\t2\n");
    for options in ["", "-t targets", "-p"] {
        let sample =
            &samples(&sandbox.run(&format!("flagcount qc -O json {options} in.sam")).stdout)[0];
        assert_eq!(sample["metrics"]["error_rate"], 0.2);
        assert!(
            sample["warnings"][0].as_str().unwrap().contains("no NM tag, of which there are 30")
        );
    }
}

#[test]
fn a_gate_on_duplicates_warns_if_none_is_marked() {
    let sandbox = with_samples();
    assert_eq!(value(&sandbox, "duplication_pct", "half.sam"), "40");
    sandbox.output("flagcount qc --assert 'duplication<50%' half.sam && flagcount qc -O json -o good.json good.sam");
    for command in [
        "qc --assert 'duplication<25%' good.sam",
        "qc --output-dir qc --assert 'duplicates<9' good.json",
        "--assert 'duplicates<25%' good.sam",
    ] {
        let ran = sandbox.run(&format!("flagcount {command}"));
        assert!(
            ran.status == 0 && ran.stderr.contains("no read is marked as a duplicate"),
            "{ran:?}"
        );
    }
    assert!(sandbox.read("qc/report.html").contains("no read is marked as a duplicate"));
}

#[test]
fn a_mate_inside_its_mate_counts_once_except_in_mosdepths_files() {
    let sandbox = Sandbox::new();
    let pair = "p\t99\tc\t101\t60\t150M\t=\t121\t150\t*\t*\np\t147\tc\t121\t60\t100M\t=\t101\t-150\t*\t*\n";
    sandbox.write("in.sam", [HEADER, pair].concat());
    assert_eq!(value(&sandbox, "depth_mean", "-O tsv --output-dir qc in.sam"), "0.150000");
    assert!(sandbox.read("qc/in.mosdepth.summary.txt").contains("total\t1000\t120\t"));
}

#[test]
fn the_gc_curve_counts_each_read_once_and_has_no_gaps() {
    let sandbox = Sandbox::new();
    let read = |bases: String| format!("r\t4\t*\t0\t0\t*\t*\t0\t0\t{bases}\t*\n");
    // Reads of 30 and of 150 bases, with 60% and 40% GC, and QC-failed ones with none.
    let reads = [
        read("GCGTT".repeat(6)),
        read("GCATT".repeat(30)),
        read("A".repeat(50)).replace("\t4\t", "\t516\t"),
    ];
    sandbox.write("in.sam", reads.concat().repeat(10));
    let curve =
        samples(&sandbox.run("flagcount qc -O json in.sam").stdout)[0]["curves"]["gc"].take();
    let points: Vec<(u64, f64)> = serde_json::from_value(curve).unwrap();
    assert_eq!(
        Vec::from_iter(points.into_iter().filter(|it| it.1 > 0.0)),
        [(40, 50.0), (58, 2.5), (59, 15.0), (60, 15.0), (61, 15.0), (62, 2.5)]
    );
}

#[test]
fn a_request_that_fails_takes_only_its_own_files_with_it() {
    let sandbox = with_samples();
    let ran =
        sandbox.run("flagcount qc -O tsv --mosdepth '-n -c chrM mito' --output-dir out good.sam");
    assert!(
        ran.stderr.contains("there is no report of mosdepth with the label mito, since"),
        "{ran:?}"
    );
    assert_eq!((ran.status, &*column(&ran.stdout, "depth_mean")), (1, "1"));
    assert!(sandbox.path("out/good.mosdepth.summary.txt").exists());
    assert!(!sandbox.path("out/good.mito.mosdepth.summary.txt").exists());
}

#[test]
fn a_fault_that_only_stats_minds_gives_one_verdict_however_the_records_are_spaced() {
    let sandbox = Sandbox::new();
    for padding in [0, 100] {
        let with_value = |number| reads(1 + padding, 0, 0, &format!("XX:Z:{number}"));
        sandbox
            .write("many.sam", HEADER.to_owned() + &String::from_iter((0..1100).map(with_value)));
        let ran = sandbox.run("flagcount qc -O tsv -S XX --output-dir out many.sam");
        assert!(
            ran.status == 0 && ran.stderr.contains("the tag to split by has more than"),
            "{ran:?}"
        );
        assert_eq!(["verdict", "bases"].map(|key| column(&ran.stdout, key)), ["pass", "NA"]);
    }
}

#[test]
fn the_help_shows_only_one_option_for_targets() {
    let help = Sandbox::new().run("flagcount qc --help").stdout;
    assert!(["--targets <", "--region <", "--reference <"].iter().all(|it| help.contains(it)));
    assert!(
        ["--target-regions", "--bits", "--histogram", "--kernel", "--sections"]
            .iter()
            .all(|it| !help.contains(it))
    );
}
