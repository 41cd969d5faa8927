//! `stats` on generated files: reads of a megabase, and references of human size or in many pieces.

use std::{
    fs::File,
    io::{BufWriter, Write},
    ops::Range,
    time::Instant,
};

use rand_mt::Mt64;

use crate::{print_header, race::shell, resources::peak_megabytes, stats};

/// Those of sorted/wgs.bam.
pub const USUAL_READS: u64 = 1_330_000;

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

pub fn write_lines(path: &str, lines: impl Iterator<Item = String>) {
    let mut file = BufWriter::new(File::create(path).unwrap());
    lines.for_each(|line| writeln!(file, "{line}").unwrap());
    file.flush().unwrap();
}

fn print_row(label: &str, options: &str, file: &str) {
    let start = Instant::now();
    let megabytes = peak_megabytes("", &format!(r#"stats {options} "$file""#), file);
    println!("| {label} | {megabytes:.0} | {:.1} |", start.elapsed().as_secs_f64());
}

pub fn megabase_reads() {
    let (mut random, cigar) = (Mt64::new(1), "98M2I1D".repeat(10_000));
    HUMAN.write_sam((0..200).map(|read| {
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

/// A generated reference of equally long sequences.
pub struct Genome {
    pub sequences: u64,
    pub sequence_bases: u64,
}

pub const HUMAN: Genome = Genome { sequences: 25, sequence_bases: 120_000_000 };
const DRAFT: Genome = Genome { sequences: 200_000, sequence_bases: 1000 };

impl Genome {
    fn write_fasta(&self) {
        const LINE_BASES: u64 = 50;
        let starts = (0..self.sequences * self.sequence_bases).step_by(LINE_BASES as usize);
        let lines = starts.flat_map(|start| {
            let name = (start % self.sequence_bases == 0)
                .then(|| format!(">{}", start / self.sequence_bases));
            name.into_iter().chain([bases(start..start + LINE_BASES)])
        });
        write_lines("extreme.fa", lines);
    }

    pub fn write_sam(&self, records: impl Iterator<Item = String>) {
        let header =
            (0..self.sequences).map(|name| format!("@SQ\tSN:{name}\tLN:{}", self.sequence_bases));
        write_lines("extreme.sam", header.chain(records));
    }

    /// Writes reads that are evenly spread over the genome, as extreme.sam and extreme.cram.
    fn write_reads(&self, reads: u64, is_sorted: bool) {
        const READ_BASES: u64 = 100;
        let mut random = Mt64::new(2);
        let scores = qualities(&mut random, READ_BASES as usize, 40);
        self.write_sam((0..reads).map(|read| {
            let place = if is_sorted { read } else { random.next_u64() % reads };
            let start =
                place * (self.sequences * self.sequence_bases / reads) / READ_BASES * READ_BASES;
            let (sequence, position) =
                (start / self.sequence_bases, start % self.sequence_bases + 1);
            let bases = bases(start..start + READ_BASES);
            format!(
                "{read}\t0\t{sequence}\t{position}\t60\t{READ_BASES}M\t*\t0\t0\t{bases}\t{scores}"
            )
        }));
        shell(r#""$samtools" view -@ 2 -C -T extreme.fa -o "$file" extreme.sam"#, "extreme.cram");
    }
}

pub fn human_reference() {
    HUMAN.write_fasta();
    print_header("CRAM on 3 Gb, two threads | MB | seconds");
    for (order, is_sorted) in [("sorted", true), ("in name order", false)] {
        for reads in [USUAL_READS, 10 * USUAL_READS] {
            HUMAN.write_reads(reads, is_sorted);
            print_row(
                &format!("{reads} reads, {order}"),
                "-@ 1 --reference extreme.fa",
                "extreme.cram",
            );
        }
    }
    shell("rm extreme.*", "");
}

/// References in which it is costly to find a stretch: bgzipped ones, and ones of many sequences.
pub fn awkward_references() {
    const PREPARE: &str = r#""$samtools" view -1 -o extreme.bam extreme.sam
        bgzip -@ 2 -l 1 -k extreme.fa; "$samtools" faidx extreme.fa.gz"#;
    print_header(stats::SPEED_COLUMNS);
    for (name, genome, reads) in [("200,000 contigs", DRAFT, 400_000), ("3 Gb", HUMAN, USUAL_READS)]
    {
        genome.write_fasta();
        genome.write_reads(reads, true);
        shell(PREPARE, "");
        for (case, file, options) in [
            ("bgzipped, BAM with `-r`", "extreme.bam", "-r extreme.fa.gz"),
            ("bgzipped, CRAM", "extreme.cram", "--reference extreme.fa.gz"),
            ("plain, CRAM", "extreme.cram", "--reference extreme.fa"),
        ] {
            stats::print_speed(&format!("{name}, {case}"), file, options, 3);
        }
        shell("rm extreme.*", "");
    }
}
