//! Where the report goes: beside the others, in parts, in sums, and to the library's caller.

use super::{
    body, holding,
    reads::{reads, sam},
    summary_number,
};
use crate::support::command::{SAMPLE_REPORT, Sandbox};

pub const SAMPLE_STATS: &str = include_str!("../../../testdata/sample.stats");

#[test]
fn one_pass_through_a_pipe_gives_all_three_reports() {
    let sandbox = Sandbox::new();
    sandbox.output("cat sample.bam | flagcount --tee -O text,idxstats,stats --output-dir qc | cmp - sample.bam");
    assert_eq!(sandbox.list("qc"), ["stdin.flagstat", "stdin.idxstats", "stdin.stats"]);
    assert_eq!(sandbox.read("qc/stdin.flagstat"), SAMPLE_REPORT);
    assert_eq!(
        sandbox.read("qc/stdin.idxstats"),
        include_str!("../../../testdata/sample.idxstats")
    );
    assert_eq!(body(&sandbox.read("qc/stdin.stats")), SAMPLE_STATS);
}

#[test]
fn lanes_add_up_as_if_they_were_one_unsorted_file() {
    let (sandbox, lanes) = (Sandbox::new(), [reads(4, 300, 2), reads(5, 20, 200)]);
    sandbox.write("1.sam", sam(&lanes[0]));
    sandbox.write("2.sam", sam(&lanes[1]));
    sandbox.write("both.sam", sam(&Vec::from_iter(lanes.concat().into_iter().rev())));
    sandbox.write("sheet.csv", "sample,file\nann,1.sam\nann,2.sam\nbob,sample.bam\n");
    let both = sandbox.output("flagcount stats both.sam");
    assert!(
        body(&sandbox.output("flagcount stats --verbosity 0 --sum 1.sam 2.sam")) == body(&both)
    );
    let ran = sandbox.run("flagcount --files-from sheet.csv -O stats --output-dir qc");
    assert!(ran.stderr.contains("(COV, GCD); for that, run samtools merge"), "{ran:?}");
    assert!(body(&sandbox.read("qc/ann.stats")) == body(&both));
    assert_eq!(body(&sandbox.read("qc/bob.stats")), SAMPLE_STATS);
}

#[test]
fn each_part_of_a_split_is_the_report_of_its_read_group() {
    let sandbox = Sandbox::new();
    sandbox.write("in.sam", sam(&reads(6, 9000, 2)));
    let whole = sandbox.output("flagcount stats -@ 2 -S RG in.sam");
    assert!(body(&whole) == body(&sandbox.output("flagcount stats in.sam")));
    for group in ["lane1", "lane2", "lane3"] {
        let part = sandbox.read(&format!("in.sam_{group}.bamstat"));
        assert!(
            part.lines().nth(1).unwrap().ends_with(&format!("only for reads with tag: RG={group}"))
        );
        assert!(
            body(&part) == body(&sandbox.output(&format!("flagcount stats -I {group} in.sam")))
        );
    }
}

#[test]
fn choosing_a_read_group_leaves_the_parts_of_a_split_whole() {
    let sandbox = Sandbox::new();
    sandbox.write("in.sam", sam(&reads(6, 300, 2)));
    let main = sandbox.output("flagcount stats -I lane1 -S RG -P chosen in.sam");
    sandbox.output("flagcount stats -S RG -P all in.sam");
    assert!(body(&main) == body(&sandbox.read("all_lane1.bamstat")));
    let [chosen, all] = ["chosen", "all"].map(|it| sandbox.read(&format!("{it}_lane2.bamstat")));
    assert!(body(&chosen) == body(&all) && summary_number(&all, "sequences") != "0");
}

#[test]
fn a_tags_value_is_never_a_path_and_no_part_replaces_another() {
    let lines =
        ["../../x", "a/b", "a_b", "\x1b[2J"].map(|it| format!("a 4 * 0 0 * * 0 0 A ! XX:Z:{it}"));
    let sandbox = holding(&lines.each_ref().map(String::as_str));
    let ran = sandbox.run("mkdir parts; flagcount stats -S XX -P parts/p in.sam");
    assert!(
        ran.status == 0 && ran.stderr.contains("a_b goes to parts/p_a_b-2.bamstat; names collide")
    );
    let names = sandbox.list("parts");
    assert_eq!(names, ["p_.._.._x.bamstat", "p__[2J.bamstat", "p_a_b-2.bamstat", "p_a_b.bamstat"]);
    assert!(names.iter().all(|name| !sandbox.read(&format!("parts/{name}")).contains('\x1b')));
    sandbox.fails("flagcount stats -S YY in.sam", 1, "no text or integer in the tag YY");
}

#[test]
fn no_report_of_a_run_takes_the_place_of_another() {
    let sandbox = holding(&["a 4 * 0 0 * * 0 0 A ! XX:Z:L1_1"]);
    sandbox.output("sed s/L1_1/1/ in.sam >in_L1.sam");
    let ran = sandbox.run("flagcount -O stats -S XX --output-dir qc in.sam in_L1.sam");
    assert!(ran.status == 0 && ran.stderr.contains("names collide"), "{ran:?}");
    assert!(sandbox.read("qc/in_L1_1.bamstat").contains("XX=L1_1\n"));
    assert!(sandbox.read("qc/in_L1_1-2.bamstat").contains("XX=1\n"));
    sandbox.fails(
        "flagcount stats -S XX -P p -o ./p_1.bamstat in_L1.sam",
        1,
        "another report of this run",
    );
    assert_eq!(sandbox.list(""), ["in.sam", "in_L1.sam", "qc", "sample.bam"]);
}

#[test]
fn a_file_that_cannot_be_replaced_is_found_before_its_input_is_read() {
    let sandbox = Sandbox::new();
    // Nothing ever writes to the pipe, so reading it would never end.
    sandbox.output("mkdir qc; mkfifo held.bam; cp sample.bam qc/held.stats");
    sandbox.fails(
        "flagcount -O text,stats --output-dir qc held.bam sample.bam",
        1,
        "qc/held.stats: it holds alignments",
    );
    assert_eq!(sandbox.list("qc"), ["held.stats", "sample.flagstat", "sample.stats"]);
}

#[test]
fn the_targets_and_the_reference_are_not_overwritten() {
    let sandbox = Sandbox::new();
    sandbox.write("mine", "chr1 1 5\n");
    for option in ["-t", "-r", "--reference"] {
        sandbox.fails(
            &format!("flagcount stats {option} mine -o mine sample.bam"),
            2,
            "would overwrite",
        );
    }
}

#[test]
fn the_command_line_stays_on_one_line() {
    let report = Sandbox::new().output("cp sample.bam $'a\\nb.bam'; flagcount stats $'a\\nb.bam'");
    assert_eq!(body(&report), SAMPLE_STATS);
}

#[cfg(feature = "remote")]
#[test]
fn a_urls_secrets_stay_out_of_the_report() {
    use crate::support::{
        command::SAMPLE_BAM,
        http::response,
        server::{Reply, Server},
    };

    let server = Server::start(vec![Reply::Bytes(response(200, "", SAMPLE_BAM, usize::MAX))]);
    let url = format!("'http://me:secret@{}/s.bam?signature=secret'", server.address);
    let report = Sandbox::new().output(&format!("flagcount stats --reference={url} {url}"));
    assert!(!report.contains("secret") && report.contains("/s.bam\n"));
    assert_eq!(body(&report), SAMPLE_STATS);
}

#[test]
fn a_mistyped_subcommand_and_a_saved_report_are_named() {
    let sandbox = Sandbox::new();
    for (typed, meant) in [("stast", "stats"), ("IdxStats", "idxstats"), ("flagtsat", "flagstat")] {
        let ran = sandbox.run(&format!("flagcount {typed} sample.bam"));
        assert!(ran.status == 1 && ran.stderr.contains(&format!("flagcount {meant}?")), "{ran:?}");
    }
    for filter in ["cat", "grep ^SN", "gzip", "sed 's/$/\\r/'"] {
        let script = format!("flagcount stats sample.bam | {filter} >saved; flagcount saved");
        sandbox.fails(&script, 1, "this is a report from samtools stats");
    }
}
