//! Lines of text, with a note of the reference and the positions that they are about.

use std::ops::Range;

use super::numbers::{push_cell, push_start_of};
use crate::reports::mosdepth::scope::{ReferenceEntry, SHORT_NAME_BYTES};

/// The index divides each reference into *tiles* of 2 to this power positions, as tabix does.
pub(crate) const TILE_BITS: u32 = 14;

/// A [`LineGroup`] takes no further lines once it has this many bytes. The index points at whole
/// groups and not at lines, which keeps it small and quick to build. In return, a query has to read
/// one or two more blocks.
const GROUP_BYTES: u32 = 48 << 10;

/// Consecutive lines about one reference.
#[derive(Clone, Copy)]
pub(crate) struct LineGroup {
    /// The [number](ReferenceEntry::number) of the reference's entry.
    pub(crate) entry: u32,
    pub(crate) bytes: u32,
    pub(crate) lines: u32,
    /// The first and the last tile that any of the lines touches.
    pub(crate) tiles: [u32; 2],
}

#[derive(Default)]
pub(crate) struct FileLines {
    pub(crate) text: Vec<u8>,
    pub(crate) groups: Vec<LineGroup>,
}

impl FileLines {
    /// Adds a line about the whole of a reference. `write` writes what follows the reference's name.
    pub(super) fn push(&mut self, entry: &ReferenceEntry, write: impl FnOnce(&mut Vec<u8>)) {
        self.push_with_tiles(entry, [0; 2], write);
    }

    /// Adds a line of a BED file. `write` writes what follows the end position.
    #[inline(always)]
    pub(super) fn push_bed(
        &mut self,
        entry: &ReferenceEntry,
        range: Range<i64>,
        write: impl FnOnce(&mut Vec<u8>),
    ) {
        let tile = |position: i64| u32::try_from(position.max(0) >> TILE_BITS).unwrap_or(u32::MAX);
        self.push_with_tiles(
            entry,
            [tile(range.start), tile(range.start.max(range.end - 1))],
            |text| {
                push_cell(text, range.start as u64);
                push_cell(text, range.end as u64);
                write(text);
            },
        );
    }

    #[inline(always)]
    fn push_with_tiles(
        &mut self,
        entry: &ReferenceEntry,
        tiles: [u32; 2],
        write: impl FnOnce(&mut Vec<u8>),
    ) {
        let start = self.text.len();
        match entry.name.len() {
            length @ ..=SHORT_NAME_BYTES => push_start_of(&mut self.text, entry.short_name, length),
            _ => self.text.extend_from_slice(&entry.name),
        }
        write(&mut self.text);
        self.text.push(b'\n');
        self.add_group(LineGroup {
            entry: entry.number,
            bytes: (self.text.len() - start) as u32,
            lines: 1,
            tiles,
        });
    }

    #[inline(always)]
    fn add_group(&mut self, group: LineGroup) {
        match self.groups.last_mut() {
            Some(last) if last.entry == group.entry && last.bytes < GROUP_BYTES => {
                last.bytes += group.bytes;
                last.lines += group.lines;
                last.tiles[1] = last.tiles[1].max(group.tiles[1]);
            }
            _ => self.groups.push(group),
        }
    }

    pub(crate) fn append(&mut self, other: Self) {
        if self.text.is_empty() {
            self.text = other.text;
        } else {
            self.text.extend_from_slice(&other.text);
        }
        other.groups.into_iter().for_each(|group| self.add_group(group));
    }
}

/// Writes a tab and `cell`.
pub(super) fn push_text_cell(text: &mut Vec<u8>, cell: &[u8]) {
    text.push(b'\t');
    text.extend_from_slice(cell);
}
