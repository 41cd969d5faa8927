//! The [`Sink`] for idxstats, which counts the records on each reference, whether or not they are
//! sorted.
//!
//! While the input is being read, a reference is identified by its [`GroupCode`], a small number
//! that the format gives with each record. The codes are matched with the header at the end. See
//! [`Sink`] for how worker threads fork a sink, and how their results (shares) are merged.

use std::mem;

use foldhash::HashMap;

use super::Idxstats;
use crate::{
    error::{Error, Result, Warning},
    records::{
        BatchSlice, GroupCode, GroupField, GroupKey, Header, Sink, Wanted, flag,
        interning::Interner,
    },
};

/// The number of slots in the cache of recent references. It is enough for the chromosomes of most
/// genomes together with their alternative contigs.
const RECENT_REFERENCES: usize = 4096;

/// The number of mapped records, then the number of unmapped records.
type Counts = [u64; 2];

#[derive(Default)]
pub(crate) struct ReferenceSink {
    /// A direct-mapped cache in front of `counted`, so that unsorted input does not need a hash
    /// lookup for every record. A slot's counts move to `counted` when it is evicted.
    recent: Vec<(GroupCode, Counts)>,
    /// The counts under the current header, apart from those that are still in `recent`.
    counted: HashMap<GroupCode, Counts>,
    /// The reference names in the records of a SAM file that has no `@SQ` lines. They get no row,
    /// but without a code of their own those records would be counted as having no reference, and
    /// the file could not be refused.
    undeclared: Interner,
    /// The sum over all the headers whose records have ended. An input has several headers if it
    /// consists of CRAM files that were joined.
    table: Option<Idxstats>,
}

impl ReferenceSink {
    /// Returns the table, or `None` if [`Sink::end`] has not been called.
    pub(crate) fn into_table(self) -> Option<Idxstats> {
        self.table
    }

    /// Adds `more` to the counts of `reference` in `counted`. Zero counts, such as those of an
    /// unused cache slot, create no entry.
    fn add(&mut self, reference: GroupCode, more: Counts) {
        if more != [0; 2] {
            let counts = self.counted.entry(reference).or_default();
            *counts = [counts[0] + more[0], counts[1] + more[1]];
        }
    }

    /// Returns the cached counts of `reference`, first evicting any other reference from its slot.
    #[inline(always)]
    fn recent(&mut self, reference: GroupCode) -> &mut Counts {
        // The codes of the header's references are all even, so halving them uses every slot.
        let slot = reference.0 as usize / 2 % RECENT_REFERENCES;
        if self.recent.get(slot).is_none_or(|&(held, _)| held != reference) {
            self.recent.resize(self.recent.len().max(slot + 1), (GroupCode::NONE, [0; 2]));
            let (held, counts) = mem::replace(&mut self.recent[slot], (reference, [0; 2]));
            self.add(held, counts);
        }
        &mut self.recent[slot].1
    }
}

impl Sink for ReferenceSink {
    type Share = HashMap<GroupCode, Counts>;

    fn add_wanted(&self, wanted: &mut Wanted) {
        wanted.group_by(GroupField::Reference);
        wanted.reference_lengths = true;
    }

    fn fork(&self) -> Self {
        Self::default()
    }

    fn group_names(&mut self) -> Option<&mut Interner> {
        Some(&mut self.undeclared)
    }

    fn batch(&mut self, BatchSlice { flags, groups, .. }: BatchSlice) {
        let is_unmapped = |&word: &u16| word & flag::UNMAP != 0;
        // In a sorted file, most batches lie on a single reference and need only one lookup.
        if groups.iter().fold(0, |bits, group| bits | (group.0 ^ groups[0].0)) == 0 {
            let unmapped: u32 = flags.iter().map(|word| u32::from(is_unmapped(word))).sum();
            let (unmapped, counts) = (u64::from(unmapped), self.recent(groups[0]));
            *counts = [counts[0] + flags.len() as u64 - unmapped, counts[1] + unmapped];
            return;
        }
        for (&reference, word) in groups.iter().zip(flags) {
            self.recent(reference)[usize::from(is_unmapped(word))] += 1;
        }
    }

    fn take_share(&mut self) -> Self::Share {
        for (reference, counts) in mem::take(&mut self.recent) {
            self.add(reference, counts);
        }
        mem::take(&mut self.counted)
    }

    fn merge(&mut self, share: Self::Share) -> Result<()> {
        share.into_iter().for_each(|(reference, counts)| self.add(reference, counts));
        Ok(())
    }

    fn end(&mut self, header: &Header, _: &dyn Fn(Warning)) -> Result<()> {
        let mut table = Idxstats::new(header);
        for (reference, counts) in self.take_share() {
            match reference.key() {
                GroupKey::Declared(position) => table.counts[position as usize] = counts,
                GroupKey::None => table.unplaced = counts,
                GroupKey::Named(_) => {
                    return Err(Error::unsupported(
                        "idxstats lists the header's references, and this SAM has no @SQ lines",
                    ));
                }
            }
        }
        match &mut self.table {
            Some(sum) => sum.add_table(&table)?,
            None => self.table = Some(table),
        }
        Ok(())
    }
}
