//! A compact list of regions, since a BED file may have millions.

use std::{fmt, ops::Range};

use crate::{
    error::Result,
    name,
    records::{
        Selection,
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
}

pub(crate) struct Region {
    /// The positions, counted from 0.
    pub(crate) range: Range<i64>,
    sequence: u32,
    label: u32,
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

    /// Returns the ranges of `selection`, whose references have these `names`. If `targets` are given,
    /// which must have been [merged](Self::merged), only the positions on the targets are kept.
    pub(crate) fn of_selection(
        selection: &Selection,
        names: &PackedList,
        targets: Option<&Self>,
    ) -> Result<Self> {
        let mut regions = Self::default();
        for (id, range) in selection.placed_ranges() {
            let name = names.get(id);
            match targets {
                Some(targets) => targets
                    .within(name, range)
                    .try_for_each(|part| regions.push(name, part, b""))?,
                None => regions.push(name, range, b"")?,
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
