//! The table of records by reference, and its sum over several files.

use foldhash::HashMap;

use crate::{
    error::{Error, Result},
    name::Name,
    records::{Header, interning::PackedList},
};

/// Mapped and unmapped records for each reference of the header, in its order.
pub(crate) struct ReferenceTable {
    pub(crate) names: PackedList,
    pub(crate) lengths: Vec<u64>,
    pub(crate) counts: Vec<[u64; 2]>,
    pub(crate) unplaced: [u64; 2],
}

impl ReferenceTable {
    /// The references of `header`, with no records.
    pub(crate) fn new(header: &Header) -> Self {
        let (names, lengths) = (header.reference_names.clone(), header.reference_lengths.clone());
        Self { counts: vec![[0; 2]; names.len()], names, lengths, unplaced: [0; 2] }
    }

    /// Adds this table to `sum`, or starts that with it.
    pub(crate) fn add_to(self, sum: &mut Option<Self>) -> Result<()> {
        match sum {
            Some(sum) => sum.add(&self)?,
            None => *sum = Some(self),
        }
        Ok(())
    }

    /// Matches references by name. Those that only `other` has come last.
    fn add(&mut self, other: &Self) -> Result<()> {
        let add =
            |ours: &mut [u64; 2], theirs: [u64; 2]| *ours = [0, 1].map(|it| ours[it] + theirs[it]);
        add(&mut self.unplaced, other.unplaced);
        for (theirs, ours) in self.positions_of(&other.names).into_iter().enumerate() {
            let (name, length) = (other.names.get(theirs as u32), other.lengths[theirs]);
            let Some(ours) = ours else {
                self.names.push(name)?;
                self.lengths.push(length);
                self.counts.push(other.counts[theirs]);
                continue;
            };
            if self.lengths[ours] != length {
                return Err(Error::unsupported(format!(
                    "reference {} has the lengths {} and {length}, so idxstats cannot be added up",
                    Name::excerpt(name),
                    self.lengths[ours]
                )));
            }
            add(&mut self.counts[ours], other.counts[theirs]);
        }
        Ok(())
    }

    fn positions_of(&self, names: &PackedList) -> Vec<Option<usize>> {
        // This also pairs up the names that a BAM repeats.
        if *names == self.names {
            return (0..names.len()).map(Some).collect();
        }
        let ours = (0..self.names.len()).map(|index| (self.names.get(index as u32), index));
        let ours: HashMap<_, _> = ours.collect();
        (0..names.len() as u32).map(|index| ours.get(names.get(index)).copied()).collect()
    }
}
