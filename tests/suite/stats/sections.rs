//! Small cases for each section, whose answers are those of samtools 1.24 unless a test says not.

use super::{body, holding, report_on, rows, summary_number};
use crate::{
    bam::with_long_cigar,
    support::{bam::raw_with, command::Sandbox},
};

const PAIR: [&str; 2] = [
    "a 99 chr1 10 60 1S2M1I1M = 13 7 ACGTN !#%#! NM:i:1",
    "a 147 chr1 13 7 2M1D1M2H = 10 -7 GGC %%# NM:i:2",
];

#[test]
fn the_sample_has_samtools_report_to_the_byte() {
    let report = Sandbox::new().output("flagcount stats sample.bam");
    assert_eq!(body(&report), include_str!("../../../testdata/sample.stats"));
    let version = env!("CARGO_PKG_VERSION");
    assert_eq!(
        Vec::from_iter(report.lines().take(3)),
        [
            &format!(
                "# This file was produced by samtools stats as reimplemented in flagcount {version}, and can be plotted using plot-bamstats"
            ),
            "# This file contains statistics for all reads.",
            "# The command line was:  stats sample.bam",
        ]
    );
}

#[test]
fn the_summary_of_a_pair() {
    let report = report_on(&PAIR, "");
    for (label, value) in [
        ("total length", "8"),
        ("bases mapped (cigar)", "7"),
        ("error rate", "4.285714e-01"),
        ("average length", "4"),
        ("maximum last fragment length", "5"),
        ("average quality", "2.2"),
        ("insert size average", "7.0"),
        ("inward oriented pairs", "1"),
        ("percentage of properly paired reads (%)", "100.0"),
    ] {
        assert_eq!(summary_number(&report, label), value, "{label}");
    }
}

#[test]
fn a_reversed_read_has_its_first_cycle_last() {
    let report = report_on(&PAIR, "");
    assert_eq!(rows(&report, "FFQ")[..2], ["1 1 0 0 0 0 0", "2 0 0 1 0 0 0"]);
    assert_eq!(rows(&report, "LFQ")[..2], ["1 0 0 1 0 0 0", "2 0 0 0 0 1 0"]);
    assert_eq!(rows(&report, "GCC")[0], "1 50.00 50.00 0.00 0.00 0.00 0.00");
    assert_eq!(rows(&report, "GCT")[0], "1 50.00 0.00 50.00 0.00");
    assert_eq!(rows(&report, "FBC").len(), 4);
    assert_eq!(rows(&report, "LBC")[1], "2 0.00 0.00 100.00 0.00 0.00 0.00");
    assert_eq!([rows(&report, "FTC"), rows(&report, "LTC")], [["1 1 1 1 1"], ["0 1 2 0 0"]]);
}

#[test]
fn the_tables_with_an_entry_for_each_read_or_indel() {
    let report = report_on(&PAIR, "-x");
    assert_eq!(rows(&report, "GCF"), ["19.85 0", "49.75 1"]);
    assert_eq!(rows(&report, "GCL"), [""; 0]);
    assert_eq!(rows(&report, "IS"), ["7 1 1 0 0"]);
    assert_eq!(["RL", "FRL", "LRL"].map(|key| rows(&report, key)), [["5 2"], ["5 1"], ["5 1"]]);
    assert_eq!(rows(&report, "MAPQ"), ["7 1", "60 1"]);
    assert_eq!(rows(&report, "ID"), ["1 1 1"]);
    assert_eq!(rows(&report, "IC"), ["1 0 0 0 1", "4 1 0 0 0"]);
}

#[test]
fn a_read_without_qualities_counts_as_255() {
    let report = report_on(&["a 4 * 0 0 * * 0 0 AC *"], "");
    assert_eq!(summary_number(&report, "average quality"), "255.0");
    assert_eq!(rows(&report, "FFQ")[1], format!("2{} 1", " 0".repeat(255)));
}

#[test]
fn each_kind_of_barcode_has_its_own_sections() {
    let tags = "BC:Z:A-C QT:Z:!!# CR:Z:G CY:Z:\" OX:Z:T BZ:Z:! RX:Z:C QX:Z:#";
    let report = report_on(&[&format!("a 4 * 0 0 * * 0 0 A ! {tags}")], "");
    for (key, row) in [
        ("BCC1", "1 100.00 0.00 0.00 0.00 0.00"),
        ("BCC2", "1 0.00 100.00 0.00 0.00 0.00"),
        ("QTQ2", "1 0 0 1"),
        ("CRC1", "1 0.00 0.00 100.00 0.00 0.00"),
        ("CYQ1", "1 0 1"),
        ("OXC1", "1 0.00 0.00 0.00 100.00 0.00"),
        ("BZQ1", "1 1"),
        ("RXC1", "1 0.00 100.00 0.00 0.00 0.00"),
        ("QXQ1", "1 0 0 1"),
    ] {
        assert_eq!(rows(&report, key), [row], "{key}");
    }
}

#[test]
fn a_barcode_longer_than_the_first_is_left_out_with_a_warning() {
    let lines = ["a 4 * 0 0 * * 0 0 A ! BC:Z:A", "b 4 * 0 0 * * 0 0 A ! BC:Z:CC"];
    let ran = holding(&lines).run("flagcount stats in.sam");
    assert_eq!(rows(&ran.stdout, "BCC1"), ["1 100.00 0.00 0.00 0.00 0.00"]);
    assert!(ran.status == 0 && ran.stderr.contains("some BC barcodes are longer"), "{ran:?}");
}

#[test]
fn insert_sizes_are_capped_and_cut_off() {
    let pair = |size: u32| [97, 145].map(|flag| format!("a {flag} chr1 9 9 1M = 9 {size} A !"));
    let lines = [2, 2, 2, 9000].map(pair);
    let lines = Vec::from_iter(lines.as_flattened().iter().map(String::as_str));
    assert_eq!(rows(&report_on(&lines, "-x"), "IS"), ["2 3 3 0 0", "8000 1 1 0 0"]);
    assert_eq!(rows(&report_on(&lines, "-x -i 0"), "IS")[1], "9000 1 1 0 0");
    assert_eq!(rows(&report_on(&lines, "-m 0.5"), "IS"), ["0 0 0 0 0", "1 0 0 0 0", "2 3 3 0 0"]);
}

#[test]
fn coverage_in_ranges_and_only_while_sorted() {
    let lines =
        ["a 0 chr1 1 9 3M * 0 0 AAA *", "b 0 chr1 2 9 2M * 0 0 AA *", "c 0 chr1 3 9 1M * 0 0 A *"];
    assert_eq!(rows(&report_on(&lines, ""), "COV"), ["[1-1] 1 1", "[2-2] 2 1", "[3-3] 3 1"]);
    assert_eq!(rows(&report_on(&lines, "-c 2,2,1"), "COV"), ["[<2] 1 1", "[2-2] 2 1", "[2<] 2 1"]);
    let unsorted = report_on(&[lines[1], lines[0]], "");
    assert_eq!(summary_number(&unsorted, "is sorted"), "0");
    assert!(!unsorted.contains("COV") && !unsorted.contains("GCD"));
}

/// samtools' buffer wraps here, and loses positions.
#[test]
fn coverage_steps_over_an_intron_of_any_length() {
    for intron in [1496, 1498, 200_000_000] {
        let line = format!("a 0 chr1 1 9 2M{intron}N2M * 0 0 AAAA *");
        assert_eq!(rows(&report_on(&[&line], ""), "COV"), ["[1-1] 1 4"]);
    }
}

#[test]
fn overlapping_mates_count_once_with_p() {
    let lines = ["a 99 chr1 1 9 4M = 3 6 AAAA *", "a 147 chr1 3 9 4M = 1 -6 AAAA *"];
    assert_eq!(rows(&report_on(&lines, ""), "COV"), ["[1-1] 1 4", "[2-2] 2 2"]);
    let report = report_on(&lines, "-p");
    assert_eq!(rows(&report, "COV"), ["[1-1] 1 6"]);
    assert_eq!(summary_number(&report, "bases mapped (cigar)"), "6");
}

#[test]
fn gc_depth_has_a_bin_for_each_stretch() {
    let lines = [(1, "AAAC"), (2, "AAAC"), (50, "ACCC"), (90, "AACC"), (130, "AAAA")]
        .map(|(position, bases)| format!("a 0 chr1 {position} 9 4M * 0 0 {bases} *"));
    assert_eq!(
        rows(&report_on(&lines.each_ref().map(String::as_str), "--GC-depth 10"), "GCD"),
        [
            "0.0 60.000 0.000 0.000 0.200 0.400 0.400",
            "25.0 80.000 0.800 0.800 0.800 0.800 0.800",
            "50.0 100.000 0.400 0.400 0.400 0.400 0.400",
        ]
    );
}

#[test]
fn gc_depth_counts_each_of_the_bins_that_are_alike() {
    // The bins have 1, 1, 1, 2, 2 and 4 reads with 50% of G and C. Two more bins follow, since samtools treats
    // the file's last bin and the bin with the most G and C differently.
    let bins = [2, 1, 4, 1, 2, 1].map(|reads| (reads, "AACC")).into_iter();
    let lines = Vec::from_iter((0..).zip(bins.chain([(1, "CCCC"), (1, "AAAA")])).flat_map(
        |(bin, (reads, bases))| {
            vec![format!("a 0 chr1 {} 9 4M * 0 0 {bases} *", 1 + 20 * bin); reads]
        },
    ));
    let lines = Vec::from_iter(lines.iter().map(String::as_str));
    assert_eq!(
        rows(&report_on(&lines, "--GC-depth 10"), "GCD"),
        ["0.0 33.333 0.000 0.000 0.200 0.400 0.400", "50.0 100.000 0.400 0.400 0.600 1.000 1.600"]
    );
}

#[test]
fn trimming_counts_the_poor_end_of_a_read() {
    let line = |flag| format!("a {flag} * 0 0 * * 0 0 {} {}#####", "A".repeat(45), "I".repeat(40));
    let trimmed = |flag| summary_number(&report_on(&[&line(flag)], "-q 20"), "bases trimmed");
    assert_eq!([trimmed(4), trimmed(20)], ["4", "0"]);
}

#[test]
fn a_cigar_in_the_cg_tag_is_the_one_counted() {
    let sandbox = Sandbox::new();
    sandbox.write("in.bam", raw_with(&with_long_cigar(40)));
    let report = sandbox.output("flagcount stats in.bam");
    assert_eq!([rows(&report, "ID"), rows(&report, "COV")], [["5 0 1"], ["[1-1] 1 40"]]);
}

#[test]
fn positions_in_sam_may_pass_32_bits() {
    let lines = ["a 0 chr1 4294967295 9 2M * 0 0 AA *", "b 0 chr1 4294967296 9 2M * 0 0 AA *"];
    assert_eq!(rows(&report_on(&lines, ""), "COV"), ["[1-1] 1 2", "[2-2] 2 1"]);
}
