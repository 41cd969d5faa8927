//! The command's outputs, gates and statuses.

use super::{column, rows, samples};
use crate::support::command::{SAMPLE_BAM, Sandbox};

const HEADING: &str = "sample verdict reasons primary primary_mapped_pct primary_duplicates_pct \
    properly_paired_pct bases read_length_mean read_length_n50 gc_pct q30_pct error_rate insert_size_median \
    depth_mean depth_median covered_1x_pct covered_10x_pct covered_20x_pct covered_30x_pct \
    duplication_pct read_length_median";

/// A sandbox with `good.sam`, whose two reads of ten bases cover a fifth of its reference once.
fn with_small_sample() -> Sandbox {
    let sandbox = Sandbox::new();
    let read = |flag, position, mate, size| {
        format!(
            "r\t{flag}\ta\t{position}\t9\t10M\t=\t{mate}\t{size}\tACGTACGTGG\tIIIIIIII##\tNM:i:1\n"
        )
    };
    sandbox.write(
        "good.sam",
        format!("@SQ\tSN:a\tLN:100\n{}{}", read(99, 1, 21, 30), read(147, 21, 1, -30)),
    );
    sandbox
}

#[test]
fn a_pipe_gets_the_table_with_its_columns_in_order() {
    let table = with_small_sample().output("flagcount qc good.sam").replace('\t', " ");
    let row =
        "good pass  2 100 0 100 20 10 10 60 80 0.100000 30 0.200000 0 20 0 0 0 0 10 1 NA NA 0";
    assert_eq!(
        table,
        format!("{HEADING} targets_under_20x fold_80 mitochondrial_pct chimeras_pct\n{row}\n")
    );
    // A gated column stays where the first release put it, before the columns that came later.
    let gated = with_small_sample().output("flagcount qc --assert 'read1>0' good.sam");
    assert!(gated.contains("covered_30x_pct\tread1\tduplication_pct\t"), "{gated}");
}

#[test]
fn the_directory_has_what_the_other_subcommands_write() {
    let sandbox = Sandbox::new();
    sandbox.write("panel.bed", "chr1\t100\t900\tone\nchr1\t500\t6000\ttwo\n");
    for (targets, by) in [("", ""), ("--targets panel.bed", "--by panel.bed")] {
        sandbox.output(&format!(
            "rm -rf qc apart; flagcount qc --verbosity 0 {targets} --output-dir qc sample.bam && \
             flagcount --verbosity 0 -O text,idxstats,stats --mosdepth '-n {by}' --output-dir apart sample.bam && \
             sed -i 3d qc/sample.stats apart/sample.stats && diff -x 'summary.*' -x report.html -x 'flagcount_*' -x '*.tsv' -x '*.wgs_metrics.txt' -x '*.json' qc apart"
        ));
        // Computing only what the summary needs changes none of its numbers.
        let alone = sandbox.output(&format!("flagcount qc --verbosity 0 {targets} sample.bam"));
        assert_eq!(alone, sandbox.read("qc/summary.tsv"));
        assert_eq!(rows(&alone)[0].contains_key("on_target_pct"), !targets.is_empty());
    }
    let own =
        Vec::from_iter(sandbox.list("qc").into_iter().filter(|it| !it.starts_with("sample.")));
    assert_eq!(
        own,
        [
            "flagcount_mqc.json",
            "flagcount_mqc_versions.yaml",
            "report.html",
            "summary.json",
            "summary.tsv"
        ]
    );
}

#[test]
fn a_gate_takes_each_spelling_and_gives_its_metric_a_column() {
    let sandbox = with_small_sample();
    for (gate, key, reason) in [
        ("depth_mean>=0.2", "depth_mean", ""),
        ("depth_mean > 0.2", "depth_mean", "depth_mean>0.2 (is 0.2000)"),
        ("depth_mean>=30x", "depth_mean", "depth_mean>=30x (is 0.2000)"),
        ("q30>=80%", "q30_pct", ""),
        ("q30>=80", "q30_pct", ""),
        ("q2==100%", "q2_pct", ""),
        ("q41>0%", "q41_pct", "q41>0% (is 0)"),
        ("q30_pct>80.001", "q30_pct", "q30_pct>80.001 (is 80.00)"),
        ("error_rate<=10%", "error_rate", ""),
        ("error_rate<0.1", "error_rate", "error_rate<0.1 (is 0.1000)"),
        ("covered_1x>=20%", "covered_1x_pct", ""),
        ("covered_125x>0%", "covered_125x_pct", "covered_125x>0% (is 0)"),
        ("bases>=0.02kb", "bases", ""),
        ("primary<1,000", "primary", ""),
        ("primary≥2M", "primary", "primary>=2M (is 2)"),
        ("read1==2", "read1", "read1==2 (is 1)"),
        (
            "on_target>1%",
            "on_target_pct",
            "on_target>1% (is not known, since it was not measured for this sample)",
        ),
    ] {
        let ran = sandbox.run(&format!("flagcount qc --assert '{gate}' good.sam"));
        let (row, has_failed) = (&rows(&ran.stdout)[0], !reason.is_empty());
        assert_eq!((&*row["reasons"], row.contains_key(key)), (reason, true));
        assert_eq!(
            (ran.status, &*row["verdict"]),
            if has_failed { (3, "fail") } else { (0, "pass") }
        );
        assert_eq!(ran.stderr.starts_with("flagcount: good: assertion "), has_failed, "{ran:?}");
    }
    assert!(
        sandbox
            .run("flagcount qc --assert 'error_rate<1' good.sam")
            .stderr
            .contains("write error_rate<1%")
    );
}

#[test]
fn mistakes_are_refused_before_anything_is_read() {
    let sandbox = Sandbox::new();
    sandbox.write("empty.bed", "chr1\t5\t5\n");
    for (arguments, status, message) in [
        ("--assert 'depth_mean>30'", 2, "only flagcount qc measures depth_mean"),
        ("qc --assert 'mean_depth>30'", 2, "no such name; did you mean 'depth_mean'?"),
        ("qc --assert 'x3>30'", 2, "no such name."),
        ("qc --assert 'cleanliness<3%'", 2, "no such name."),
        ("qc --assert 'maped>3%'", 2, "did you mean 'mapped'?"),
        ("qc --assert 'bases>3,mapped>3'", 2, "give each test an --assert of its own"),
        ("qc --assert 'error_rate<0,7%'", 2, "a decimal point"),
        ("qc --verify --allow-missing-eof", 2, "cannot be used with"),
        ("qc --assert 'bases>30x'", 2, "and a number"),
        ("qc --assert 'covered_020x>30%'", 2, "no such name"),
        ("qc --assert 'depth_mean>30%'", 2, "has no percentage"),
        ("qc -O stats", 2, "one of text, tsv and json"),
        ("qc --by panel.bed", 2, "use --targets"),
        ("qc --bits", 2, "needs --output-dir"),
        ("qc --no-stats -d", 2, "together with --no-stats"),
        ("qc --lanes-dir lanes", 2, "--output-dir"),
        ("qc --mosdepth '-n --by 500' --output-dir qc", 2, "needs a label"),
        ("qc --tee", 2, "needs -o FILE or --output-dir"),
        ("qc --tee -O json --output-dir qc", 2, "-O has nowhere to go"),
        ("qc --targets absent.bed", 1, "absent.bed"),
        ("qc --targets empty.bed", 1, "empty.bed: all its regions are empty"),
    ] {
        sandbox.fails(&format!("flagcount {arguments} sample.bam"), status, message);
    }
    assert_eq!(sandbox.list(""), ["empty.bed", "sample.bam"]);
}

#[test]
fn the_targets_of_stats_get_a_warning_unless_the_depth_has_targets_too() {
    let sandbox = with_small_sample();
    sandbox.write("panel", "a\t1\t50\n");
    let ran = sandbox.run("flagcount qc -t panel good.sam");
    assert!(ran.status == 0 && ran.stderr.contains("use --targets BED"), "{ran:?}");
    sandbox.output("flagcount qc -t panel --targets panel good.sam");
}

#[test]
fn every_sample_has_a_row_in_the_order_of_the_sheet() {
    let sandbox = with_small_sample();
    sandbox.write("cut.bam", &SAMPLE_BAM[..2000]);
    sandbox.write(
        "s.csv",
        "sample,file\nz,cut.bam\nlow,good.sam\ngone,absent.bam\nfine,sample.bam\nz,absent.cram\n",
    );
    let ran =
        sandbox.run("flagcount qc --files-from s.csv --assert 'depth_mean>=1' --output-dir qc");
    let table = sandbox.read("qc/summary.tsv");
    assert_eq!((ran.status, ran.stdout.as_str()), (1, ""));
    assert_eq!(column(&table, "sample"), "z low gone fine");
    assert_eq!(column(&table, "verdict"), "error fail error pass");
    let broken = &rows(&table)[0];
    assert!(broken["reasons"].contains("cut short") && broken["reasons"].contains("absent.cram"));
    assert_eq!(broken.values().filter(|cell| *cell == "NA").count(), broken.len() - 3);
    assert!(!sandbox.list("qc").iter().any(|name| name.starts_with(['z', 'g', '.'])));
    assert!(sandbox.read("qc/report.html").contains("<h1>1 of 4 samples passed</h1>"));

    let alone = sandbox.run("flagcount qc absent.bam");
    assert!(alone.status == 1 && alone.stdout.replace('\t', " ").starts_with(HEADING));
}

#[test]
fn a_file_is_named_without_its_folder_unless_that_tells_it_apart() {
    let sandbox = with_small_sample();
    let table = sandbox.output(
        "mkdir a; cp good.sam a; cp good.sam a/b.sam; flagcount qc good.sam a/* - <good.sam",
    );
    assert_eq!(column(&table, "sample"), "good.sam b a/good.sam stdin");
}

#[test]
fn tee_passes_the_input_on_and_the_summary_goes_to_a_file() {
    let sandbox = with_small_sample();
    let expected = sandbox.output("flagcount qc <good.sam");
    sandbox.output("cat good.sam | flagcount qc --tee -o s.tsv | flagcount qc --tee --output-dir qc | cmp - good.sam");
    assert_eq!([sandbox.read("s.tsv"), sandbox.read("qc/summary.tsv")], [&*expected; 2]);
}

#[test]
fn the_text_is_aligned_and_in_round_units() {
    let sandbox = with_small_sample();
    let run = |files| {
        sandbox.run(&format!("flagcount qc -O text --assert 'depth_mean>=1' {files}")).stdout
    };
    let one = run("good.sam");
    assert!(
        one.contains("\n  Reads                      2  primary\n") && one.lines().count() < 24,
        "{one}"
    );
    assert!(one.contains(
        "good: fail\n  Mean depth            0.200x  depth_mean              FAILS depth_mean>=1 (is 0.2000)\n"
    ));
    let many = run("good.sam sample.bam");
    assert!(many.lines().all(|line| line.len() <= 80) && many.contains(" 0.200x! "), "{many}");
    assert_eq!(many.matches("\nSample  Verdict").count(), 1, "{many}");
    assert!(many.contains(" more of the metrics.\n"));
    let gates = String::from_iter((1..20).map(|it| format!(" --warn 'covered_{it}x>=0'")));
    let all =
        sandbox.output(&format!("flagcount qc --verbosity 0 -O text {gates} good.sam sample.bam"));
    let depths =
        all.lines().filter(|line| line.starts_with("Sample")).flat_map(str::split_whitespace);
    let depths = depths.filter_map(|word| word.strip_suffix('x')?.parse::<i32>().ok());
    assert_eq!(Vec::from_iter(depths.take(19)), Vec::from_iter(1..20), "{all}");
    assert!(many.ends_with("1 of 2 samples passed. A ! marks a value that fails a gate.\n  good fails depth_mean>=1 (is 0.2000)\n"));
}

#[test]
fn the_page_has_the_title_and_the_date() {
    let sandbox = with_small_sample();
    let command = "flagcount qc --title '<Run 7>' --output-dir qc good.sam";
    sandbox.output(&format!("SOURCE_DATE_EPOCH=951868799 {command}"));
    assert!(sandbox.read("qc/report.html").contains("<title>&#60;Run 7&#62;: "));
    assert!(sandbox.read("qc/report.html").contains(">2000-02-29</time>"));
    let days = sandbox.output(&format!("date -u +%F; {command}; date -u +%F"));
    assert!(days.lines().any(|day| sandbox.read("qc/report.html").contains(day)));
    sandbox.fails(&format!("SOURCE_DATE_EPOCH=monday {command}"), 2, "must be a number of seconds");
    sandbox.fails("flagcount qc --title x good.sam", 2, "--output-dir");
}

#[test]
fn names_stay_text_in_every_output() {
    let sandbox = Sandbox::new();
    let name = "=</script><i>\"&\u{202e}/../x ";
    sandbox
        .write("in.sam", "@SQ\tSN:<b>\x1b\tLN:9\nr\t0\t<b>\x1b\t1\t9\t1M\t*\t0\t0\tA\tI\tNM:i:0\n");
    sandbox.write(&format!("{}.sam", name.replace('/', "_")), "@SQ\tSN:a\tLN:9\n");
    sandbox
        .write("s.csv", format!("sample,file\n\"{}\",in.sam\n", name.trim().replace('"', "\"\"")));
    let shown = sandbox.run("flagcount qc -O text --files-from s.csv =* $'\\e[2J<i>' --assert 'depth_mean>1' --output-dir qc");
    let files = ["summary.tsv", "summary.json", "report.html", "flagcount_mqc.json"]
        .map(|it| sandbox.read(&format!("qc/{it}")));
    for text in files.iter().chain([&shown.stdout, &shown.stderr]) {
        assert!(!text.contains(['\x1b', '\u{202e}']), "{text}");
    }
    assert!(rows(&files[0])[2]["sample"].starts_with("'=</script><i>\\x22&"));
    assert_eq!(samples(&files[1])[2]["sample"], name.trim());
    assert!(
        !files[2].contains("<i>")
            && !files[2].contains("<b>")
            && files[2].matches("</script>").count() == 1
    );
    assert!(
        sandbox.list("qc").contains(&"___script__i_____.._x-2.flagstat".into()),
        "{:?}",
        sandbox.list("qc")
    );
}

#[cfg(feature = "remote")]
#[test]
fn the_secrets_of_a_url_are_in_no_output() {
    use crate::support::{
        http::response,
        server::{Reply, Server},
    };

    let server = Server::start(vec![
        Reply::Bytes(response(200, "", SAMPLE_BAM, usize::MAX)),
        Reply::Bytes(response(404, "", b"", 0)),
    ]);
    let (sandbox, url) =
        (Sandbox::new(), format!("http://me:hunter2@{}/s.bam?signature=hunter2", server.address));
    for (folder, verdict) in [("a", "pass"), ("b", "error")] {
        sandbox.run(&format!("flagcount qc --output-dir {folder} '{url}'"));
        assert_eq!(column(&sandbox.read(&format!("{folder}/summary.tsv")), "verdict"), verdict);
        assert!(
            sandbox
                .read(&format!("{folder}/report.html"))
                .contains(&format!("{}/s.bam", server.address))
        );
        assert_eq!(sandbox.run(&format!("grep -r hunter2 {folder}")).status, 1);
    }
}

#[test]
fn a_rerun_replaces_its_own_summary_but_not_a_file_of_the_users() {
    let sandbox = with_small_sample();
    sandbox
        .output("flagcount qc --output-dir qc good.sam && flagcount qc --output-dir qc good.sam");
    for name in ["report.html", "summary.tsv", "summary.json"] {
        let script = format!(
            "rm -rf qc; mkdir qc; echo mine >qc/{name}; flagcount qc --output-dir qc good.sam"
        );
        sandbox.fails(&script, 1, "it holds text that flagcount qc did not write");
        assert_eq!(
            (sandbox.list("qc"), sandbox.read(&format!("qc/{name}"))),
            (vec![name.into()], "mine\n".into())
        );
    }
}
