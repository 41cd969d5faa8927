//! A sample in several files has the results of their merged file.

use super::{autosomes::alignments, column, samples, targets::paired};
use crate::{
    stats::{
        cram::with_reads,
        reads::{Read, fasta, raw_bam, sam},
    },
    support::{bam, command::Sandbox, cram::by_noodles},
};

/// Writes `reads` as `count` lanes in turns of the first `formats` of BAM, SAM and CRAM, and a sheet that names them as the sample `in`.
fn write_lanes(
    sandbox: &Sandbox,
    reads: &[Read],
    count: usize,
    formats: usize,
    lane_of: impl Fn(usize, &Read) -> usize,
) {
    let mut sheet = String::from("sample,file\n");
    for lane in 0..count {
        let own = Vec::from_iter(
            reads
                .iter()
                .enumerate()
                .filter(|(number, read)| lane_of(*number, read) == lane)
                .map(|it| it.1.clone()),
        );
        let (extension, bytes) = match lane % formats {
            0 => ("bam", bam::bgzf(raw_bam(&own).chunks(60_000))),
            1 => ("sam", sam(&own).into_bytes()),
            _ => ("cram", by_noodles::write(&sam(&own), &fasta(60), &[])),
        };
        sandbox.write(&format!("lane{lane}.{extension}"), bytes);
        sheet += &format!("in,lane{lane}.{extension}\n");
    }
    sandbox.write("lanes.csv", sheet);
}

#[test]
fn lanes_give_the_metrics_and_the_depth_files_of_their_merged_file() {
    // There are enough reads for a lane to have to wait.
    let mut reads = Vec::from_iter(
        (0..24)
            .step_by(4)
            .flat_map(|round| alignments(round).into_iter().chain(alignments(round + 3))),
    );
    reads.sort_by_key(|it| (it.core.reference, it.core.position, it.core.has(0x10)));
    assert_lanes_are_as_merged(&reads, 3);
    // Many of these pairs have their two reads in different lanes.
    assert_lanes_are_as_merged(&paired(reads), 2);
}

fn assert_lanes_are_as_merged(reads: &[Read], formats: usize) {
    let sandbox = with_reads(reads);
    sandbox.write("in.bed", "chr1\t100\t900\nchr2\t0\t50\n");
    let run = |inputs: &str, folder: &str| {
        let options = "--verbosity 0 --reference ref.fa --targets in.bed --assert 'pct_autosomes_9x>0' --mosdepth '-x -R lane1 fast'";
        let mut sample = samples(
            &sandbox
                .output(&format!("flagcount qc {options} --output-dir {folder} -O json {inputs}")),
        )[0]
        .take();
        (sample["files"], sample["warnings"]) = Default::default();
        sample
    };
    let merged = run("in.sam", "merged");
    type LaneOf = fn(usize, &Read) -> usize;
    let by_position: LaneOf = |_, read| read.core.position as usize % 4;
    let ways: [(&str, usize, LaneOf); 4] = [
        ("-@0", 4, by_position),
        ("-@8", 4, by_position),
        ("-@1", 3, |_, read| 2 - read.core.reference as usize),
        ("-@2 --lanes-dir own", 3, |number, _| usize::from(number < 9)),
    ];
    for (options, count, lane_of) in ways {
        write_lanes(&sandbox, reads, count, formats, lane_of);
        assert_eq!(run(&format!("{options} --files-from lanes.csv"), "lanes"), merged, "{options}");
        sandbox.output("diff -r -x '*.stats' -x summary.json -x '*.qc-result.json' -x report.html merged lanes");
    }
    assert!(
        ["lane1.wgs_metrics.txt", "lane0.fast.per-base.bed.gz"]
            .iter()
            .all(|it| sandbox.path(&format!("own/{it}")).exists())
    );
}

#[test]
fn a_lane_that_cannot_be_merged_gives_no_depth() {
    let sandbox = Sandbox::new();
    let file = |length, positions: &[u32]| {
        let reads = positions
            .iter()
            .map(|it| format!("r{it}\t0\t1\t{it}\t60\t2M\t*\t0\t0\tAC\tII\tNM:i:0\n"));
        format!("@SQ\tSN:1\tLN:{length}\n{}", String::from_iter(reads))
    };
    sandbox.write("good.sam", file(10, &[1, 5]));
    sandbox.write("unsorted.sam", file(10, &[7, 3]));
    sandbox.write("other.sam", file(11, &[3]));
    sandbox.write("cut.sam", file(10, &[3]) + "r\t0");
    sandbox.output("flagcount good.sam >saved.flagstat");
    for (files, verdict, cause) in [
        ("good.sam good.sam", "pass", ""),
        ("good.sam unsorted.sam", "fail", "the record 'r3' at 1:3 comes after one at 1:7"),
        (
            "good.sam other.sam",
            "error",
            "other.sam: a sample's files must have the same @SQ lines, but reference 1 is '1' of 11 bases here, and '1' of 10 bases in",
        ),
        ("cut.sam good.sam", "error", "cut.sam: line 3"),
        ("absent.sam good.sam", "error", "absent.sam"),
        ("saved.flagstat good.sam", "fail", "did not give its records"),
        (&"good.sam ".repeat(257), "fail", "more than 256 files"),
    ] {
        let ran = sandbox.run(&format!(
            "rm -rf qc; flagcount qc --sum --output-dir qc -O tsv --assert 'covered_1x>0' {files}"
        ));
        assert!(
            column(&ran.stdout, "verdict") == verdict
                && column(&ran.stdout, "reasons").contains(cause),
            "{files}: {ran:?}"
        );
        assert_eq!(
            sandbox.list("qc").iter().any(|it| it.contains("mosdepth") || it.starts_with('.')),
            verdict == "pass"
        );
    }
}

#[test]
fn each_lane_can_have_its_own_reports_and_what_one_lane_lacks_the_sample_lacks() {
    let reads = alignments(0);
    let sandbox = with_reads(&reads);
    write_lanes(&sandbox, &reads, 3, 3, |number, _| number % 3);
    let ran = sandbox
        .run("flagcount qc --files-from lanes.csv --output-dir qc --lanes-dir lanes -O json");
    let sample = &samples(&ran.stdout)[0];
    assert!(
        sample["missing"]["pct_autosomes_15x"].as_str().unwrap().contains("with --reference")
            && sample["metrics"]["covered_1x_pct"].is_number()
    );
    assert!(!sandbox.list("qc").iter().any(|name| name.starts_with("lane")));
    sandbox.output(
        "flagcount --verbosity 0 -O text,idxstats,stats --mosdepth -n --output-dir apart lane0.bam lane1.sam && \
         sed -i 3d lanes/*.stats apart/*.stats && diff -x 'lane2.*' -x '*.tsv' -x '*.wgs_metrics.txt' lanes apart",
    );
}
