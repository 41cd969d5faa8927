//! Seeded random records with all that stats looks at, as SAM and as BAM.

use crate::support::{
    bam::{raw_cigar, raw_with},
    dice::Dice,
    records::{REFERENCE_LENGTH, REFERENCES, Record, header},
};

const BASE_LETTERS: &str = "=ACMGRSVTWYHKDBN";

#[derive(Clone)]
pub struct Read {
    pub core: Record,
    pub sequence: Vec<u8>,
    pub qualities: Option<Vec<u8>>,
    /// The NM tag.
    pub edits: Option<u8>,
    /// The BC and QT tags.
    pub barcode: Option<[String; 2]>,
}

/// The bases of each reference, in both cases and with some N.
pub fn reference_bases() -> [Vec<u8>; 3] {
    let mut dice = Dice::new(7);
    REFERENCES.map(|_| (0..REFERENCE_LENGTH).map(|_| dice.pick(b"AACGTTacgtN")).collect())
}

pub fn fasta(line_bases: usize) -> String {
    let entry = |(name, bases): (&str, Vec<u8>)| {
        let lines = Vec::from_iter(bases.chunks(line_bases).map(String::from_utf8_lossy));
        format!(">{name} a description\n{}\n", lines.join("\n"))
    };
    REFERENCES.into_iter().zip(reference_bases()).map(entry).collect()
}

/// Sorted reads whose CIGARs have up to `operations` operations between their clips.
pub fn reads(seed: u64, count: usize, operations: usize) -> Vec<Read> {
    let mut dice = Dice::new(seed);
    let scale = dice.pick(&[vec![2, 12, 23, 37], Vec::from_iter(0..94)]);
    let mut reads = Vec::from_iter((0..count).map(|it| read(&mut dice, it, operations, &scale)));
    reads.sort_by_key(|read| (read.core.reference, read.core.position));
    reads
}

fn read(dice: &mut Dice, number: usize, operations: usize, scale: &[u8]) -> Read {
    let mut flag = dice.pick(&[0, 0x41, 0x43, 0x43, 0x81, 0x83, 0x83, 0x1, 0xc1]);
    for (bit, percent) in [(0x4, 8), (0x8, 8), (0x10, 50), (0x20, 50), (0x100, 5), (0x200, 9)] {
        flag |= dice.bit(bit, percent);
    }
    let mut core = Record::with_flag(flag | dice.bit(0x400, 9) | dice.bit(0x800, 5));
    (core.name, core.mapq) = (format!("M1:{number}"), dice.pick(&[0, 7, 60, 60, 255]));
    (core.reference, core.position) = (dice.below(3) as i32, 1 + dice.below(4900) as i32);
    core.mate_reference = dice.pick(&[core.reference, core.reference, core.reference, 1]);
    core.mate_position = (core.position + dice.pick(&[-300, 0, 25, 300])).max(1);
    core.template_length = dice.pick(&[-310, -300, 0, 55, 300, 310, 9000]);
    core.read_group = Some(dice.pick(&["lane1", "lane2", "lane3"]).into());
    core.cigar = cigar(dice, operations);
    let on_read = core.cigar.iter().filter(|(_, kind)| "MIS=X".contains(*kind));
    core.bases = on_read.map(|&(length, _)| length as usize).sum();
    if dice.below(30) == 0 {
        core.bases = 0;
    }
    let letters = dice.pick(&["ACGT", "ACGT", "AACGTTN", "GC", BASE_LETTERS]).as_bytes();
    let half = |dice: &mut Dice, from: &[u8]| {
        String::from_iter((0..4).map(|_| char::from(dice.pick(from))))
    };
    Read {
        sequence: (0..core.bases).map(|_| dice.pick(letters)).collect(),
        // One quality of 9 is written as `*`, which means none.
        qualities: (dice.below(25) > 0 && core.bases > 1)
            .then(|| (0..core.bases).map(|_| dice.pick(scale)).collect()),
        edits: dice.pick(&[None, Some(0), Some(3), Some(200)]),
        barcode: (dice.below(3) > 0).then(|| {
            [("ACGTN", '-'), ("#5FF", ' ')].map(|(from, between)| {
                format!("{}{between}{}", half(dice, from.as_bytes()), half(dice, from.as_bytes()))
            })
        }),
        core,
    }
}

fn cigar(dice: &mut Dice, operations: usize) -> Vec<(u32, char)> {
    let clip = |dice: &mut Dice| {
        dice.pick(&[vec![], vec![], vec![(7, 'S')], vec![(4, 'H')], vec![(9, 'H'), (2, 'S')]])
    };
    let mut cigar = clip(dice);
    cigar.push((1 + dice.below(70) as u32, 'M'));
    for _ in 0..dice.below(operations + 1) {
        let kind = dice.pick(&['M', 'M', 'M', '=', 'X', 'I', 'D', 'N', 'P']);
        cigar.push((dice.pick(&[1, 1, 2, 5, 33, 64]), kind));
    }
    cigar.extend(clip(dice).into_iter().rev());
    cigar
}

impl Read {
    pub fn packed_bases(&self) -> Vec<u8> {
        let code = |letter: &u8| BASE_LETTERS.find(char::from(*letter)).unwrap() as u8;
        self.sequence.chunks(2).map(|it| code(&it[0]) << 4 | it.get(1).map_or(0, code)).collect()
    }

    pub fn stored_qualities(&self) -> Vec<u8> {
        self.qualities.clone().unwrap_or(vec![255; self.sequence.len()])
    }

    fn to_sam(&self) -> String {
        let mut fields =
            Vec::from_iter(self.core.to_sam().trim_end().split('\t').map(String::from));
        if !self.sequence.is_empty() {
            fields[9] = String::from_utf8_lossy(&self.sequence).into();
        }
        fields[10] = self.qualities.as_ref().map_or("*".into(), |qualities| {
            qualities.iter().map(|quality| char::from(quality + 33)).collect()
        });
        fields.extend(self.edits.map(|edits| format!("NM:i:{edits}")));
        fields.extend(self.barcode.iter().map(|[own, qt]| format!("BC:Z:{own}\tQT:Z:{qt}")));
        fields.join("\t") + "\n"
    }

    pub fn to_bam(&self) -> Vec<u8> {
        let core = &self.core;
        let barcode = self.barcode.as_ref().map(|[own, qt]| format!("QTZ{qt}\0BCZ{own}\0"));
        let body = [
            &core.reference.to_le_bytes()[..],
            &(core.position - 1).to_le_bytes(),
            &[core.name.len() as u8 + 1, core.mapq, 0, 0],
            &(core.cigar.len() as u16).to_le_bytes(),
            &core.flag.to_le_bytes(),
            &(core.bases as u32).to_le_bytes(),
            &core.mate_reference.to_le_bytes(),
            &(core.mate_position - 1).to_le_bytes(),
            &core.template_length.to_le_bytes(),
            format!("{}\0", core.name).as_bytes(),
            &raw_cigar(&core.cigar),
            &self.packed_bases(),
            &self.stored_qualities(),
            b"XAZNMCdecoy\0XBBs\x02\0\0\0\x01\0\x02\0",
            barcode.unwrap_or_default().as_bytes(),
            &self.edits.map_or(vec![], |edits| vec![b'N', b'M', b'C', edits]),
            core.read_group.as_ref().map_or(String::new(), |it| format!("RGZ{it}\0")).as_bytes(),
        ]
        .concat();
        [&(body.len() as u32).to_le_bytes()[..], &body].concat()
    }
}

pub fn sam(reads: &[Read]) -> String {
    header() + &String::from_iter(reads.iter().map(Read::to_sam))
}

pub fn raw_bam(reads: &[Read]) -> Vec<u8> {
    raw_with(&Vec::from_iter(reads.iter().flat_map(Read::to_bam)))
}
