//! The FASTA of `-r`.

use super::{
    body, holding,
    reads::{fasta, reads, sam},
    rows,
};
use crate::support::{bam::bgzf, command::Sandbox, dice::Dice, wrapping::gzip};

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
    sandbox.write("indented.fa", fasta(60).replace('\n', "\n ").replace(" >", ">"));
    sandbox.write("indexed.fa", fasta(50));
    let entry = |(place, name)| format!("{name}\t5000\t{}\t50\t51\n", 20 + place * 5120);
    sandbox
        .write("indexed.fa.fai", String::from_iter((0..).zip(["chr1", "chr2", "chrM"]).map(entry)));
    let before = sandbox.list(".");
    let report = |file| sandbox.output(&format!("flagcount stats --GC-depth 400 -r {file} in.sam"));
    let plain = report("plain.fa");
    for file in ["unfolded.fa", "crlf.fa", "spaced.fa", "blocks.fa.gz", "indexed.fa", "indented.fa"]
    {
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
    sandbox.write("refolded.fa", fasta(70));
    sandbox.write("refolded.fa.fai", "chr2\t4000\t5112\t60\t61\n");
    let mut corrupt = bgzf(fasta(60).as_bytes().chunks(60_000));
    corrupt[200] ^= 1;
    sandbox.write("corrupt.fa.gz", corrupt);
    for (file, message) in [
        ("refolded.fa", "its lines do not have the length that the index says"),
        ("corrupt.fa.gz", "corrupt.fa.gz: the BGZF block at byte 0 is corrupt"),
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

#[test]
fn a_fasta_that_is_replaced_during_a_run_changes_nothing_and_one_that_is_rewritten_is_refused() {
    let sandbox = Sandbox::new();
    let bases = |pattern: &str| format!(">chr1\n{}\n", pattern.repeat(1 << 20));
    sandbox.write("in.sam", "@SQ\tSN:chr1\tLN:4194304\na\t0\tchr1\t1\t9\t2M\t*\t0\t0\tAC\tII\n");
    // The output directory is made once the reference is open, and before any input is read.
    let changing = |change: &str| {
        sandbox.write("ref.fa", bases("ACGT"));
        sandbox.write("new.fa", bases("TTTTT"));
        format!(
            "rm -rf qc; (until test -d qc; do sleep 0.01; done; {change}; cat in.sam) |
             flagcount stats -r ref.fa --output-dir qc && cat qc/stdin.stats"
        )
    };
    let unchanged = sandbox.output(&changing("true"));
    assert_eq!(rows(&unchanged, "GCD").len(), 1);
    assert!(sandbox.output(&changing("mv new.fa ref.fa")) == unchanged);
    assert!(sandbox.output(&changing("rm ref.fa")) == unchanged);
    sandbox.fails(&changing("cp new.fa ref.fa"), 1, "was changed while it was being read");
}

#[test]
fn short_contigs_of_a_bgzipped_fasta_may_be_visited_in_any_order() {
    let (sandbox, mut dice) = (Sandbox::new(), Dice::new(8));
    let contigs = Vec::from_iter(
        (0..2000).map(|_| String::from_iter((0..50).map(|_| dice.pick(&['A', 'C'])))),
    );
    let fasta =
        String::from_iter((0..).zip(&contigs).map(|(it, bases)| format!(">{it}\n{bases}\n")));
    sandbox.write("ref.fa.gz", bgzf(fasta.as_bytes().chunks(700)));
    let header = (0..2000).map(|number| format!("@SQ\tSN:{number}\tLN:50\n"));
    let reads = (0..2000).map(|step| step * 777 % 2000).map(|number| {
        format!("r\t0\t{number}\t1\t9\t50M\t*\t0\t0\t{}G\t*\n", &contigs[number][..49])
    });
    sandbox.write("in.sam", String::from_iter(header.chain(reads)));
    let mut mismatches = rows(&sandbox.output("flagcount stats -r ref.fa.gz in.sam"), "MPC");
    mismatches.retain(|row| row.split(' ').skip(1).any(|count| count != "0"));
    assert!(mismatches.len() == 1 && mismatches[0].starts_with("50 2000 0"), "{mismatches:?}");
}
