//! The sink that adds up the aligned bases in each bin. The order of the records does not matter.

use std::{mem, sync::Arc};

use super::bins::Bins;
use crate::{
    bed::BedFile,
    error::{Error, Result},
    records::{Header, Level, Record, Sink, Wanted, flag},
    reports::cursor,
};

/// Most of Y is repeats, some shared with X, to which a woman's reads align too with a low MAPQ.
const LEAST_MAPQ: u8 = 20;

pub(crate) struct SexSink {
    targets: Option<Arc<BedFile>>,
    /// It is `None` until a header has been read, and stays so if that lacks X or Y.
    pub(super) bins: Option<Arc<Bins>>,
    /// The first bin that did not end before the last record's start.
    cursor: usize,
    /// The bins that the latest records have touched, each with a number of bases.
    latest: Vec<(usize, u64)>,
    /// The bases in each bin. Only the main sink has them.
    pub(super) bases: Vec<u64>,
}

impl SexSink {
    pub(super) fn new(targets: Option<Arc<BedFile>>) -> Self {
        Self { targets, bins: None, cursor: 0, latest: Vec::new(), bases: Vec::new() }
    }
}

impl Sink for SexSink {
    type Share = Vec<(usize, u64)>;

    const WANTS_WHOLE_RECORDS: bool = true;

    fn add_wanted(&self, wanted: &mut Wanted) {
        wanted.raise_to(Level::Alignment);
        (wanted.reference_names, wanted.reference_lengths, wanted.every_mapq) = (true, true, true);
    }

    fn begin(&mut self, header: &Header) -> Result<()> {
        let bins = Bins::new(header, self.targets.as_deref()).map(Arc::new);
        if self.bins.is_some() && self.bins != bins {
            return Err(Error::unsupported("the files that were joined have different references"));
        }
        self.bases.resize(bins.as_ref().map_or(0, |it| it.places.len()), 0);
        self.bins = bins;
        Ok(())
    }

    fn fork(&self) -> Self {
        Self { bins: self.bins.clone(), ..Self::new(None) }
    }

    #[inline(always)]
    fn record(&mut self, record: Record) -> Result<()> {
        let core = record.core;
        let Some(Bins { places, .. }) = self
            .bins
            .as_deref()
            .filter(|_| !core.has(flag::NOT_IN_PILEUP) && core.mapq >= LEAST_MAPQ)
        else {
            return Ok(());
        };
        let start = (core.reference, core.position);
        self.cursor = cursor::moved(self.cursor, places, |(id, it)| (*id, it.end) <= start);
        let mut bin = self.cursor;
        record.for_each_stretch(
            #[inline(always)]
            |stretch| {
                while let Some((_, range)) = places
                    .get(bin)
                    .filter(|(id, it)| *id == core.reference && it.start < stretch.positions.end)
                {
                    let bases = (range.end.min(stretch.positions.end)
                        - range.start.max(stretch.positions.start))
                    .max(0) as u64;
                    match self.latest.last_mut().filter(|last| last.0 == bin) {
                        Some(last) => last.1 += bases,
                        None => self.latest.push((bin, bases)),
                    }
                    if range.end >= stretch.positions.end {
                        break;
                    }
                    bin += 1;
                }
            },
        );
        Ok(())
    }

    fn catch_up(&mut self) -> Result<()> {
        if self.bases.is_empty() { Ok(()) } else { self.merge(Vec::new()) }
    }

    fn take_share(&mut self) -> Self::Share {
        mem::take(&mut self.latest)
    }

    fn merge(&mut self, share: Self::Share) -> Result<()> {
        self.latest.drain(..).chain(share).for_each(|(bin, bases)| self.bases[bin] += bases);
        Ok(())
    }
}
