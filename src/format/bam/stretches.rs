//! Asks a BAM's index which *stretches* of the file hold the records of a selection.
//!
//! Each range of the selection becomes one stretch, from the first record that can reach the range to
//! a record that starts beyond it. Reading only the chunks of the range's bins would skip a little
//! more, but a stretch can be checked against the records at its two ends. A wrong index then gives
//! an error instead of a wrong count.

use std::{io::BufRead, ops::Range};

use noodles::bgzf::VirtualPosition;

use super::{bins::ReferenceBins, index::Index, record::Fixed, tail};
use crate::{
    error::{Error, Result, ensure},
    format::{
        bgzf::{EOF_MARKER_BYTES, MOST_BLOCK_BYTES, Start},
        chunk, witnesses,
    },
    input::{Indexed, Input},
    regions::{ENDLESS, Intervals, UNPLACED},
};

pub(super) struct Stretch {
    /// Where the first record starts and where the last record ends.
    records: Range<VirtualPosition>,
    /// An offset in the file at or after the end of the last block, whose size is not known yet.
    bytes_end: u64,
    /// What the index says of the records at some places in the stretch or at its end, in file order.
    claims: Vec<(VirtualPosition, Claim)>,
    /// The reference and the end of the last range that the stretch is for.
    limit: (i32, i64),
    reference_count: usize,
}

#[derive(Clone, Copy)]
enum Claim {
    /// The record is on this reference.
    On(i32),
    /// The record is on another reference than this, or starts at or after this position.
    Beyond(i32, i64),
}

impl Claim {
    fn is_true_of(self, record: Fixed) -> bool {
        match self {
            Self::On(reference) => record.reference() == reference,
            Self::Beyond(reference, position) => {
                record.reference() != reference || record.core().position >= position
            }
        }
    }
}

impl chunk::Stretch for Stretch {
    fn bytes(&self) -> Range<u64> {
        self.records.start.compressed()..self.bytes_end
    }

    fn last_block(&self) -> u64 {
        self.records.end.compressed()
    }

    fn limit(&self) -> (i32, i64) {
        self.limit
    }

    fn trim<'a>(&self, block: u64, data: &'a [u8]) -> Result<&'a [u8]> {
        let later_claims =
            &self.claims[self.claims.partition_point(|it| it.0.compressed() < block)..];
        for (place, claim) in later_claims.iter().take_while(|it| it.0.compressed() == block) {
            // A record whose fixed fields go on in the next block is checked only by the parser.
            let record =
                data.get(place.uncompressed().into()..).map(|rest| rest.first_chunk().map(Fixed));
            let is_right = |it: Fixed| it.is_sound(self.reference_count) && claim.is_true_of(it);
            ensure!(
                record.is_some_and(|record| record.is_none_or(is_right)),
                "the BGZF block at byte {block} does not have the record that the index expects there"
            );
        }
        let Range { start, end } = self.records;
        let in_block = |place: VirtualPosition| {
            (place.compressed() == block).then_some(place.uncompressed().into())
        };
        Ok(&data[in_block(start).unwrap_or(0)..in_block(end).unwrap_or(data.len())])
    }
}

/// Returns the stretches that hold every record of `selection`, in file order and with no block in
/// two of them. `header_bytes` is the size of the header once it is decompressed.
pub(super) fn find(
    bam: &Indexed,
    index: &Index,
    selection: &Intervals,
    header_bytes: u64,
) -> Result<Vec<Stretch>> {
    ensure!(tail::ends_in_eof_marker(bam), "the BAM has no EOF marker");
    let eof_marker = virtual_position(bam.size() - EOF_MARKER_BYTES as u64, 0)?;
    let first_record = end_of_header(bam, header_bytes)?;
    let placed = (0..).zip(&index.references).filter_map(|(id, it)| Some((id, it.as_ref()?)));
    let mut placed =
        Vec::from_iter(placed.map(|(id, it)| (id, it.start_position()..it.end_position())));
    placed.sort_by_key(|(_, records)| records.start);
    check_for_gaps(&placed, first_record)?;

    let mut stretches = Vec::new();
    let mut add =
        |id: i32, records: Range<VirtualPosition>, limit: i64, next_block: Option<u64>| {
            let Range { start, end } = records.start..records.end.min(eof_marker);
            ensure!(start <= end, "its offsets are out of order");
            let furthest = bam.size().min(end.compressed() + MOST_BLOCK_BYTES as u64);
            stretches.push(Stretch {
                records: start..end,
                bytes_end: next_block.map_or(furthest, |next| next.min(furthest)),
                claims: vec![(start, Claim::On(id)), (end, Claim::Beyond(id, limit))],
                limit: (id, limit),
                reference_count: index.references.len(),
            });
            Ok(())
        };
    for ranges in selection.ranges().chunk_by(|a, b| a.0 == b.0) {
        let id = ranges[0].0;
        if id == UNPLACED {
            add(id, index.end_of_placed().unwrap_or(first_record)..eof_marker, ENDLESS, None)?;
        } else if let Some(reference) = ReferenceBins::new(index, id as usize)? {
            for (_, range) in ranges {
                let end = reference.start_of_bins_from(range.end);
                add(
                    id,
                    reference.start_for(range.start)..end,
                    range.end,
                    reference.block_after(end),
                )?;
            }
        }
    }
    let witnesses = witnesses::find(selection, placed.iter().map(|it| it.0).collect());
    for (id, records) in placed.iter().filter(|it| witnesses.binary_search(&it.0).is_ok()) {
        add(*id, records.start..records.start, i64::MIN, None)?;
    }
    Ok(joined(stretches))
}

/// Sorts `stretches`, and joins those that share a block. An empty stretch is kept, so that its claims
/// are checked.
fn joined(mut stretches: Vec<Stretch>) -> Vec<Stretch> {
    stretches.sort_by_key(|it| it.records.start);
    stretches.dedup_by(|next, kept| {
        let next_block = next.records.start.compressed();
        if next_block > kept.records.end.compressed() {
            kept.bytes_end = kept.bytes_end.min(next_block);
            return false;
        }
        if next.records.end > kept.records.end {
            (kept.records.end, kept.bytes_end) = (next.records.end, next.bytes_end);
        }
        kept.limit =
            if kept.limit.0 == next.limit.0 { kept.limit.max(next.limit) } else { next.limit };
        kept.claims.append(&mut next.claims);
        true
    });
    stretches.iter_mut().for_each(|stretch| stretch.claims.sort_by_key(|it| it.0));
    stretches
}

/// Fails unless each reference's records start where those before them end. Without this check, a
/// reference that is missing from the index would seem to have no records.
fn check_for_gaps(
    placed: &[(i32, Range<VirtualPosition>)],
    first_record: VirtualPosition,
) -> Result<()> {
    let ends = [first_record].into_iter().chain(placed.iter().map(|it| it.1.end));
    for (end, start) in ends.zip(placed.iter().map(|it| it.1.start)) {
        // The end of one block and the start of the next are two ways to write the same place.
        let distance = start.compressed().saturating_sub(end.compressed());
        let is_next_block =
            start.uncompressed() == 0 && (1..=MOST_BLOCK_BYTES as u64).contains(&distance);
        ensure!(start == end || is_next_block, "it leaves out some of the BAM's records");
    }
    Ok(())
}

/// Returns the place at which a header of `header_bytes` ends, by adding up the sizes that the blocks
/// state for their data.
fn end_of_header(bam: &Indexed, mut header_bytes: u64) -> Result<VirtualPosition> {
    let mut input = Input::new(bam.open_from(0));
    while let Start::Block(size) = Start::peek(&mut input)?
        && let Some(stated) = input.peek(size)?.last_chunk()
    {
        let data_bytes = u32::from_le_bytes(*stated).into();
        if header_bytes < data_bytes {
            return virtual_position(input.position(), header_bytes);
        }
        header_bytes -= data_bytes;
        input.consume(size);
        if header_bytes == 0 {
            return virtual_position(input.position(), 0);
        }
    }
    Err(Error::damaged("the BAM is not compressed in BGZF blocks"))
}

fn virtual_position(block: u64, offset: u64) -> Result<VirtualPosition> {
    let position =
        u16::try_from(offset).ok().and_then(|offset| VirtualPosition::new(block, offset));
    position.ok_or_else(|| Error::damaged("an index cannot describe a BAM of this size"))
}
