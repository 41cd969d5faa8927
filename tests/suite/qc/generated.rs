//! Every metric against a naive count of generated records.

use std::ops::Range;

use flagcount::{Counter, Metric, Metrics, QcOptions, internals::with_sizes};

use super::samples;
use crate::{
    depth::{
        generated::records,
        naive::{Settings, depths},
    },
    stats::{
        cram::{storable, with_reads},
        reads::{self, Read},
    },
    support::{
        bam,
        command::Sandbox,
        dice::Dice,
        records::{REFERENCE_LENGTH, REFERENCES, Record, header},
    },
};

type Expected = Vec<(String, Option<f64>)>;

fn share(part: usize, whole: usize, scale: f64) -> Option<f64> {
    (whole > 0).then(|| scale * part as f64 / whole as f64)
}

fn lower_median(mut values: Vec<u64>) -> Option<f64> {
    values.sort_unstable();
    values.get(values.len().checked_sub(1)? / 2).map(|&it| it as f64)
}

fn of_flags(reads: &[Read]) -> Expected {
    let count = |required: u16, excluded: u16| {
        let flags = reads.iter().map(|read| read.core.flag);
        flags.filter(|flag| flag & required == required && flag & (0xb00 | excluded) == 0).count()
    };
    let mapped = || reads.iter().map(|read| &read.core).filter(|it| !it.has(0xb04));
    let tested = || mapped().filter(|it| it.flag & 0x9 == 1 || it.mapq >= 20);
    let is_chimeric = |it: &&Record| {
        let faces_mate = match it.flag & 0x30 {
            0x10 => it.mate_position < it.last_position(),
            0x20 => it.template_length > 0,
            _ => false,
        };
        it.flag & 0x9 == 1 && (it.reference != it.mate_reference || !faces_mate)
    };
    vec![
        ("primary".into(), Some(count(0, 0) as f64)),
        ("primary_mapped_pct".into(), share(count(0, 0x4), count(0, 0), 100.0)),
        ("primary_duplicates_pct".into(), share(count(0x400, 0), count(0, 0), 100.0)),
        ("properly_paired_pct".into(), share(count(0x3, 0x4), count(0x1, 0), 100.0)),
        ("duplication_pct".into(), share(count(0x400, 0x4), count(0, 0x4), 100.0)),
        (
            "mitochondrial_pct".into(),
            share(mapped().filter(|it| it.reference == 2).count(), count(0, 0x4), 100.0),
        ),
        (
            "chimeras_pct".into(),
            share(tested().filter(is_chimeric).count(), tested().count(), 100.0),
        ),
    ]
}

fn of_bases(reads: &[Read]) -> Expected {
    let counted = || reads.iter().filter(|read| !read.core.has(0x300) && read.core.bases > 0);
    let primary = || counted().filter(|read| !read.core.has(0x800));
    let letters =
        |set: &[u8]| primary().flat_map(|it| &it.sequence).filter(|it| set.contains(it)).count();
    let qualities = |least| {
        primary().flat_map(|it| it.qualities.iter().flatten()).filter(|&&it| it >= least).count()
    };
    let length_in = |read: &Read, kinds: &str| -> usize {
        read.core.cigar.iter().filter(|it| kinds.contains(it.1)).map(|it| it.0 as usize).sum()
    };
    let bases: usize = primary().map(|read| read.core.bases).sum();
    let lengths = Vec::from_iter(primary().map(|read| read.core.bases));
    let holds_half = |&least: &usize| {
        2 * lengths.iter().filter(|&&it| it >= least).sum::<usize>() >= lengths.iter().sum()
    };
    let n50 = (1..=lengths.iter().copied().max().unwrap_or(0)).rev().find(holds_half);
    let aligned = || counted().filter(|read| !read.core.has(0x4));
    let edits = aligned().filter_map(|read| read.edits.map(usize::from)).reduce(|a, b| a + b);
    let aligned_bases =
        aligned().filter(|read| read.edits.is_some()).map(|read| length_in(read, "MI=X")).sum();
    let sizes = primary()
        .filter(|it| it.core.flag & 0xd == 1)
        .map(|it| it.core.template_length.unsigned_abs().into());
    vec![
        ("bases".into(), Some(bases as f64)),
        ("read_length_mean".into(), share(bases, lengths.len(), 1.0)),
        ("read_length_n50".into(), n50.map(|it| it as f64)),
        ("gc_pct".into(), share(letters(b"GC"), letters(b"ACGT"), 100.0)),
        ("q30_pct".into(), share(qualities(30), qualities(0), 100.0)),
        ("q20_pct".into(), share(qualities(20), qualities(0), 100.0)),
        ("read_length_median".into(), lower_median(lengths.iter().map(|&it| it as u64).collect())),
        (
            "yield_bp_q30".into(),
            Some(qualities(30) as f64).filter(|_| qualities(0) > 0 || bases == 0),
        ),
        ("error_rate".into(), edits.and_then(|edits| share(edits, aligned_bases, 1.0))),
        (
            "insert_size_median".into(),
            lower_median(sizes.filter(|&it| it > 0).collect()).filter(|&it| it < 8000.0),
        ),
    ]
}

/// Returns the depth metrics, and the mean depth on each reference that has positions to average.
fn of_depth(
    records: &[Record],
    targets: Option<&[(usize, Range<usize>)]>,
) -> (Expected, Vec<(&'static str, f64)>) {
    let settings = Settings {
        length: REFERENCE_LENGTH,
        is_fast: false,
        undercounts: false,
        uses_median: false,
        excluded_flags: 1796,
        min_mapq: 0,
        window: 0,
        regions: Vec::new(),
    };
    let (mut chosen, mut all_bases, mut means) = (Vec::new(), 0, Vec::new());
    for (id, name) in REFERENCES.into_iter().enumerate() {
        let is_own =
            |it: &&Record| it.reference == id as i32 && it.position as usize <= REFERENCE_LENGTH;
        let mut own = depths(&Vec::from_iter(records.iter().filter(is_own)), &settings);
        // Targets beyond the end count as uncovered.
        own.resize(if targets.is_some() { 2 * REFERENCE_LENGTH } else { own.len() }, 0);
        let is_chosen = |place: &usize| {
            targets.is_none_or(|all| all.iter().any(|it| it.0 == id && it.1.contains(place)))
        };
        let kept = Vec::from_iter((0..own.len()).filter(is_chosen).map(|place| own[place]));
        means.extend(
            share(kept.iter().sum::<u64>() as usize, kept.len(), 1.0).map(|mean| (name, mean)),
        );
        all_bases += own.iter().sum::<u64>() as usize;
        chosen.extend(kept);
    }
    let bases = chosen.iter().sum::<u64>() as usize;
    let mut expected: Expected = vec![
        ("depth_mean".into(), share(bases, chosen.len(), 1.0)),
        ("depth_median".into(), lower_median(chosen.clone())),
    ];
    // 7 and 110 are not asked for, and so come from the curve.
    expected.extend([1, 7, 10, 20, 30, 110, 123].map(|least| {
        let reaching = chosen.iter().filter(|&&depth| depth >= least).count();
        (format!("covered_{least}x_pct"), share(reaching, chosen.len(), 100.0))
    }));
    expected.extend(targets.map(|_| ("on_target_pct".into(), share(bases, all_bases, 100.0))));
    (expected, means)
}

#[track_caller]
fn assert_agree(metrics: &Metrics, expected: &Expected, case: &str) {
    for (key, value) in expected {
        assert_eq!(metrics.get(key).ok(), *value, "{key} in {case}");
    }
}

fn counters(options: &QcOptions) -> [Counter; 3] {
    [(1, 1 << 18), (3, 600), (2, 9001)].map(|(threads, bytes)| {
        with_sizes(Counter::new().threads(threads), bytes, 64).qc(options.clone())
    })
}

#[test]
fn the_metrics_of_flags_and_bases_agree_with_a_naive_count() {
    for (seed, (count, operations)) in
        (300..).zip([(0, 1), (1, 1), (2, 3), (9, 2), (80, 200), (3000, 4)])
    {
        let mut reads = reads::reads(seed, count, operations);
        for read in &mut reads {
            // The usual few sizes would give nearly any median the same value.
            read.core.template_length +=
                read.core.template_length.signum() * (read.core.position % 90);
        }
        let expected = [of_flags(&reads), of_bases(&reads)].concat();
        for input in [reads::sam(&reads).into_bytes(), reads::raw_bam(&reads)] {
            for counter in counters(&QcOptions::new()) {
                let metrics = counter.count_reader(&input[..]).unwrap().metrics.unwrap();
                assert_agree(&metrics, &expected, &format!("seed {seed}"));
            }
        }
    }
}

#[test]
fn a_cram_has_the_metrics_of_its_records() {
    let reads = storable(7, 3000, 3);
    let sandbox = with_reads(&reads);
    let measure = |file| {
        let counter = Counter::new().qc(QcOptions::new()).reference(sandbox.path("ref.fa"));
        counter.count_path(sandbox.path(file)).unwrap().metrics.unwrap()
    };
    assert_agree(&measure("in.cram"), &[of_flags(&reads), of_bases(&reads)].concat(), "the CRAM");
    assert_eq!(measure("in.cram").get("covered_1x_pct"), measure("in.sam").get("covered_1x_pct"));
}

#[test]
fn the_metrics_of_depth_agree_with_a_naive_array() {
    let (sandbox, mut dice) = (Sandbox::new(), Dice::new(30));
    for round in flagcount::internals::rounds(0..40) {
        let pairs = dice.pick(&[0, 3, 60, 700, 3000]);
        let records = records(&mut dice, pairs, REFERENCE_LENGTH);
        // Targets overlap, repeat, are empty or reach beyond the end, and one reference has none.
        let mut targets = vec![(2, 10..20)];
        targets.extend((0..dice.pick(&[0, 3, 40])).map(|_| {
            let start = dice.below(REFERENCE_LENGTH + 100);
            (dice.pick(&[0, 2]), start..start + dice.pick(&[0, 1, 40, 200, 3000]))
        }));
        let line = |(id, range): &(usize, Range<usize>)| {
            format!("{}\t{}\t{}\n", REFERENCES[*id], range.start, range.end)
        };
        sandbox.write("in.bed", String::from_iter(targets.iter().map(line)));
        let (has_targets, options) = (round % 3 > 0, QcOptions::new().covered_at(123));
        let options =
            if has_targets { options.targets(sandbox.path("in.bed")).unwrap() } else { options };

        let (expected, means) = of_depth(&records, has_targets.then_some(&targets));
        let input = bam::bgzf(bam::raw(&records).chunks(900));
        for counter in counters(&options) {
            let metrics = counter.count_reader(&input[..]).unwrap().metrics.unwrap();
            assert_agree(&metrics, &expected, &format!("round {round}"));
        }
        sandbox.write("in.bam", input);
        let option = if has_targets { "--targets in.bed" } else { "" };
        let sample = samples(&sandbox.output(&format!(
            "flagcount qc --verbosity 0 {option} --output-dir qc -O json in.bam"
        )))[0]
            .take();
        assert_eq!(sample["depth_by_reference"], serde_json::json!(means), "round {round}");
        assert_eq!(sample["metrics"]["depth_mean"].as_f64(), expected[0].1, "round {round}");
    }
}

#[test]
fn every_metric_beyond_flagstats_has_a_naive_count() {
    let expected = [of_flags(&[]), of_bases(&[]), of_depth(&[], Some(&[(0, 0..1)])).0].concat();
    let others =
        Vec::from_iter(Metric::all().into_iter().skip_while(|metric| metric.key() != "bases"));
    assert!(others.len() > 20);
    // The other files in this folder test these.
    let elsewhere = "targets_under_20x fold_80 mean_insert_size insert_size_std_deviation pct_reads_mapped pct_reads_properly_paired \
        contamination_pct contamination_se_pct contamination_sites x_copies y_copies sex_mismatch identity_conflicts";
    let keys = Vec::from_iter(
        expected.iter().map(|it| &*it.0).chain(super::autosomes::KEYS).chain(elsewhere.split(' ')),
    );
    for metric in others {
        assert!(keys.contains(&metric.key()), "{metric:?}");
    }
}

#[test]
fn the_curves_show_long_reads_as_they_are() {
    let sandbox = Sandbox::new();
    let read = |number: usize| {
        let (length, gc) = if number < 30 { (1000, 302) } else { (9000, 5418) };
        let (bases, qualities) = (
            "G".repeat(gc) + &"A".repeat(length - gc),
            "I".repeat(500) + &"+".repeat(length - 500),
        );
        format!("r{number}\t4\t*\t0\t0\t*\t*\t0\t0\t{bases}\t{qualities}\n")
    };
    sandbox.write("in.sam", header() + &String::from_iter((0..40).map(read)));
    let curves =
        samples(&sandbox.output("flagcount qc --verbosity 0 -O json in.sam"))[0]["curves"].take();
    let points =
        |key: &str| serde_json::from_value::<Vec<(u64, f64)>>(curves[key].clone()).unwrap();
    assert_eq!(
        Vec::from_iter(points("gc").into_iter().filter(|it| it.1 > 0.0)),
        [(30, 75.0), (60, 25.0)]
    );
    assert_eq!(
        points("read_length"),
        [(0, 100.0), (1000, 100.0), (1001, 75.0), (9000, 75.0), (9001, 0.0)]
    );
    let qualities = points("quality_of_first_reads");
    assert!((100..=160).contains(&qualities.len()) && qualities.last().unwrap().0 > 8900);
    assert!(qualities.iter().all(|&(cycle, mean)| mean == if cycle <= 500 { 40.0 } else { 10.0 }));
    assert!(curves.get("quality_of_last_reads").is_none() && curves.get("insert_size").is_none());
}
