//! The public interface, against the command and against noodles' readers.

use std::{collections::BTreeMap, fs, panic::UnwindSafe, path::Path};

use flagcount::{Accumulator, Counter, Filter, GroupBy, Progress, Stats, count_path};
use serde_json::{Value, json};

use crate::support::{
    bam,
    command::{SAMPLE_BAM, SAMPLE_REPORT, Sandbox},
    cram::Writer,
    oracle::{cells, json_cells, tally},
    records::{by_position, fasta, sam},
    templates::templates,
    wrapping::gzip,
};

#[path = "../../examples/noodles.rs"]
#[expect(dead_code, reason = "its main")]
pub mod example;

#[track_caller]
fn assert_like(
    report: &Value,
    stats: &Stats,
    bits: Option<[u64; 16]>,
    histogram: &Option<Vec<(u16, u64)>>,
) {
    assert_eq!(json_cells(report), cells(stats));
    assert!(report["bits"].as_object().unwrap().values().eq(&bits.unwrap()[..12]));
    let shown = report["histogram"].as_object().unwrap().iter();
    let shown = shown.map(|(flag, count)| (flag.parse().unwrap(), count.as_u64().unwrap()));
    assert_eq!(&Some(Vec::from_iter(shown)), histogram);
}

#[test]
fn the_library_answers_as_the_command_does() {
    let (sandbox, options) =
        (Sandbox::new(), "-f 1 -F 0x100 -F 0x400 -q 5 --bits --histogram sample.bam");
    let filter = Filter::new().require(0x1).exclude(0x100).exclude(0x400).min_mapq(5);
    for (by, name) in [
        (GroupBy::ReadGroup, "read-group"),
        (GroupBy::Library, "library"),
        (GroupBy::Sample, "sample"),
        (GroupBy::Reference, "reference"),
    ] {
        let counter = Counter::new().filter(filter).group_by(by).bits(true).histogram(true);
        let outcome = counter.threads(3).count_reader(SAMPLE_BAM).unwrap();
        assert_like(
            &sandbox.json_lines(options)[0],
            &outcome.stats,
            outcome.bits,
            &outcome.histogram,
        );
        let reports = sandbox.json_lines(&format!("--by {name} {options}"));
        assert_eq!(reports.len(), outcome.groups.len());
        for (report, group) in reports.iter().zip(&outcome.groups) {
            assert_like(report, &group.stats, group.bits, &group.histogram);
            let name = group.name.as_deref().map(|name| json!(str::from_utf8(name).unwrap()));
            assert_eq!(name.as_ref(), Some(&report["group"]).filter(|&name| name != "*"));
        }
    }
}

#[test]
fn only_what_is_asked_for_is_given() {
    let plain = Counter::new().count_reader(SAMPLE_BAM).unwrap();
    assert!(plain.bits.is_none() && plain.histogram.is_none() && plain.groups.is_empty());
    let grouping = Counter::new().group_by(GroupBy::Sample);
    assert!(grouping.count_reader(&bam::write(&[])[..]).unwrap().groups.is_empty());
    assert!(grouping.count_reader(SAMPLE_REPORT.as_bytes()).is_err());
}

#[test]
fn progress_ends_at_the_inputs_size() {
    let (sandbox, records, progress) = (Sandbox::new(), templates(45, 3000), Progress::new());
    let (counter, text, mut total) = (Counter::new().progress(&progress), sam(&records), 0);
    for bytes in [
        bam::write(&records),
        Writer::default().write(&records),
        gzip(text.as_bytes()),
        text.into(),
    ] {
        sandbox.write("in", &bytes);
        counter.count_path(sandbox.path("in")).unwrap();
        counter.count_reader(&bytes[..]).unwrap();
        total += 2 * bytes.len() as u64;
        assert_eq!(progress.bytes(), total);
    }
}

#[test]
fn the_accumulator_counts_every_flag() {
    fn can_be_moved_to_a_thread<T: Send + Sync + UnwindSafe>(value: T) -> T {
        value
    }
    let facts = |flag: u16| (flag, flag % 3 == 1, [0, 4, 5, 255, 60][usize::from(flag % 5)]);
    for count in [0, 1, 2047, 2048, 2049, 0x10000] {
        let mut accumulator = can_be_moved_to_a_thread(Accumulator::new());
        let records = (0..=u16::MAX).rev().take(count).map(facts);
        records.clone().for_each(|(flag, elsewhere, mapq)| accumulator.push(flag, mapq, elsewhere));
        assert_eq!(cells(&accumulator.finish()), tally(records));
    }
}

#[test]
fn noodles_readers_agree_with_ours() {
    let (sandbox, testdata) =
        (Sandbox::new(), Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/testdata")));
    let mut files = BTreeMap::from([(
        "sample.cram".to_owned(),
        fs::read(testdata.join("sample.cram")).unwrap(),
    )]);
    for seed in 0..4 {
        let records = templates(46 + seed, 2000);
        files.insert(format!("{seed}.sam"), sam(&records).into());
        files.insert(format!("{seed}.bam"), bam::write(&by_position(records)));
    }
    sandbox.write("ref.fa", fasta());
    let reference = sandbox.path("ref.fa");
    let index = noodles::fasta::fs::index(&reference).unwrap();
    noodles::fasta::fai::fs::write(sandbox.path("ref.fa.fai"), &index).unwrap();
    for (name, bytes) in files {
        sandbox.write(&name, bytes);
        let path = sandbox.path(&name);
        assert_eq!(
            example::count_file(&path, Some(&reference)).unwrap(),
            count_path(&path).unwrap(),
            "{name}"
        );
    }
}
