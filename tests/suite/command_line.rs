//! The command as a stand-in for `samtools flagstat`.

use crate::support::command::{SAMPLE_BAM, SAMPLE_REPORT, Sandbox};

#[test]
fn samtools_formats_byte_for_byte() {
    let sandbox = Sandbox::new();
    let (json, tsv) = (
        include_str!("../../testdata/sample.flagstat.json"),
        include_str!("../../testdata/sample.flagstat.tsv"),
    );
    for (options, expected) in [
        ("", SAMPLE_REPORT),
        ("-O default -@0", SAMPLE_REPORT),
        (
            "--threads 4 --verbosity 8 --input-fmt-option reference=x --input-fmt-option decode_md=0",
            SAMPLE_REPORT,
        ),
        ("-O json", json),
        ("-O tsv --output-fmt JSON", json),
        ("--output-fmt=Tsv -@ 99999", tsv),
    ] {
        assert_eq!(
            sandbox.output(&format!("flagcount sample.bam {options}")),
            expected,
            "{options}"
        );
    }
}

#[test]
fn every_kind_of_input() {
    let sandbox = Sandbox::new();
    for script in [
        "flagcount <sample.bam",
        "cat sample.bam | flagcount",
        "cat sample.bam | flagcount -",
        "flagcount <(cat sample.bam)",
        "mkfifo fifo; cat sample.bam >fifo & flagcount fifo",
        "cp sample.bam misnamed.sam; flagcount misnamed.sam",
        "flagcount file://$PWD/sample.bam",
        "(echo first line; cat sample.bam) >both; (read -r; flagcount) <both",
    ] {
        assert_eq!(sandbox.output(script), SAMPLE_REPORT, "{script}");
    }
}

#[test]
fn bad_input_gets_one_line_and_no_counts() {
    let sandbox = Sandbox::new();
    sandbox.write("cut\x1b[2J.bam", &SAMPLE_BAM[..2000]);
    for (script, message) in [
        (
            "flagcount cut*",
            "flagcount: cut\\x1b[2J.bam: BGZF block at byte 0: the file ends here; it is cut short\n",
        ),
        ("flagcount --verbosity 0 absent.bam", "flagcount: absent.bam: No such file"),
        ("flagcount .", "flagcount: .: this is a directory"),
        ("flagcount", "flagcount: standard input: the input is empty"),
    ] {
        assert_eq!(sandbox.fails(script, 1, message).lines().count(), 1);
    }
}

#[test]
fn warnings_can_be_silenced() {
    let sandbox = Sandbox::new();
    let ran = sandbox.run("head -c -28 sample.bam >cut.bam; flagcount cut.bam");
    assert_eq!((ran.status, ran.stdout.as_str()), (0, SAMPLE_REPORT));
    assert!(ran.stderr.starts_with("flagcount: cut.bam: warning: the EOF marker is absent"));
    assert_eq!(sandbox.output("flagcount --verbosity 0 cut.bam"), SAMPLE_REPORT);
    sandbox.fails("flagcount --verify cut.bam", 1, "the EOF marker is absent");
}

#[test]
fn usage_errors_exit_2() {
    let sandbox = Sandbox::new();
    for (arguments, message) in [
        ("-O xml", "possible values"),
        ("-@ many", "--threads"),
        ("-f PAIRD", "PAIRED,PROPER_PAIR"),
        ("--kernel mmx", "usable here"),
        ("- -", "only once"),
        ("--tee", "needs -o FILE"),
        ("--tee -o /dev/stdout", "needs -o FILE"),
        ("--tee -o report sample.bam", "one input"),
        ("$'--\\e[2J'", "unexpected argument"),
        ("-@ 'https://me:secret@host/x?secret'", "https://host/x"),
    ] {
        let said = sandbox.fails(&format!("flagcount {arguments} sample.bam"), 2, message);
        assert!(!said.contains('\x1b') && !said.contains("secret"), "{said}");
    }
}

#[test]
fn a_closed_pipe_is_quiet_and_a_full_disk_is_not() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.output("flagcount $(yes sample.bam | head -n 300) | head -n 1"),
        "# file: sample.bam\n"
    );
    if cfg!(target_os = "linux") {
        sandbox.fails(
            "flagcount sample.bam >/dev/full",
            1,
            "cannot write standard output: No space left",
        );
        sandbox.fails("flagcount sample.bam -o /dev/full", 1, "No space left");
    }
}

#[test]
fn every_listed_kernel_counts() {
    let sandbox = Sandbox::new();
    let kernels = sandbox.output("flagcount --list-kernels");
    assert!(kernels.lines().any(|name| name == "portable"));
    for name in kernels.lines() {
        assert_eq!(sandbox.output(&format!("flagcount --kernel {name} sample.bam")), SAMPLE_REPORT);
    }
}

#[test]
fn it_describes_itself() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.output("flagcount --version"),
        concat!("flagcount ", env!("CARGO_PKG_VERSION"), "\n")
    );
    assert!(sandbox.output("flagcount --help").contains("Examples:\n  flagcount sample.bam"));
    assert!(sandbox.output("flagcount --man").contains(r"\-\-output\-dir"));
    assert!(
        sandbox
            .output("source <(flagcount --completions bash); complete -p flagcount")
            .contains("_flagcount")
    );
}
