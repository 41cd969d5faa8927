//! The memory of `stats` on generated files: reads of a megabase, and a reference of human size.

use std::{
    fs::File,
    io::{BufWriter, Write},
    ops::Range,
    time::Instant,
};

use rand_mt::Mt64;

use crate::{print_header, race::shell, resources::peak_megabytes};

const SEQUENCES: u64 = 25;
const SEQUENCE_BASES: u64 = 120_000_000;
/// Those of sorted/wgs.bam.
const USUAL_READS: u64 = 1_330_000;

/// The bases of all sequences end to end are a function of the position, so none has to be held.
fn bases(positions: Range<u64>) -> String {
    let base = |position: u64| {
        let mixed = position.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        b"ACGT"[((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 62) as usize]
    };
    String::from_utf8(positions.map(base).collect()).unwrap()
}

fn qualities(random: &mut Mt64, count: usize, highest: u64) -> String {
    (0..count).map(|_| char::from(b'!' + (random.next_u64() % (highest + 1)) as u8)).collect()
}

fn write_lines(path: &str, lines: impl Iterator<Item = String>) {
    let mut file = BufWriter::new(File::create(path).unwrap());
    lines.for_each(|line| writeln!(file, "{line}").unwrap());
    file.flush().unwrap();
}

fn write_sam(records: impl Iterator<Item = String>) {
    let header = (0..SEQUENCES).map(|number| format!("@SQ\tSN:{number}\tLN:{SEQUENCE_BASES}"));
    write_lines("extreme.sam", header.chain(records));
}

fn print_row(label: &str, options: &str, file: &str) {
    let start = Instant::now();
    let megabytes = peak_megabytes("", &format!(r#"stats {options} "$file""#), file);
    println!("| {label} | {megabytes:.0} | {:.1} |", start.elapsed().as_secs_f64());
}

pub fn megabase_reads() {
    let (mut random, cigar) = (Mt64::new(1), "98M2I1D".repeat(10_000));
    write_sam((0..200).map(|read| {
        let (flag, position) = (read % 2 * 16, 1 + 1000 * read);
        let (bases, qualities) =
            (bases(read << 20..(read << 20) + 1_000_000), qualities(&mut random, 1_000_000, 93));
        format!("{read}\t{flag}\t0\t{position}\t60\t{cigar}\t*\t0\t0\t{bases}\t{qualities}")
    }));
    shell(r#""$samtools" view -1 -o "$file" extreme.sam"#, "extreme.bam");
    print_header("200 reads of 1 Mb, 94 qualities | MB | seconds");
    for options in ["-@ 1", "-@ 15", "-@ 15 --sections SN"] {
        print_row(&format!("`{options}`"), options, "extreme.bam");
    }
    shell("rm extreme.*", "");
}

pub fn human_reference() {
    const LINE_BASES: u64 = 60;
    const READ_BASES: u64 = 100;
    let lines = (0..SEQUENCES * SEQUENCE_BASES).step_by(LINE_BASES as usize).flat_map(|start| {
        let name = (start % SEQUENCE_BASES == 0).then(|| format!(">{}", start / SEQUENCE_BASES));
        name.into_iter().chain([bases(start..start + LINE_BASES)])
    });
    write_lines("extreme.fa", lines);
    print_header("CRAM on 3 Gb, two threads | MB | seconds");
    for (order, is_sorted) in [("sorted", true), ("in name order", false)] {
        for reads in [USUAL_READS, 10 * USUAL_READS] {
            let mut random = Mt64::new(2);
            let scores = qualities(&mut random, READ_BASES as usize, 40);
            write_sam((0..reads).map(|read| {
                let place = if is_sorted { read } else { random.next_u64() % reads };
                let start = place * (SEQUENCES * SEQUENCE_BASES / reads) / READ_BASES * READ_BASES;
                let (sequence, position) = (start / SEQUENCE_BASES, start % SEQUENCE_BASES + 1);
                let bases = bases(start..start + READ_BASES);
                format!("{read}\t0\t{sequence}\t{position}\t60\t{READ_BASES}M\t*\t0\t0\t{bases}\t{scores}")
            }));
            shell(
                r#""$samtools" view -@ 2 -C -T extreme.fa -o "$file" extreme.sam"#,
                "extreme.cram",
            );
            print_row(
                &format!("{reads} reads, {order}"),
                "-@ 1 --reference extreme.fa",
                "extreme.cram",
            );
        }
    }
    shell("rm extreme.*", "");
}
