//! Records, their header and their SAM text.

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

    /// The last position that the record covers, counted from 1.
    pub fn last_position(&self) -> i32 {
        let aligned = self.cigar.iter().filter(|it| "MDN=X".contains(it.1) && !self.has(0x4));
        self.position + aligned.map(|it| it.0 as i32).sum::<i32>().max(1) - 1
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
