//! Lines of text, with a note of the reference and the positions that they are about.

use std::ops::Range;

use super::numbers::{push_cell, push_start_of};
use crate::reports::mosdepth::scope::{SHORT_NAME_BYTES, Visit};

/// An index finds lines by tiles of reference that have 2 to this power positions, as tabix does.
pub(crate) const TILE_BITS: u32 = 14;

/// A group takes no further lines once it has this many bytes. An index points at whole groups, so
/// it stays small and costs nothing for each line, and a query reads a block or two more.
const GROUP_BYTES: u32 = 48 << 10;

/// Consecutive lines about one reference.
#[derive(Clone, Copy)]
pub(crate) struct LineGroup {
    /// The [number of the visit](Visit::number) to the reference.
    pub(crate) visit: u32,
    pub(crate) bytes: u32,
    /// The first and the last tile that any of the lines touches.
    pub(crate) tiles: [u32; 2],
}

#[derive(Default)]
pub(crate) struct Lines {
    pub(crate) text: Vec<u8>,
    pub(crate) groups: Vec<LineGroup>,
}

impl Lines {
    /// Adds a line about the whole of a reference. `write` writes what follows the reference's name.
    pub(super) fn push(&mut self, visit: &Visit, write: impl FnOnce(&mut Vec<u8>)) {
        self.push_with_tiles(visit, [0; 2], write);
    }

    /// Adds a line of a BED file. `write` writes what follows the end position.
    #[inline(always)]
    pub(super) fn push_bed(
        &mut self,
        visit: &Visit,
        range: Range<i64>,
        write: impl FnOnce(&mut Vec<u8>),
    ) {
        let tile = |position: i64| u32::try_from(position.max(0) >> TILE_BITS).unwrap_or(u32::MAX);
        self.push_with_tiles(
            visit,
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
        visit: &Visit,
        tiles: [u32; 2],
        write: impl FnOnce(&mut Vec<u8>),
    ) {
        let start = self.text.len();
        match visit.name.len() {
            length @ ..=SHORT_NAME_BYTES => push_start_of(&mut self.text, visit.short_name, length),
            _ => self.text.extend_from_slice(&visit.name),
        }
        write(&mut self.text);
        self.text.push(b'\n');
        self.add_group(LineGroup {
            visit: visit.number,
            bytes: (self.text.len() - start) as u32,
            tiles,
        });
    }

    #[inline(always)]
    fn add_group(&mut self, group: LineGroup) {
        match self.groups.last_mut() {
            Some(last) if last.visit == group.visit && last.bytes < GROUP_BYTES => {
                last.bytes += group.bytes;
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
