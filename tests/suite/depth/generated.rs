//! Generated records against the naive array, for any threads, chunk sizes and formats.

use std::{num::NonZeroU32, ops::Range};

use flagcount::{
    Counter, DepthOptions,
    internals::{with_sizes, write_depth_files},
};

use super::{
    files_in,
    naive::{self, BOUNDS, Settings, THRESHOLDS},
};
use crate::{
    cram::LAYOUTS,
    stats::{
        cram::{storable, with_reads},
        reads::Read,
    },
    support::{
        bam,
        command::Sandbox,
        cram::Writer,
        dice::Dice,
        records::{REFERENCE_LENGTH, REFERENCES, Record, by_position, sam},
        templates::templates,
    },
};

/// Sorted pairs within each reference, with the references in any order. Some names have a third
/// record, some mates never come, and some reads pile up at one position or reach beyond the end.
pub fn records(dice: &mut Dice, pairs: usize, length: usize) -> Vec<Record> {
    let order = dice.pick(&[&[0, 1, 2][..], &[0, 2], &[1], &[2, 0, 1], &[1, 0], &[2, 1, 0]]);
    let (mut all, spacing) = (Vec::new(), dice.pick(&[1, 1, 1, length / 3]));
    for number in 0..pairs {
        let (reference, start) =
            (dice.pick(order), 1 + (dice.below(length + 30) / spacing * spacing) as i32);
        let second = start + dice.pick(&[0, 0, 1, 20, 49, 50, 300]);
        let name =
            format!("p{}", if dice.below(8) == 0 { start as usize / 200 } else { 1000 + number });
        for (flag, position, mate_position) in [(0x63, start, second), (0x93, second, start)] {
            let cigar: Vec<_> = match dice.below(3) {
                0 => (0..1 + dice.below(4))
                    .flat_map(|_| {
                        [
                            (dice.pick(&[1, 3, 70, 900]), dice.pick(&['I', 'D', 'N', 'S', 'X'])),
                            (25, 'M'),
                        ]
                    })
                    .collect(),
                _ => vec![(dice.pick(&[10, 50, 50]), 'M')],
            };
            let flag = flag & !dice.bit(0x2, 10)
                | dice.bit(0x400, 5)
                | dice.bit(0x100, 3)
                | dice.bit(0x800, 3);
            let (name, mapq, mate_reference) = (name.clone(), dice.pick(&[0, 60, 60]), reference);
            all.push(Record {
                name,
                reference,
                position,
                mapq,
                cigar,
                mate_reference,
                mate_position,
                bases: 0,
                ..Record::with_flag(flag)
            });
        }
    }
    all.sort_by_key(|record| {
        (order.iter().position(|&it| it == record.reference), record.position)
    });
    all
}

fn settings(dice: &mut Dice, length: usize) -> Settings {
    let mut region = |number: usize| {
        let start = dice.below(length + 100);
        let label = if number.is_multiple_of(2) { format!("gene {number}") } else { String::new() };
        (dice.below(3), start..start + dice.pick(&[0, 1, 40, 200, 200, 3000]), label)
    };
    Settings {
        length,
        regions: (0..60).map(&mut region).collect(),
        undercounts: true,
        is_fast: dice.below(4) == 0,
        uses_median: dice.below(4) == 0,
        excluded_flags: dice.pick(&[1796, 1796, 0]),
        min_mapq: dice.pick(&[0, 0, 1]),
        window: dice.pick(&[0, 0, 0, 1, 8, 200, 1000, 70_000]),
    }
}

#[test]
fn every_file_agrees_with_a_naive_array() {
    let (sandbox, mut dice) = (Sandbox::new(), Dice::new(29));
    for round in flagcount::internals::rounds(0..80) {
        // A longer reference has sparse reads, and windows that fill several tasks and BGZF blocks.
        let length = if round % 8 == 7 { 60_000 } else { REFERENCE_LENGTH };
        let pairs = dice.pick(&[0, 3, 60, 700, 700, 3000]);
        let (records, settings) = (records(&mut dice, pairs, length), settings(&mut dice, length));
        let line = |(id, range, label): &(usize, Range<usize>, String)| {
            format!("{}\t{}\t{}\t{label}\n", REFERENCES[*id], range.start, range.end)
        };
        sandbox.write("in.bed", String::from_iter(settings.regions.iter().map(line)));
        let options = DepthOptions::new()
            .fast_mode(settings.is_fast)
            .use_median(settings.uses_median)
            .exclude_flags(settings.excluded_flags)
            .min_mapq(settings.min_mapq);
        let options = match NonZeroU32::new(settings.window as u32) {
            Some(size) => options.windows(size),
            None => options.bed(sandbox.path("in.bed")).unwrap(),
        };
        let input = match length == REFERENCE_LENGTH && round % 2 == 0 {
            true => bam::bgzf(bam::raw(&records).chunks(900)),
            false => sam(&records)
                .replace(&format!("LN:{REFERENCE_LENGTH}"), &format!("LN:{length}"))
                .into(),
        };
        let expected = naive::files(&records, &settings);
        for (threads, chunk_bytes) in [(1, 1 << 18), (3, 600), (2, 9001)] {
            let counter = with_sizes(Counter::new().threads(threads), chunk_bytes, 64);
            write_depth_files(
                counter,
                options.clone(),
                &THRESHOLDS,
                &BOUNDS,
                &input[..],
                &sandbox.path("o"),
            )
            .unwrap();
            let found = files_in(&sandbox.path(""), "o");
            for (suffix, text) in &expected {
                let difference =
                    found[suffix].lines().zip(text.lines()).find(|(ours, naive)| ours != naive);
                assert_eq!(
                    (difference, found[suffix].len()),
                    (None, text.len()),
                    "round {round}, {threads} threads, {suffix}"
                );
            }
        }

        let depth =
            Counter::new().depth(options).count_reader(&input[..]).unwrap().depths.remove(0);
        let rows = depth
            .references
            .iter()
            .chain([&depth.total])
            .zip(depth.regions.iter().chain(&depth.regions_total));
        let mut summary = expected["mosdepth.summary.txt"].lines().skip(1);
        let mut by_region = String::new();
        for (whole, regions) in rows {
            let name = whole.name.escape_ascii();
            for (it, ending) in [(whole, ""), (regions, "_region")] {
                assert_eq!(
                    summary.next().unwrap(),
                    format!(
                        "{name}{ending}\t{}\t{}\t{:.2}\t{}\t{}",
                        it.length,
                        it.bases,
                        it.mean(),
                        it.min,
                        it.max
                    )
                );
            }
            by_region.extend(
                regions
                    .cumulative()
                    .iter()
                    .map(|(depth, share)| format!("{name}\t{depth}\t{share:.2}\n")),
            );
        }
        assert_eq!((summary.next(), &by_region), (None, &expected["mosdepth.region.dist.txt"]));
    }
}

#[test]
fn a_cram_gives_the_same_depths_without_its_reference() {
    // noodles gives each series a block of its own, so these records are decoded as columns.
    let mut reads = storable(8, 600, 3);
    let mate_of = |read: &mut Read| {
        let core = &mut read.core;
        (core.flag, core.mate_reference, core.mate_position, core.template_length) =
            (0x63, core.reference, core.position, 0);
        Read { core: Record { flag: 0x93, ..read.core.clone() }, ..read.clone() }
    };
    let mates =
        Vec::from_iter(reads.iter_mut().filter(|read| !read.core.has(0x4)).step_by(4).map(mate_of));
    reads.extend(mates);
    reads.retain(|read| read.core.reference == 1);
    reads.sort_by_key(|read| read.core.position);
    let sandbox = with_reads(&reads);
    sandbox.output("rm ref.fa");
    for options in ["-x", "-Q 8"] {
        sandbox.output(&format!(
            "flagcount mosdepth {options} sam in.sam; flagcount mosdepth {options} cram in.cram"
        ));
        assert!(
            files_in(&sandbox.path(""), "sam") == files_in(&sandbox.path(""), "cram"),
            "{options}"
        );
    }
}

/// In a pass for stats a CRAM is always read record by record, so that checks the columns.
#[test]
fn every_layout_of_a_cram_gives_the_depths_of_its_whole_records() {
    let (sandbox, records) = (Sandbox::new(), by_position(templates(9, 300)));
    for layout in LAYOUTS {
        sandbox.write("in.cram", Writer { layout, ..Writer::default() }.write(&records));
        for options in ["-x", "-Q 8", "-l 1 -u 400 -i 0x28", "-x -R lane1,lane3"] {
            sandbox.output(&format!("flagcount --verbosity 0 -O stats --sections IS --mosdepth '{options}' --output-dir . in.cram; flagcount mosdepth {options} o in.cram"));
            let [whole, alone] = ["in", "o"].map(|prefix| files_in(&sandbox.path(""), prefix));
            assert!(whole == alone && alone["per-base.bed.gz"].lines().count() > 9, "{options}");
        }
    }
}
