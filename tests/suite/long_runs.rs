//! Runs that are stopped or repeated, and the names of their reports.

use std::{
    fs,
    io::Write,
    process::Stdio,
    thread,
    time::{Duration, Instant},
};

use crate::support::{
    bam,
    command::{SAMPLE_BAM, SAMPLE_REPORT, Sandbox},
    records::Record,
};

const HINT: &str = "flagcount: warning: to choose the names, give --files-from a sheet with the columns sample and file\n";

/// Starts `script`, whose last input is its standard input, and ends that only once `file` holds
/// `expected`.
#[track_caller]
fn assert_written_early(sandbox: &Sandbox, script: &str, file: &str, expected: &str) {
    let mut child = sandbox.command(script).stdin(Stdio::piped()).spawn().unwrap();
    let (began, mut stdin) = (Instant::now(), child.stdin.take().unwrap());
    while fs::read_to_string(sandbox.path(file)).unwrap_or_default() != expected {
        assert!(began.elapsed() < Duration::from_secs(120), "{script}");
        thread::sleep(Duration::from_millis(10));
    }
    stdin.write_all(SAMPLE_BAM).unwrap();
    drop(stdin);
    assert!(child.wait().unwrap().success());
}

#[test]
fn each_report_is_written_when_its_input_is_done() {
    let sandbox = Sandbox::new();
    sandbox.output("for n in 1 2 3 4 5; do cp sample.bam $n.bam; done");
    for options in
        ["-O text", "-O tsv", "-O table", "-O jsonl --bits", "--by sample -o /dev/stdout"]
    {
        let five = sandbox.output(&format!("flagcount {options} ?.bam"));
        assert_written_early(&sandbox, &format!("flagcount {options} ?.bam - >out"), "out", &five);
    }
    assert_written_early(
        &sandbox,
        "flagcount --output-dir qc ?.bam -",
        "qc/5.flagstat",
        SAMPLE_REPORT,
    );
}

#[test]
fn a_run_never_reads_its_own_reports() {
    let sandbox = Sandbox::new();
    sandbox.fails("flagcount -@ 0 sample.bam all >all", 1, "all: the input is empty");
    assert_eq!(sandbox.read("all"), format!("# file: sample.bam\n{SAMPLE_REPORT}"));
}

#[test]
fn the_report_file_holds_the_good_inputs_or_is_said_to_be_old() {
    let sandbox = Sandbox::new();
    sandbox.fails("flagcount -o out absent.bam sample.bam", 1, "absent.bam");
    assert_eq!(sandbox.read("out"), format!("# file: sample.bam\n{SAMPLE_REPORT}"));
    sandbox.fails("flagcount -o out absent.bam", 1, "out is still there from an earlier run");
}

fn sandbox_with_twins(groups: [&str; 2]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.output("mkdir A B");
    for (index, folder) in ["A", "B"].into_iter().enumerate() {
        let record = Record { read_group: Some(groups[index].into()), ..Record::with_flag(0) };
        sandbox.write(&format!("{folder}/aligned.bam"), bam::write(&vec![record; index + 1]));
    }
    sandbox
}

#[test]
fn an_input_that_fails_keeps_its_name() {
    for (options, name) in [("", "aligned"), ("--by read-group", "aligned_lane1")] {
        let sandbox = sandbox_with_twins(["lane1"; 2]);
        let script = format!("flagcount {options} --output-dir qc A/* B/*");
        let totals =
            format!("cut -c 1 qc/{name}.flagstat | head -n 1; head -c 1 qc/{name}-2.flagstat");
        let said =
            sandbox.fails(&script, 0, &format!(" goes to qc/{name}.flagstat; names collide\n"));
        assert!(
            said.starts_with("flagcount: warning: A/aligned.bam") && said.ends_with(HINT),
            "{said}"
        );
        assert_eq!(sandbox.output(&totals), "1\n2");

        sandbox.output(&format!("truncate -s 50 A/*; echo old >qc/{name}-2.flagstat"));
        let said = sandbox.fails(&script, 1, &format!("qc/{name}.flagstat is still there"));
        assert!(
            said.contains(&format!("goes to qc/{name}-2")) && said.matches("still").count() == 1
        );
        assert_eq!(sandbox.output(&totals), "1\n2");
    }
}

#[test]
fn different_groups_of_equal_names_need_no_numbers() {
    let sandbox = sandbox_with_twins(["lane1", "lane2"]);
    sandbox.output("flagcount --by read-group --output-dir qc A/* B/*");
    assert_eq!(sandbox.list("qc"), ["aligned_lane1.flagstat", "aligned_lane2.flagstat"]);
}

#[test]
fn names_that_lose_letters_or_that_multiqc_would_merge_are_told() {
    let sandbox = Sandbox::new();
    let said = |options: &str, names: &str| {
        let copy = format!(
            "rm -rf in; mkdir in; for name in {names}; do cp sample.bam \"in/$name\"; done"
        );
        sandbox.run(&format!("{copy}; flagcount {options} --output-dir qc in/*")).stderr
    };
    assert_eq!(
        said("", "样本一.bam"),
        format!(
            "flagcount: warning: in/样本一.bam goes to qc/___.flagstat; part of the name was replaced or cut off\n{HINT}"
        )
    );
    let merged = said("", "s.sorted.bam s.markdup.bam t.sorted.bam");
    assert_eq!(merged.matches("MultiQC would keep only one report of s\n").count(), 2, "{merged}");
    assert_eq!(merged.lines().count(), 3);
    assert_eq!(said("-O jsonl", "s.sorted.bam s.markdup.bam"), "");
    assert_eq!(said("", "s.1.bam s.2.bam 'a b.bam'"), "");
}

#[test]
fn one_file_that_cannot_be_written_stops_no_other() {
    let sandbox = Sandbox::new();
    sandbox.output("mkdir qc; cp sample.bam qc/sample.flagstat; cp sample.bam next.bam");
    sandbox.fails("flagcount --output-dir qc sample.bam next.bam", 1, "it holds alignments");
    assert_eq!(sandbox.read("qc/next.flagstat"), SAMPLE_REPORT);
}
