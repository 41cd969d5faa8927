//! The fast way to split SAM: mark the separators in 64 bytes at once, and hop from mark to mark.

use super::{
    cigar::CigarSum,
    front::Front,
    record::{Fields, READ_GROUP_PREFIX},
};
use crate::{limits, simd::Simd};

/// The number of places in 64 bytes at which a whole `\tXX:T:` can start.
const TAG_STEP: usize = 59;
const PREFETCH_BYTES: usize = 1024;

/// Gives the separators from some position on: tabs, line feeds, and the control characters below
/// them, which only damage leaves. It finds none in the last 63 bytes.
struct Hops<'a, S> {
    simd: S,
    bytes: &'a [u8],
    base: usize,
    marks: u64,
}

impl<'a, S: Simd> Hops<'a, S> {
    /// Loads from the position itself, not from an aligned one: lines of one shape then take the
    /// same branches.
    #[inline(always)]
    fn from(simd: S, bytes: &'a [u8], base: usize) -> Option<Self> {
        let marks = simd.bytes_between(bytes.get(base..)?.first_chunk()?, 0, b'\n');
        Some(Self { simd, bytes, base, marks })
    }

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.marks == 0 {
            *self = Self::from(self.simd, self.bytes, self.base + 64)?;
        }
        let position = self.base + self.marks.trailing_zeros() as usize;
        self.marks &= self.marks - 1;
        Some(position)
    }

    /// The field that starts at `start`, which then moves on to the next.
    #[inline(always)]
    fn field(&mut self, start: &mut usize) -> Option<&'a [u8]> {
        let end = self.next()?;
        let field = (*self.bytes.get(end)? == b'\t').then_some(self.bytes.get(*start..end)?);
        *start = end + 1;
        field
    }
}

pub(super) struct LineSplitter<'a, S> {
    simd: S,
    bytes: &'a [u8],
    start: usize,
}

impl<'a, S: Simd> LineSplitter<'a, S> {
    /// `bytes` start at the start of a line.
    #[inline(always)]
    pub(super) fn new(simd: S, bytes: &'a [u8]) -> Self {
        Self { simd, bytes, start: 0 }
    }

    /// Where the next line starts.
    pub(super) fn position(&self) -> usize {
        self.start
    }

    /// Splits the next line, or stays put if it is near the end or unusual in any way.
    #[inline(always)]
    pub(super) fn next_record(&mut self, wants_read_group: bool) -> Option<Fields<'a>> {
        let (simd, bytes, start) = (self.simd, self.bytes, &mut { self.start });
        // Each field's place waits on the one before, so a miss in the cache would stall them all.
        (0..8).for_each(|line| {
            simd.prefetch(bytes.as_ptr().wrapping_add(*start + PREFETCH_BYTES + 64 * line))
        });
        Hops::from(simd, bytes, *start)?.field(start)?;
        let front = match Front::parse_usual(simd, bytes.get(*start..)?.first_chunk()?) {
            Some((front, length)) => {
                *start += length;
                front
            }
            None => {
                let (mut hops, mut fields) = (Hops::from(simd, bytes, *start)?, [&[][..]; 8]);
                for field in &mut fields {
                    *field = hops.field(start)?;
                }
                let [flag, reference, position, mapq, cigar, mate @ ..] = fields;
                Front::parse(
                    [flag, reference, position, mapq, mate[0], mate[1], mate[2]],
                    CigarSum::of(cigar),
                )
                .ok()?
            }
        };
        let front_bytes = *start - self.start;
        let mut hops = Hops::from(simd, bytes, *start)?;
        let (bases, tags_start) = (hops.field(start)?, hops.next()?);

        let (end, next_line) = self.end_of_tags(tags_start)?;
        let read_group = if wants_read_group { self.read_group(tags_start, end)? } else { None };
        // The piecewise reader applies the limit.
        if front_bytes.max(read_group.map_or(0, <[u8]>::len)) > limits::NAME.most {
            return None;
        }
        let line = bytes.get(std::mem::replace(&mut self.start, next_line)..end)?;

        let length = |field: &[u8]| (field != b"*").then_some(field.len());
        Some(Fields {
            line,
            front,
            bases: length(bases),
            qualities: length(bytes.get(*start..tags_start.min(end))?),
            read_group,
        })
    }

    /// Where the line's fields end and the next line starts. Some aligners leave a tab at the end
    /// of each line, or two between tags.
    #[inline(always)]
    fn end_of_tags(&self, mut position: usize) -> Option<(usize, usize)> {
        let Self { simd, bytes, .. } = *self;
        loop {
            let group = bytes.get(position..)?.first_chunk()?;
            let (separators, colons) =
                (simd.bytes_between(group, 0, b'\n'), simd.bytes_between(group, b':', b':'));
            let is_cut = separators >> 1 | separators >> 2 | separators >> 4;
            let tag_tabs =
                simd.bytes_between(group, b'\t', b'\t') & colons >> 3 & colons >> 5 & !is_cut;
            let stops = separators & !tag_tabs & ((1 << TAG_STEP) - 1);
            if stops == 0 {
                position += TAG_STEP;
                continue;
            }
            let stop = position + stops.trailing_zeros() as usize;
            match bytes.get(stop..)? {
                [b'\n', ..] => {
                    return Some((stop - usize::from(bytes[stop - 1] == b'\r'), stop + 1));
                }
                [b'\t', b'\n', ..] => return Some((stop, stop + 2)),
                [b'\t', b'\r', b'\n', ..] => return Some((stop, stop + 3)),
                [b'\t', b'\t', ..] => position = stop + 1,
                _ => return None,
            }
        }
    }

    /// Passes any blank lines, and returns their number.
    #[inline(always)]
    pub(super) fn skip_blank_lines(&mut self) -> u64 {
        let (mut lines, mut position) = (0, self.start);
        while let Some(byte) = self.bytes.get(position).filter(|byte| byte.is_ascii_whitespace()) {
            position += 1;
            if *byte == b'\n' {
                (lines, self.start) = (lines + 1, position);
            }
        }
        lines
    }

    /// `tab` starts the tags, unless it is at or past their `end`.
    #[inline(always)]
    fn read_group(&self, mut tab: usize, end: usize) -> Option<Option<&'a [u8]>> {
        let mut hops = Hops::from(self.simd, self.bytes, tab + 1)?;
        while tab < end {
            let next = hops.next()?;
            if let Some(name) = self.bytes[tab + 1..next.min(end)].strip_prefix(READ_GROUP_PREFIX) {
                return Some(Some(name));
            }
            tab = next;
        }
        Some(None)
    }
}
