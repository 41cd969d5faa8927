//! Saved summaries as input.

use flagcount::{Counter, QcOptions};

use super::{
    column,
    people::{Person, with_sites},
    rows, samples,
};
use crate::support::command::Sandbox;

/// The first version of the format, as a release saved it. These files must never change.
const PINNED: &str = include_str!("../../../testdata/saved-qc-1/summary.json");
const PINNED_TABLE: &str = include_str!("../../../testdata/saved-qc-1/summary.tsv");

fn with_pinned() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("old.json", PINNED);
    sandbox
}

#[test]
fn the_first_schema_opens_whole() {
    let sandbox = with_pinned();
    let ran = sandbox.run("flagcount qc --output-dir qc old.json");
    assert!(ran.status == 1 && !ran.stderr.contains("warning"), "{ran:?}");
    assert_eq!(sandbox.read("qc/summary.tsv"), PINNED_TABLE);
    assert_eq!(samples(&sandbox.read("qc/summary.json")), samples(PINNED));
    assert_eq!(sandbox.list("qc").len(), 5);
}

#[test]
fn a_summary_of_release_0_4_opens_whole_and_joins_with_an_earlier_one() {
    let (sandbox, folder) =
        (with_pinned(), concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/saved-qc-by-0.4"));
    sandbox.output(&format!("cp -R '{folder}' new"));
    sandbox.run("flagcount qc --output-dir qc new/summary.json");
    assert_eq!(sandbox.read("qc/summary.tsv"), sandbox.read("new/summary.tsv"));
    assert_eq!(
        samples(&sandbox.read("qc/summary.json")),
        samples(&sandbox.read("new/summary.json"))
    );

    sandbox.run("flagcount qc --output-dir joined old.json new/summary.json");
    let joined = rows(&sandbox.read("joined/summary.tsv"));
    let alone = [rows(PINNED_TABLE), rows(&sandbox.read("new/summary.tsv"))].concat();
    assert_eq!(joined.len(), alone.len());
    for (joined, alone) in joined.iter().zip(&alone) {
        assert!(alone.iter().all(|(key, cell)| joined[key] == *cell), "{joined:?} {alone:?}");
    }
    let oldest = &samples(&sandbox.read("joined/summary.json"))[0];
    for key in ["pct_autosomes_15x", "contamination_pct", "sex_mismatch", "identity_conflicts"] {
        assert_eq!(joined[0][key], "NA");
        assert_eq!(oldest["missing"][key], "not known, since it was not measured for this sample");
    }
}

/// A run that joins summaries compares their targets and sites by these checksums. If a later release computed
/// other checksums, that run would take identical files for different ones.
#[test]
fn targets_and_sites_have_the_checksums_that_release_0_4_saved() {
    let sandbox = with_sites();
    sandbox.write("ann.sam", Person::new(1, "XX").pure(36));
    sandbox.write("t.bed", "chr1\t10\t60\n2\t0\t5\n");
    sandbox.run("flagcount qc ann.sam --targets t.bed --contamination-sites panel --identity-sites sites.vcf --output-dir qc");
    let (targets, sites) = ("58bc221202f4a068b63b19215f46f113", "ca230de4b11f8199de838073b373ff91");
    let options = &samples(&sandbox.read("qc/summary.json"))[0]["options"];
    assert_eq!([0, 1, 2].map(|it| &options[it]["md5"]), [targets, sites, sites]);
}

#[test]
fn a_summary_is_read_however_it_was_stored() {
    let sandbox = with_pinned();
    let mut value: serde_json::Value = serde_json::from_str(PINNED).unwrap();
    value.sort_all_objects();
    let utf16 = format!("\u{feff}{PINNED}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [
        value.to_string().into_bytes(),
        format!("\u{feff}{value:#}").replace('\n', "\r\n").into(),
        utf16,
    ] {
        sandbox.write("other", bytes);
        assert_eq!(sandbox.run("gzip <other | flagcount qc").stdout, PINNED_TABLE);
    }
}

#[test]
fn joined_summaries_give_what_one_run_gives() {
    let sandbox = Sandbox::new();
    let ran = sandbox.run(
        "export SOURCE_DATE_EPOCH=0; cp sample.bam b.bam; cp sample.bam c.bam; qc() { flagcount qc --verbosity 0 --assert 'depth_mean>3' \"$@\"; }; \
         qc --output-dir all sample.bam b.bam c.bam && qc --output-dir a sample.bam && qc --output-dir b b.bam && \
         flagcount qc --assert 'depth_mean>3' --output-dir joined a/summary.json b/summary.json c.bam",
    );
    assert!(ran.status == 0 && !ran.stderr.contains("summary"), "{ran:?}");
    sandbox.output("for name in summary.tsv summary.json report.html flagcount_mqc.json; do \
        diff <(grep -v 'flagcount qc' all/$name) <(grep -v 'flagcount qc' joined/$name) || exit; done");
}

#[test]
fn new_gates_replace_the_saved_ones() {
    let sandbox = with_pinned();
    assert_eq!(column(PINNED_TABLE, "verdict"), "pass fail fail fail error");
    let judged =
        |gate: &str| sandbox.run(&format!("flagcount qc --assert '{gate}' old.json")).stdout;
    assert_eq!(column(&judged("depth_mean>0.1"), "verdict"), "pass pass pass fail error");
    assert_eq!(column(&judged("read2>0"), "verdict"), "pass pass pass pass error");
    assert_eq!(column(&judged("covered_9999x<1%"), "verdict"), "pass pass fail fail error");

    sandbox.write("panel.bed", "chr1\t100\t900\nchr2\t0\t300\n");
    let counted =
        sandbox.run("flagcount qc --targets panel.bed --assert 'covered_3x>0' sample.bam").stdout;
    assert_eq!(
        rows(&judged("covered_3x>0"))[0]["covered_3x_pct"],
        rows(&counted)[0]["covered_3x_pct"]
    );
}

#[test]
fn rows_that_may_mislead_get_a_warning() {
    let sandbox = with_pinned();
    assert!(
        sandbox
            .run("flagcount qc old.json old.json")
            .stderr
            .contains("more than one row for björn")
    );
    assert!(
        sandbox
            .run("flagcount qc old.json sample.bam")
            .stderr
            .contains("--targets does not apply to it")
    );
}

#[test]
fn a_damaged_summary_is_a_row_with_the_cause() {
    let sandbox = with_pinned();
    for (text, cause) in [
        (PINNED[..PINNED.len() / 2].into(), "damaged: EOF while parsing"),
        (PINNED.repeat(2), "trailing characters"),
        (PINNED.replace("\"schema\": 1", "\"schema\": 2"), "needs a newer flagcount"),
        (PINNED.replace("\"files\"", "\"paths\""), "missing field"),
        (
            PINNED.replacen("\"primary\": ", "\"primary\": -", 1),
            "sample 1: 'primary' has no possible value",
        ),
        (PINNED.replace("[0,100.0]", "[0,1e300]"), "sample 1: a curve has an impossible point"),
        (PINNED.replace("depth_mean>=2", "height>=2"), "not a gate that this flagcount knows"),
    ] {
        sandbox.write("bad.json", text);
        let ran = sandbox.run("flagcount qc bad.json");
        assert!(ran.status == 1 && column(&ran.stdout, "reasons").contains(cause), "{ran:?}");
    }
}

#[test]
fn nothing_but_a_join_takes_a_summary() {
    let sandbox = with_pinned();
    sandbox.run("flagcount qc --output-dir qc old.json");
    for file in ["qc/summary.tsv", "qc/report.html"] {
        sandbox.fails(
            &format!("flagcount qc -o out {file}"),
            1,
            "give the summary.json of that run",
        );
    }
    sandbox.fails("flagcount old.json", 1, "only that command reads it");
    sandbox.fails(
        "flagcount qc --sum -o out old.json sample.bam",
        1,
        "cannot be added to other files",
    );
    sandbox.fails("flagcount qc -q 20 -o out old.json", 1, "no records to filter");
    sandbox.fails(
        "mv old.json summary.json; flagcount qc --output-dir . summary.json",
        1,
        "it is an input",
    );
    assert!(Counter::new().qc(QcOptions::new()).count_reader(PINNED.as_bytes()).is_err());
}
