//! Some ranges of a file, presented as one file that consists of just those ranges. Reading ahead
//! and the formats' readers therefore work on an excerpt as they do on a whole input.

use std::{
    io::{self, Read},
    ops::Range,
    sync::Arc,
    time::Duration,
};

use super::storage::{Profile, Storage};
use crate::error::Result;

pub(super) struct Excerpt {
    file: Arc<dyn Storage>,
    /// Each range of the file, with the offset in the excerpt at which it ends.
    ranges: Vec<(Range<u64>, u64)>,
}

impl Excerpt {
    /// The `ranges` must lie within `file`. Adjacent ranges are joined, which saves requests.
    pub(super) fn new(file: Arc<dyn Storage>, ranges: impl Iterator<Item = Range<u64>>) -> Self {
        let (mut joined, mut size) = (Vec::<(Range<u64>, u64)>::new(), 0);
        for range in ranges.filter(|range| !range.is_empty()) {
            size += range.end - range.start;
            let last = joined.pop_if(|(last, _)| last.end == range.start);
            joined.push((last.map_or(range.start, |(last, _)| last.start)..range.end, size));
        }
        Self { file, ranges: joined }
    }

    /// Returns the first range of the file that holds bytes of `wanted`, which is a range of the
    /// excerpt, and moves the start of `wanted` past those bytes.
    fn take_next(&self, wanted: &mut Range<u64>) -> Option<Range<u64>> {
        let (range, end) =
            self.ranges.get(self.ranges.partition_point(|it| it.1 <= wanted.start))?;
        let (start, length) =
            (range.end - (end - wanted.start), wanted.end.min(*end) - wanted.start);
        wanted.start += length;
        (length > 0).then_some(start..start + length)
    }
}

impl Storage for Excerpt {
    fn size(&self) -> u64 {
        self.ranges.last().map_or(0, |(_, end)| *end)
    }

    fn profile(&self) -> Profile {
        self.file.profile()
    }

    fn read_at(&self, offset: u64, mut out: &mut [u8]) -> Result<()> {
        let mut wanted = offset..offset + out.len() as u64;
        while let Some(range) = self.take_next(&mut wanted) {
            let part = out.split_off_mut(..(range.end - range.start) as usize);
            self.file.read_at(range.start, part.expect("the range is part of what is wanted"))?;
        }
        Ok(())
    }

    fn read_ahead(&self, wanted: Range<u64>) -> Result<Box<dyn Read + '_>> {
        Ok(Box::new(Reader { excerpt: self, wanted, open: None }))
    }

    fn most_reads(&self) -> usize {
        self.file.most_reads()
    }

    fn latency(&self) -> Option<Duration> {
        self.file.latency()
    }

    fn set_reads_exactly(&self, exactly: bool) {
        self.file.set_reads_exactly(exactly);
    }
}

/// Reads a range of an excerpt, by opening one range of the file after another.
struct Reader<'a> {
    excerpt: &'a Excerpt,
    /// The part of the excerpt that follows the open range.
    wanted: Range<u64>,
    open: Option<io::Take<Box<dyn Read + 'a>>>,
}

impl Read for Reader<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        // A finished range gives up its connection before the next range asks for one.
        self.open.take_if(|open| open.limit() == 0);
        if self.open.is_none()
            && let Some(range) = self.excerpt.take_next(&mut self.wanted)
        {
            self.open =
                Some(self.excerpt.file.read_ahead(range.clone())?.take(range.end - range.start));
        }
        self.open.as_mut().map_or(Ok(0), |open| open.read(out))
    }
}
