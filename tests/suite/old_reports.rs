//! Reports from older versions of samtools and from sambamba, which lack some rows.

use flagcount::{Row, count_reader};
use serde_json::{Value, json};

use crate::support::{
    command::{SAMPLE_REPORT, Sandbox},
    counting::assert_refused,
    dice::Dice,
    records::{Record, sam},
};

const FORMATS: [&str; 5] = ["text", "json", "tsv", "table", "jsonl"];

fn without(report: &str, words: &[&str]) -> String {
    let is_kept = |line: &&str| !words.iter().any(|word| line.contains(word));
    report.split_inclusive('\n').filter(is_kept).collect()
}

fn samtools_1_12(report: &str) -> String {
    without(report, &["primary"])
}

fn samtools_0_1_19(report: &str) -> String {
    without(report, &["primary", "secondary", "supplementary"])
        .replace(" : ", ":")
        .replace("N/A", "nan%")
}

fn samtools_0_1_14(report: &str) -> String {
    let mut text = String::new();
    for line in samtools_0_1_19(report).lines() {
        let words: Vec<_> = line.splitn(4, ' ').collect();
        let [passed, failed] = [0, 2].map(|index| words[index].parse::<u64>().unwrap());
        text += &match words[3].split_once(':') {
            _ if text.is_empty() => format!("{} in total\n{failed} QC failure\n", passed + failed),
            Some((label, _)) => format!("{} {label})\n", passed + failed),
            None => format!("{} {}\n", passed + failed, words[3]),
        };
    }
    text
}

fn sambamba_csv(report: &str) -> String {
    let row = |line: &str| {
        let words: Vec<_> = line.splitn(4, ' ').collect();
        match words[3].split_once(" (").filter(|(_, note)| note.contains(':')) {
            Some((label, _)) => format!("{label},{}:1.00%,{}:N/A\n", words[0], words[2]),
            None => format!("{},{},{}\n", words[3], words[0], words[2]),
        }
    };
    samtools_1_12(report).lines().map(row).collect()
}

fn read(sandbox: &Sandbox, text: &str) -> Value {
    sandbox.write("old", text);
    sandbox.json_lines("--verbosity 0 old").remove(0)
}

fn unknown_rows(report: &Value) -> String {
    let keys = Row::ALL.iter().map(|row| row.key()).filter(|key| report["passed"][key].is_null());
    Vec::from_iter(keys).join(" ")
}

fn report_of(flags: &[u16]) -> String {
    let records = Vec::from_iter(flags.iter().copied().map(Record::with_flag));
    count_reader(sam(&records).as_bytes()).unwrap().to_string()
}

#[test]
fn every_form_keeps_its_rows_and_leaves_the_others_unknown() {
    let sandbox = Sandbox::new();
    let (whole, text) = (read(&sandbox, SAMPLE_REPORT), samtools_1_12(SAMPLE_REPORT));
    let mut expected = whole.clone();
    let mut forget = |keys: &[&str]| {
        for (key, column) in keys.iter().flat_map(|key| [(key, "passed"), (key, "failed")]) {
            expected[column][key] = Value::Null;
        }
        expected.clone()
    };
    let thirteen_rows = forget(&["primary_duplicates", "primary_mapped"]);
    for form in [
        text.replace(" : ", ":").replace("supplementary", "supplimentary"),
        samtools_1_12(include_str!("../../testdata/sample.flagstat.json")),
        samtools_1_12(include_str!("../../testdata/sample.flagstat.tsv")),
        sambamba_csv(SAMPLE_REPORT),
        text,
    ] {
        assert_eq!(read(&sandbox, &form), thirteen_rows, "{form}");
    }
    let eleven_rows = forget(&["primary", "secondary", "supplementary"]);
    assert_eq!(read(&sandbox, &samtools_0_1_19(SAMPLE_REPORT)), eleven_rows);
    assert!(sandbox.run("flagcount old").stderr.contains("rules of samtools before 1.1"));

    let one_column = read(&sandbox, &samtools_0_1_14(SAMPLE_REPORT));
    assert_eq!([&one_column["passed"]["total"], &one_column["failed"]["total"]], [1823, 337]);
    assert_eq!(unknown_rows(&one_column).split(' ').count(), 15);
    let all_passed = report_of(&[0x63, 0x493, 0x4]);
    assert_eq!(
        read(&sandbox, &samtools_0_1_14(&all_passed)),
        read(&sandbox, &samtools_0_1_19(&all_passed))
    );
}

#[test]
fn what_follows_exactly_is_derived() {
    let sandbox = Sandbox::new();
    for (flags, unknown) in [
        (&[0x0, 0x4, 0x400][..], ""),
        (&[0x63, 0x49, 0x85, 0x100, 0x804], ""),
        (&[0x0, 0x0, 0x100], ""),
        (&[0x0, 0x4, 0x100], "primary_mapped"),
        (&[0x63, 0x493, 0x100], "primary_duplicates"),
    ] {
        let report = report_of(flags);
        assert_eq!(unknown_rows(&read(&sandbox, &samtools_1_12(&report))), unknown, "{flags:x?}");
        match count_reader(samtools_1_12(&report).as_bytes()) {
            Ok(stats) => assert_eq!((stats.to_string(), unknown), (report, "")),
            Err(error) => assert!(!unknown.is_empty() && error.to_string().contains("derived")),
        }
    }
}

#[test]
fn no_derived_row_is_ever_wrong() {
    let (sandbox, mut dice) = (Sandbox::new(), Dice::new(41));
    let mut flags = || Vec::from_iter((0..dice.below(5)).map(|_| dice.below(0x1000) as u16));
    let reports = Vec::from_iter((0..3000).map(|_| report_of(&flags())));
    sandbox.write("new", reports.concat());
    let truth = sandbox.json_lines("new");
    for form in [samtools_1_12, samtools_0_1_19, samtools_0_1_14, sambamba_csv] {
        sandbox.write("old", String::from_iter(reports.iter().map(|report| form(report))));
        let derived = sandbox.json_lines("--verbosity 0 old");
        assert_eq!(derived.len(), truth.len());
        for (derived, truth) in derived.iter().zip(&truth) {
            for (column, row) in Row::ALL.iter().flat_map(|row| [("passed", row), ("failed", row)])
            {
                let cell = &derived[column][row.key()];
                assert!(cell.is_null() || cell == &truth[column][row.key()], "{derived} {truth}");
            }
        }
    }
}

#[test]
fn an_unknown_row_is_never_shown_as_a_number() {
    let sandbox = Sandbox::new();
    sandbox.write("old", samtools_1_12(SAMPLE_REPORT));
    let output = |arguments: &str| sandbox.output(&format!("flagcount {arguments}"));
    assert_eq!(output("old"), without(SAMPLE_REPORT, &["primary duplicates", "primary mapped"]));
    assert!(output("-O tsv old").contains("NA\tNA\tprimary mapped\nN/A\tN/A\tprimary mapped %"));
    assert!(
        output("-O json old").contains("\"primary mapped\": null, \n  \"primary mapped %\": null")
    );
    assert_eq!(output("-O table old | cut -f 4,10,36 | tail -n 1"), "1681\tNA\tNA\n");
    let sum = &sandbox.json_lines("--sum sample.bam old")[0]["passed"];
    assert_eq!((&sum["primary"], &sum["primary_mapped"]), (&json!(2 * 1681), &json!(null)));
    for gate in ["primary_mapped>=0", "primary_duplicates_pct<100", "primary_mapped_failed!=1"] {
        sandbox.fails(&format!("flagcount -o out --assert '{gate}' old"), 3, "is not known");
    }
}

/// These files stand for what users have stored. They are never regenerated.
#[test]
fn unknown_rows_read_back_in_every_format() {
    let sandbox = Sandbox::new();
    let directory = concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/saved-with-unknown-rows");
    let pinned = include_str!("../../testdata/saved-with-unknown-rows/report.jsonl");
    for format in FORMATS {
        let script = format!(
            "flagcount --verbosity 0 -O {format} '{directory}/report.{format}' | flagcount --verbosity 0 -O jsonl"
        );
        assert_eq!(sandbox.output(&script), pinned, "{format}");
    }
}

#[test]
fn cut_and_contradictory_reports_are_refused() {
    let report = report_of(&[0x63, 0x93]);
    for form in [samtools_1_12, samtools_0_1_19, samtools_0_1_14, sambamba_csv] {
        let (sandbox, text) = (Sandbox::new(), form(&report));
        let cuts = 1..text.len() - 2;
        cuts.clone().for_each(|length| sandbox.write(&format!("{length}.cut"), &text[..length]));
        let ran = sandbox.run("flagcount -O jsonl *.cut");
        assert_eq!((&*ran.stdout, ran.stderr.lines().count()), ("", cuts.len()));
    }
    assert_refused(
        sambamba_csv(SAMPLE_REPORT).trim_end_matches(['1', '\n']).as_bytes(),
        "cut short",
    );
    let edited = samtools_1_12(&report).replace("2 + 0 mapped", "1 + 0 mapped");
    assert_refused(edited.as_bytes(), "contradict");
}
