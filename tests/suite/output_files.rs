//! `-o`, `--output-dir` and `--tee`.

use std::fs;

use crate::support::{
    bam,
    command::{SAMPLE_BAM, SAMPLE_REPORT, Sandbox, skips_under_emulation},
    cram::Writer,
    records::{Record, sam},
    templates::templates,
    wrapping::{gzip, utf16},
};

#[test]
fn the_report_file_is_whole_or_untouched() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.output("umask 022; flagcount sample.bam -o report; ls -l report | cut -c 1-10"),
        "-rw-r--r--\n"
    );
    sandbox.fails("head -c 999 sample.bam | flagcount -o report", 1, "cut short");
    sandbox.fails(
        "trap '' XFSZ; ulimit -f 1; flagcount --histogram sample.bam -o report",
        1,
        "cannot write",
    );
    sandbox.fails("flagcount absent.bam -o absent/report", 1, "its directory does not exist");
    assert_eq!(sandbox.read("report"), SAMPLE_REPORT);
    assert_eq!(sandbox.list(""), ["report", "sample.bam"]);
}

#[test]
fn links_and_descriptors_are_written_through() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.output(
            "touch real; ln -s real link; flagcount sample.bam -o link; test -L link; cat real"
        ),
        SAMPLE_REPORT
    );
    assert_eq!(
        sandbox.output("echo top >log; flagcount sample.bam -o /dev/stdout >>log; cat log"),
        format!("top\n{SAMPLE_REPORT}")
    );
    assert_eq!(sandbox.output("flagcount sample.bam -o -"), SAMPLE_REPORT);
    assert_eq!(
        sandbox.output("set -e; mkdir d; ln -s d/next first; ln -s new d/next; flagcount sample.bam -o first; test -L first; cat d/new"),
        SAMPLE_REPORT
    );
    sandbox.fails("ln -s loop loop; flagcount sample.bam -o loop", 1, "symbolic links");
}

#[test]
fn no_input_is_overwritten() {
    let sandbox = Sandbox::new();
    sandbox.output(
        "ln sample.bam hard; ln -s sample.bam soft; flagcount sample.bam -o sample.flagstat",
    );
    for arguments in [
        "sample.bam -o ./sample.bam",
        "sample.bam -o hard",
        "sample.bam -o soft",
        "-o sample.bam <sample.bam",
    ] {
        sandbox.fails(&format!("flagcount {arguments}"), 2, "would overwrite an input");
    }
    sandbox.fails("flagcount --tee -o report sample.bam >>sample.bam", 2, "onto itself");
    sandbox.fails("flagcount --output-dir . sample.flagstat", 1, "it is an input");
    assert_eq!(fs::read(sandbox.path("sample.bam")).unwrap(), SAMPLE_BAM);
}

#[test]
fn the_directory_gets_one_plain_report_for_each_input() {
    let sandbox = Sandbox::new();
    sandbox.output("mkdir a; cp sample.bam a/Sample.bam; cp sample.bam sample-2.bam; flagcount --verbosity 0 --output-dir qc/new sample.bam a/* sample-2.bam - <sample.bam");
    let names = sandbox.list("qc/new");
    assert_eq!(
        names,
        ["Sample-2.flagstat", "sample-2-2.flagstat", "sample.flagstat", "stdin.flagstat"]
    );
    names
        .iter()
        .for_each(|name| assert_eq!(sandbox.read(&format!("qc/new/{name}")), SAMPLE_REPORT));
}

#[test]
fn no_group_name_leaves_the_directory() {
    let (sandbox, long) = (Sandbox::new(), "x".repeat(400));
    let groups = [Some("../../up"), Some("/etc/x"), Some("a b"), Some("a/b"), Some(&long), None];
    sandbox.write(
        "in.sorted.bam",
        bam::write(
            &groups
                .map(|name| Record { read_group: name.map(String::from), ..Record::with_flag(0) }),
        ),
    );
    sandbox.output("mkdir qc; ln -s ../sample.bam qc/in_sorted_a_b.flagstat; flagcount --verbosity 0 --by read-group --output-dir qc in.sorted.bam");
    let expected = ["______up", "_etc_x", "a_b-2", "a_b", "unassigned", &long[..100]]
        .map(|group| format!("in_sorted_{group}.flagstat"));
    assert_eq!(sandbox.list("qc"), expected);
    assert_eq!(sandbox.list(""), ["in.sorted.bam", "qc", "sample.bam"]);
    assert_eq!(fs::read(sandbox.path("sample.bam")).unwrap(), SAMPLE_BAM);
}

#[test]
fn tee_passes_every_byte_in_every_format() {
    let (sandbox, records) = (Sandbox::new(), templates(36, 3000));
    let text = sam(&records);
    for bytes in [
        bam::write(&records),
        Writer::default().write(&records),
        gzip(text.as_bytes()),
        utf16(&text),
        text.into(),
        SAMPLE_REPORT.into(),
    ] {
        sandbox.write("input", bytes);
        for script in ["flagcount --tee -o report input", "cat input | flagcount --tee -o report"] {
            sandbox.output(&format!(
                "set -e; rm -f report; {script} | cmp - input; flagcount input | cmp - report"
            ));
        }
    }
}

#[test]
fn tee_leaves_no_report_after_damage_or_an_early_quit() {
    let sandbox = Sandbox::new();
    sandbox.write("big.sam", Record::with_flag(0).to_sam().repeat(50_000));
    sandbox.fails("head -c 9000 sample.bam | flagcount --tee -o report >/dev/null", 1, "cut short");
    sandbox.fails(
        "flagcount --tee -o report big.sam | head -c 1 >/dev/null",
        1,
        "cannot pass the input on",
    );
    assert_eq!(sandbox.list(""), ["big.sam", "sample.bam"]);
}

#[test]
fn alignments_and_indexes_are_never_replaced() {
    let (sandbox, records) = (Sandbox::new(), templates(37, 5));
    let text = sam(&records);
    sandbox.output("mkdir qc; ln -s kept link");
    for (bytes, what) in [
        (bam::write(&records), "alignments"),
        (bam::raw(&records), "alignments"),
        (Writer::default().write(&records), "alignments"),
        (gzip(text.as_bytes()), "alignments"),
        (utf16(&text), "alignments"),
        (format!("[main] started\n{}", records[0].to_sam()).into(), "alignments"),
        (b"BAI\x01\0\0\0\0".into(), "an index"),
        (bam::bgzf([&b"CSI\x01\x0e\0\0\0"[..]]), "an index"),
        (gzip(b"0\t1\t4000\t300\t100\t9000\n"), "an index"),
        (b"chr1\t5000\t6\t60\t61\n".into(), "an index"),
        ([b"log\n", SAMPLE_BAM].concat(), "binary data"),
    ] {
        for (path, options) in [
            ("kept", "-o kept sample.bam"),
            ("kept", "--tee -o link <sample.bam"),
            ("kept", "-o /dev/fd/3 sample.bam 3>>kept"),
            ("qc/sample.flagstat", "--output-dir qc sample.bam"),
        ] {
            sandbox.write(path, &bytes);
            sandbox.fails(&format!("flagcount {options}"), 1, &format!("it holds {what}"));
            assert_eq!(fs::read(sandbox.path(path)).unwrap(), bytes);
        }
    }
    // The file appears only while the input is being read.
    sandbox.write("big.sam", records[0].to_sam().repeat(50_000));
    sandbox.fails(
        "(cat big.sam; cp sample.bam late) | flagcount -o late",
        1,
        "it holds alignments",
    );
}

#[test]
fn earlier_reports_and_notes_are_replaced() {
    let sandbox = Sandbox::new();
    let formats = ["text", "json", "tsv", "table", "jsonl"];
    let reports = formats.map(|format| {
        sandbox.output(&format!("flagcount -O {format} --by sample --bits --histogram sample.bam"))
    });
    let others = [vec![], vec![0; 99], utf16(SAMPLE_REPORT), b">> notes\n".into()];
    for bytes in reports.map(Vec::from).into_iter().chain(others) {
        sandbox.write("report", bytes);
        assert_eq!(sandbox.output("flagcount -o report sample.bam; cat report"), SAMPLE_REPORT);
    }
}

#[test]
fn a_read_only_file_is_kept() {
    let sandbox = Sandbox::new();
    sandbox.output("mkdir qc; echo old | tee report >qc/sample.flagstat; chmod 444 report qc/*");
    for options in ["-o report", "--output-dir qc"] {
        let script = sandbox.without_root(&format!("flagcount {options} sample.bam"));
        sandbox.fails(&script, 1, "Permission denied");
    }
    assert_eq!(sandbox.output("cat report qc/*"), "old\nold\n");
}

#[test]
fn the_next_line_of_a_log_follows_the_report() {
    let sandbox = Sandbox::new();
    sandbox.output("ln -s /dev/stdout link");
    let paths =
        [("/dev/stdout", 1), ("/dev/stderr", 2), ("/dev/fd/1", 1), ("link", 1), ("/dev/fd/7", 7)];
    // An emulator need not pass on the calls that duplicate other descriptors.
    for (path, number) in paths
        .into_iter()
        .filter(|&(_, number)| number < 3 || !skips_under_emulation("descriptors above 2"))
    {
        let script =
            format!("echo top >&{number}; flagcount -o {path} sample.bam; echo next >&{number}");
        sandbox.output(&format!("{{ {script}; }} {number}>log"));
        assert_eq!(sandbox.read("log"), format!("top\n{SAMPLE_REPORT}next\n"), "{path}");
    }
    sandbox.fails("flagcount -o /dev/stdin sample.bam <log", 1, "open only for reading");
    sandbox.fails("flagcount -o /dev/fd/77 sample.bam", 1, "no such descriptor");
}

#[test]
fn a_limit_on_file_size_ends_as_a_full_disk_does() {
    // qemu writes a file to stand in for /proc/self/maps, before `main` can catch the signal.
    if skips_under_emulation("the whole test") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.output("mkdir qc; echo old >qc/sample.flagstat");
    for options in ["-o qc/sample.flagstat", "--output-dir qc", ">out", "--tee -o qc/r >out"] {
        sandbox.fails(&format!("ulimit -f 0; flagcount sample.bam {options}"), 1, "File too large");
        assert_eq!(sandbox.output("ls -A qc; cat qc/*"), "sample.flagstat\nold\n");
    }
}

#[test]
fn a_signal_leaves_no_temporary_file_and_the_earlier_report_as_it_was() {
    if skips_under_emulation("the whole test") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.output("mkdir qc; echo earlier >qc/all; mkfifo held");
    // The first report is staged while the second input, a pipe that stays empty, holds the run up.
    let start = "$BINARY -@ 0 -o qc/all sample.bam held & exec 3>held; ls -A qc >during";
    for (signal, status) in [("INT", 130), ("TERM", 143), ("HUP", 129)] {
        // In the background or under nohup, flagcount would inherit the signal as ignored and never end.
        let script = format!("env --default-signal={signal} {start}; kill -{signal} $!; wait $!");
        assert_eq!(sandbox.run(&script).status, status);
        assert!(sandbox.read("during").contains(".flagcount-"));
        assert_eq!(
            (sandbox.list("qc"), sandbox.read("qc/all")),
            (vec!["all".into()], "earlier\n".into())
        );
    }
    let ignored =
        format!("trap '' HUP; {start}; kill -HUP $!; cat sample.bam >&3; exec 3>&-; wait $!");
    assert_eq!(sandbox.run(&ignored).status, 0);
    assert_eq!(sandbox.read("qc/all").matches("in total").count(), 2);
}
