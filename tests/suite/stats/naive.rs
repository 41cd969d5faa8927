//! The counts of stats, taken one base at a time, and the check of a report against them.

use std::collections::BTreeMap;

use super::{reads::Read, rows, summary_number};

/// Counts by their table, row and column.
#[derive(Default)]
pub struct Naive {
    cells: BTreeMap<(&'static str, usize, usize), u64>,
    summary: BTreeMap<&'static str, u64>,
    checksums: [u32; 3],
    /// The depth at each reference and position.
    depths: BTreeMap<(i32, usize), usize>,
}

fn crc32(bytes: &[u8]) -> u32 {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum()
}

/// The column of a base: A, C, G, T, N or another.
fn column_of(base: u8) -> usize {
    b"ACGTN".iter().position(|&it| it == base).unwrap_or(5)
}

/// 0 for a first fragment, 1 for a last one.
fn fragment_of(read: &Read) -> Option<usize> {
    match read.core.flag & 0xc1 {
        flag if flag & 1 == 0 || flag == 0x41 => Some(0),
        0x81 => Some(1),
        _ => None,
    }
}

fn length_with_hard_clips(read: &Read) -> usize {
    let clips = read.core.cigar.iter().filter(|(_, kind)| *kind == 'H');
    read.core.bases + clips.map(|&(length, _)| length as usize).sum::<usize>()
}

impl Naive {
    /// Mismatches are counted only with a `reference`, and the reads must then be sorted.
    pub fn of(reads: &[Read], reference: Option<&[Vec<u8>]>) -> Self {
        let mut naive = Self::default();
        for read in reads {
            let core = &read.core;
            let parts = [core.name.as_bytes(), &read.packed_bases(), &read.stored_qualities()];
            for (sum, part) in naive.checksums.iter_mut().zip(parts) {
                *sum = sum.wrapping_add(crc32(part));
            }
            naive.add("non-primary alignments", core.has(0x100).into());
            naive.add("supplementary alignments", (core.flag & 0x900 == 0x800).into());
            if core.has(0x100) || core.bases == 0 {
                continue;
            }
            naive.add("reads duplicated", core.has(0x400).into());
            naive.add("bases duplicated", u64::from(core.has(0x400)) * core.bases as u64);
            if !core.has(0x800) {
                naive.count_primary(read);
            }
            if !core.has(0x4) {
                naive.count_alignment(read, reference.map(|it| &it[core.reference as usize][..]));
            }
        }
        for depth in naive.depths.clone().into_values() {
            naive.count("COV", depth, 0);
        }
        naive
    }

    fn add(&mut self, label: &'static str, count: u64) {
        *self.summary.entry(label).or_default() += count;
    }

    fn count(&mut self, table: &'static str, row: usize, column: usize) {
        *self.cells.entry((table, row, column)).or_default() += 1;
    }

    fn count_primary(&mut self, read: &Read) {
        let (core, bases) = (&read.core, read.core.bases);
        let (is_mapped, both_mapped) = (!core.has(0x4), core.flag & 0xd == 1);
        for (label, holds) in [
            ("sequences", true),
            ("1st fragments", fragment_of(read) == Some(0)),
            ("last fragments", fragment_of(read) == Some(1)),
            ("reads mapped", is_mapped),
            ("reads unmapped", !is_mapped),
            ("reads mapped and paired", both_mapped),
            ("reads properly paired", both_mapped && core.has(0x2)),
            ("reads paired", core.has(0x1)),
            ("reads MQ0", is_mapped && core.mapq == 0),
            ("reads QC failed", core.has(0x200)),
        ] {
            self.add(label, holds.into());
        }
        self.add("total length", bases as u64);
        self.add("bases mapped", u64::from(is_mapped) * bases as u64);
        self.count("RL", length_with_hard_clips(read), 0);
        if !core.has(0x604) {
            self.count("MAPQ", core.mapq.into(), 0);
        }
        let size = core.template_length.unsigned_abs().min(8000) as usize;
        if both_mapped && (size > 0 || core.reference == core.mate_reference) {
            let towards_mate =
                (core.mate_position - core.position) * if core.has(0x10) { -1 } else { 1 };
            let is_same_strand = core.has(0x10) == core.has(0x20);
            self.count("IS", size, if is_same_strand { 2 } else { (towards_mate < 0).into() });
        }
        if let Some(fragment) = fragment_of(read) {
            self.count_cycles(read, fragment);
        }
    }

    fn count_cycles(&mut self, read: &Read, fragment: usize) {
        let (bases, is_reversed) = (read.core.bases, read.core.has(0x10));
        self.count(["FRL", "LRL"][fragment], length_with_hard_clips(read), 0);
        for (place, (&base, quality)) in
            read.sequence.iter().zip(read.stored_qualities()).enumerate()
        {
            let (cycle, column) =
                (if is_reversed { bases - place } else { place + 1 }, column_of(base));
            self.count(["FFQ", "LFQ"][fragment], cycle, quality.into());
            self.count("GCC", cycle, column);
            self.count(["FBC", "LBC"][fragment], cycle, column);
            self.count(["FTC", "LTC"][fragment], 0, column);
            if column < 4 {
                self.count("GCT", cycle, if is_reversed { 3 - column } else { column });
            }
        }
        let gc = read.sequence.iter().filter(|base| b"GC".contains(base)).count();
        for step in gc * 199 / bases..((gc + 1) * 199 / bases).min(199) {
            self.count(["GCF", "GCL"][fragment], step, 0);
        }
        for [letters, qualities] in read.barcode.iter().filter(|_| fragment == 0) {
            for (place, (letter, quality)) in letters.bytes().zip(qualities.bytes()).enumerate() {
                if place != 4 {
                    self.count(["BCC1", "BCC2"][place / 5], place % 5 + 1, column_of(letter));
                    self.count(
                        ["QTQ1", "QTQ2"][place / 5],
                        place % 5 + 1,
                        usize::from(quality) - 33,
                    );
                }
            }
        }
    }

    fn count_alignment(&mut self, read: &Read, reference: Option<&[u8]>) {
        let (core, qualities) = (&read.core, read.stored_qualities());
        self.add("mismatches", read.edits.unwrap_or(0).into());
        // As in samtools, the position that is compared does not step over an intron.
        let (mut place, mut position, mut skipped, mut clipped) =
            (0, core.position as usize - 1, 0, 0);
        for (length, kind) in core.cigar.iter().map(|&(length, kind)| (length as usize, kind)) {
            let own = if kind == 'I' { length } else { 0 };
            let before = if core.has(0x10) { core.bases - place - own } else { place };
            if kind == 'I' || kind == 'D' && before > 0 {
                let is_deletion = usize::from(kind == 'D');
                self.count("ID", length, is_deletion);
                if let Some(fragment) = fragment_of(read) {
                    self.count("IC", before + 1 - is_deletion, 2 * is_deletion + fragment);
                }
            }
            for offset in (0..length).filter(|_| "M=X".contains(kind)) {
                *self.depths.entry((core.reference, position + offset)).or_default() += 1;
                let Some(reference) = reference else { continue };
                let expected =
                    reference.get(position + offset - skipped).map(u8::to_ascii_uppercase);
                let (base, from_start) = (read.sequence[place + offset], clipped + place + offset);
                let cycle = if core.has(0x10) {
                    length_with_hard_clips(read) - from_start
                } else {
                    from_start + 1
                };
                if base == b'N' {
                    self.count("MPC", cycle, 0);
                } else if base != b'=' && expected.is_some_and(|it| it != b'N' && it != base) {
                    self.count("MPC", cycle, qualities[place + offset].wrapping_add(1).into());
                }
            }
            let length_if = |kinds: &str| if kinds.contains(kind) { length } else { 0 };
            self.add("bases mapped (cigar)", length_if("MI=X") as u64);
            (place, position) = (place + length_if("MIS=X"), position + length_if("MDN=X"));
            (skipped, clipped) = (skipped + length_if("N"), clipped + length_if("H"));
        }
    }

    fn get(&self, table: &'static str, row: usize, column: usize) -> u64 {
        self.cells.get(&(table, row, column)).copied().unwrap_or(0)
    }

    /// The counts of `table` that are not 0, by row and column.
    fn table(&self, table: &'static str) -> BTreeMap<(usize, usize), u64> {
        let cells = self.cells.range((table, 0, 0)..(table, usize::MAX, 0));
        cells.map(|(&(_, row, column), &count)| ((row, column), count)).collect()
    }

    /// `report` must have been made with `-m 1`, so that it has every insert size.
    #[track_caller]
    pub fn check(&self, report: &str, is_sorted: bool) {
        let [names, bases, qualities] = self.checksums;
        assert_eq!(rows(report, "CHK"), [format!("{names:08x} {bases:08x} {qualities:08x}")]);
        for (label, count) in &self.summary {
            assert_eq!(summary_number(report, label), count.to_string(), "{label}");
        }
        for key in ["FFQ", "LFQ", "MPC", "QTQ1", "QTQ2", "RL", "FRL", "LRL", "MAPQ", "ID", "IC"] {
            assert_eq!(counts_in(report, key, 0, 1), self.table(key), "{key}");
        }
        let depths = if is_sorted { self.table("COV") } else { BTreeMap::new() };
        assert_eq!(counts_in(report, "COV", 1, 2), depths);
        let mut pairs = self.table("IS");
        pairs.retain(|_, reads| {
            *reads /= 2;
            *reads > 0
        });
        assert_eq!(counts_in(report, "IS", 0, 2), pairs);
        for key in ["FTC", "LTC"] {
            let counts = [0, 1, 2, 3, 4].map(|column| self.get(key, 0, column).to_string());
            assert_eq!(rows(report, key), [counts.join(" ")], "{key}");
        }
        for (key, columns) in
            [("GCC", 6), ("GCT", 4), ("FBC", 6), ("LBC", 6), ("BCC1", 5), ("BCC2", 5)]
        {
            assert_eq!(rows(report, key), self.shares(key, columns), "{key}");
        }
        for key in ["GCF", "GCL"] {
            assert_eq!(rows(report, key), self.gc_runs(key), "{key}");
        }
    }

    fn shares(&self, table: &'static str, columns: usize) -> Vec<String> {
        let last = self.table(table).last_key_value().map_or(0, |(&(row, _), _)| row);
        let line = |row: usize| {
            let whole: u64 = (0..4).map(|column| self.get(table, row, column)).sum();
            let share =
                |it| format!(" {:.2}", 100.0 * self.get(table, row, it) as f64 / whole as f64);
            (whole > 0).then(|| row.to_string() + &String::from_iter((0..columns).map(share)))
        };
        (1..=last).filter_map(line).collect()
    }

    fn gc_runs(&self, table: &'static str) -> Vec<String> {
        let (mut lines, mut start) = (Vec::new(), 0);
        for step in 0..200 {
            if self.get(table, step, 0) != self.get(table, start, 0) {
                let middle = (start + step) as f64 * 50.0 / 199.0;
                lines.push(format!("{middle:.2} {}", self.get(table, start, 0)));
                start = step;
            }
        }
        lines
    }
}

/// The counts that are not 0 in a section whose lines have their row's number in one cell, and
/// their counts from a later one on.
fn counts_in(
    report: &str,
    key: &str,
    row_cell: usize,
    first_count: usize,
) -> BTreeMap<(usize, usize), u64> {
    let mut counts = BTreeMap::new();
    for line in rows(report, key) {
        let cells = Vec::from_iter(line.split(' '));
        for (column, cell) in cells[first_count..].iter().enumerate().filter(|(_, it)| **it != "0")
        {
            counts.insert((cells[row_cell].parse().unwrap(), column), cell.parse().unwrap());
        }
    }
    counts
}
