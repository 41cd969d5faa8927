//! The numbers of bases at each site, by allele and by quality.

use super::list::SiteList;
use crate::error::Result;

/// The places of the site's two alleles, and of any other base, in a site's totals.
pub(super) const ALLELES: usize = 3;
pub(super) const OTHER: usize = 2;
/// A base's *kind* is twice its quality, plus one if it has the second allele.
pub(super) const KINDS: usize = 256;

/// The sites are taken to be of another genome build if, at more than this share of them, most bases match
/// neither allele. That holds for next to no site of the right build, and for half of those of a wrong one.
const MOST_STRANGE_SITES_PERCENT: usize = 30;
const LEAST_SITES_TO_TELL_BUILDS: usize = 30;

pub(super) struct SiteCounts {
    pub(super) totals: Vec<[u32; ALLELES]>,
    /// For each site, the kinds that occur there. An entry has a kind in its low byte, and a count above
    /// that. The list is empty if qualities are not counted.
    kinds: Vec<Vec<u32>>,
}

impl SiteCounts {
    pub(super) fn new(sites: usize, has_qualities: bool) -> Self {
        Self {
            totals: vec![[0; ALLELES]; sites],
            kinds: vec![Vec::new(); if has_qualities { sites } else { 0 }],
        }
    }

    #[inline]
    pub(super) fn count(&mut self, site: usize, allele: usize, quality: u8) {
        self.totals[site][allele] = self.totals[site][allele].saturating_add(1);
        if let Some(entries) = self.kinds.get_mut(site).filter(|_| allele != OTHER) {
            add_entry(entries, 1 << 8 | u32::from(quality.min(127)) << 1 | allele as u32);
        }
    }

    pub(super) fn add(&mut self, other: Self) {
        add_totals(&mut self.totals, &other.totals);
        for (ours, theirs) in self.kinds.iter_mut().zip(other.kinds) {
            theirs.into_iter().for_each(|entry| add_entry(ours, entry));
        }
    }

    /// Returns each kind at `site` with its count. Their order does not depend on that of the records.
    pub(super) fn kinds_at(&self, site: usize) -> impl Iterator<Item = (u8, u32)> {
        self.kinds[site].iter().map(|&entry| (entry as u8, entry >> 8))
    }

    /// Fails if the bases show that the sites of `list` are of another genome build.
    pub(super) fn check_build(&self, list: &SiteList) -> Result<()> {
        let covered = self.totals.iter().filter(|&&it| it != [0; ALLELES]).count();
        let strange = self
            .totals
            .iter()
            .filter(|&&[first, second, other]| other > first.saturating_add(second))
            .count();
        match covered >= LEAST_SITES_TO_TELL_BUILDS && 100 * strange > MOST_STRANGE_SITES_PERCENT * covered {
            true => Err(list.of_another_build(&format!("at {strange} of the {covered} sites that have reads, most bases match neither allele"))),
            false => Ok(()),
        }
    }
}

/// Adds the counts by allele in `more` to those in `totals`, site by site.
pub(super) fn add_totals(totals: &mut [[u32; ALLELES]], more: &[[u32; ALLELES]]) {
    let counts = totals.as_flattened_mut().iter_mut().zip(more.as_flattened());
    counts.for_each(|(ours, &theirs)| *ours = ours.saturating_add(theirs));
}

/// Adds `entry` to `entries`, which are sorted by kind. A count stops at about 16 million.
#[inline]
fn add_entry(entries: &mut Vec<u32>, entry: u32) {
    let place = entries.partition_point(|&it| (it as u8) < entry as u8);
    match entries.get_mut(place).filter(|it| **it as u8 == entry as u8) {
        Some(known) => *known = known.checked_add(entry & !0xff).unwrap_or(*known),
        None => entries.insert(place, entry),
    }
}
