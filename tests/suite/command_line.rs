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
        ("-@ -1", SAMPLE_REPORT),
        ("-@ '' --verbosity -1", SAMPLE_REPORT),
        ("--t 2 --thread=1.5 --ver 3 --input-fmt-o REQUIRED_FIELDS=0x2", SAMPLE_REPORT),
        ("--input-fmt-option nthreads=2", SAMPLE_REPORT),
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
        "flagcount file://localhost$PWD/sample.bam",
        "flagcount 'sample.bam##idx##sample.bai'",
        "flagcount preload:FILE://$PWD/'sample.bam##idx##http://host/sample.bai'",
        "flagcount preload:- <sample.bam",
        "cp sample.bam 'preload:a##idx##b'; flagcount 'preload:a##idx##b'",
        "flagcount flagstat -@ 2 sample.bam",
        "mkdir flagstats; flagcount flagstats <sample.bam",
        "cp sample.bam flagstat; flagcount flagstat",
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
        ("--input-fmt-option 'filter=mapq>=30'", "use -f, -F and -q, or samtools view"),
        ("--input-fmt-opt 'FILTER=mapq>=30'", "would change the counts"),
        ("--input-fmt-option 'decode_md=0,filter=mapq>=30'", "would change the counts"),
        ("--output-f json", "unexpected argument"),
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
    assert!(sandbox.output("flagcount --help").contains("flagstat:\n    flagcount sample.bam"));
    assert!(sandbox.output("flagcount --man").contains(r"\-\-output\-dir"));
    assert!(
        sandbox
            .output("source <(flagcount --completions bash); complete -p flagcount")
            .contains("_flagcount")
    );
}

#[test]
fn what_is_probably_a_slip_gets_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.output("ln sample.bam hard; ln -s sample.bam soft; cp sample.bam copy");
    for (arguments, warning) in [
        ("--sum sample.bam copy hard", "sample.bam and hard are the same file"),
        ("--sum soft - <sample.bam", "soft and standard input are the same file"),
        ("--assert 'mapped_pct>=0.95' copy", "mapped_pct>=0.95 compares with 0.95%"),
        ("--assert 'mapped_pct>1.0' copy", "mapped_pct>1.0 compares with 1%"),
        ("--input-fmt-option filtr=1 copy", "--input-fmt-option filtr is not known"),
    ] {
        let ran = sandbox.run(&format!("flagcount {arguments}"));
        assert!(ran.status == 0 && ran.stderr.contains(&format!("warning: {warning}")), "{ran:?}");
        assert_eq!(sandbox.output(&format!("flagcount --verbosity 2 {arguments}")), ran.stdout);
    }
    sandbox.output("flagcount copy copy; flagcount --sum copy hard");
    sandbox.output(
        "flagcount copy --assert 'mapped_pct>0.5%' --assert 'mapped_pct>1' --assert 'mapped>0'",
    );
}

#[test]
fn a_region_is_told_from_a_missing_file() {
    let sandbox = Sandbox::new();
    for (name, is_region) in [
        ("chr1", true),
        ("NC_000001.11", true),
        ("GL000192.1:1,000-2,000", true),
        ("absent.bam", false),
        ("lanes/1", false),
    ] {
        let ran = sandbox.run(&format!("flagcount sample.bam {name}"));
        let hint = format!("for a region, write --region {name}");
        assert_eq!((ran.status, ran.stderr.contains(&hint)), (1, is_region), "{ran:?}");
    }
}

#[test]
fn a_subcommands_word_is_a_file_only_if_that_can_be_read() {
    let sandbox = Sandbox::new();
    let idxstats = include_str!("../../testdata/sample.idxstats");
    for (script, expected) in [
        ("flagcount flagstat sample.bam >flagstat; cat flagstat", SAMPLE_REPORT),
        ("flagcount flagstat", SAMPLE_REPORT),
        ("echo notes >flagstat; flagcount flagstat sample.bam", SAMPLE_REPORT),
        ("echo '{}' | gzip >flagstat; flagcount flagstat sample.bam", SAMPLE_REPORT),
        ("flagcount idxstats sample.bam >idxstats; flagcount idxstats sample.bam", idxstats),
        ("cp sample.bam sort; flagcount sort", SAMPLE_REPORT),
        ("cp sample.bam help; flagcount help", SAMPLE_REPORT),
        ("mkfifo view; cat sample.bam >view & flagcount view", SAMPLE_REPORT),
    ] {
        assert_eq!(sandbox.output(script), expected, "{script}");
    }
}

#[test]
fn the_other_subcommands_of_samtools_are_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox.output("touch depth; mkdir index");
    for (name, options) in [
        ("sort", "-o out.bam"),
        ("sort", "-n -m 1G"),
        ("view", "-h"),
        ("merge", "--output-dir out"),
        ("depth", ""),
        ("index", "--help"),
    ] {
        let message = format!("samtools {name} is not part of flagcount");
        sandbox.fails(&format!("flagcount {name} {options} sample.bam"), 2, &message);
    }
    sandbox.fails("flagcount -o out.bam sort sample.bam", 2, "samtools sort is not");
    assert_eq!(sandbox.list(""), ["depth", "index", "sample.bam"]);
}

#[test]
fn the_short_help_fits_a_screen_and_the_long_has_the_rest() {
    let sandbox = Sandbox::new();
    let [short, long] = ["-h", "--help"].map(|it| sandbox.output(&format!("flagcount {it}")));
    assert!(short.lines().count() < 24 && short.lines().all(|line| line.len() <= 80));
    for word in short.split_whitespace().filter(|word| word.starts_with('-')) {
        assert!(long.contains(word), "{word}");
    }
    assert!([&short, &long].iter().all(|help| help.contains("flagcount idxstats")));
    assert_eq!(sandbox.output("flagcount help"), long);
    assert_eq!(sandbox.output("flagcount version"), sandbox.output("flagcount --version"));
}

#[test]
fn the_examples_in_the_help_of_qc_give_verdicts() {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", "sample,file\nS1,sample.bam\n");
    let help = sandbox.output("flagcount qc --help");
    let examples = Vec::from_iter(help.lines().filter(|line| line.starts_with("    flagcount qc")));
    let runs = Vec::from_iter(examples.iter().map(|example| sandbox.run(example)));
    assert_eq!(Vec::from_iter(runs.iter().map(|ran| ran.status)), [0, 0, 3]);
    assert!(runs[2].stdout.contains("\nS1\tfail\t"), "{}", runs[2].stdout);
}

#[test]
fn each_subcommand_has_its_own_help() {
    let sandbox = Sandbox::new();
    for (word, own, foreign) in [
        ("idxstats", "--customized-index", "--target-regions"),
        ("stats", "--target-regions", "--histogram"),
        ("mosdepth", "--no-per-base", "--files-from"),
        ("qc", "--targets", "--no-per-base"),
    ] {
        let [short, long] =
            ["-h", "--help"].map(|it| sandbox.output(&format!("flagcount {word} {it}")));
        assert!(short.lines().count() < 24 && short.lines().all(|line| line.len() <= 80), "{word}");
        assert!(short.contains(own) && !long.contains(foreign), "{word}");
        for option in short.lines().map(str::trim).filter(|line| line.starts_with('-')) {
            let names =
                Vec::from_iter(option.split(' ').take_while(|it| it.starts_with('-'))).join(" ");
            assert!(long.contains(&names), "{word} {names}");
        }
        assert_eq!(sandbox.output(&format!("flagcount help {word}")), long);
        assert!(sandbox.output("flagcount --man").contains(&own.replace('-', r"\-")));
    }
    assert!(sandbox.output("flagcount stats --help").contains("  IS    insert sizes\n"));
}

#[test]
fn an_options_value_is_not_taken_for_a_subcommand() {
    let sandbox = Sandbox::new();
    let script = "flagcount -o stats -@ 1 sample.bam; flagcount -O idxstats --output-dir view flagstat sample.bam";
    sandbox.output(script);
    assert_eq!(
        (sandbox.read("stats"), sandbox.list("view")),
        (SAMPLE_REPORT.into(), vec!["sample.idxstats".into()])
    );
}

#[test]
fn no_hidden_alias_is_suggested() {
    let sandbox = Sandbox::new();
    for (typed, meant) in [
        ("--thraed", "--threads"),
        ("--verbose", "--verbosity"),
        ("--vers", "--version"),
        ("--min-mapq", "--min-MQ"),
        ("--input-fmt", "--input-fmt-option"),
        ("--excl-flag", "--exclude-flags"),
    ] {
        let tip = format!("a similar argument exists: '{meant}'");
        sandbox.fails(&format!("flagcount --thr 2 {typed} 1 sample.bam"), 2, &tip);
    }
}
