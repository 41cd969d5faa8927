//! Asks a CRAM's `.crai` index which containers hold the records of a selection, and checks the index
//! against the file.

use std::{
    collections::BTreeSet,
    iter::{self, Peekable},
    ops::Range,
    vec,
};

use flate2::read::MultiGzDecoder;
use noodles::cram::crai;

use super::{container::ContainerHeader, version::Version};
use crate::{
    error::{Result, ensure},
    format::witnesses,
    input::{Indexed, Input, sniff},
    limits,
    records::Header,
    regions::{ENDLESS, Intervals, UNPLACED},
};

/// The index does not give the length of a container's header. This many bytes are enough for that
/// header without its list of slices, and for an EOF marker that `samtools cat` has left before it.
/// They are too few for a container that has records.
const MOST_UNLISTED_BYTES: u64 = 128;
/// The most bytes that a slice adds to its container's header.
const HEADER_BYTES_PER_SLICE: u64 = 5;

/// What the index says of one container.
pub(super) struct Listed {
    /// The container's place in the file, up to the start of the next container.
    bytes: Range<u64>,
    /// The reference and the 1-based position at which the container's first slice starts.
    first: (i32, i64),
}

impl Listed {
    fn check(&self, header: &ContainerHeader) -> Result<()> {
        let length = (header.own_length + header.length) as u64;
        let unlisted = (self.bytes.end - self.bytes.start).checked_sub(length);
        let (reference, start) = self.first;
        let has_place = header.has_many_references()
            || header.reference == reference
                && (reference == UNPLACED || i64::from(header.start) == start);
        ensure!(
            has_place && unlisted.is_some_and(|bytes| bytes <= MOST_UNLISTED_BYTES),
            "it is not the container that the index expects there"
        );
        Ok(())
    }
}

/// The containers of an excerpt that have yet to be read.
pub(crate) struct Expected {
    containers: Peekable<vec::IntoIter<Listed>>,
    /// The offset in the excerpt of the next of those containers.
    next_offset: u64,
    /// How much further into the file than into the excerpt the current container lies.
    skipped_bytes: u64,
}

impl Expected {
    /// Moves on to the container at `offset` in the excerpt. Returns its offset in the file, and what
    /// the index says of it. The index does not list containers without records.
    pub(super) fn advance(&mut self, offset: u64) -> (u64, Option<Listed>) {
        let listed = self.containers.next_if(|_| offset == self.next_offset);
        if let Some(Listed { bytes, .. }) = &listed {
            self.skipped_bytes = bytes.start - offset;
            self.next_offset += bytes.end - bytes.start;
        }
        (offset + self.skipped_bytes, listed)
    }

    /// Fails unless `header` agrees with what [`Self::advance`] has returned for its container.
    pub(super) fn check(listed: Option<Listed>, header: &ContainerHeader) -> Result<()> {
        ensure!(listed.is_some() || header.records == 0, "the index leaves it out");
        listed.map_or(Ok(()), |listed| listed.check(header))
    }
}

/// Returns an excerpt of `cram` that has the containers for `selection` and then the file's EOF
/// marker. The file's header ends at the offset `header_end`.
pub(crate) fn excerpt(
    cram: &Indexed,
    version: Version,
    header: &Header,
    header_end: u64,
    selection: &Intervals,
) -> Result<(Input<'static>, Expected)> {
    let slices = read(cram.index()?, header)?;
    let listed = slices.iter().map(reference_of).filter(|&id| id != UNPLACED);
    let mut witnesses = BTreeSet::from_iter(witnesses::find(selection, listed.collect()));
    let mut containers = slices.chunk_by(|a, b| a.offset() == b.offset()).peekable();
    let (mut chosen, mut end) = (Vec::new(), header_end);
    let mut furthest_start = header_end + MOST_UNLISTED_BYTES;
    while let Some(slices) = containers.next() {
        let start = slices[0].offset();
        ensure!(start < cram.size(), "it points past the end of the CRAM");
        ensure!(
            (end..=furthest_start).contains(&start),
            "it leaves out some of the CRAM's containers"
        );
        let body = slices.iter().map(|it| it.landmark().saturating_add(it.slice_length()));
        end = start + body.fold(0, u64::max).min(cram.size());
        furthest_start = end + MOST_UNLISTED_BYTES + HEADER_BYTES_PER_SLICE * slices.len() as u64;

        let next = containers.peek().map(|next| next[0].offset());
        let first = (reference_of(&slices[0]), start_of(&slices[0]));
        let mut listed = Listed { bytes: start..next.unwrap_or(cram.size()), first };
        if next.is_none() {
            // An index of another file, or of an earlier state of this one, is found out here.
            let last = ContainerHeader::read(&mut Input::new(cram.open_from(start)), version)?;
            listed.check(&last).map_err(|error| error.at("the last container"))?;
            end = start + (last.own_length + last.length) as u64;
            listed.bytes.end = end;
        }
        let following =
            slices[1..].iter().map(Some).chain([containers.peek().map(|next| &next[0])]);
        let is_selected = slices.iter().zip(following).any(|(slice, next)| {
            selection.overlaps(reference_of(slice), positions_of(slice, next, header))
        });
        chosen.extend((witnesses.remove(&first.0) || is_selected).then_some(listed));
    }
    ensure!(cram.size() <= end + MOST_UNLISTED_BYTES, "the CRAM goes on where the index ends");
    let ranges = chosen.iter().map(|it| it.bytes.clone()).chain(iter::once(end..cram.size()));
    let input = Input::new(cram.excerpt(ranges));
    let containers = chosen.into_iter().peekable();
    Ok((input, Expected { containers, next_offset: 0, skipped_bytes: end }))
}

/// Returns the index's entries in file order. There is one for each slice and reference.
fn read(stored: &[u8], header: &Header) -> Result<Vec<crai::Record>> {
    ensure!(stored.starts_with(sniff::GZIP_MAGIC), "it is not a .crai");
    // noodles sets no limit on what it decompresses.
    limits::INDEX.read_whole(MultiGzDecoder::new(stored))?;
    let mut slices = crai::io::Reader::new(stored).read_index()?;
    ensure!(
        slices
            .iter()
            .filter_map(crai::Record::reference_sequence_id)
            .all(|id| id < header.reference_count),
        "it has more references than the CRAM"
    );
    slices.sort_by_key(|it| (it.offset(), it.landmark()));
    Ok(slices)
}

fn reference_of(slice: &crai::Record) -> i32 {
    slice.reference_sequence_id().map_or(UNPLACED, |id| id as i32)
}

fn start_of(slice: &crai::Record) -> i64 {
    slice.alignment_start().map_or(0, |start| start.get().try_into().unwrap_or(i64::MAX))
}

/// Returns the positions, counted from 0, that the records of `slice` may cover. `next` is the index's
/// next entry.
///
/// The span in the index may be too short. A writer may give no span, and htslib ends a span at the end
/// of the reference even if a read goes beyond it. htsjdk leaves out the unmapped reads that have a
/// position, which in a sorted file can lie anywhere up to the start of the reference's next slice.
fn positions_of(slice: &crai::Record, next: Option<&crai::Record>, header: &Header) -> Range<i64> {
    let start = start_of(slice) - 1;
    let end = start.saturating_add_unsigned(slice.alignment_span() as u64);
    let length = slice.reference_sequence_id().and_then(|id| header.reference_lengths.get(id));
    let is_known = start < end && length.is_some_and(|&length| (end as u64) < length);
    let next = next.filter(|&next| is_known && reference_of(next) == reference_of(slice));
    start..next.map_or(ENDLESS, |next| end.max(start_of(next)))
}
