//! [`Idxstats`], the public table of records by reference. This file also prints the table and adds
//! up the tables of several inputs.

use std::{
    fmt,
    io::{self, Write},
};

use foldhash::HashMap;

use crate::{
    error::{Error, Result},
    name::{self, Name},
    records::{Header, interning::PackedList},
};

/// The table of `samtools idxstats`, counted from the records. It prints as that table.
///
/// ```
/// let outcome = flagcount::Counter::new().idxstats(true).count_path("testdata/sample.bam")?;
/// let table = outcome.idxstats.expect("it was requested");
/// assert_eq!(table.to_string(), include_str!("../../../testdata/sample.idxstats"));
///
/// let first = table.references().next().unwrap();
/// assert_eq!((first.name, first.length), (&b"chr1"[..], 5000));
/// # Ok::<(), flagcount::Error>(())
/// ```
#[derive(Clone)]
pub struct Idxstats {
    pub(crate) names: PackedList,
    pub(crate) lengths: Vec<u64>,
    /// The mapped and the unmapped records on each reference, in the order of `names` and
    /// `lengths`.
    pub(crate) counts: Vec<[u64; 2]>,
    /// The mapped and the unmapped records that have no reference.
    pub(crate) unplaced: [u64; 2],
}

/// One row of [`Idxstats`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReferenceCounts<'a> {
    /// The reference's name as it stands in the file, and so not always UTF-8.
    pub name: &'a [u8],
    /// The reference's length in the header.
    pub length: u64,
    /// The records on this reference that are mapped.
    pub mapped: u64,
    /// The records that are placed on this reference but not mapped, usually beside their mates.
    pub unmapped: u64,
}

impl fmt::Display for Idxstats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut bytes = Vec::new();
        self.write_text(&mut bytes).map_err(|_| fmt::Error)?;
        f.write_str(&String::from_utf8_lossy(&bytes))
    }
}

impl fmt::Debug for Idxstats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.references()).entry(&self.unplaced()).finish()
    }
}

impl Idxstats {
    /// Returns a table with a row for each reference in `header`, and all counts zero.
    pub(crate) fn new(header: &Header) -> Self {
        let (names, lengths) = (header.reference_names.clone(), header.reference_lengths.clone());
        Self { counts: vec![[0; 2]; names.len()], names, lengths, unplaced: [0; 2] }
    }

    /// Returns a row for each reference of the header, in the header's order.
    pub fn references(&self) -> impl ExactSizeIterator<Item = ReferenceCounts<'_>> {
        self.counts.iter().zip(&self.lengths).enumerate().map(
            |(id, (&[mapped, unmapped], &length))| ReferenceCounts {
                name: self.names.get(id as u32),
                length,
                mapped,
                unmapped,
            },
        )
    }

    /// Returns the last row, `*`, which has the records that are on no reference.
    pub fn unplaced(&self) -> ReferenceCounts<'_> {
        ReferenceCounts {
            name: b"*",
            length: 0,
            mapped: self.unplaced[0],
            unmapped: self.unplaced[1],
        }
    }

    pub(super) fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        for row in self.references().chain([self.unplaced()]) {
            name::write_verbatim(out, row.name)?;
            writeln!(out, "\t{}\t{}\t{}", row.length, row.mapped, row.unmapped)?;
        }
        Ok(())
    }

    /// Adds `other`, matching references by name. References that only `other` has are appended.
    /// Fails if the two tables give a reference different lengths.
    pub(super) fn add_table(&mut self, other: &Self) -> Result<()> {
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

    /// Returns, for each of `names`, the index of this table's reference of that name, if any.
    fn positions_of(&self, names: &PackedList) -> Vec<Option<usize>> {
        // Identical lists are matched by position. Besides being faster, this keeps references
        // apart when a BAM header gives several of them the same name.
        if *names == self.names {
            return (0..names.len()).map(Some).collect();
        }
        let ours = (0..self.names.len()).map(|index| (self.names.get(index as u32), index));
        let ours: HashMap<_, _> = ours.collect();
        (0..names.len() as u32).map(|index| ours.get(names.get(index)).copied()).collect()
    }
}
