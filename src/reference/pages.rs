//! The stretches of reference that threads share.
//!
//! Sorted records need a page for a moment, so only the latest are held. A page that has to be
//! read a second time shows that the records are in another order, and is then held for good.

use std::{
    collections::VecDeque,
    ops::Range,
    sync::{
        Arc, Mutex, Weak,
        atomic::{AtomicI64, Ordering::Relaxed},
    },
};

use super::{Fasta, Md5, Md5Builder, Sequence};
use crate::{error::Result, parallel::lock};

const PAGE_BASES: i64 = 64 << 10;
const LATEST_PAGES: usize = 256;
const FREELY_DIGESTED_BASES: i64 = 64 << 20;

/// Letters in upper case, and whether any is an N.
#[derive(Default)]
pub(crate) struct Page {
    pub(crate) start: i64,
    pub(crate) letters: Vec<u8>,
    pub(crate) has_unknown: bool,
}

impl Page {
    pub(crate) fn new(start: i64, mut letters: Vec<u8>) -> Self {
        letters.make_ascii_uppercase();
        Self { start, has_unknown: memchr::memchr(b'N', &letters).is_some(), letters }
    }

    pub(crate) fn end(&self) -> i64 {
        self.start + self.letters.len() as i64
    }
}

/// The pages that were read last, of any sequence.
#[derive(Default)]
pub(crate) struct LatestPages(Mutex<VecDeque<Arc<Page>>>);

pub(crate) struct PagedSequence {
    pub(crate) fasta: Arc<Fasta>,
    pub(crate) sequence: Sequence,
    slots: Vec<Mutex<Slot>>,
    /// The bases of all the stretches that were to be digested.
    digested: AtomicI64,
}

#[derive(Default)]
enum Slot {
    #[default]
    Unread,
    Passing(Weak<Page>),
    Held(Arc<Page>),
}

impl PagedSequence {
    pub(crate) fn new(fasta: Arc<Fasta>, sequence: Sequence) -> Self {
        // No position in a CRAM is larger, whatever an index claims.
        let pages = sequence.length.min(u32::MAX.into()) / PAGE_BASES + 1;
        let slots = (0..pages).map(|_| Mutex::default()).collect();
        Self { fasta, sequence, slots, digested: AtomicI64::new(0) }
    }

    /// Notes a stretch that is to be digested, and tells whether by now they add up to far more
    /// than the sequence, as those of unsorted slices do.
    pub(crate) fn is_digested_too_often(&self, bases: i64) -> bool {
        self.digested.fetch_add(bases, Relaxed) > 2 * self.sequence.length + FREELY_DIGESTED_BASES
    }

    /// The page that holds `position`, unless that is beyond the sequence.
    pub(crate) fn page(&self, position: i64, latest: &LatestPages) -> Result<Option<Arc<Page>>> {
        let is_within = (0..self.sequence.length).contains(&position);
        let Some(slot) = self.slots.get((position / PAGE_BASES) as usize).filter(|_| is_within)
        else {
            return Ok(None);
        };
        let mut slot = lock(slot);
        let page = match &*slot {
            Slot::Held(page) => page.clone(),
            Slot::Passing(page) if let Some(page) = page.upgrade() => page,
            Slot::Passing(_) => {
                let page = self.read(position)?;
                *slot = Slot::Held(page.clone());
                page
            }
            Slot::Unread => {
                let page = self.read(position)?;
                *slot = Slot::Passing(Arc::downgrade(&page));
                let mut latest = lock(&latest.0);
                latest.truncate(LATEST_PAGES - 1);
                latest.push_front(page.clone());
                page
            }
        };
        Ok(Some(page))
    }

    /// Adds the letters of `range` to `digest`, up to the sequence's end. They are read as pages,
    /// so that the records which lie on them find them in memory.
    pub(crate) fn digest(
        &self,
        mut range: Range<i64>,
        digest: &mut Md5Builder,
        latest: &LatestPages,
    ) -> Result<()> {
        while !range.is_empty()
            && let Some(page) = self.page(range.start, latest)?
        {
            let end = range.end.min(page.end());
            digest.add(
                &page.letters[(range.start - page.start) as usize..(end - page.start) as usize],
            );
            range.start = end;
        }
        Ok(())
    }

    /// Returns the MD5 of the whole sequence. Only a sequence of one page is read as pages, since
    /// the pages of a longer one would later be read a second time, and so be held for good.
    pub(crate) fn whole_md5(&self, latest: &LatestPages) -> Result<Md5> {
        self.fasta.remembering_md5(self.sequence, || {
            if self.sequence.length > PAGE_BASES {
                return self.fasta.compute_md5(self.sequence);
            }
            let mut digest = Md5Builder::default();
            self.digest(0..PAGE_BASES, &mut digest, latest).map(|()| digest.finish())
        })
    }

    fn read(&self, position: i64) -> Result<Arc<Page>> {
        let start = position - position % PAGE_BASES;
        let range = start..self.sequence.length.min(start + PAGE_BASES);
        let mut letters = Vec::with_capacity((range.end - start) as usize);
        self.fasta.read(self.sequence, range, &mut letters)?;
        Ok(Arc::new(Page::new(start, letters)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_page_that_was_read_twice_is_held_for_good() {
        let (file, pages) = (tempfile::NamedTempFile::new().unwrap(), LATEST_PAGES as i64 + 9);
        std::fs::write(&file, b"acgn".repeat((pages * PAGE_BASES / 4) as usize)).unwrap();
        let fasta = Arc::new(Fasta::open_bare(file.path(), b"chr").unwrap());
        let (sequence, latest) = (fasta.find(b"chr").unwrap(), LatestPages::default());
        let paged = PagedSequence::new(fasta, sequence);
        let page = |number| paged.page(number * PAGE_BASES + 5, &latest).unwrap();
        let pass = || Vec::from_iter((0..pages).map(|it| Arc::downgrade(&page(it).unwrap())));
        let held = |pages: &[Weak<Page>]| pages.iter().filter_map(Weak::upgrade).count();
        assert_eq!(held(&pass()), LATEST_PAGES);
        assert_eq!(held(&pass()), pages as usize);

        std::fs::write(&file, "").unwrap();
        assert!((0..pages).all(|number| page(number).unwrap().letters.starts_with(b"ACGN")));
        assert!(page(pages).is_none());
        assert_eq!((0..99).position(|_| paged.is_digested_too_often(pages * PAGE_BASES)), Some(6));
    }
}
