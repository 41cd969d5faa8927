//! Regions, with and without an index.

mod command;
mod faults;
mod generated;
#[cfg(feature = "remote")]
mod remote;

use std::ops::RangeInclusive;

use crate::support::{
    bam,
    command::Sandbox,
    dice::Dice,
    index,
    records::{REFERENCES, Record, by_position},
    templates::templates,
};

/// A reference's ID, and positions that are counted from 1.
type Region = (i32, RangeInclusive<i32>);

/// Returns sorted records whose positions are `spread` times as far apart as usual. A few of them have
/// introns, and so reach into regions that lie far from their starts.
pub fn sorted_records(seed: u64, count: usize, spread: i32) -> Vec<Record> {
    let (mut records, mut dice) = (templates(seed, count), Dice::new(seed));
    for record in &mut records {
        (record.position, record.mate_position) =
            (record.position * spread, record.mate_position * spread);
        if !record.has(0x4) && dice.below(60) == 0 {
            record.cigar =
                vec![(20, 'M'), (dice.below(600 * spread as usize) as u32 + 1, 'N'), (20, 'M')];
        }
    }
    by_position(records)
}

pub fn random_regions(dice: &mut Dice, length: usize) -> Vec<Region> {
    let count = dice.pick(&[1, 1, 2, 5, 40]);
    let region = |_| {
        let (id, first) = (dice.below(3) as i32, 1 + dice.below(length) as i32);
        match dice.below(12) {
            0 => (id, 1..=i32::MAX),
            1 => (id, first..=i32::MAX),
            2 => (-1, 0..=0),
            _ => (id, first..=first + dice.pick(&[0, 1, 40, length / 100, length / 10]) as i32),
        }
    };
    (0..count).map(region).collect()
}

pub fn text_of((id, positions): &Region) -> String {
    let Ok(id) = usize::try_from(*id) else { return "*".into() };
    match (positions.start(), positions.end()) {
        (1, &i32::MAX) => REFERENCES[id].into(),
        (first, &i32::MAX) => format!("{}:{first}", REFERENCES[id]),
        (first, last) => format!("{}:{first}-{last}", REFERENCES[id]),
    }
}

fn selected(records: &[Record], regions: &[Region]) -> Vec<Record> {
    let overlaps = |record: &Record, (id, positions): &Region| {
        record.reference == *id
            && record.position <= *positions.end()
            && record.last_position() >= *positions.start()
    };
    records.iter().filter(|record| regions.iter().any(|it| overlaps(record, it))).cloned().collect()
}

/// Returns a sandbox that has `records` as `in.bam` and `in.cram`, each with its index.
fn indexed(records: &[Record]) -> Sandbox {
    let (sandbox, bam) = (Sandbox::new(), bam::write(records));
    let (cram, lines) = index::cram_with_lines(records, [3, 0]);
    sandbox.write("in.bam", &bam);
    sandbox.write("in.bam.bai", index::bai(&bam, records));
    sandbox.write("in.cram", cram);
    sandbox.write("in.cram.crai", index::crai(&lines));
    sandbox
}
