//! Seeded random templates, and their SAM text.

use rand_mt::Mt64;

pub const REFERENCES: [&str; 3] = ["chr1", "chr2", "chrM"];
pub const REFERENCE_LENGTH: usize = 5000;
/// ID, library and sample. Records also use `stray`, which the header lacks.
pub const READ_GROUPS: [(&str, Option<&str>, &str); 4] = [
    ("lane2", Some("libA"), "ann"),
    ("lane1", Some("libA"), "ann"),
    ("lane3", Some("libB"), "bob"),
    ("lane4", None, "bob"),
];

#[derive(Clone, Debug)]
pub struct Record {
    pub name: String,
    pub flag: u16,
    /// -1 for none.
    pub reference: i32,
    /// From 1; 0 for none.
    pub position: i32,
    pub mapq: u8,
    pub cigar: Vec<(u32, char)>,
    pub mate_reference: i32,
    pub mate_position: i32,
    pub template_length: i32,
    pub bases: usize,
    pub read_group: Option<String>,
}

impl Record {
    /// On chr1, with its mate beside it.
    pub fn with_flag(flag: u16) -> Self {
        Self {
            name: "read".into(),
            flag,
            reference: 0,
            position: 100,
            mapq: 30,
            cigar: vec![(40, 'M')],
            mate_reference: 0,
            mate_position: 200,
            template_length: 0,
            bases: 40,
            read_group: None,
        }
    }

    pub fn has(&self, bits: u16) -> bool {
        self.flag & bits != 0
    }

    pub fn to_sam(&self) -> String {
        let or_star = |text: String| if text.is_empty() { "*".into() } else { text };
        let fields = [
            self.name.clone(),
            self.flag.to_string(),
            reference_name(self.reference).into(),
            self.position.to_string(),
            self.mapq.to_string(),
            or_star(
                self.cigar
                    .iter()
                    .map(|(length, operation)| format!("{length}{operation}"))
                    .collect(),
            ),
            if self.mate_reference == self.reference && self.reference >= 0 {
                "="
            } else {
                reference_name(self.mate_reference)
            }
            .into(),
            self.mate_position.to_string(),
            self.template_length.to_string(),
            or_star("ACGT".chars().cycle().take(self.bases).collect()),
            // Colons, as in NovaSeq's qualities, must not be taken for a tag's.
            or_star("FF:F:".chars().cycle().take(self.bases).collect()),
        ];
        let read_group =
            self.read_group.as_ref().map_or(String::new(), |name| format!("\tRG:Z:{name}"));
        format!("{}\tXA:Z:RG:Z:decoy\tXB:B:s,1,2{read_group}\tXI:i:7\n", fields.join("\t"))
    }
}

pub fn reference_name(id: i32) -> &'static str {
    usize::try_from(id).map_or("*", |id| REFERENCES[id])
}

pub fn header() -> String {
    let references = REFERENCES.map(|name| format!("@SQ\tSN:{name}\tLN:{REFERENCE_LENGTH}\n"));
    let read_groups = READ_GROUPS.map(|(id, library, sample)| {
        format!(
            "@RG\tID:{id}\tSM:{sample}{}\n",
            library.map_or(String::new(), |name| format!("\tLB:{name}"))
        )
    });
    format!("@HD\tVN:1.6\n{}{}", references.concat(), read_groups.concat())
}

pub fn fasta() -> String {
    REFERENCES.map(|name| format!(">{name}\n{}\n", "ACGT".repeat(REFERENCE_LENGTH / 4))).concat()
}

pub fn sam_lines(records: &[Record]) -> String {
    records.iter().map(Record::to_sam).collect()
}

pub fn sam(records: &[Record]) -> String {
    header() + &sam_lines(records)
}

pub fn by_position(mut records: Vec<Record>) -> Vec<Record> {
    records.sort_by_key(|record| (record.reference as u32, record.position));
    records
}

pub struct Dice(Mt64);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Mt64::new(seed))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.0.next_u64() % bound as u64) as usize
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    fn bit(&mut self, bit: u16, percent: usize) -> u16 {
        if self.below(100) < percent { bit } else { 0 }
    }
}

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
