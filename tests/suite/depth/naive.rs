//! mosdepth's files from a plain array for each reference, by the rules in docs/depth.md.

use std::{collections::HashMap, fmt::Write, ops::Range};

use super::Files;
use crate::support::records::{REFERENCES, Record};

pub const THRESHOLDS: [u64; 3] = [0, 2, 9];
pub const BOUNDS: [u64; 4] = [1, 3, 8, 40];

#[derive(Debug)]
pub struct Settings {
    pub length: usize,
    pub is_fast: bool,
    /// Whether a read inside its mate takes too much from the depth, as in mosdepth.
    pub undercounts: bool,
    pub uses_median: bool,
    pub excluded_flags: u16,
    pub min_mapq: u8,
    /// The size of a window or, if it is 0, the regions of the BED file.
    pub window: usize,
    pub regions: Vec<(usize, Range<usize>, String)>,
}

fn aligned(record: &Record) -> (Vec<usize>, usize) {
    let (mut positions, mut next) = (Vec::new(), record.position as usize - 1);
    for &(length, kind) in &record.cigar {
        let end = next + if "MDN=X".contains(kind) { length as usize } else { 0 };
        positions.extend((next..end).filter(|_| "M=X".contains(kind)));
        next = end;
    }
    (
        positions,
        if record.has(0x4) { record.position as usize } else { next.max(record.position as usize) },
    )
}

pub fn depths(records: &[&Record], settings: &Settings) -> Vec<u64> {
    let (mut depths, mut waiting) =
        (vec![0; settings.length + 20_000], HashMap::<_, &Record>::new());
    for &record in
        records.iter().filter(|it| !it.has(settings.excluded_flags) && it.mapq >= settings.min_mapq)
    {
        let (start, (positions, end)) = (record.position as usize - 1, aligned(record));
        if settings.is_fast {
            depths[start..end].iter_mut().for_each(|depth| *depth += 1);
            continue;
        }
        positions.iter().for_each(|&position| depths[position] += 1);
        if !record.has(0x2) || record.has(0x800) {
            continue;
        }
        let mate = waiting.remove(&record.name).filter(|mate| aligned(mate).1 > start);
        let mate_start = record.mate_position as usize - 1;
        let has_mate_within =
            record.mate_reference == record.reference && (start..end).contains(&mate_start);
        if has_mate_within && (mate_start > start || mate.is_none()) {
            waiting.insert(&record.name, record);
        } else if let Some(mate) = mate {
            let (theirs, their_end) = aligned(mate);
            let are_plain =
                settings.undercounts && record.cigar.len() == 1 && mate.cigar.len() == 1;
            let shared = theirs.into_iter().filter(|it| {
                (start..their_end).contains(it) && are_plain || positions.contains(it)
            });
            shared.for_each(|position| depths[position] -= 1);
        }
    }
    depths.truncate(settings.length);
    depths
}

fn summary(name: &str, depths: &[u64]) -> String {
    let (bases, [min, max]) = (
        depths.iter().sum::<u64>(),
        [depths.iter().min(), depths.iter().max()].map(|it| it.unwrap_or(&0)),
    );
    format!(
        "{name}\t{}\t{bases}\t{:.2}\t{min}\t{max}\n",
        depths.len(),
        bases as f64 / depths.len().max(1) as f64
    )
}

fn distribution(name: &str, depths: &[u64]) -> String {
    let mut counts = vec![0; depths.iter().max().map_or(0, |&most| most as usize + 1)];
    depths.iter().for_each(|&depth| counts[depth as usize] += 1);
    let (mut text, mut share) = (String::new(), 0.0);
    for (depth, &count) in
        counts.iter().enumerate().rev().filter(|&(depth, &count)| depth <= 300 || count > 0)
    {
        share += f64::from(count) / depths.len() as f64;
        if share >= 8e-5 {
            writeln!(text, "{name}\t{depth}\t{share:.2}").unwrap();
        }
    }
    text
}

fn steps(name: &str, labels: &[Option<u64>]) -> String {
    let (mut text, mut start) = (String::new(), 0);
    for run in labels.chunk_by(PartialEq::eq) {
        run[0].iter().for_each(|label| {
            writeln!(text, "{name}\t{start}\t{}\t{label}", start + run.len()).unwrap()
        });
        start += run.len();
    }
    text
}

pub fn files(records: &[Record], settings: &Settings) -> Files {
    let (mut files, length) = (Files::new(), settings.length);
    let mut add = |suffix: &str, text: &str| *files.entry(suffix.into()).or_default() += text;
    add("mosdepth.summary.txt", "chrom\tlength\tbases\tmean\tmin\tmax\n");
    add("thresholds.bed.gz", "#chrom\tstart\tend\tregion\t0X\t2X\t9X\n");
    add("regions.bed.gz", "");
    // For each reference that has records: its depths, those in its regions, and its regions' distribution.
    let mut tables = Vec::new();
    for (id, name) in REFERENCES.into_iter().enumerate() {
        let own = Vec::from_iter(
            records.iter().filter(|it| it.reference == id as i32 && it.position as usize <= length),
        );
        let depths = depths(&own, settings);
        add("per-base.bed.gz", &steps(name, &Vec::from_iter(depths.iter().copied().map(Some))));
        let bin = |position: usize| {
            (0..)
                .zip(BOUNDS.windows(2))
                .find(|(_, it)| (it[0]..it[1]).contains(&depths[position.min(length - 2)]))
                .map(|it| it.0)
        };
        add("quantized.bed.gz", &steps(name, &Vec::from_iter((0..length).map(bin))));

        let mut regions = Vec::from_iter(
            settings.regions.iter().filter(|it| it.0 == id).map(|it| (it.1.clone(), &*it.2)),
        );
        regions.sort_by_key(|(range, _)| range.start);
        if settings.window > 0 {
            regions = (0..length)
                .step_by(settings.window)
                .map(|start| (start..length.min(start + settings.window), ""))
                .collect();
        }
        let (mut in_regions, mut by_window) = (Vec::new(), Vec::new());
        for (range, label) in regions {
            let mut within = Vec::from_iter(
                range
                    .clone()
                    .filter(|&it| it <= length)
                    .map(|it| depths.get(it).copied().unwrap_or(0)),
            );
            let mean =
                within.iter().fold(0.0, |sum, &depth| sum + depth as f64 / range.len() as f64);
            within.sort_unstable();
            let median =
                within.get(within.len().saturating_sub(1) / 2).map_or(0.0, |&it| it as f64);
            let (value, place) = (
                if settings.uses_median { median } else { mean },
                format!("{name}\t{}\t{}", range.start, range.end),
            );
            add("regions.bed.gz", &format!("{place}\t{label}\t{value:.2}\n").replace("\t\t", "\t"));
            let [a, b, c] = THRESHOLDS
                .map(|least| within.iter().filter(|&&it| it >= least && !own.is_empty()).count());
            add(
                "thresholds.bed.gz",
                &format!(
                    "{place}\t{}\t{a}\t{b}\t{c}\n",
                    if label.is_empty() { "unknown" } else { label }
                ),
            );
            by_window.push((value.round() as u64).min(511));
            in_regions.extend(within);
        }
        let shown = if settings.window > 0 { by_window } else { in_regions.clone() };
        tables.extend((!own.is_empty()).then_some((name, [depths, in_regions, shown])));
    }
    let total =
        [0, 1, 2].map(|table| tables.iter().flat_map(|(_, own)| &own[table]).copied().collect());
    for (name, [depths, in_regions, shown]) in tables.into_iter().chain([("total", total)]) {
        add(
            "mosdepth.summary.txt",
            &(summary(name, &depths) + &summary(&format!("{name}_region"), &in_regions)),
        );
        add("mosdepth.global.dist.txt", &distribution(name, &depths));
        add("mosdepth.region.dist.txt", &distribution(name, &shown));
    }
    files
}
