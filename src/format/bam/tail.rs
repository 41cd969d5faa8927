//! Shows that an index accounts for its BAM up to the end, without reading much of the BAM.
//!
//! An index says where the last placed record ends, and how many unplaced ones follow. That of
//! another BAM nearly always points at no block, or at other records than it says.

use std::io::{self, Read};

use super::{
    header,
    record::{FIXED_BYTES, Fixed},
};
use crate::{
    error::{Error, Result, ensure},
    format::{Context, bgzf, decoded::Decoded},
    input::{Indexed, Input},
};

/// Of a longer tail, only this many decompressed bytes are read, which takes about 5 ms.
const SAMPLE_BYTES: u64 = 4 << 20;
/// The factor by which a tail's records may differ from those that its sample leads one to expect.
const TOLERANCE: f64 = 1.5;

pub(super) fn ends_in_eof_marker(bam: &Indexed) -> bool {
    let mut end = [0; bgzf::EOF_MARKER_BYTES];
    let start = bam.size().saturating_sub(end.len() as u64);
    bam.open_from(start).read_exact(&mut end).is_ok() && bgzf::is_eof_marker(&end)
}

/// What an index says of the records that are on no reference, which come last.
pub(super) struct Tail {
    /// A block's offset, and an offset in its data. `None` if the tail follows the header.
    pub(super) start: Option<(u64, u16)>,
    pub(super) records: u64,
}

impl Tail {
    pub(super) fn check(&self, bam: &Indexed, references: usize, context: &Context) -> Result<()> {
        let (block, within_block) = self.start.unwrap_or_default();
        ensure!(block <= bam.size(), "it points past the end of the BAM");
        let mut decoded = Decoded::gzip(Input::new(bam.open_from(block)), context);
        let reached = match self.start {
            Some(_) => skip(&mut decoded, within_block.into()),
            None => header::read(&mut decoded, context.wanted).map(drop),
        };
        let before = if self.start.is_some() { 0 } else { decoded.stored_position() };
        let found = reached.and_then(|()| count_sample(&mut decoded, references));
        let found = found.map_err(|error| {
            error.unless_shortage(|_| Error::damaged("the BAM goes on where the index ends"))
        })?;

        let claimed = self.records;
        if decoded.peek(1)?.is_empty() {
            ensure!(found == claimed, "it has {claimed} unplaced records, and the BAM has {found}");
            return Ok(());
        }
        let [sampled, all] =
            [decoded.stored_position(), bam.size() - block].map(|end| (end - before) as f64);
        let expected = found as f64 * all / sampled;
        ensure!(
            claimed > found && (1.0 / TOLERANCE..TOLERANCE).contains(&(claimed as f64 / expected)),
            "it has {claimed} unplaced records, and the BAM seems to have about {expected:.0}"
        );
        Ok(())
    }
}

/// Fails at anything but an unplaced record.
fn count_sample(decoded: &mut Decoded, references: usize) -> Result<u64> {
    let (end, mut records) = (decoded.position() + SAMPLE_BYTES, 0);
    while decoded.position() < end && !decoded.peek(1)?.is_empty() {
        let fixed = decoded.peek(FIXED_BYTES)?.first_chunk();
        let fixed = fixed.map(Fixed).ok_or_else(Error::cut_short)?;
        ensure!(fixed.is_sound(references) && fixed.reference() == -1, "the record is placed");
        let length = fixed.end();
        skip(decoded, length as u64)?;
        records += 1;
    }
    Ok(records)
}

fn skip(decoded: &mut Decoded, count: u64) -> Result<()> {
    let skipped = io::copy(&mut decoded.take(count), &mut io::sink())?;
    if skipped == count { Ok(()) } else { Err(Error::cut_short()) }
}
