//! The files in `--output-dir`, as a rerun and MultiQC meet them.

use crate::support::command::Sandbox;

/// Returns the files that `flagcount ARGUMENTS` says are left from an earlier run.
fn stale(sandbox: &Sandbox, arguments: &str) -> String {
    let said = sandbox.run(&format!("flagcount {arguments}")).stderr;
    let paths =
        said.lines().filter_map(|it| it.strip_suffix(" is still there from an earlier run"));
    Vec::from_iter(paths.filter_map(|it| it.rsplit(['/', ' ']).next())).join(" ")
}

#[test]
fn every_file_that_a_rerun_leaves_is_named_and_no_other() {
    let sandbox = Sandbox::new();
    sandbox.write("in.bed", "chr1\t0\t100\n");
    sandbox.output("cp sample.bam a.bam; cp sample.bam a.b.bam; cp sample.bam other.bam");
    let all = "qc --output-dir qc --targets in.bed --mosdepth '-n wide' a.bam a.b.bam other.bam";
    assert_eq!([stale(&sandbox, all), stale(&sandbox, all)], ["", ""]);
    sandbox.write("qc/a.notes.txt", "mine");
    assert_eq!(
        stale(&sandbox, "qc --output-dir qc --no-stats other.bam"),
        "other.mosdepth.region.dist.txt other.regions.bed.gz other.regions.bed.gz.csi other.stats \
         other.wide.mosdepth.global.dist.txt other.wide.mosdepth.summary.txt"
    );
    assert_eq!(stale(&sandbox, "--mosdepth '-n -b 500' --output-dir plain a.bam"), "");
    assert_eq!(
        stale(&sandbox, "--mosdepth -n --output-dir plain a.bam"),
        "a.mosdepth.region.dist.txt a.regions.bed.gz a.regions.bed.gz.csi"
    );
}

#[test]
fn samples_that_multiqc_would_take_for_one_keep_their_own_verdicts() {
    let sandbox = Sandbox::new();
    let names =
        ["NA1.sample1", "NA1.sample2", "NA1-sample1", "b_vep", "b", "access", "accs", "c.sorted"];
    sandbox.write(
        "s.csv",
        format!("sample,file\n{}", names.map(|it| format!("{it},sample.bam\n")).concat()),
    );
    let said = sandbox.run("flagcount qc --files-from s.csv --output-dir qc").stderr;
    let content: serde_json::Value =
        serde_json::from_str(&sandbox.read("qc/flagcount_mqc.json")).unwrap();
    assert_eq!(
        Vec::from_iter(content["data"].as_object().unwrap().keys()),
        [
            "NA1-sample1-2",
            "NA1-sample2",
            "NA1-sample1",
            "b-vep",
            "b-2",
            "access",
            "accs",
            "c.sorted"
        ]
    );
    assert!(said.contains("the verdict on NA1.sample2 in a row of its own, NA1-sample2"), "{said}");

    let warns = |label: &str| {
        let ran = sandbox.run(&format!(
            "flagcount qc --mosdepth '-n -x {label}' --output-dir {label} sample.bam"
        ));
        ran.stderr.contains("MultiQC would show only one of")
    };
    assert!(warns("fast") && !warns("quick"));
}
