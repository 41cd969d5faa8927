//! A compact list of regions, since a BED file may have millions.

use std::{fmt, io, ops::Range};

use md5::{Digest, Md5};

use crate::{
    error::{Error, Result, Warning},
    name::{self, Name},
    records::{
        ENDLESS, Header, Selection,
        interning::{Interner, PackedList},
    },
};

/// Regions, grouped by sequence and sorted by start. Those with the same start keep their order,
/// and overlapping and repeated ones are all kept.
#[derive(Default)]
pub(crate) struct Regions {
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

impl Regions {
    pub(super) fn push(&mut self, sequence: &[u8], range: Range<i64>, label: &[u8]) -> Result<()> {
        let escaped = name::escape_verbatim(label);
        let (sequence, label) = (self.sequences.intern(sequence)?, self.labels.push(&escaped)?);
        self.list.push(Region { range, sequence, label });
        Ok(())
    }

    pub(super) fn sort(&mut self) {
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

    /// Returns a copy in which regions that overlap or touch are joined, so that no position is in two.
    pub(crate) fn merged(&self) -> Result<Self> {
        let mut merged = Self::default();
        for (name, region) in self.iter() {
            let (sequence, range) =
                (merged.sequences.intern(name)?, region.range.start.max(0)..region.range.end);
            match merged.list.last_mut() {
                Some(last) if last.sequence == sequence && range.start <= last.range.end => {
                    last.range.end = last.range.end.max(range.end)
                }
                _ if range.is_empty() => {}
                _ => merged.push(name, range, b"")?,
            }
        }
        Ok(merged)
    }

    /// Returns the ranges of `selection`, which belongs to `header`. If `targets` are given,
    /// which must have been [merged](Self::merged), only the positions on the targets are kept.
    pub(crate) fn of_selection(
        selection: &Selection,
        header: &Header,
        targets: Option<&Self>,
    ) -> Result<Self> {
        let mut regions = Self::default();
        for (id, range) in selection.placed_ranges() {
            let (name, length) =
                (header.reference_names.get(id), header.reference_lengths[id as usize]);
            match targets {
                Some(targets) => targets
                    .within(name, range)
                    .try_for_each(|part| regions.push(name, part, b""))?,
                None => {
                    regions.push(name, range.start.max(0)..range.end.min(length as i64), b"")?
                }
            }
        }
        regions.sort();
        Ok(regions)
    }

    /// Returns the parts of `range` on the sequence `name` that lie on these regions, which must have
    /// been [merged](Self::merged).
    pub(crate) fn within(
        &self,
        name: &[u8],
        range: Range<i64>,
    ) -> impl Iterator<Item = Range<i64>> + use<'_> {
        let all = self.on(name);
        let rest = &all[all.partition_point(|it| it.range.end <= range.start)..];
        let touching = rest.iter().take_while(move |it| it.range.start < range.end);
        touching.map(move |it| it.range.start.max(range.start)..it.range.end.min(range.end))
    }

    /// Returns the number of bases from `position` on in the regions on the sequence `name`, which has
    /// this `length`.
    pub(crate) fn bases_from(&self, name: &[u8], position: i64, length: u64) -> u64 {
        let bases =
            self.on(name).iter().map(|it| it.end_on(length as i64) - it.range.start.max(position));
        bases.fold(0, |sum, bases| sum.saturating_add(bases.max(0) as u64))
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

impl fmt::Debug for Regions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} regions", self.list.len())
    }
}
