//! Files of gates, classes of samples, and gates that only warn.

use std::fs;

use super::{column, rows, samples, verdicts::with_samples};
use crate::support::command::Sandbox;

const LAB: &str = r#"
assert = ["depth_mean>=0.9"]
warn = ["duplication<20%"]

[class.Control]
assert = ["primary<10"]

[class.tumour]
"#;

fn with_lab() -> Sandbox {
    let sandbox = with_samples();
    sandbox.write("lab.toml", LAB);
    sandbox.write(
        "s.csv",
        "sample,file,class\ngood,good.sam,\nhalf,half.sam,tumour\nwater,thin.sam,control\nthin,thin.sam,NA\n",
    );
    sandbox
}

fn verdicts(sandbox: &Sandbox, arguments: &str) -> (String, i32) {
    let ran = sandbox.run(&format!("flagcount qc {arguments}"));
    assert!(!ran.stdout.is_empty(), "{ran:?}");
    (column(&ran.stdout, "verdict"), ran.status)
}

#[test]
fn a_class_replaces_the_lists_that_it_has_and_the_options_add_to_all() {
    let sandbox = with_lab();
    let run = |more| verdicts(&sandbox, &format!("--files-from s.csv --gates lab.toml {more}"));
    assert_eq!(run(""), ("pass fail pass fail".into(), 3));
    assert_eq!(run("--assert 'primary>1'").0, "pass fail fail fail");
    assert_eq!(run("--warn 'primary>1'").0, "pass fail warn fail");
    assert_eq!(run("--class control").0, "fail fail pass pass");
    let saved =
        samples(&sandbox.run("flagcount qc --files-from s.csv --gates lab.toml -O json").stdout);
    assert_eq!(saved[1]["reasons"][1], "warning: duplication<20% (is 40.00)");
    let water = ["class", "gates", "warn"].map(|key| saved[2][key].to_string()).join(" ");
    assert_eq!(water, r#""control" ["primary<10"] ["duplication<20%"]"#);
}

#[test]
fn a_gate_that_warns_gives_its_own_verdict_and_status_0() {
    let sandbox = with_lab();
    let ran = sandbox.run("flagcount qc --warn 'mapped>=95%' --warn 'insert_size_median>0' -O text --output-dir qc half.sam good.sam");
    assert!(
        ran.status == 0 && ran.stdout.contains("All 2 samples passed, 2 with a warning. A ? marks"),
        "{ran:?}"
    );
    assert!(
        ran.stdout.contains("50.0%?") && ran.stdout.contains("half misses mapped>=95% (is 50.00)")
    );
    assert!(ran.stderr.contains("warning: half: mapped>=95% does not hold: mapped_pct is 50.00"));
    assert_eq!(column(&sandbox.read("qc/summary.tsv"), "verdict"), "warn warn");
    assert!(sandbox.read("qc/flagcount_mqc.json").contains(r#""half":{"verdict":"warn""#));
    assert_eq!(verdicts(&sandbox, "--warn 'mapped>=95%' good.sam"), ("pass".into(), 0));
    assert_eq!(
        verdicts(&sandbox, "--warn 'mapped>=95%' --assert 'mapped>=95%' half.sam"),
        ("fail".into(), 3)
    );
}

#[test]
fn a_saved_summary_keeps_its_classes_and_is_judged_again() {
    let sandbox = with_lab();
    sandbox.run("flagcount qc --files-from s.csv --gates lab.toml --output-dir qc");
    assert_eq!(sandbox.run("flagcount qc qc/summary.json").stdout, sandbox.read("qc/summary.tsv"));
    sandbox.write("mild.toml", LAB.replace("0.9", "0"));
    assert_eq!(
        verdicts(&sandbox, "qc/summary.json --gates mild.toml"),
        ("pass warn pass pass".into(), 0)
    );
    assert_eq!(verdicts(&sandbox, "qc/summary.json --assert 'primary>0'").0, "pass pass pass pass");
    assert_eq!(verdicts(&sandbox, "qc/summary.json --warn 'primary>1'").0, "pass fail warn fail");

    sandbox.run("flagcount qc --files-from s.csv -O json -o bare.json; flagcount qc --assert 'primary>1' -O json -o one.json good.sam");
    assert_eq!(verdicts(&sandbox, "bare.json --gates lab.toml").0, "pass fail pass fail");
    assert_eq!(
        verdicts(&sandbox, "one.json half.sam thin.sam --warn 'mapped>99%'").0,
        "pass warn fail"
    );
    sandbox.write("plain.toml", "assert = ['primary>0']");
    let ran = sandbox.run("flagcount qc bare.json --gates plain.toml");
    assert!(
        ran.status == 1
            && rows(&ran.stdout)[0]["reasons"]
                .contains("half: its class is tumour, but plain.toml has no classes"),
        "{ran:?}"
    );
}

#[test]
fn a_mistake_in_the_file_is_refused_with_its_line_before_any_reading() {
    let sandbox = with_lab();
    for (text, cause) in [
        (LAB.replace("warn", "warnings"), "line 3: unknown field `warnings`"),
        (LAB.replace("assert = [\"p", "asert = [\"p"), "line 6: unknown field `asert`"),
        (
            LAB.replace("[\"primary<10", "[\n\"primary>1\",\n\"primray<10"),
            "line 8: \"primray<10\": no such name; did you mean 'primary'?",
        ),
        (LAB.replace("[\"duplication<20%\"]", "'duplication<20%'"), "line 3: invalid type: string"),
        (LAB.replace("\"depth", "“depth"), "line 2: "),
        (LAB.replace("class.tumour", "tumour"), "line 8: unknown field `tumour`"),
        (LAB.replace("tumour", "control"), "line 8: two classes differ only in case"),
        (LAB.replace("tumour", "NA"), "line 8: in a sheet, this name means no class"),
        (LAB.replace("warn", "\"\\u001b[2J\""), "line 3: unknown field `\\x1b[2J`"),
        ("# nothing yet\n".into(), "it has no gate"),
        ("#".repeat(70_000), "the file of gates"),
        (
            LAB.to_owned() + &String::from_iter((0..700).map(|it| format!("[class.{it}]\n"))),
            "the file of gates",
        ),
    ] {
        sandbox.write("bad.toml", text);
        sandbox.fails(
            "mkfifo never; flagcount qc --gates bad.toml never; status=$?; rm never; exit $status",
            1,
            &format!("bad.toml: {cause}"),
        );
    }
    sandbox.fails(
        "flagcount qc --gates lab.toml -o lab.toml good.sam",
        2,
        "would overwrite an input",
    );
    let windows = format!("\u{feff}{LAB}").replace('\n', "\r\n");
    sandbox.write("lab.toml", Vec::from_iter(windows.encode_utf16().flat_map(u16::to_le_bytes)));
    assert_eq!(verdicts(&sandbox, "--files-from s.csv --gates lab.toml").0, "pass fail pass fail");
}

#[test]
fn the_class_comes_from_its_column_and_must_be_in_the_file() {
    let sandbox = with_lab();
    let command = "--files-from s.csv --gates lab.toml";
    for (sheet, cause) in [
        (
            "a,good.sam,blank\n",
            "s.csv: line 2: a: its class is blank, but lab.toml has only the classes control, tumour",
        ),
        (
            "a,good.sam,tumour\na,thin.sam,control\n",
            "its class is tumour in one row and control, but",
        ),
    ] {
        sandbox.write("s.csv", format!("sample,file,Sample Class\n{sheet}"));
        sandbox.fails(&format!("flagcount qc {command}"), 1, cause);
        // Without a file of gates the column has no meaning, so the sheet is taken.
        assert_eq!(verdicts(&sandbox, "--files-from s.csv"), ("pass".into(), 0));
    }
    sandbox.write("s.csv", "sample,file,Type\na,thin.sam, CONTROL \n");
    assert_eq!(verdicts(&sandbox, &format!("{command} --class-column type")), ("pass".into(), 0));
    assert!(
        sandbox
            .run(&format!("flagcount qc {command}"))
            .stderr
            .contains("the sheet gives no sample one")
    );
    sandbox.fails(
        &format!("flagcount qc {command} --class-column kind"),
        1,
        "which column names the classes",
    );
}

#[test]
fn each_example_file_is_taken() {
    let (sandbox, folder) = (with_lab(), concat!(env!("CARGO_MANIFEST_DIR"), "/examples"));
    sandbox.write("panel.bed", "c\t0\t100\n");
    for (name, arguments, verdict) in [
        ("genome", "good.sam", "fail"),
        ("panel", "--targets panel.bed --class control thin.sam", "pass"),
        ("panel", "--targets panel.bed good.sam", "fail"),
        ("control", "thin.sam", "pass"),
        ("control", "sample.bam", "fail"),
    ] {
        sandbox.write("it.toml", fs::read(format!("{folder}/{name}.toml")).unwrap());
        assert_eq!(
            verdicts(&sandbox, &format!("--gates it.toml {arguments}")).0,
            verdict,
            "{name}"
        );
    }
}
