//! Seeded random templates.

use super::{dice::Dice, records::Record};

/// Templates of one, two or three reads, in name order.
pub fn templates(seed: u64, count: usize) -> Vec<Record> {
    let mut dice = Dice::new(seed);
    (0..count).flat_map(|number| template(&mut dice, number)).collect()
}

fn template(dice: &mut Dice, number: usize) -> Vec<Record> {
    let read_group = dice.pick(&[
        Some("lane1"),
        Some("lane1"),
        Some("lane2"),
        Some("lane3"),
        Some("lane4"),
        Some("stray"),
        None,
    ]);
    let shared = dice.bit(0x200, 20) | dice.bit(0x400, 15);
    let home = dice.below(3) as i32;
    let read = |dice: &mut Dice| {
        let mut read = Record::with_flag(shared | dice.bit(0x10, 50) | dice.bit(0x4, 12));
        (read.name, read.read_group) = (format!("M1:7:{number}"), read_group.map(String::from));
        read.reference = if dice.below(5) == 0 { dice.below(3) as i32 } else { home };
        (read.position, read.mapq) =
            (1 + dice.below(4000) as i32, dice.pick(&[0, 4, 5, 30, 60, 60, 255]));
        read.cigar =
            dice.pick(&[vec![(40, 'M')], vec![(5, 'S'), (20, 'M'), (8, 'D'), (3, 'I'), (12, 'M')]]);
        (read.mate_reference, read.mate_position) = (-1, 0);
        if read.has(0x4) {
            (read.mapq, read.cigar) = (0, Vec::new());
            if dice.below(2) == 0 {
                (read.reference, read.position) = (-1, 0);
            }
        }
        read
    };
    let mut reads: Vec<_> = (0..dice.pick(&[1, 2, 2, 2, 2, 2, 3])).map(|_| read(dice)).collect();
    if reads.len() > 1 {
        pair_up(&mut reads, dice.bit(0x2, 70));
    }
    if !reads[0].has(0x4) && dice.below(5) == 0 {
        reads.push(Record {
            flag: reads[0].flag | dice.pick(&[0x100, 0x800, 0x900]),
            ..reads[0].clone()
        });
    }
    reads
}

/// Each read's mate is the next, and the last's is the first. TLEN is as CRAM would derive it,
/// so that writers link the reads and do not store the mate facts.
fn pair_up(reads: &mut [Record], proper: u16) {
    let leftmost = reads.iter().map(|read| read.position).min().unwrap();
    let span = reads.iter().map(|read| read.position + 40).max().unwrap() - leftmost;
    let is_together =
        reads.iter().all(|read| read.reference == reads[0].reference && !read.has(0x4));
    for index in 0..reads.len() {
        let mate = reads[(index + 1) % reads.len()].clone();
        let order =
            if index + 1 < reads.len() { 0x40 } else { 0 } | if index > 0 { 0x80 } else { 0 };
        let read = &mut reads[index];
        read.flag |= 0x1 | proper | order | (mate.flag & 0x14) << 1;
        (read.mate_reference, read.mate_position) = (mate.reference, mate.position);
        if is_together {
            read.template_length = if read.position == leftmost { span } else { -span };
        }
    }
}
