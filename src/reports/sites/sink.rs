//! The sink that counts the bases at sites. [`Sink`] explains the terms job, fork, share and merge.
//!
//! A worker lists the bases that its records have at the sites. The merge counts them, except that a base which
//! the read's mate may cover too first waits for that mate. So two mates count once, in whichever order they come.

use std::{
    hash::BuildHasher,
    mem,
    sync::{Arc, LazyLock},
};

use foldhash::{HashMap, quality::RandomState};

use super::{
    counts::{OTHER, SiteCounts},
    list::{PlacedSites, SiteList},
};
use crate::{
    error::{Error, Result},
    records::{Header, Level, Record, Sink, Wanted, flag},
    reports::cursor,
};

/// A read does not say how far its mate reaches. In an unsorted file, a mate that starts earlier and comes
/// later is taken to span at most this much more than the read has bases, so that few bases have to wait.
const MOST_EXTRA_SPAN: i64 = 150;
/// Once this many bases have come in the order of their reads' positions, the file is taken to be sorted.
const BASES_THAT_SHOW_ORDER: u64 = 10_000;

/// Which bases count. The two programs that are replaced differ in this.
#[derive(Clone, Copy)]
pub(super) struct SiteRules {
    pub(super) min_mapq: u8,
    /// If this is `None`, qualities are not read, and the first of two overlapping mates counts. Otherwise
    /// their qualities are combined as in `samtools mpileup`.
    pub(super) min_quality: Option<u8>,
}

/// One read's base at one site.
#[derive(Clone, Copy)]
struct Call {
    /// BAM's code for the base, and its place in the site's totals.
    base: u8,
    allele: u8,
    quality: u8,
    /// Whether the read comes before its mate in a sorted file.
    is_first: bool,
}

pub(crate) struct Observation {
    site: u32,
    call: Call,
    /// A hash of the read's name, by which the mate's base at this site is found. It is `None` if the mate
    /// cannot cover the site, because the mate starts after the site or on another reference.
    name: Option<u64>,
    may_be_in_mate: bool,
    starts_after_mate: bool,
    /// The reference and the position of the read.
    place: (i32, i64),
}

pub(crate) struct SiteSink {
    list: Arc<SiteList>,
    rules: SiteRules,
    placed: Arc<[PlacedSites]>,
    /// The place of the first site that did not lie before the last record, among those of its reference.
    cursor: usize,
    observations: Vec<Observation>,
    /// The part of the work that is done in file order. Only the main sink has it.
    lead: Option<Lead>,
}

struct Lead {
    counts: SiteCounts,
    /// The calls that wait for a mate, by their site and their read's name.
    waiting: HashMap<(u32, u64), Call>,
    last_place: (i32, i64),
    /// The number of observations so far, or `None` if any was out of order.
    sorted_bases: Option<u64>,
}

impl SiteRules {
    /// Returns the one call that stands for those of two mates.
    fn join(self, earlier: Call, later: Call) -> Call {
        let (first, second) =
            if later.is_first && !earlier.is_first { (later, earlier) } else { (earlier, later) };
        let better = if second.quality > first.quality { second } else { first };
        match self.min_quality {
            None => first,
            Some(_) if first.base == second.base => {
                Call { quality: first.quality.saturating_add(second.quality), ..first }
            }
            Some(_) => Call { quality: (u16::from(better.quality) * 4 / 5) as u8, ..better },
        }
    }

    #[inline]
    fn count(self, counts: &mut SiteCounts, site: u32, call: Call) {
        if self.min_quality.is_none_or(|least| call.quality >= least) {
            counts.count(site as usize, call.allele.into(), call.quality);
        }
    }
}

impl SiteSink {
    pub(super) fn new(list: Arc<SiteList>, rules: SiteRules) -> Self {
        let counts = SiteCounts::new(list.sites.len(), rules.min_quality.is_some());
        let lead =
            Lead { counts, waiting: HashMap::default(), last_place: (0, 0), sorted_bases: Some(0) };
        Self {
            list,
            rules,
            placed: Arc::default(),
            cursor: 0,
            observations: Vec::new(),
            lead: Some(lead),
        }
    }

    pub(super) fn finish(mut self) -> Result<SiteCounts> {
        self.catch_up()?;
        let Lead { mut counts, waiting, .. } = self.lead.expect("only the main sink is finished");
        waiting.into_iter().for_each(|((site, _), call)| self.rules.count(&mut counts, site, call));
        counts.check_build(&self.list).map(|()| counts)
    }

    /// Lists the bases of `record`, which reaches the site at the cursor.
    #[inline(never)]
    fn observe(&mut self, record: Record) -> Result<()> {
        static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);
        let core = record.core;
        if core.has(flag::NOT_IN_PILEUP) || core.mapq < self.rules.min_mapq || core.bases == 0 {
            return Ok(());
        } else if self.rules.min_quality.is_some() && !record.has_qualities() {
            return Err(Error::unsupported("some reads have no base qualities"));
        }
        let has_mate = core.flag & (flag::PAIRED | flag::MUNMAP) == flag::PAIRED
            && core.mate_reference == core.reference;
        let mut name = None;
        let is_first = (core.position, core.has(flag::REVERSE)) < (core.mate_position, true);
        let starts_after_mate = core.position > core.mate_position;
        let mate_reach = core.mate_position..if starts_after_mate {
            core.mate_position + i64::from(core.bases) + MOST_EXTRA_SPAN
        } else {
            i64::MAX
        };
        let mut sites = &self.placed[core.reference as usize][self.cursor..];
        record.for_each_stretch(|stretch| {
            while let Some((&(site, number), later)) =
                sites.split_first().filter(|it| it.0.0.position < stretch.positions.end)
            {
                sites = later;
                let index = stretch
                    .first_base
                    .wrapping_add((site.position - stretch.positions.start) as usize);
                let Some(&quality) = record
                    .qualities()
                    .get(index)
                    .filter(|_| site.position >= stretch.positions.start)
                else {
                    continue;
                };
                // BAM's code 0 is `=`, which stands for the reference's base.
                let base =
                    Some(record.base(index)).filter(|&it| it != 0).unwrap_or(site.alleles[0]);
                let allele = site.alleles.iter().position(|&it| it == base).unwrap_or(OTHER) as u8;
                self.observations.push(Observation {
                    site: number,
                    call: Call { base, allele, quality, is_first },
                    name: (has_mate && site.position >= core.mate_position)
                        .then(|| *name.get_or_insert_with(|| HASHER.hash_one(record.name()))),
                    may_be_in_mate: mate_reach.contains(&site.position),
                    starts_after_mate,
                    place: (core.reference, core.position),
                });
            }
        });
        Ok(())
    }
}

impl Lead {
    fn follow(&mut self, observations: impl IntoIterator<Item = Observation>, rules: SiteRules) {
        for Observation { site, mut call, name, may_be_in_mate, starts_after_mate, place } in
            observations
        {
            let is_in_order = mem::replace(&mut self.last_place, place) <= place;
            self.sorted_bases = self.sorted_bases.filter(|_| is_in_order).map(|count| count + 1);
            // In a sorted file, a mate that starts earlier has come already.
            let has_passed = starts_after_mate && self.sorted_bases > Some(BASES_THAT_SHOW_ORDER);
            if let Some(key) = name.map(|name| (site, name)) {
                match self.waiting.remove(&key) {
                    Some(earlier) => call = rules.join(earlier, call),
                    None if may_be_in_mate && !has_passed => {
                        self.waiting.insert(key, call);
                        continue;
                    }
                    None => {}
                }
            }
            rules.count(&mut self.counts, site, call);
        }
    }
}

impl Sink for SiteSink {
    type Share = Vec<Observation>;

    const WANTS_WHOLE_RECORDS: bool = true;

    fn add_wanted(&self, wanted: &mut Wanted) {
        wanted.raise_to(Level::Sequence);
        (wanted.reference_names, wanted.reference_lengths) = (true, true);
        (wanted.names, wanted.mates, wanted.bases) = (true, true, true);
        wanted.qualities |= self.rules.min_quality.is_some();
    }

    fn begin(&mut self, header: &Header) -> Result<()> {
        self.placed = self.list.place_on(header)?.into();
        Ok(())
    }

    fn fork(&self) -> Self {
        Self {
            list: self.list.clone(),
            placed: self.placed.clone(),
            observations: Vec::new(),
            lead: None,
            ..*self
        }
    }

    #[inline(always)]
    fn record(&mut self, record: Record) -> Result<()> {
        let core = record.core;
        let Some(sites) = self.placed.get(core.reference as usize) else { return Ok(()) };
        self.cursor = cursor::moved(self.cursor, sites, |(site, _)| site.position < core.position);
        match sites.get(self.cursor).is_some_and(|(site, _)| site.position < record.end()) {
            true => self.observe(record),
            false => Ok(()),
        }
    }

    fn catch_up(&mut self) -> Result<()> {
        self.lead.iter_mut().for_each(|lead| lead.follow(self.observations.drain(..), self.rules));
        Ok(())
    }

    fn take_share(&mut self) -> Self::Share {
        let next = Vec::with_capacity(self.observations.len());
        mem::replace(&mut self.observations, next)
    }

    fn merge(&mut self, share: Self::Share) -> Result<()> {
        let lead = self.lead.as_mut().expect("only the main sink merges");
        lead.follow(self.observations.drain(..).chain(share), self.rules);
        Ok(())
    }
}
