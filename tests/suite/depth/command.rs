//! mosdepth's options and oddities, and the option `--mosdepth`. The expected lines are mosdepth's.

use super::{compact, files_in, holding};

const READS: [&str; 3] =
    ["p 0 a 3 9 5M2D5M * 0 0 RG:Z:one", "q 16 a 6 30 6M = 9 -40 RG:Z:two", "d 1024 b 1 9 3M * 0 0"];

#[test]
fn each_filter_chooses_its_records() {
    let sandbox = holding(&READS);
    for (options, bases) in [
        ("", 16),
        ("-x", 18),
        ("-F 16", 13),
        ("-i 0x410 -F 0", 9),
        ("-Q 10", 6),
        ("-l 40", 6),
        ("-u 39", 10),
        ("-l -1 -u -1 -f absent.fa", 16),
        ("-R one,three", 10),
        ("--chrom=b --flag 0", 3),
        ("--no-per --fast-m", 18),
    ] {
        sandbox.output(&format!("flagcount mosdepth {options} o in.sam"));
        let summary = compact(&sandbox, "mosdepth.summary.txt");
        assert_eq!(summary.rsplit(' ').nth(3).unwrap(), bases.to_string(), "{options}: {summary}");
    }
}

#[test]
fn bins_labels_and_decimals_are_mosdepths() {
    let sandbox = holding(&READS);
    for (command, suffix, expected) in [
        (
            "flagcount mosdepth -q 2",
            "quantized.bed.gz",
            "a 0 5 0:2|a 5 7 2:inf|a 7 9 0:2|a 9 11 2:inf|a 11 30 0:2|b 0 10 0:2|",
        ),
        (
            "MOSDEPTH_Q0=$'SOME\\e' flagcount mosdepth -q 1:",
            "quantized.bed.gz",
            "a 2 14 SOME\\x1b|",
        ),
        (
            "MOSDEPTH_PRECISION=0 flagcount mosdepth -b 20",
            "regions.bed.gz",
            "a 0 20 1.|a 20 30 0.|b 0 10 0.|",
        ),
        (
            "MOSDEPTH_PRECISION=-1 flagcount mosdepth -b 99 -c a",
            "regions.bed.gz",
            "a 0 30 0.533333|",
        ),
        (
            "flagcount mosdepth -n -b <(echo b 0 2)",
            "mosdepth.global.dist.txt",
            "b 0 1.00|total 0 1.00|",
        ),
    ] {
        sandbox.output(&format!("{command} o in.sam"));
        assert_eq!(compact(&sandbox, suffix), expected, "{command}");
    }
}

#[test]
fn what_has_no_effect_gets_a_warning_and_what_cannot_work_is_refused() {
    let sandbox = holding(&READS);
    for (command, warning) in [
        ("flagcount mosdepth -m o", "-m has no effect without --by"),
        ("flagcount mosdepth -c a:1-5 o", "the range in \"a:1-5\" is ignored"),
        ("flagcount mosdepth -b /dev/null o", "/dev/null has no regions"),
        ("MOSDEPTH_PRECISION=x flagcount mosdepth o", "MOSDEPTH_PRECISION is not a number"),
        ("flagcount --mosdepth '-t 2' --output-dir .", "-t has no effect within --mosdepth"),
    ] {
        let ran = sandbox.run(&format!("{command} in.sam"));
        assert!(ran.status == 0 && ran.stderr.contains(warning), "{ran:?}");
    }
    for (arguments, status, message) in [
        ("mosdepth --d4 o", 2, "--d4 is not part of flagcount"),
        ("mosdepth -na o", 2, "-a (--fragment-mode) is not part of flagcount"),
        ("mosdepth -T 1 o", 2, "--by"),
        ("mosdepth -b 0 o", 2, "a window must have from 1"),
        ("mosdepth -q 1:1 o", 2, "the bound 1 is given twice"),
        ("mosdepth -l 9 -u 8 o", 2, "less than --min-frag-len"),
        ("mosdepth", 2, "takes a prefix"),
        ("mosdepth -c c o", 1, "the header has no reference \"c\""),
        ("mosdepth absent/o", 1, "its directory does not exist"),
        ("--mosdepth -n", 2, "--output-dir"),
        ("--mosdepth -a --output-dir qc", 2, "-a (--fragment-mode) is not part"),
        ("--mosdepth '-n ../up' --output-dir qc", 2, "a label goes into file names"),
        ("--mosdepth -n --mosdepth -x --output-dir qc", 2, "a label of its own"),
        ("--mosdepth '-Q x' --output-dir qc", 2, "--mosdepth \"-Q x\": invalid value"),
    ] {
        sandbox.fails(&format!("flagcount {arguments} in.sam"), status, message);
    }
}

#[test]
fn records_out_of_order_are_named_and_leave_no_file() {
    for (second, third, message) in [
        (
            "q 4 a 9 9 * * 0 0",
            "late 1024 a 8 9 4M * 0 0",
            "the record \"late\" at a:8 comes after one at a:9",
        ),
        (
            "q 0 b 1 9 4M * 0 0",
            "late 0 a 9 9 4M * 0 0",
            "the record \"late\" at a:9 comes after one at b:1",
        ),
    ] {
        let sandbox = holding(&[READS[0], second, third]);
        assert!(sandbox.fails("flagcount mosdepth o in.sam", 1, message).contains("samtools sort"));
        assert_eq!(sandbox.list(""), ["in.sam", "sample.bam"]);
    }
}

#[test]
fn one_pass_serves_several_requests_and_other_reports() {
    let sandbox = holding(&READS);
    sandbox.write("my exons.bed", "a\t4\t9\n");
    sandbox.output(
        "cat in.sam | flagcount --tee -O text,stats --mosdepth '-n -x --by 7' --mosdepth '-Q 10 --by \"my exons.bed\" exons' --output-dir qc | cmp - in.sam
         mkdir alone; flagcount mosdepth -n -x --by 7 alone/stdin in.sam
         flagcount mosdepth --tee -Q 10 --by 'my exons.bed' alone/stdin.exons - <in.sam | cmp - in.sam",
    );
    assert!(files_in(&sandbox.path("qc"), "stdin") == files_in(&sandbox.path("alone"), "stdin"));
    assert_eq!(sandbox.list("qc").len(), sandbox.list("alone").len() + 2);
    assert!(sandbox.path("qc/stdin.exons.mosdepth.summary.txt").exists());
    sandbox.output("flagcount --by reference --mosdepth -n --output-dir grouped in.sam");
    assert_eq!(
        sandbox.list("grouped"),
        [
            "in.mosdepth.global.dist.txt",
            "in.mosdepth.summary.txt",
            "in_a.flagstat",
            "in_b.flagstat"
        ]
    );
}

#[test]
fn each_lane_of_a_sample_gets_its_own_depth() {
    let sandbox = holding(&READS);
    sandbox.output("cp in.sam bob.sam; cp in.sam only.sam");
    sandbox.write("sheet.csv", "sample,file\nann,in.sam\nann,bob.sam\nbob,only.sam\n");
    let ran = sandbox.run("flagcount --files-from sheet.csv --mosdepth -n --output-dir qc");
    assert!(ran.status == 0 && ran.stderr.contains("depth does not add up"), "{ran:?}");
    let names =
        Vec::from_iter(sandbox.list("qc").into_iter().filter(|name| !name.contains("dist")));
    assert_eq!(
        names,
        [
            "ann.flagstat",
            "bob-2.mosdepth.summary.txt",
            "bob.flagstat",
            "bob.mosdepth.summary.txt",
            "in.mosdepth.summary.txt"
        ]
    );
}

#[test]
fn the_lengths_are_the_headers_whatever_the_fasta_says() {
    let sandbox = holding(&[]);
    sandbox.write("in.cram", include_bytes!("../../../testdata/sample.cram"));
    sandbox.write("short.fa", ">chr1\nACGT\n");
    sandbox.output("flagcount mosdepth -n -f short.fa o in.cram");
    assert!(compact(&sandbox, "mosdepth.summary.txt").contains("|chr1 5000 "));
}

#[test]
fn a_flag_with_a_leading_zero_is_decimal() {
    let sandbox = holding(&["r 1024 a 1 9 4M * 0 0", "s 16 a 9 9 2M * 0 0"]);
    for (options, bases) in [("-F 01024", 2), ("-F 0 -i 01024", 4), ("-F 0x400", 2)] {
        sandbox.output(&format!("flagcount mosdepth -n {options} o in.sam"));
        assert!(
            sandbox.read("o.mosdepth.summary.txt").contains(&format!("total\t30\t{bases}\t")),
            "{options}"
        );
    }
}
