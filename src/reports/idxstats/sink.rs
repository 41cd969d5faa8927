//! Counts the records on each reference, whether or not they are sorted.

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

/// Enough for the chromosomes of most genomes, with their alternative contigs.
const RECENT_REFERENCES: usize = 4096;

/// Mapped records, and unmapped ones.
type Counts = [u64; 2];

#[derive(Default)]
pub(crate) struct ReferenceSink {
    /// A cache in front of `counted`, which spares unsorted records a hash each.
    recent: Vec<(GroupCode, Counts)>,
    counted: HashMap<GroupCode, Counts>,
    /// The references that a SAM without `@SQ` lines names. They get no row, but must be noticed.
    undeclared: Interner,
    /// The sum over the headers that have ended.
    table: Option<Idxstats>,
}

impl ReferenceSink {
    /// The table, once the input has ended.
    pub(crate) fn into_table(self) -> Option<Idxstats> {
        self.table
    }

    fn add(&mut self, reference: GroupCode, more: Counts) {
        if more != [0; 2] {
            let counts = self.counted.entry(reference).or_default();
            *counts = [counts[0] + more[0], counts[1] + more[1]];
        }
    }

    #[inline(always)]
    fn recent(&mut self, reference: GroupCode) -> &mut Counts {
        // The codes of the header's references are even.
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
