//! mosdepth's files on disk: their indexes, what they may replace, and the memory that they take.

use std::fs;

use noodles::{core::Region, csi};

use noodles::csi::binning_index::ReferenceSequence;

use super::{compact, files_in, generated::records, holding};
use crate::support::{
    command::{Sandbox, skips_under_emulation},
    dice::Dice,
    records::{REFERENCE_LENGTH, sam},
};

#[test]
fn an_index_finds_every_line_that_a_query_touches() {
    let (sandbox, mut dice) = (Sandbox::new(), Dice::new(5));
    let length = 3_000_000;
    let mut all = records(&mut dice, 9000, length);
    all.sort_by_key(|record| (-record.reference, record.position));
    sandbox.write(
        "in.sam",
        sam(&all).replace(&format!("LN:{REFERENCE_LENGTH}"), &format!("LN:{length}")),
    );
    let mut region = |_| {
        let start = dice.below(length);
        format!(
            "chr{}\t{start}\t{}\n",
            1 + dice.below(2),
            start + dice.pick(&[1, 100, 100, 20_000])
        )
    };
    sandbox.write(
        "in.bed",
        String::from_iter((0..20_000).map(&mut region))
            + "chr1\t5\t2999000\nchr2\t900000000\t900000001\n",
    );
    sandbox.output("flagcount mosdepth --verbosity 0 -b in.bed -T 1 -q 1: o in.sam");
    for (suffix, text) in
        files_in(&sandbox.path(""), "o").into_iter().filter(|it| it.0.ends_with("gz"))
    {
        let lines =
            Vec::from_iter(text.lines().filter(|line| !line.starts_with('#')).map(|line| {
                let cells = Vec::from_iter(line.split('\t'));
                (
                    cells[0],
                    cells[1].parse::<usize>().unwrap(),
                    cells[2].parse::<usize>().unwrap(),
                    line,
                )
            }));
        let index = csi::fs::read(sandbox.path(&format!("o.{suffix}.csi"))).unwrap();
        // The pseudo-bins tell tabix where the first line is, and how many lines there are.
        let metadata =
            Vec::from_iter(index.reference_sequences().iter().map(|it| it.metadata().unwrap()));
        assert_eq!(
            metadata.iter().map(|it| it.mapped_record_count()).sum::<u64>(),
            lines.len() as u64
        );
        assert_eq!(u64::from(metadata[0].start_position()), text.find(lines[0].3).unwrap() as u64);
        let mut reader = csi::io::IndexedReader::new(
            fs::File::open(sandbox.path(&format!("o.{suffix}"))).unwrap(),
            index,
        );
        for place in (0..30).map(|_| dice.below(lines.len())).chain([0, lines.len() - 1]) {
            let (name, _, end, _) = lines[place];
            let region: Region = format!("{name}:{end}-{}", end + 300).parse().unwrap();
            let found = Vec::from_iter(
                reader.query(&region).unwrap().map(|it| it.unwrap().as_ref().to_owned()),
            );
            let touched = lines.iter().filter(|it| it.0 == name && it.1 < end + 300 && it.2 >= end);
            assert_eq!(found, Vec::from_iter(touched.map(|it| it.3)), "{suffix} {region}");
        }
    }
}

#[test]
fn an_index_of_thousands_of_references_finds_each() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "in.sam",
        String::from_iter((1..=2500).map(|id| format!("@SQ\tSN:c{id}\tLN:{id}\n"))),
    );
    sandbox.output("flagcount mosdepth o in.sam");
    let index = csi::fs::read(sandbox.path("o.per-base.bed.gz.csi")).unwrap();
    let file = fs::File::open(sandbox.path("o.per-base.bed.gz")).unwrap();
    let mut reader = csi::io::IndexedReader::new(file, index);
    for id in [1, 1024, 1025, 2049, 2500] {
        let region: Region = format!("c{id}:1-1").parse().unwrap();
        let found = Vec::from_iter(
            reader.query(&region).unwrap().map(|it| it.unwrap().as_ref().to_owned()),
        );
        assert_eq!(found, [format!("c{id}\t0\t{id}\t0")]);
    }
}

#[test]
fn a_rerun_replaces_its_own_files_and_nothing_else() {
    let sandbox = holding(&["r 0 a 1 9 4M * 0 0"]);
    for _ in 0..2 {
        sandbox.output("flagcount mosdepth -b 9 -T 1 -q 7: o in.sam");
    }
    sandbox.fails(
        "flagcount mosdepth -b o.regions.bed.gz o in.sam",
        1,
        "o.regions.bed.gz: it is an input",
    );
    sandbox.fails("flagcount -o o.regions.bed.gz sample.bam", 1, "it holds compressed data");
    for name in ["p.per-base.bed.gz", "p.per-base.bed.gz.csi"] {
        sandbox.fails(
            &format!("rm -f p.*; cp sample.bam {name}; flagcount mosdepth p in.sam"),
            1,
            "it holds alignments",
        );
    }
}

#[test]
fn a_failed_run_leaves_the_earlier_files_as_they_were() {
    if skips_under_emulation("the whole test") {
        return;
    }
    let sandbox = holding(&["r 0 a 1 9 4M * 0 0"]);
    sandbox.write("large.sam", sam(&records(&mut Dice::new(1), 4000, REFERENCE_LENGTH)));
    sandbox.output("mkdir qc; flagcount mosdepth qc/o in.sam; mkfifo held");
    let state = || (sandbox.list("qc"), files_in(&sandbox.path("qc"), "o"));
    let before = state();
    sandbox.fails("(cat large.sam; echo damage) | flagcount mosdepth -b 1 qc/o -", 1, "line ");
    sandbox.fails("ulimit -f 9; flagcount mosdepth -b 1 qc/o large.sam", 1, "File too large");
    let interrupt = "env --default-signal=INT $BINARY mosdepth -b 1 qc/o held & exec 3>held; \
        cat large.sam >&3; until ls qc/.flagcount-*; do sleep 0.01; done; kill -INT $!; wait $!";
    assert_eq!(sandbox.run(interrupt).status, 130);
    assert!(state() == before);
}

#[test]
fn memory_does_not_follow_the_genome_the_window_or_the_depth() {
    if skips_under_emulation("the whole test") {
        return;
    }
    let sandbox = Sandbox::new();
    let reads = "r\t0\ta\t3\t9\t2M100000000N2M\t*\t0\t0\t*\t*\n".repeat(400_001);
    sandbox.write("in.sam", format!("@SQ\tSN:a\tLN:2000000000\n@SQ\tSN:b\tLN:4000000\n{reads}"));
    sandbox.output("ulimit -d 64000; flagcount mosdepth -t 1 -n -b 1 -c b p in.sam; MOSDEPTH_PRECISION=9 flagcount mosdepth -t 1 -x -m -b <(echo a 2 9) -c a o in.sam");
    assert_eq!(
        compact(&sandbox, "per-base.bed.gz"),
        "a 0 2 0|a 2 100000006 400001|a 100000006 2000000000 0|"
    );
    assert_eq!(compact(&sandbox, "regions.bed.gz"), "a 2 9 65535.000000000|");
    assert!(
        compact(&sandbox, "mosdepth.global.dist.txt")
            .starts_with("a 399990 0.050000002|a 300 0.050000002|")
    );
}
