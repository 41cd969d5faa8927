//! The FASTA of `-r`.

use super::{
    body, holding,
    reads::{fasta, reads, sam},
    rows,
};
use crate::support::{bam::bgzf, command::Sandbox, wrapping::gzip};

#[test]
fn mismatches_by_cycle_and_quality() {
    let sandbox = holding(&["a 0 chr1 2 9 1S3M * 0 0 TCAN !!#!", "b 16 chr1 3 9 2M * 0 0 GA !\""]);
    sandbox.write("ref.fa", ">chr1\nAcGTA\n");
    assert_eq!(
        rows(&sandbox.output("flagcount stats -r ref.fa in.sam"), "MPC"),
        ["1 0 0 1 0", "2 0 0 0 0", "3 0 0 0 1", "4 1 0 0 0", "5 0 0 0 0"]
    );
}

#[test]
fn every_form_of_the_fasta_gives_one_report_and_gains_no_index() {
    let sandbox = Sandbox::new();
    sandbox.write("in.sam", sam(&reads(3, 500, 3)));
    sandbox.write("plain.fa", fasta(60));
    sandbox.write("unfolded.fa", fasta(5000).trim_end());
    sandbox.write("crlf.fa", fasta(77).replace('\n', "\r\n"));
    sandbox.write(
        "spaced.fa",
        fasta(61).replace('\n', "  \n").replace("\n>", "\n\n>none\n>") + "\n \n",
    );
    sandbox.write("blocks.fa.gz", bgzf(fasta(60).as_bytes().chunks(999)));
    sandbox.write("indexed.fa", fasta(50));
    let entry = |(place, name)| format!("{name}\t5000\t{}\t50\t51\n", 20 + place * 5120);
    sandbox
        .write("indexed.fa.fai", String::from_iter((0..).zip(["chr1", "chr2", "chrM"]).map(entry)));
    let before = sandbox.list(".");
    let report = |file| sandbox.output(&format!("flagcount stats --GC-depth 400 -r {file} in.sam"));
    let plain = report("plain.fa");
    for file in ["unfolded.fa", "crlf.fa", "spaced.fa", "blocks.fa.gz", "indexed.fa"] {
        assert!(body(&report(file)) == body(&plain), "{file}");
    }
    assert_eq!(sandbox.list("."), before);
}

#[test]
fn a_reference_that_cannot_serve_is_named() {
    let sandbox = holding(&["a 0 chr2 2 9 2M * 0 0 AA *"]);
    sandbox.write("other.fa", ">chr1\nACGT\n");
    sandbox.write("plain.fa.gz", gzip(fasta(60).as_bytes()));
    sandbox.write("ragged.fa", ">chr2\nACG\nAC\nACG\n");
    sandbox.write("stale.fa", ">chr2\nAC\n");
    sandbox.write("stale.fa.fai", "chr2\t5000\t6\t60\t61\n");
    for (file, message) in [
        ("absent.fa", "absent.fa: "),
        ("in.sam", "in.sam: this is not a FASTA file"),
        ("other.fa", "other.fa has no sequence \"chr2\""),
        ("plain.fa.gz", "not with bgzip"),
        ("ragged.fa", "the lines of sequence \"chr2\" differ in length"),
        ("stale.fa", "stale.fa: sequence \"chr2\": it is shorter than the index says"),
    ] {
        sandbox.fails(&format!("flagcount stats -r {file} in.sam"), 1, message);
    }
}
