//! Inputs that can give only some of the metrics.

use flagcount::{Counter, Missing, QcOptions, internals::with_sizes};

use super::{Row, rows, samples};
use crate::{
    stats::{
        cram::{storable, with_reads},
        reads::{Read, fasta, sam},
    },
    support::{command::Sandbox, records::header},
};

const DEPTH: &str =
    "covered_10x_pct covered_1x_pct covered_20x_pct covered_30x_pct depth_mean depth_median";

const STANDARD: &str = "mad_autosome_coverage mean_autosome_coverage pct_autosomes_15x";

/// The reads of these tests are too few to have a `fold_80`.
fn missing(row: &Row) -> String {
    Vec::from_iter(
        row.iter().filter(|(key, cell)| *cell == "NA" && *key != "fold_80").map(|(key, _)| &**key),
    )
    .join(" ")
}

/// Checks that only `lacking` are missing for `input`, each because of `cause`, and that all other
/// numbers are those of `in.sam`. Returns the suffixes of the sample's files.
#[track_caller]
fn check(sandbox: &Sandbox, input: &str, lacking: &str, cause: &str) -> String {
    let (whole, gated) = (
        rows(&sandbox.output("flagcount qc in.sam")).remove(0),
        lacking.rsplit(' ').next().unwrap(),
    );
    let ran = sandbox.run(&format!(
        "rm -rf qc; cat {input} | flagcount qc --assert '{gated}>=0' --output-dir qc"
    ));
    let row = rows(&sandbox.read("qc/summary.tsv")).remove(0);
    assert_eq!((ran.status, &*row["verdict"], &*missing(&row)), (3, "fail", lacking), "{ran:?}");
    for (key, cell) in row
        .iter()
        .filter(|(key, cell)| *cell != "NA" && !["sample", "verdict", "reasons"].contains(&&***key))
    {
        assert_eq!(*cell, whole[key], "{key}");
    }
    let sample = &samples(&sandbox.read("qc/summary.json"))[0];
    for key in lacking.split(' ') {
        assert!(
            sample["metrics"][key].is_null()
                && sample["missing"][key].as_str().unwrap().contains(cause),
            "{key}"
        );
        let is_warning =
            |line: &str| line.contains(": warning: ") && line.contains(key) && line.contains(cause);
        assert!(ran.stderr.lines().any(is_warning), "{key}: {ran:?}");
    }
    assert!(sandbox.read("qc/report.html").contains(cause));
    Vec::from_iter(sandbox.list("qc").iter().filter_map(|name| name.strip_prefix("stdin.")))
        .join(" ")
}

#[test]
fn each_file_gives_what_it_can() {
    let reads = storable(3, 3000, 2);
    let sandbox = with_reads(&reads);
    let changed =
        |change: fn(Read) -> Read| sam(&Vec::from_iter(reads.iter().cloned().map(change)));
    sandbox.write("unsorted.sam", sam(&[&reads[9..], &reads[..9]].concat()));
    sandbox.write("no-nm.sam", changed(|read| Read { edits: None, ..read }));
    sandbox.write("no-qual.sam", changed(|read| Read { qualities: None, ..read }));
    sandbox.write("bare.sam", sam(&reads).replace(&header(), ""));
    sandbox.output("flagcount -o saved in.sam");
    let all = "flagstat ga4gh.json idxstats mosdepth.global.dist.txt mosdepth.summary.txt qc-result.json stats targets.tsv wgs_metrics.txt";
    let without_picard = all.replace(" wgs_metrics.txt", "");
    assert_eq!(
        check(&sandbox, "unsorted.sam", &format!("{DEPTH} {STANDARD}"), "sort them"),
        "flagstat ga4gh.json idxstats qc-result.json stats"
    );
    assert_eq!(check(&sandbox, "no-nm.sam", "error_rate", "no NM tags"), all);
    assert_eq!(
        check(
            &sandbox,
            "no-qual.sam",
            &format!("{STANDARD} q30_pct yield_bp_q30"),
            "no base qualities"
        ),
        without_picard
    );
    assert_eq!(
        check(
            &sandbox,
            "bare.sam",
            &format!("chimeras_pct {DEPTH} mitochondrial_pct yield_bp_q30"),
            "no @SQ lines"
        ),
        "flagstat qc-result.json"
    );
    assert_eq!(
        check(&sandbox, "in.cram", &format!("error_rate gc_pct {STANDARD}"), "with --reference"),
        without_picard.replace(" stats", "")
    );
    let beyond_flags = format!(
        "bases chimeras_pct {DEPTH} duplication_pct error_rate gc_pct insert_size_median mad_autosome_coverage mean_autosome_coverage \
         mitochondrial_pct pct_autosomes_15x q30_pct read_length_mean read_length_median read_length_n50 sex_mismatch x_copies y_copies yield_bp_q30"
    );
    assert_eq!(
        check(&sandbox, "saved", &beyond_flags, "a saved flagstat report"),
        "flagstat ga4gh.json qc-result.json"
    );
}

#[test]
fn depth_is_given_up_wherever_the_order_breaks_and_with_any_threads() {
    let reads = storable(4, 2000, 1);
    let bases = |counter: &Counter, reads: &[Read]| {
        let metrics = counter.count_reader(sam(reads).as_bytes()).unwrap().metrics.unwrap();
        (metrics.get("bases"), matches!(metrics.get("depth_mean"), Err(Missing::Unknown(_))))
    };
    for (threads, chunk_bytes) in [(1, 1 << 18), (3, 700), (2, 9001)] {
        let counter =
            with_sizes(Counter::new().threads(threads), chunk_bytes, 64).qc(QcOptions::new());
        let (expected, false) = bases(&counter, &reads) else {
            panic!("sorted reads have a depth")
        };
        for place in [20, reads.len() / 2, reads.len()] {
            let mut moved = reads.clone();
            moved[..place].rotate_left(1);
            assert_eq!(bases(&counter, &moved), (expected.clone(), true));
        }
    }
}

#[test]
fn the_depth_is_missing_without_references_and_0_without_mapped_reads() {
    let (sandbox, read) = (Sandbox::new(), "r\t4\t*\t0\t0\t*\t*\t0\t0\tAC\tII\n");
    for (text, depth) in
        [(format!("@HD\tVN:1.6\n{read}"), "NA"), (header() + read, "0"), (header(), "0")]
    {
        sandbox.write("in.sam", text);
        let ran = sandbox.run("flagcount qc in.sam");
        assert_eq!((ran.status, &*rows(&ran.stdout)[0]["depth_mean"]), (0, depth));
        assert_eq!(ran.stderr.contains("not aligned"), depth == "NA", "{ran:?}");
    }
}

#[test]
fn a_wrong_reference_gives_no_bases_and_is_an_error_if_the_user_named_it() {
    let sandbox = with_reads(&storable(5, 300, 1));
    sandbox.write("other.fa", fasta(60).replace('T', "A"));
    let named = sandbox.run("flagcount qc --reference other.fa in.cram");
    assert!(
        named.status == 1 && rows(&named.stdout)[0]["reasons"].contains("does not match the MD5")
    );
    // The FASTA of -r is only the last place in which a CRAM's reference is looked for.
    let found = sandbox.run("flagcount qc -r other.fa in.cram");
    assert_eq!(
        (found.status, missing(&rows(&found.stdout)[0])),
        (0, format!("error_rate gc_pct {STANDARD}"))
    );
    assert!(found.stderr.contains("does not match the MD5"));
}

#[test]
fn targets_that_miss_the_header_are_an_error_unless_some_do_not() {
    let sandbox = Sandbox::new();
    for (bed, status, message) in [
        (
            "1\t0\t9\n",
            1,
            "none of the targets lies on a reference of the header: the regions on \"1\"",
        ),
        ("chr1\t5000\t6000\n", 1, "all the targets lie beyond the ends of their references"),
        ("1\t0\t9\nchr1\t0\t9\n", 0, "warning: 9 bases of the targets count as uncovered"),
    ] {
        sandbox.write("in.bed", bed);
        let ran = sandbox.run("flagcount qc --targets in.bed sample.bam");
        assert!(ran.status == status && ran.stderr.contains(message), "{ran:?}");
    }
}

#[test]
fn a_report_that_is_left_out_does_not_hide_behind_an_earlier_one() {
    let sandbox = with_reads(&storable(8, 50, 1));
    sandbox.output("flagcount qc --output-dir qc --reference ref.fa in.cram");
    assert!(
        sandbox
            .run("flagcount qc --output-dir qc in.cram")
            .stderr
            .contains("qc/in.stats is still there")
    );
    let unsorted = sandbox.run("(cat in.sam; grep -v ^@ in.sam) >twice; mv twice in.sam; flagcount qc --output-dir qc in.sam");
    assert!(unsorted.stderr.contains("qc/in.mosdepth.summary.txt is still there"));
}

#[test]
fn the_options_of_stats_apply_to_its_metrics() {
    let sandbox = with_reads(&storable(9, 300, 1));
    let row = |options: &str| {
        rows(&sandbox.run(&format!("flagcount qc {options} in.sam")).stdout).remove(0)
    };
    assert_eq!(missing(&row("--sections SN,RL")), "gc_pct insert_size_median q30_pct");
    assert_eq!(missing(&row("--insert-size 100")), "insert_size_median");
    assert_eq!(row("-d")["bases"], row("--exclude-flags DUP")["bases"]);
    // The CRAM's reference is not needed, so there is no warning about it.
    let skimmed = rows(&sandbox.output("flagcount qc --no-stats in.cram")).remove(0);
    assert!(
        !skimmed.contains_key("bases") && skimmed["covered_1x_pct"] == row("")["covered_1x_pct"]
    );
}
