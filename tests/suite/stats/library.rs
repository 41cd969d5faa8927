//! Stats and idxstats through the library.

use std::{error::Error, io, num::NonZeroU32};

use flagcount::{Counter, ErrorKind, Fragment, GroupBy, ReadStats, Section, StatsOptions};

use super::{body, outputs::SAMPLE_STATS, rows, summary_number};
use crate::support::command::{SAMPLE_BAM, SAMPLE_REPORT, Sandbox};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/stats-options");

fn report(options: StatsOptions, file: &str) -> ReadStats {
    let outcome = Counter::new().stats_options(options).count_path(format!("{FOLDER}/{file}"));
    outcome.unwrap().read_stats.unwrap()
}

#[test]
fn the_library_gives_the_report_and_its_numbers() {
    assert!(Counter::new().count_reader(SAMPLE_BAM).unwrap().read_stats.is_none());
    let counter = Counter::new().read_stats(true).group_by(Some(GroupBy::Sample));
    let outcome = counter.count_reader(SAMPLE_BAM).unwrap();
    let stats = outcome.read_stats.unwrap();
    assert_eq!(
        (body(&stats.to_string()), &*outcome.stats.to_string()),
        (SAMPLE_STATS, SAMPLE_REPORT)
    );
    assert_eq!(stats.summary().len(), rows(SAMPLE_STATS, "SN").len());
    for (label, number) in stats.summary() {
        assert_eq!(summary_number(SAMPLE_STATS, &label).parse(), Ok(number));
    }
    assert_eq!(stats.summary_number("no such label"), None);
}

#[test]
fn each_option_means_what_it_does_on_the_command_line() {
    let (new, number) = (StatsOptions::new, |value| NonZeroU32::new(value).unwrap());
    let targets = [("chr1", 19..400), ("chr1", 499..500), ("chr2", 299..u64::MAX), ("chr2", 5..5)];
    for (options, arguments) in [
        (new().required_flags(1).filtering_flags(16).trim_quality(20), "-f 1 -F 16 -q 20"),
        (new().read_length(20), "-l 20"),
        (new().read_group_or_sample("ann").remove_overlaps(true), "-I ann -p"),
        (new().targets(targets).coverage_threshold(1), "-t targets -g 1"),
        (new().max_insert_size(100).insert_share(0.9).sparse(true), "-i 100 -m 0.9 -x"),
        (
            new().coverage_ranges(2..=9, number(3)).sections([Section::Coverage]),
            "-c 2,9,3 --sections COV",
        ),
        (
            new().reference(format!("{FOLDER}/ref.fa")).gc_bin_length(number(300)),
            "-r ref.fa --GC-depth 300",
        ),
    ] {
        let expected =
            Sandbox::new().output(&format!("cd '{FOLDER}'; flagcount stats {arguments} reads.sam"));
        assert!(body(&report(options, "reads.sam").to_string()) == body(&expected), "{arguments}");
    }
    let split = report(new().split_by(*b"RG"), "reads.sam");
    let (_, part) = split.parts().find(|(value, _)| value == b"lane2").unwrap();
    let alone = report(new().read_group_or_sample("lane2"), "reads.sam");
    assert_eq!((split.parts().count(), part.numbers()), (3, alone.numbers()));
}

#[test]
fn the_typed_sections_hold_the_numbers_of_the_text() {
    let stats = report(
        StatsOptions::new().sparse(true).gc_bin_length(NonZeroU32::new(300).unwrap()),
        "reads.sam",
    );
    let text = stats.to_string();
    let joined = |numbers: &[u64]| Vec::from_iter(numbers.iter().map(u64::to_string)).join(" ");
    let check = |key: &str, typed: &mut dyn Iterator<Item = String>| {
        let (typed, printed) = (Vec::from_iter(typed), rows(&text, key));
        assert!(!typed.is_empty() && typed.len() == printed.len(), "{key}");
        for (typed, printed) in typed.iter().zip(&printed) {
            assert!(
                format!("{printed} ").starts_with(&format!("{typed} ")),
                "{key}: {typed}, {printed}"
            );
        }
    };
    let [names, bases, qualities] = stats.checksums().unwrap();
    check("CHK", &mut [format!("{names:08x} {bases:08x} {qualities:08x}")].into_iter());
    let by_cycle = (1..).zip(stats.qualities_by_cycle(Fragment::Last).unwrap());
    check("LFQ", &mut by_cycle.map(|(cycle, counts)| format!("{cycle} {}", joined(&counts))));
    let by_cycle = stats.bases_by_cycle(Fragment::First).unwrap();
    let totals = [0, 1, 2, 3, 4].map(|base| by_cycle.iter().map(|counts| counts[base]).sum());
    check("FTC", &mut [joined(&totals)].into_iter());
    check(
        "GCL",
        &mut stats
            .gc_content(Fragment::Last)
            .unwrap()
            .iter()
            .map(|(gc, reads)| format!("{gc:.2} {reads}")),
    );
    let insert = |(size, pairs): (u64, [u64; 3])| {
        format!("{size} {} {}", pairs.iter().sum::<u64>(), joined(&pairs))
    };
    check("IS", &mut stats.insert_sizes().unwrap().into_iter().map(insert));
    for (key, fragment) in
        [("RL", None), ("FRL", Some(Fragment::First)), ("LRL", Some(Fragment::Last))]
    {
        check(
            key,
            &mut stats.read_lengths(fragment).unwrap().iter().map(|it| joined(&[it.0, it.1])),
        );
    }
    check(
        "MAPQ",
        &mut stats.mapping_qualities().unwrap().iter().map(|it| joined(&[it.0.into(), it.1])),
    );
    check(
        "ID",
        &mut stats.indel_lengths().unwrap().iter().map(|it| format!("{} {}", it.0, joined(&it.1))),
    );
    check(
        "IC",
        &mut stats
            .indels_by_cycle()
            .unwrap()
            .iter()
            .map(|it| format!("{} {}", it.0, joined(&it.1))),
    );
    check(
        "COV",
        &mut stats
            .coverage()
            .unwrap()
            .iter()
            .map(|(depth, count)| format!("[{depth}-{depth}] {depth} {count}")),
    );
    check(
        "GCD",
        &mut stats.gc_depth().unwrap().iter().map(|it| {
            format!("{:.1} {:.3} {:.3}", it.gc_percent, it.cumulative_percent, it.depths[0])
        }),
    );

    let brief = report(StatsOptions::new().sections([Section::Lengths]), "reads.sam");
    assert!(brief.numbers().is_none() && brief.summary().is_empty() && brief.coverage().is_none());
    assert!(brief.qualities_by_cycle(Fragment::First).is_none() && brief.checksums().is_none());
}

/// A CRAM decodes only what a section declares that it needs, so a forgotten need would show here.
#[test]
fn each_section_alone_is_the_same_from_a_cram_as_among_all_sections() {
    let file = "../sample.cram";
    let options = StatsOptions::new().reference(format!("{FOLDER}/ref.fa"));
    let alone =
        |&section| body(&report(options.clone().sections([section]), file).to_string()).to_owned();
    assert!(
        String::from_iter(Section::ALL.iter().map(alone))
            == body(&report(options, file).to_string())
    );
}

#[test]
fn idxstats_gives_its_rows_and_refuses_groups() {
    let table = Counter::new().idxstats(true).count_reader(SAMPLE_BAM).unwrap().idxstats.unwrap();
    let text = String::from_iter(table.references().chain([table.unplaced()]).map(|row| {
        format!("{}\t{}\t{}\t{}\n", row.name.escape_ascii(), row.length, row.mapped, row.unmapped)
    }));
    assert_eq!(text, include_str!("../../../testdata/sample.idxstats"));
    let grouped = Counter::new().idxstats(true).group_by(GroupBy::Sample).count_reader(SAMPLE_BAM);
    assert_eq!(grouped.unwrap_err().kind(), ErrorKind::Io(io::ErrorKind::InvalidInput));
}

#[test]
fn an_error_tells_its_kind_and_its_source() {
    let error = flagcount::count_path("absent.bam").unwrap_err();
    let source = error.source().and_then(|source| source.downcast_ref::<io::Error>());
    assert_eq!(source.map(io::Error::kind), Some(io::ErrorKind::NotFound));
    let counter = Counter::new().stats_options(StatsOptions::new().reference("absent.fa"));
    assert_eq!(counter.count_reader(SAMPLE_BAM).unwrap_err().kind(), ErrorKind::Reference);
}
