//! Bits, histograms, groups, filters and gates, in each input format.

use std::collections::BTreeMap;

use serde_json::json;

use crate::support::{
    bam,
    command::{SAMPLE_REPORT, Sandbox},
    cram::Writer,
    oracle::{expected, json_cells},
    records::{READ_GROUPS, Record, reference_name, sam, sam_lines},
    templates::templates,
};

const FILES: [&str; 3] = ["in.bam", "in.cram", "in.sam"];

fn sandbox_with(records: &[Record]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("in.bam", bam::write(records));
    sandbox.write("in.cram", Writer::default().write(records));
    sandbox.write("in.sam", sam(records));
    sandbox
}

#[test]
fn bits_and_histogram() {
    let records = [templates(30, 300), vec![Record::with_flag(0x4000)]].concat();
    let sandbox = sandbox_with(&records);
    let names = "PAIRED PROPER_PAIR UNMAP MUNMAP REVERSE MREVERSE READ1 READ2 SECONDARY QCFAIL DUP SUPPLEMENTARY";
    let with_bit = |bit: usize| records.iter().filter(|record| record.has(1 << bit)).count();
    let bits: BTreeMap<_, _> = names
        .split(' ')
        .enumerate()
        .chain([(14, "0x4000")])
        .map(|(bit, name)| (name, with_bit(bit)))
        .collect();
    let mut histogram = BTreeMap::<String, u64>::new();
    records.iter().for_each(|record| *histogram.entry(record.flag.to_string()).or_default() += 1);
    for file in FILES {
        let report = &sandbox.json_lines(&format!("--bits --histogram {file}"))[0];
        assert_eq!(
            (&report["bits"], &report["histogram"]),
            (&json!(bits), &json!(histogram)),
            "{file}"
        );
        assert_eq!(
            (&report["schema"], &report["file"], &report["group"]),
            (&json!(1), &json!(file), &json!(null))
        );
    }
}

#[test]
fn the_tables_follow_the_report() {
    let sandbox = sandbox_with(&[99, 0, 99, 0x8004].map(Record::with_flag));
    let text = sandbox.output("flagcount --bits --histogram in.bam");
    assert!(text.starts_with(&sandbox.output("flagcount in.bam")));
    assert!(
        text.contains("\n  5  0x20    MREVERSE       mate on the reverse strand      2   50.00%\n"),
        "{text}"
    );
    assert!(text.contains("0x8000") && !text.contains("0x4000"));
    let histogram = "   99      2   50.00%  PAIRED,PROPER_PAIR,MREVERSE,READ1\n    0      1   25.00%  -\n32772      1   25.00%  UNMAP,0x8000\n";
    assert!(text.ends_with(histogram), "{text}");
}

fn group_of<'a>(record: &'a Record, by: &str) -> &'a str {
    let declared = READ_GROUPS.iter().find(|(id, ..)| Some(*id) == record.read_group.as_deref());
    match by {
        "read-group" => record.read_group.as_deref(),
        "library" => declared.and_then(|group| group.1),
        "sample" => declared.map(|group| group.2),
        _ => Some(reference_name(record.reference)),
    }
    .unwrap_or("*")
}

#[test]
fn groups_come_in_the_headers_order_and_hold_their_records() {
    let records = templates(31, 3000);
    let sandbox = sandbox_with(&records);
    for (by, groups) in [
        ("read-group", "lane2 lane1 lane3 lane4 stray *"),
        ("library", "libA libB *"),
        ("sample", "ann bob *"),
        ("reference", "chr1 chr2 chrM *"),
    ] {
        let wanted = |group| {
            (json!(group), expected(records.iter().filter(|record| group_of(record, by) == group)))
        };
        let wanted: Vec<_> = groups.split(' ').map(wanted).collect();
        for file in FILES {
            let reports = sandbox.json_lines(&format!("-@ 3 --by {by} {file}"));
            assert_eq!(
                Vec::from_iter(
                    reports.iter().map(|report| (report["group"].clone(), json_cells(report)))
                ),
                wanted,
                "{by} of {file}"
            );
        }
    }
}

#[test]
fn without_a_header_groups_take_their_names_from_the_records() {
    let records = templates(32, 100);
    let sandbox = sandbox_with(&records);
    sandbox.write("bare.sam", sam_lines(&records));
    assert_eq!(
        sandbox.output("flagcount --by reference <bare.sam"),
        sandbox.output("flagcount --by reference <in.bam")
    );
}

#[test]
fn many_scattered_references() {
    let names: Vec<_> = (0..20_000).map(|index| format!("c{index}")).collect();
    let records: Vec<_> = (0..3000)
        .map(|index| Record { reference: index % 1000 * 19, ..Record::with_flag(index as u16) })
        .collect();
    let body = records.iter().flat_map(|record| bam::raw_record(record, b""));
    let sandbox = Sandbox::new();
    sandbox
        .write("in.bam", bam::raw_header("", &names).into_iter().chain(body).collect::<Vec<_>>());
    let reports = sandbox.json_lines("--by reference in.bam");
    assert_eq!(reports.len(), 1000);
    for (index, report) in reports.iter().enumerate() {
        assert_eq!(
            (&report["group"], json_cells(report)),
            (&json!(names[index * 19]), expected(records.iter().skip(index).step_by(1000)))
        );
    }
}

#[test]
fn a_crowded_group_among_scattered_ones_passes_16_bits() {
    let names: Vec<_> = (0..500).map(|index| format!("c{index}")).collect();
    let record = |index: i32| Record {
        reference: if index % 2 == 0 { 0 } else { index / 2 % 500 },
        bases: 0,
        ..Record::with_flag([0x63, 0x493, 0x63, 0x604, 0x63, 0x900, 0x63][index as usize % 7])
    };
    let records: Vec<_> = (0..200_000).map(record).collect();
    let body = records.iter().flat_map(|record| bam::raw_record(record, b""));
    let sandbox = Sandbox::new();
    sandbox.write("in.bam", Vec::from_iter(bam::raw_header("", &names).into_iter().chain(body)));
    for threads in [0, 3] {
        let reports =
            sandbox.json_lines(&format!("-@ {threads} --by reference --bits --histogram in.bam"));
        assert_eq!(reports.len(), 500);
        for id in [0, 1, 499] {
            let (report, own) =
                (&reports[id], records.iter().filter(|it| it.reference == id as i32));
            assert_eq!(json_cells(report), expected(own.clone()));
            assert_eq!(report["bits"]["DUP"], own.clone().filter(|it| it.has(0x400)).count());
            assert_eq!(report["histogram"]["99"], own.filter(|it| it.flag == 99).count());
        }
    }
}

#[test]
fn many_scattered_read_groups_that_only_the_records_name() {
    let record = |index: usize| Record {
        read_group: Some(format!("cell{:03}", index * 7 % 900)),
        ..Record::with_flag(index as u16 & 0x6f3)
    };
    let records: Vec<_> = (0..9000).map(record).collect();
    let sandbox = sandbox_with(&records);
    for file in FILES {
        let reports = sandbox.json_lines(&format!("-@ 3 --by read-group {file}"));
        assert_eq!(reports.len(), 900);
        for (cell, report) in reports.iter().enumerate().step_by(50) {
            let name = format!("cell{cell:03}");
            let own = records.iter().filter(|record| record.read_group.as_ref() == Some(&name));
            assert_eq!((&report["group"], json_cells(report)), (&json!(name), expected(own)));
        }
    }
}

#[test]
fn filters() {
    let records = templates(33, 500);
    let sandbox = sandbox_with(&records);
    for (options, required, excluded, mapq) in [
        ("-f 3", 3, 0, 0),
        ("--require-flags paired,READ1 -f 0x10", 0x51, 0, 0),
        ("-F SECONDARY,SUPPLEMENTARY", 0, 0x900, 0),
        ("-q 5", 0, 0, 5),
        ("-f 1 --exclude-flags 0x404 --min-MQ 61", 1, 0x404, 61),
        ("-f 4 -F 4", 4, 4, 0),
    ] {
        let kept = || {
            records.iter().filter(|record| {
                record.flag & required == required && !record.has(excluded) && record.mapq >= mapq
            })
        };
        for file in FILES {
            assert_eq!(
                json_cells(&sandbox.json_lines(&format!("{options} {file}"))[0]),
                expected(kept()),
                "{options} {file}"
            );
            let last = sandbox.json_lines(&format!("{options} --by sample {file}")).pop().unwrap();
            assert_eq!(
                json_cells(&last),
                expected(kept().filter(|record| group_of(record, "sample") == "*")),
                "{options} {file}"
            );
        }
    }
}

#[test]
fn gates_judge_the_exact_value_and_still_print_the_report() {
    let flags = [vec![0; 37_999], vec![0x4; 2001], vec![0x204; 5]].concat();
    let sandbox = Sandbox::new();
    sandbox
        .write("in.bam", bam::raw(&flags.into_iter().map(Record::with_flag).collect::<Vec<_>>()));
    let report = sandbox.output("flagcount --verbosity 0 in.bam --assert 'total == 4e4' --assert 'mapped_pct>94.9%' --assert 'primary_duplicates_pct<=0'");
    assert!(report.contains("95.00%"));

    let ran = sandbox.run("flagcount in.bam --assert 'primary_mapped_pct>=95' --assert 'secondary!=0' --assert 'singletons_pct<1'");
    assert_eq!((ran.status, ran.stdout), (3, report));
    assert_eq!(
        ran.stderr,
        "flagcount: in.bam: assertion primary_mapped_pct>=95 failed: primary_mapped_pct is 94.998\n\
         flagcount: in.bam: assertion secondary!=0 failed: secondary is 0\n\
         flagcount: in.bam: assertion singletons_pct<1 failed: singletons_pct is undefined, since paired is 0\n"
    );
}

#[test]
fn gates_know_unmapped_duplicates_and_failed_records() {
    let sandbox =
        sandbox_with(&[0x400, 0x4, 0x104, 0x500, 0x204, 0x200, 0x600].map(Record::with_flag));
    let help = sandbox.output("flagcount --help");
    for (name, value) in [
        ("unmapped", 2),
        ("duplicates_pct", 50),
        ("unmapped_pct", 50),
        ("total_failed", 3),
        ("unmapped_failed", 1),
        ("primary_mapped_failed", 2),
    ] {
        sandbox.output(&format!("flagcount --verbosity 0 --assert {name}={value} in.bam"));
        sandbox.fails(
            &format!("flagcount -o out --assert {name}=9 in.bam"),
            3,
            &format!(" is {value}"),
        );
        assert!(help.contains(&format!(" {}", name.trim_end_matches("_failed"))), "{name}");
    }
}

#[test]
fn gates_apply_to_each_report_and_yield_to_bad_input() {
    let sandbox = sandbox_with(&[]);
    let ran = sandbox.run("flagcount --by reference --assert 'mapped>0' sample.bam in.bam");
    let failure = "group *: assertion mapped>0 failed: mapped is 0";
    assert_eq!(
        (ran.status, ran.stderr),
        (3, format!("flagcount: sample.bam: {failure}\nflagcount: in.bam: {failure}\n"))
    );
    assert_eq!(sandbox.run("flagcount --assert 'total<1' sample.bam absent.bam").status, 1);
    assert_eq!(sandbox.run("flagcount --assert 'total<1' -o report sample.bam").status, 3);
    assert_eq!(sandbox.read("report"), SAMPLE_REPORT);

    sandbox.fails(
        "flagcount --assert 'primary_maped_pct>=95' absent.bam",
        2,
        "did you mean 'primary_mapped_pct'?",
    );
    for gate in ["total", "total>", "total>nan", "total=>5"] {
        sandbox.fails(&format!("flagcount --assert '{gate}' absent.bam"), 2, "expected NAME");
    }
}

#[test]
fn a_percent_sign_makes_a_gate_of_the_percentage() {
    let sandbox = Sandbox::new();
    for (key, percent) in [
        ("mapped", "89.03"),
        ("unmapped", "10.97"),
        ("primary_mapped", "88.10"),
        ("duplicates", "16.40"),
        ("primary_duplicates", "16.36"),
        ("properly_paired", "60.57"),
        ("singletons", "10.73"),
    ] {
        sandbox.output(&format!("flagcount --assert '{key}<95%' sample.bam"));
        let failure = format!("{key}>=95% failed: {key}_pct is {percent}");
        sandbox.fails(&format!("flagcount -o out --assert '{key}>=95%' sample.bam"), 3, &failure);
        let warning = format!("warning: {key}>=95 compares a count of records");
        sandbox.fails(&format!("flagcount -o out --assert '{key}>=95' sample.bam"), 0, &warning);
    }
    sandbox.output(
        "flagcount --assert 'mapped>=1' --assert 'mapped>101' --assert 'total>50' sample.bam",
    );
    for key in ["total", "mapped_failed"] {
        sandbox.fails(&format!("flagcount --assert '{key}>5%' sample.bam"), 2, "has no percentage");
    }
}
