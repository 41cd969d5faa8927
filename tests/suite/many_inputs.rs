//! Several inputs, and their names in the output.

use serde_json::Value;

use crate::{
    generated::sample_records,
    support::{
        bam,
        command::{SAMPLE_BAM, SAMPLE_REPORT, Sandbox},
        oracle::{expected, json_cells},
        records::{Record, sam, templates},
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
