//! The lines of a file of regions, stored compactly since there may be millions.

use std::{fmt, io, ops::Range};

use foldhash::HashMap;
use md5::{Digest, Md5};

use crate::{
    error::{Error, Result, Warning},
    name::{self, Name},
    records::{
        Header,
        interning::{Interner, PackedList},
    },
    regions::ENDLESS,
};

/// Regions, grouped by sequence and sorted by start. Those with the same start keep their order,
/// and overlapping and repeated ones are all kept.
#[derive(Default)]
pub(crate) struct BedFile {
    /// The names of the sequences, in the order of their first regions in the file.
    pub(crate) sequences: Interner,
    list: Vec<Region>,
    labels: PackedList,
    /// The name and the length of each sequence in the header of an interval list.
    pub(super) declared_lengths: Vec<(Name, u64)>,
    /// The first cell and the number of each line above the first region that has a mark such as `NA`
    /// in place of a position. Only a header can tell whether such a line is a title or a region.
    pub(super) rows_without_positions: Vec<(Name, usize)>,
}

#[derive(Clone)]
pub(crate) struct Region {
    /// The positions, counted from 0.
    pub(crate) range: Range<i64>,
    sequence: u32,
    label: u32,
}

impl Region {
    /// Returns the region's end on a sequence of this `length`. A list of GATK's may leave the end open.
    pub(crate) fn end_on(&self, length: i64) -> i64 {
        if self.range.end == ENDLESS { length.max(self.range.start) } else { self.range.end }
    }
}

impl BedFile {
    pub(crate) fn push(&mut self, sequence: &[u8], range: Range<i64>, label: &[u8]) -> Result<()> {
        let escaped = name::escape_verbatim(label);
        let (sequence, label) = (self.sequences.intern(sequence)?, self.labels.push(&escaped)?);
        self.list.push(Region { range, sequence, label });
        Ok(())
    }

    pub(crate) fn sort(&mut self) {
        // The labels are numbered in the order of the file.
        self.list.sort_unstable_by_key(|it| (it.sequence, it.range.start, it.label));
        self.list.shrink_to_fit();
    }

    /// Compares the file with `header`. Fails if a row that was skipped as a title starts with the name of
    /// a reference. Returns a warning if the file declares another length for a reference.
    pub(crate) fn check_against(&self, header: &Header) -> Result<Option<Warning>> {
        if self.rows_without_positions.is_empty() && self.declared_lengths.is_empty() {
            return Ok(None);
        }
        let ids = header.references_by_name();
        let mut rows = self.rows_without_positions.iter();
        if let Some((name, line)) = rows.find(|(name, _)| ids.contains_key(name.as_bytes())) {
            let name = Name::excerpt(name.as_bytes());
            let cause =
                format!("line {line} of the file of regions is on {name}, but has no positions");
            return Err(Error::from(io::Error::new(io::ErrorKind::InvalidInput, cause)));
        }
        Ok(self.declared_lengths.iter().find_map(|&(ref name, in_list)| {
            let in_header = header.reference_lengths[*ids.get(name.as_bytes())? as usize];
            let name = name.as_bytes().into();
            (in_list != in_header).then_some(Warning::ListLengthDiffers {
                name,
                in_list,
                in_header,
            })
        }))
    }

    /// Returns the place in `names` of each of the file's sequences, or `None` for one that is not there.
    pub(crate) fn find_sequences_in(&self, names: &PackedList) -> Vec<Option<u32>> {
        let mut ids = vec![None; self.sequences.list().len()];
        for id in 0..names.len() as u32 {
            self.sequences
                .find(names.get(id))
                .inspect(|&it| _ = ids[it as usize].get_or_insert(id));
        }
        ids
    }

    /// Returns a warning if the file has regions on sequences that are not among `names`.
    pub(crate) fn unknown_sequences(&self, names: &PackedList) -> Option<Warning> {
        let ids = self.find_sequences_in(names);
        let first = self.sequences.list().get(ids.iter().position(Option::is_none)? as u32);
        let other_style =
            first.strip_prefix(b"chr").map_or_else(|| [b"chr", first].concat(), Vec::from);
        Some(Warning::UnknownSequences {
            first: first.into(),
            count: ids.iter().filter(|id| id.is_none()).count() as u64,
            differs_by_chr: (0..names.len() as u32).any(|id| names.get(id) == other_style),
        })
    }

    /// Returns the ID of each of the file's sequences in `ids`. A sequence that `ids` lacks gets `None`.
    pub(crate) fn find_sequences(&self, ids: &HashMap<&[u8], u32>) -> Vec<Option<u32>> {
        let names = self.sequences.list();
        (0..names.len() as u32).map(|sequence| ids.get(names.get(sequence)).copied()).collect()
    }

    /// Returns each region with the ID that `ids` has for its sequence, leaving out those that have none.
    pub(crate) fn resolved(&self, ids: &[Option<u32>]) -> impl Iterator<Item = (i32, &Region)> {
        self.list.iter().filter_map(|region| Some((ids[region.sequence as usize]? as i32, region)))
    }

    /// Returns an MD5 of the regions' sequences and positions. It does not depend on how the file was saved.
    pub(crate) fn md5(&self) -> String {
        let mut digest = Md5::new();
        for (name, Region { range, .. }) in self.iter() {
            [name, b"\t", &range.start.to_le_bytes(), &range.end.to_le_bytes()]
                .iter()
                .for_each(|it| digest.update(it));
        }
        digest.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// Returns each region with the name of its sequence.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&[u8], &Region)> {
        self.list.iter().map(|region| (self.sequences.list().get(region.sequence), region))
    }

    /// Returns the regions on the sequence that is called `name`.
    pub(crate) fn on(&self, name: &[u8]) -> &[Region] {
        let Some(sequence) = self.sequences.find(name) else { return &[] };
        let [start, end] =
            [sequence, sequence + 1].map(|id| self.list.partition_point(|it| it.sequence < id));
        &self.list[start..end]
    }

    /// Returns the label of `region`, escaped for output. It is empty if the region has none.
    pub(crate) fn label(&self, region: &Region) -> &[u8] {
        self.labels.get(region.label)
    }
}

impl fmt::Debug for BedFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} regions", self.list.len())
    }
}
