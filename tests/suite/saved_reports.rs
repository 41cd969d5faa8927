//! Reports as input.

use flagcount::Row;

use crate::support::{
    bam,
    command::{SAMPLE_REPORT, Sandbox},
    counting::{assert_refused, count},
    records::Record,
    wrapping::{gzip, utf16},
};

const SAMTOOLS_REPORTS: [&str; 3] = [
    SAMPLE_REPORT,
    include_str!("../../testdata/sample.flagstat.json"),
    include_str!("../../testdata/sample.flagstat.tsv"),
];
const FORMATS: [&str; 5] = ["text", "json", "tsv", "table", "jsonl"];

#[test]
fn samtools_reports_after_an_editor_or_windows() {
    for text in SAMTOOLS_REPORTS {
        for bytes in [
            text.into(),
            text.trim_end().into(),
            text.replace('\n', " \r\n\r\n").into(),
            text.replace('\t', "   ").into(),
            format!("\u{feff}{text}").into(),
            format!("[W::bam_hdr_read] EOF marker is absent\n\n{text}").into(),
            utf16(text),
            gzip(text.as_bytes()),
        ] {
            assert_eq!(count(&bytes).unwrap().stats.to_string(), SAMPLE_REPORT);
        }
        assert_eq!(
            count(text.repeat(2).as_bytes()).unwrap().stats.passed(Row::Total),
            2 * count(text.as_bytes()).unwrap().stats.passed(Row::Total)
        );
    }
}

#[test]
fn every_format_reads_back_whole() {
    let (sandbox, name) = (Sandbox::new(), " ='é\t\"\\n ");
    sandbox.write(
        "-odd name",
        bam::write(&[Record { read_group: Some(name.into()), ..Record::with_flag(0x8001) }]),
    );
    sandbox.write("empty.bam", bam::write(&[]));
    let inputs = "--bits --histogram --by read-group -- sample.bam '-odd name' empty.bam";
    let expected = sandbox.json_lines(inputs);
    for format in FORMATS {
        sandbox.output(&format!("flagcount -O {format} -o saved {inputs}"));
        assert_eq!(sandbox.json_lines("--bits --histogram saved"), expected, "{format}");
    }
}

/// These files stand for what users have stored. They are never regenerated.
#[test]
fn reports_saved_by_release_0_1_still_open() {
    let (sandbox, directory) =
        (Sandbox::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/saved-by-0.1"));
    for format in FORMATS {
        let read = sandbox.output(&format!(
            "flagcount --bits --histogram -O jsonl '{directory}/report.{format}'"
        ));
        assert_eq!(read, include_str!("../../testdata/saved-by-0.1/report.jsonl"), "{format}");
    }
}

#[test]
fn saved_reports_merge_and_tabulate() {
    let sandbox = Sandbox::new();
    sandbox.output(
        "flagcount sample.bam -o a.flagstat; flagcount --by sample -O jsonl sample.bam -o b.jsonl",
    );
    assert_eq!(
        sandbox.output("flagcount --sum a.flagstat b.jsonl sample.bam"),
        sandbox.output("flagcount --verbosity 0 --sum sample.bam{,,}")
    );
    assert_eq!(
        sandbox.output("flagcount -O table a.flagstat b.jsonl | cut -f 1,2"),
        "file\tgroup\na.flagstat\t\nsample.bam\tann\nsample.bam\tbob\nsample.bam\t*\n"
    );
}

#[test]
fn a_table_after_a_spreadsheet() {
    let sandbox = Sandbox::new();
    let table = sandbox.output("flagcount -O table --by sample sample.bam");
    assert_eq!(count(table.to_uppercase().as_bytes()).unwrap().stats.to_string(), SAMPLE_REPORT);
    let totals =
        sandbox.output("flagcount -O table sample.bam | tail -n 1").replace("sample.bam", "Total");
    assert_refused((table + &totals).as_bytes(), "line 5: this row adds up those above");
}

#[test]
fn tsv_whose_percentages_became_numbers() {
    let (sandbox, count) = (Sandbox::new(), "flagcount --bits --histogram");
    assert_eq!(
        sandbox.output(&format!("{count} -O tsv sample.bam | sed 's/%\t/\t/g' | {count}")),
        sandbox.output(&format!("{count} sample.bam"))
    );
}

#[test]
fn what_a_report_does_not_hold_is_an_error() {
    let sandbox = Sandbox::new();
    sandbox.write("saved", SAMPLE_REPORT);
    for option in ["--bits", "--histogram", "-F 4", "-q 1", "--by sample"] {
        sandbox.fails(&format!("flagcount {option} saved"), 1, "saved: this saved report holds no");
    }
    assert_eq!(
        sandbox.output("flagcount --histogram sample.bam | flagcount --bits"),
        sandbox.output("flagcount --bits sample.bam")
    );
}

#[test]
fn a_cut_report_is_refused_unless_only_decoration_is_lost() {
    let sandbox = Sandbox::new();
    for format in FORMATS {
        let text = sandbox.output(&format!("flagcount -O {format} sample.bam"));
        for length in 0..text.len() {
            if let Ok(stats) = flagcount::count_reader(&text.as_bytes()[..length]) {
                assert!(
                    text.len() - length < 8 && stats.to_string() == SAMPLE_REPORT,
                    "{format} cut at {length}"
                );
            }
        }
    }
}

#[test]
fn text_between_and_after_reports_is_skipped_with_a_warning() {
    let sandbox = Sandbox::new();
    let twice = sandbox.output("flagcount --verbosity 0 --bits --sum sample.bam{,}");
    for format in FORMATS {
        let report = format!("flagcount --bits --histogram -O {format} sample.bam");
        sandbox.output(&format!(
            r#"{report} >a; cp a b; tail -n +1 a b >tail
            (for n in 1 2; do echo $n; {report}; done; echo '[main] 12 34 50% done') >loop
            (seq 20000; cat a; printf '\tUser time: 3\n{{"level": 1}}\n'; flagcount --bits sample.bam) >log"#
        ));
        for (file, skipped) in [("tail", "1 line"), ("loop", "2 lines"), ("log", "2 lines")] {
            let ran = sandbox.run(&format!("flagcount --bits --sum {file}"));
            assert_eq!((ran.status, &ran.stdout), (0, &twice), "{format} {file} {ran:?}");
            assert!(ran.stderr.contains(&format!("{skipped} of other text between")), "{ran:?}");
        }
    }
}

#[test]
fn a_cut_report_beside_a_whole_one_is_not_taken_for_other_text() {
    let sandbox = Sandbox::new();
    for format in FORMATS {
        let text = sandbox.output(&format!("flagcount -O {format} sample.bam"));
        for length in 1..text.len() - 8 {
            let joined = [&text, &text[..length]].concat();
            // A table's header alone stands for no report.
            let is_header = format == "table" && length <= text.find('\n').unwrap() + 1;
            assert!(flagcount::count_reader(joined.as_bytes()).is_err() || is_header, "{joined}");
        }
    }
    for text in SAMTOOLS_REPORTS {
        let end = Vec::from_iter(text.split_inclusive('\n').rev().take(5));
        let end = String::from_iter(end.into_iter().rev());
        for cut in [end.clone(), format!("{text}{end}"), format!("{end}{text}")] {
            assert_refused(cut.as_bytes(), "part of a report that is cut short");
        }
    }
}

#[test]
fn edited_and_future_reports_are_refused_by_name() {
    assert_refused(format!("9{SAMPLE_REPORT}").as_bytes(), "do not add up to the total");
    assert_refused(format!("1,{SAMPLE_REPORT}").as_bytes(), "line 1: not the row \"total\"");
    assert_refused(br#"{"schema": 2}"#, "needs a newer flagcount");
    assert_refused(br#"{"other": 2}"#, "not a flagstat report");
}

#[test]
fn counts_and_sums_use_64_bits() {
    let report = |total: u64| {
        let rows = flagcount::Stats::default().to_string();
        rows.replacen("0 + 0 in total", &format!("{total} + 0 in total"), 1).replacen(
            "0 + 0 primary",
            &format!("{total} + 0 primary"),
            1,
        )
    };
    assert_eq!(
        count(report(5 << 32).repeat(3).as_bytes()).unwrap().stats.passed(Row::Primary),
        15 << 32
    );
    assert_refused(report(1 << 61).repeat(9).as_bytes(), "the sum is too large");
    assert_refused(report(u64::MAX).as_bytes(), "too large to be a count");
}

#[test]
fn reports_side_by_side_are_refused() {
    let sandbox = Sandbox::new();
    for format in ["text", "tsv", "table"] {
        sandbox.output(&format!("flagcount -O {format} -o {format} sample.bam"));
    }
    for script in [
        "paste text text",
        "paste tsv tsv",
        "paste tsv text",
        "paste -d , tsv tsv",
        "paste tsv <(cut -f 1,2 tsv)",
        "paste tsv <(echo title; cat tsv)",
        "paste table table",
        "paste table <(sed '1 s/\\t/_y\\t/g' table)",
        "paste table tsv",
    ] {
        sandbox.fails(&format!("{script} | flagcount --sum"), 1, "side by side");
    }
    assert_eq!(
        sandbox.output("sed 's/$/\\t17\\t2/; 3 s/$/\\tnote/' tsv | flagcount --sum"),
        SAMPLE_REPORT
    );
}

#[test]
fn counts_saved_as_floats() {
    let sandbox = Sandbox::new();
    let twice = sandbox.output("flagcount --verbosity 0 --sum sample.bam{,}");
    for format in FORMATS {
        let as_floats = r"perl -pe 's/(?<![\w.>=])(?<!>= )\d+(?![\w.])/$&.0/g'";
        let script = format!("flagcount -O {format} sample.bam{{,}} | {as_floats} | tee floats");
        assert_eq!(sandbox.output(&format!("{script} | flagcount --sum")), twice, "{format}");
        assert!(sandbox.read("floats").contains("1823.0"));
    }
    for count in ["1823.5", "1,823", "1.823", "1.8e3"] {
        let script =
            format!("flagcount -O table sample.bam{{,}} | sed '3 s/1823/{count}/' | flagcount");
        sandbox.fails(&format!("{script} >out"), 1, "line 3: not a count");
    }
}

#[test]
fn a_tables_row_is_never_taken_for_other_text() {
    let table = Sandbox::new().output("flagcount -O table sample.bam");
    let row = table.lines().last().unwrap();
    let start = |cells| Vec::from_iter(row.split('\t').take(cells)).join("\t");
    for text in [
        format!("{table}{}\n", start(3)),
        format!("{table}{}\n", start(9).replace("\t\t", "\tlane\t")),
        format!("{table}{}\n", row.replace('\t', " ")),
        format!("{table}{}\n", row.replace('\t', ",")),
        format!("{table}{}\n", row.replace(char::is_numeric, "#")),
        format!("{row}\n{table}"),
        format!("{SAMPLE_REPORT}{row}\n"),
        format!("{SAMPLE_REPORT}file\tgroup\ttotal\n{}\n", start(3)),
    ] {
        assert!(count(text.as_bytes()).is_err(), "{text}");
    }
}

#[test]
fn any_other_text_may_stand_around_a_report() {
    let sandbox = Sandbox::new();
    let wide = format!("FFQ\t7{}\n", "\t0\t12\t345".repeat(15));
    let others = [
        "qc()\n{\n  samtools flagstat a.bam\n}\n",
        "{\n  \"summary\": {\"total\": 5, \"passed\": 4},\n  \"list\": [\n    {\"schema\": 3}\n  ]\n}\n",
        "{\"error\": \"retrying\"}\n[\n  1\n]\n[1] 4711\n{a,b}.bam\n",
        ">>> sample one\n",
        "@job started\nhost\n+ set -x\n",
        "##fileformat=VCFv4.2\n",
        "<html>\n",
        "0\t1\t4000\t300\t100\t9000\n",
        "chr1\t5000\t10\t0\n*\t0\t0\t7\n",
        "SN\traw total sequences:\t2160\n",
        &wide,
        "@HD\tVN:1.6\n@SQ\tSN:a\tLN:9\n",
        "+ samtools view s.bam\nr\t4\t*\t0\t0\t*\t*\t0\t0\tA\t*\n",
        "# file: run.sh\nawk '/with mate mapped to a different chr/ { print $1 }'\n",
        "flagcount --assert 'mate_on_other_chr_mapq5_failed<9'\n3 files in total\n",
        "12:00:01 500 mapped\n10%\r50%\r100%\n",
    ];
    for format in FORMATS {
        let report = sandbox.output(&format!("flagcount -O {format} sample.bam"));
        for other in others {
            let outcome = flagcount::count_reader(format!("{other}{report}{other}").as_bytes());
            assert_eq!(outcome.expect(other).to_string(), SAMPLE_REPORT, "{format} {other}");
        }
        let outcome = count(format!("title\n{report}").replace('\n', "\r").as_bytes()).unwrap();
        assert_eq!(outcome.stats.to_string(), SAMPLE_REPORT);
    }
    let edited = format!("title\r\n\r{}", SAMPLE_REPORT.replace("primary\n", "prim\r"));
    assert_refused(edited.as_bytes(), "line 4: ");
}

#[test]
fn a_prefix_on_each_row_is_named() {
    let sandbox = Sandbox::new();
    for format in ["text", "json", "tsv", "jsonl"] {
        let report = sandbox.output(&format!("flagcount -O {format} sample.bam"));
        for prefix in ["s1.flagstat:", "s1.bam\t", "7\t", "0: ", "2026-01-02 10:00:00 [job 4] "] {
            let prefixed =
                String::from_iter(report.lines().map(|line| format!("{prefix}{line}\n")));
            let shown = format!("has the prefix \"{}", prefix.trim().replace('\t', "\\t"));
            for text in [prefixed.clone(), format!("{SAMPLE_REPORT}{prefixed}")] {
                let error = flagcount::count_reader(text.as_bytes()).unwrap_err().to_string();
                assert!(error.contains(&shown) && !error.contains("cut short"), "{error}");
            }
        }
    }
    let nested = sandbox.output("flagcount -O jsonl sample.bam");
    assert_refused(
        format!("{nested}{{\"one\": {}}}\n", nested.trim()).as_bytes(),
        "has the prefix",
    );
}

#[test]
fn an_empty_first_row_and_a_users_own_column_are_not_misread() {
    let sandbox = Sandbox::new();
    let table = "printf '@HD\\tVN:1.6\\n' >totalRNA; flagcount -O table totalRNA sample.bam";
    let script = format!("{table} | sed '1s/$/\\tflag_reason/; 2,$s/$/\\tnone/' | flagcount --sum");
    assert_eq!(sandbox.output(&script), SAMPLE_REPORT);
}
