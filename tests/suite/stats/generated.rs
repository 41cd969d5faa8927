//! Generated records against the naive counts, in every way of reading that must not matter.

use std::collections::BTreeMap;

use flagcount::{Counter, internals::with_sizes, pospopcnt::Kernel};

use super::{
    body,
    naive::Naive,
    reads::{fasta, raw_bam, reads, reference_bases, sam},
    rows,
};
use crate::support::{bam::bgzf, command::Sandbox};

/// The number of reads and the most operations in a CIGAR, from few and long to many and short.
const SHAPES: [(usize, usize); 5] = [(1, 2), (40, 400), (300, 30), (2500, 0), (2500, 4)];

#[test]
fn every_section_agrees_with_the_naive_counts() {
    let sandbox = Sandbox::new();
    sandbox.write("ref.fa", fasta(60));
    for (seed, (count, operations)) in (0..).zip(SHAPES.repeat(2)) {
        let mut reads = reads(seed, count, operations);
        sandbox.write("in.bam", bgzf(raw_bam(&reads).chunks(7001)));
        let report = sandbox.output("flagcount stats -m 1 -r ref.fa in.bam");
        Naive::of(&reads, Some(&reference_bases())).check(&report, true);

        reads.reverse();
        sandbox.write("in.sam", sam(&reads));
        let report = sandbox.output("flagcount stats -m 1 in.sam");
        Naive::of(&reads, None).check(&report, count == 1);
    }
}

#[test]
fn format_threads_kernel_and_chunks_change_nothing() {
    for (seed, (count, operations)) in (20..).zip(SHAPES) {
        let reads = reads(seed, count, operations);
        let (raw, text) = (raw_bam(&reads), sam(&reads).into_bytes());
        let report = |counter: Counter, file: &[u8]| {
            counter.read_stats(true).count_reader(file).unwrap().read_stats.unwrap().to_string()
        };
        let plain = report(Counter::new().threads(1), &raw);
        for kernel in Kernel::available() {
            assert!(report(Counter::new().kernel(kernel), &text) == plain, "{}", kernel.name());
        }
        for file in [bgzf(raw.chunks(911)), bgzf(text.chunks(3001)), raw.clone(), text.clone()] {
            for (threads, chunk_bytes) in [(1, 131), (2, 20_011), (5, 997)] {
                let counter = with_sizes(Counter::new().threads(threads), chunk_bytes, 33);
                assert!(report(counter, &file) == plain, "seed {seed}, {threads} threads");
            }
        }
    }
}

#[test]
fn options_that_follow_the_order_do_not_depend_on_threads() {
    let (sandbox, mut reads) = (Sandbox::new(), reads(30, 30_000, 3));
    for (number, read) in reads.iter_mut().enumerate() {
        read.core.name = format!("pair{}", number / 2);
    }
    sandbox.write("ref.fa", fasta(70));
    sandbox.write("targets", "chr1 100 900\nchr1 2000 2100\nchrM 1 4000\n");
    sandbox.write("in.bam", bgzf(raw_bam(&reads).chunks(60_000)));
    sandbox.write("in.sam", sam(&reads));
    for options in ["-p --GC-depth 100", "-r ref.fa --GC-depth 300 -t targets -g 90"] {
        let [one, bam, sam] = ["-@ 0 in.bam", "-@ 4 in.bam", "-@ 2 in.sam"]
            .map(|rest| sandbox.output(&format!("flagcount stats {options} {rest}")));
        assert!(rows(&one, "GCD").len() > 2);
        assert!(body(&bam) == body(&one) && body(&sam) == body(&one), "{options}");
    }
}

#[test]
#[ignore = "needs samtools"]
fn against_samtools_depth_coverage_is_the_true_pileup() {
    let sandbox = Sandbox::new();
    for (seed, (count, operations)) in (40..).zip(SHAPES) {
        let mut reads = reads(seed, count, operations);
        reads.retain(|read| read.core.bases > 0);
        // Introns far longer than the reads are where samtools stats goes wrong.
        let operations = reads.iter_mut().flat_map(|read| &mut read.core.cigar);
        operations.filter(|it| it.1 == 'N').for_each(|it| it.0 *= 997);
        sandbox.write("in.sam", sam(&reads));
        let mut positions = BTreeMap::<u32, u64>::new();
        for line in sandbox.output("samtools depth -g QCFAIL,DUP in.sam").lines() {
            *positions.entry(line.rsplit('\t').next().unwrap().parse().unwrap()).or_default() += 1;
        }
        positions.remove(&0);
        let expected =
            positions.iter().map(|(depth, it)| format!("[{depth}-{depth}] {depth} {it}"));
        assert_eq!(
            rows(&sandbox.output("flagcount stats in.sam"), "COV"),
            Vec::from_iter(expected)
        );
    }
}
