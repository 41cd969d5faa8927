//! Computes the checksums of the CHK section.
//!
//! Each checksum is a sum of one CRC32 for each record, so the order of the records does not
//! matter.

use std::num::Wrapping;

use libdeflater::crc32;

use crate::reports::stats::count::batch::{Read, ReadBatch};

/// The sums of the CRC32s of the read names, of the packed bases and of the qualities.
#[derive(Clone, Copy, Default)]
pub(crate) struct Checksums(pub(crate) [Wrapping<u32>; 3]);

impl Checksums {
    /// Adds `reads`, which belong to `batch`.
    pub(super) fn count(&mut self, batch: &ReadBatch, reads: &[Read]) {
        for record in reads.iter().map(|read| batch.record(read)) {
            let sums =
                [crc32(record.name()), crc32(record.packed_bases()), crc32(record.qualities())];
            self.add(Self(sums.map(Wrapping)));
        }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(sum, more)| *sum += more);
    }
}
