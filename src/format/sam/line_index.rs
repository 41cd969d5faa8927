//! The fast way to split SAM: mark every separator of a window at once, with vectors, and then
//! hop from mark to mark.

use super::{
    cigar::CigarSum,
    record::{Fields, READ_GROUP_PREFIX},
};
use crate::simd::{Isa, Simd, dispatch};

/// The window and its marks stay in the first-level cache.
pub(super) const WINDOW_BYTES: usize = 16 << 10;
const WORDS: usize = WINDOW_BYTES / 64;
/// The marks that one unaligned load is sure to bring.
const HOP_BITS: usize = 56;

/// A bit for each byte of a window, and spare words for loads that start near its end.
type Marks = [[u8; 8]; WORDS + 2];

pub(super) struct LineIndex {
    /// Tabs, line feeds, and the control characters below them, which only damage leaves.
    separators: Marks,
    /// The separators, less each tab that the `XX:T:` of a tag follows.
    stops: Marks,
}

impl LineIndex {
    pub(super) fn new() -> Self {
        Self { separators: [[0; 8]; _], stops: [[0; 8]; _] }
    }

    /// Marks the whole 64-byte groups of `window`, which starts at the start of a line.
    pub(super) fn lines<'a>(&'a mut self, window: &'a [u8], isa: Isa) -> Lines<'a> {
        let groups = window.as_chunks().0;
        dispatch!(isa, simd => self.mark(simd, groups));
        Lines { index: self, window: groups.as_flattened(), start: 0 }
    }

    #[inline(always)]
    fn mark(&mut self, simd: impl Simd, groups: &[[u8; 64]]) {
        let mut colons: Marks = [[0; 8]; _];
        let groups = &groups[..groups.len().min(WORDS)];
        for (word, group) in groups.iter().enumerate() {
            self.separators[word] = simd.bytes_between(group, 0, b'\n').to_le_bytes();
            self.stops[word] = simd.bytes_between(group, b'\t', b'\t').to_le_bytes();
            colons[word] = simd.bytes_between(group, b':', b':').to_le_bytes();
        }
        // A mark just past the end stops every search.
        let end = 1u64.to_le_bytes();
        (self.separators[groups.len()], self.stops[groups.len()]) = (end, end);
        for word in 0..groups.len() {
            let ahead = |marks: &Marks, bytes: u32| {
                u64::from_le_bytes(marks[word]) >> bytes
                    | u64::from_le_bytes(marks[word + 1]) << (64 - bytes)
            };
            let is_cut = ahead(&self.separators, 1)
                | ahead(&self.separators, 2)
                | ahead(&self.separators, 4);
            let tag_tabs = u64::from_le_bytes(self.stops[word])
                & ahead(&colons, 3)
                & ahead(&colons, 5)
                & !is_cut;
            self.stops[word] =
                (u64::from_le_bytes(self.separators[word]) & !tag_tabs).to_le_bytes();
        }
    }
}

/// Gives the marks from some position on. The caller stops at the one past the end.
struct Hops<'a> {
    marks: &'a Marks,
    base: usize,
    bits: u64,
}

impl<'a> Hops<'a> {
    /// Loads from the position itself, not from an aligned word: lines of one shape then take
    /// the same branches.
    #[inline(always)]
    fn from(marks: &'a Marks, base: usize) -> Self {
        let word = marks.as_flattened()[base / 8..].first_chunk().expect("there are spare words");
        Self { marks, base, bits: u64::from_le_bytes(*word) >> (base % 8) & ((1 << HOP_BITS) - 1) }
    }

    #[inline(always)]
    fn next(&mut self) -> usize {
        while self.bits == 0 {
            *self = Self::from(self.marks, self.base + HOP_BITS);
        }
        let position = self.base + self.bits.trailing_zeros() as usize;
        self.bits &= self.bits - 1;
        position
    }
}

pub(super) struct Lines<'a> {
    index: &'a LineIndex,
    window: &'a [u8],
    start: usize,
}

impl<'a> Lines<'a> {
    /// Where the next line starts in the window.
    pub(super) fn position(&self) -> usize {
        self.start
    }

    /// Splits the next line, or stays put if it is incomplete or unusual in any way.
    #[inline(always)]
    pub(super) fn next_record(&mut self, wants_read_group: bool) -> Option<Fields<'a>> {
        let (window, separators) = (self.window, &self.index.separators);
        let mut start = self.start;
        let mut field = |hops: &mut Hops| {
            let end = hops.next();
            let field = (window.get(end) == Some(&b'\t')).then(|| window.get(start..end))??;
            start = end + 1;
            Some((field, start))
        };
        let (_, after_name) = field(&mut Hops::from(separators, self.start))?;
        let hops = &mut Hops::from(separators, after_name);
        let (flag, reference, position, mapq) =
            (field(hops)?.0, field(hops)?.0, field(hops)?.0, field(hops)?.0);
        let (cigar, mate_reference, mate_position) =
            (field(hops)?.0, field(hops)?.0, field(hops)?.0);
        let (template_length, bases_start) = field(hops)?;
        let (bases, qualities_start) = field(&mut Hops::from(separators, bases_start))?;

        let tags_start = Hops::from(separators, qualities_start).next();
        let stop = Hops::from(&self.index.stops, tags_start).next();
        let (end, next_line) = match window.get(stop..)? {
            [b'\n', ..] => (stop - usize::from(window[stop - 1] == b'\r'), stop + 1),
            _ => self.end_after_empty_fields(stop)?,
        };
        let read_group = if wants_read_group { self.read_group(tags_start, end) } else { None };
        self.start = next_line;

        let length = |field: &[u8]| (field != b"*").then_some(field.len());
        Some(Fields {
            flag,
            reference,
            position,
            mapq,
            cigar: CigarSum::of(cigar),
            mate_reference,
            mate_position,
            template_length,
            bases: length(bases),
            qualities: length(&window[qualities_start..tags_start.min(end)]),
            read_group,
        })
    }

    /// Where the line's fields end and the next line starts. Some aligners leave a tab at the end
    /// of each line, or two between tags.
    fn end_after_empty_fields(&self, mut stop: usize) -> Option<(usize, usize)> {
        loop {
            match self.window.get(stop..)? {
                [b'\t', b'\n', ..] => return Some((stop, stop + 2)),
                [b'\t', b'\r', b'\n', ..] => return Some((stop, stop + 3)),
                [b'\t', b'\t', ..] => stop = Hops::from(&self.index.stops, stop + 1).next(),
                [b'\n', ..] => {
                    return Some((stop - usize::from(self.window[stop - 1] == b'\r'), stop + 1));
                }
                _ => return None,
            }
        }
    }

    /// Passes any blank lines, and returns their number.
    #[inline(always)]
    pub(super) fn skip_blank_lines(&mut self) -> u64 {
        let (mut lines, mut position) = (0, self.start);
        while let Some(byte) = self.window.get(position).filter(|byte| byte.is_ascii_whitespace()) {
            position += 1;
            if *byte == b'\n' {
                (lines, self.start) = (lines + 1, position);
            }
        }
        lines
    }

    /// `tab` starts the tags, unless it is at or past their `end`.
    fn read_group(&self, mut tab: usize, end: usize) -> Option<&'a [u8]> {
        let mut hops = Hops::from(&self.index.separators, tab + 1);
        while tab < end {
            let next = hops.next();
            if let Some(name) = self.window[tab + 1..next.min(end)].strip_prefix(READ_GROUP_PREFIX)
            {
                return Some(name);
            }
            tab = next;
        }
        None
    }
}
