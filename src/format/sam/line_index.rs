//! The fast way to split SAM: find every tab and line feed of a window at once, with vectors.

use super::{
    cigar::CigarSum,
    record::{Fields, READ_GROUP_PREFIX, is_tag},
};
use crate::simd::{Isa, Simd, dispatch};

/// The window and its index stay in the first-level cache.
pub(super) const WINDOW_BYTES: usize = 16 << 10;

pub(super) struct LineIndex([u16; WINDOW_BYTES + 64]);

impl LineIndex {
    pub(super) fn new() -> Self {
        Self([0; _])
    }

    /// Indexes the whole 64-byte groups of `window`, which starts at the start of a line.
    pub(super) fn lines<'a>(&'a mut self, window: &'a [u8], isa: Isa) -> Lines<'a> {
        let count = dispatch!(isa, simd => self.find_separators(simd, window));
        Lines { window, separators: &self.0[..count], start: 0 }
    }

    #[inline(always)]
    fn find_separators(&mut self, simd: impl Simd, window: &[u8]) -> usize {
        let mut count = 0;
        for (index, group) in window.as_chunks().0.iter().enumerate() {
            let mask = simd.separator_mask(group);
            let out = self.0[count..].first_chunk_mut().expect("the index has a group to spare");
            simd.write_positions(mask, index as u16 * 64, out);
            count += mask.count_ones() as usize;
        }
        count
    }
}

pub(super) struct Lines<'a> {
    window: &'a [u8],
    separators: &'a [u16],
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
        let window = self.window;
        let (ends, mut separators) = self.separators.split_first_chunk::<11>()?;
        let ends = ends.map(usize::from);
        if ends[..10].iter().any(|&end| window[end] != b'\t') {
            return None;
        }
        let field = |index: usize| &window[ends[index - 1] + 1..ends[index]];
        let without_cr = |field: &'a [u8], end: usize| match field {
            [rest @ .., b'\r'] if window[end] == b'\n' => rest,
            _ => field,
        };

        let (mut end, mut read_group) = (ends[10], None);
        while window[end] == b'\t' {
            let (&next, rest) = separators.split_first()?;
            let tag = &window[end + 1..usize::from(next)];
            if !is_tag(tag) {
                return None;
            }
            (end, separators) = (usize::from(next), rest);
            if wants_read_group && read_group.is_none() {
                read_group = without_cr(tag, end).strip_prefix(READ_GROUP_PREFIX);
            }
        }
        if window[end] != b'\n' {
            return None;
        }
        (self.start, self.separators) = (end + 1, separators);

        let mut cigar = CigarSum::default();
        cigar.feed(field(5));
        let length = |field: &[u8]| (field != b"*").then_some(field.len());
        Some(Fields {
            flag: field(1),
            reference: field(2),
            position: field(3),
            mapq: field(4),
            cigar: cigar.finish(),
            mate_reference: field(6),
            mate_position: field(7),
            template_length: field(8),
            bases: length(field(9)),
            qualities: length(without_cr(field(10), ends[10])),
            read_group,
        })
    }
}
