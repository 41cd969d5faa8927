//! Several inputs, and their names in the output.

use serde_json::Value;

use crate::{
    generated::sample_records,
    support::{
        bam,
        command::{SAMPLE_BAM, SAMPLE_REPORT, Sandbox},
        oracle::{expected, json_cells},
        records::{Record, sam},
        templates::templates,
    },
};

#[test]
fn reports_come_in_argument_order_and_a_bad_file_stops_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("a.bam", SAMPLE_BAM);
    sandbox.write("cut.bam", &SAMPLE_BAM[..999]);
    let ran = sandbox.run("flagcount sample.bam cut.bam a.bam");
    assert_eq!(
        (ran.status, ran.stdout),
        (1, format!("# file: sample.bam\n{SAMPLE_REPORT}\n# file: a.bam\n{SAMPLE_REPORT}"))
    );
    assert!(ran.stderr.starts_with("flagcount: cut.bam: "));

    for (inputs, files) in
        [("sample.bam cut.bam a.bam", &["sample.bam", "a.bam"][..]), ("cut.bam cut.bam", &[])]
    {
        let document: Vec<Value> =
            serde_json::from_str(&sandbox.run(&format!("flagcount -O json {inputs}")).stdout)
                .unwrap();
        assert_eq!(
            Vec::from_iter(document.iter().map(|report| report["file"].as_str().unwrap())),
            files
        );
    }
    sandbox.fails("flagcount --sum sample.bam cut.bam", 1, "cut.bam");
}

#[test]
fn sums_cross_formats_and_keep_groups_apart() {
    let (sandbox, more) = (Sandbox::new(), templates(34, 50));
    sandbox.write("more.sam", sam(&more));
    sandbox.write("all.bam", bam::write(&[sample_records(), more].concat()));
    assert_eq!(
        sandbox.output("flagcount --sum --bits --histogram sample.bam more.sam"),
        sandbox.output("flagcount --bits --histogram all.bam")
    );
    let by_sample = |inputs| sandbox.output(&format!("flagcount --sum --by sample {inputs}"));
    assert_eq!(by_sample("sample.bam more.sam"), by_sample("all.bam"));
}

#[test]
fn a_thousand_files_need_few_descriptors() {
    let (sandbox, records) = (Sandbox::new(), templates(35, 2));
    let file = bam::write(&records);
    (0..1000).for_each(|index| sandbox.write(&format!("{index}.small"), &file));
    let sum: Value =
        serde_json::from_str(&sandbox.output("ulimit -n 16; flagcount --sum -O jsonl *.small"))
            .unwrap();
    assert_eq!(json_cells(&sum), expected(records.iter().cycle().take(1000 * records.len())));
}

#[test]
fn small_large_piped_and_bad_inputs_keep_their_order() {
    let sandbox = Sandbox::new();
    let sam_of = |records: usize| Record::with_flag(0x4).to_sam().repeat(records);
    let (mut inputs, mut totals, mut faulty) = (Vec::new(), Vec::new(), Vec::new());
    for index in 1..=120 {
        let (name, records) =
            (format!("{index}.sam"), if index % 50 == 0 { 40_000 } else { index });
        match index {
            77 => inputs.push(format!("<(cat {name})")),
            _ => inputs.push(name.clone()),
        }
        match index % 9 {
            3 => {}
            4 => sandbox.write(&name, sam_of(records) + "cut\t4\n"),
            _ => sandbox.write(&name, sam_of(records)),
        }
        if matches!(index % 9, 3 | 4) {
            faulty.push(name)
        } else {
            totals.push(records.to_string())
        }
    }
    for threads in [0, 1, 7] {
        let ran = sandbox.run(&format!("flagcount -@ {threads} -O table {}", inputs.join(" ")));
        let column = |text: &str, separator, index| -> Vec<String> {
            text.lines().map(|line| line.split(separator).nth(index).unwrap().into()).collect()
        };
        assert_eq!((ran.status, &column(&ran.stdout, "\t", 2)[1..]), (1, &totals[..]));
        assert_eq!(column(&ran.stderr, ": ", 1), faulty);
    }
}

/// Files of just over 4 MiB are counted side by side, each on one thread, except for the last few.
#[test]
fn medium_files_get_the_reports_that_each_gets_alone() {
    let sandbox = Sandbox::new();
    for number in 1..=4 {
        let (bases, qualities) = ("ACGT".repeat(250), "I".repeat(1000));
        let read = |it| {
            format!("r{it}\t0\t1\t{}\t60\t1000M\t*\t0\t0\t{bases}\t{qualities}\n", 1 + number * it)
        };
        sandbox.write(
            &format!("{number}.sam"),
            format!("@SQ\tSN:1\tLN:20000\n{}", String::from_iter((0..2100).map(read))),
        );
    }
    sandbox.output(
        "qc() { flagcount qc --verbosity 0 -@ 2 --output-dir \"$@\"; }; qc all ?.sam && for n in 1 2 3 4; do qc one $n.sam || exit
        for end in flagstat stats wgs_metrics.txt mosdepth.global.dist.txt; do diff -I '^#' {all,one}/$n.$end || exit; done; done",
    );
}

#[test]
fn the_table_has_a_header_and_a_row_for_each_report() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "one.bam",
        bam::write(&[Record::with_flag(0x400), Record::with_flag(0x4), Record::with_flag(0x200)]),
    );
    let table = sandbox.output("flagcount -O table --bits --histogram sample.bam one.bam");
    let rows: Vec<Vec<_>> = table.lines().map(|line| line.split('\t').collect()).collect();
    assert!(rows.len() == 3 && rows.iter().all(|row| row.len() == rows[0].len()));
    let columns = [
        "file",
        "group",
        "total",
        "total_failed",
        "mapped_pct",
        "singletons_pct",
        "bit_DUP",
        "flag_1024",
        "flag_99",
    ];
    let cells =
        columns.map(|column| rows[2][rows[0].iter().position(|&name| name == column).unwrap()]);
    assert_eq!(cells, ["one.bam", "", "2", "1", "50.00", "NA", "1", "1", "0"]);
}

#[test]
fn names_stay_text_in_every_format() {
    let (sandbox, name) = (Sandbox::new(), "=cmd|\"a\tb\nc\x1b[2J\u{9b}\u{202e}");
    sandbox.write(
        name,
        bam::write(&[Record { read_group: Some(name.into()), ..Record::with_flag(0) }]),
    );
    let output = |format| sandbox.output(&format!("flagcount --by read-group -O {format} =*"));
    for format in ["text", "json", "tsv", "table", "jsonl"] {
        assert!(!output(format).contains(['\x1b', '\u{9b}', '\u{202e}']), "{format}");
    }
    let cell = r"'=cmd|\x22a\tb\nc\x1b[2J\xc2\x9b\xe2\x80\xae";
    assert!(output("table").lines().nth(1).unwrap().starts_with(&format!("{cell}\t{cell}\t1\t")));
    assert!(output("tsv").lines().all(|line| line.split('\t').skip(3).eq([cell, cell])));
    let report = &sandbox.json_lines("--by read-group =*")[0];
    assert_eq!([&report["file"], &report["group"]], [name, name]);
}
