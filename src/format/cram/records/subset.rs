//! A subset of a slice's records, as one bit for each record.
//!
//! Some data series have values only for certain records, such as mapping qualities for mapped
//! records. A subset matches the values of such a series to the records that they belong to.

use crate::{
    records::flag,
    simd::{Simd, selection},
};

/// A condition on a record's flags: the flags, masked with `bits`, must equal `expected`.
#[derive(Clone, Copy)]
pub(super) struct FlagTest {
    bits: u8,
    expected: u8,
}

/// The records whose CF (CRAM flags) say that they store their mate's fields themselves.
pub(super) const DETACHED: FlagTest = FlagTest { bits: 0x2, expected: 0x2 };
/// The records whose CF say that they are not detached, and that their mate comes later in the
/// slice.
pub(super) const LINKS_FORWARD: FlagTest = FlagTest { bits: 0x6, expected: 0x4 };
/// The records whose BF (BAM flags) say that they are mapped.
pub(super) const MAPPED: FlagTest = FlagTest { bits: flag::UNMAP as u8, expected: 0 };

impl FlagTest {
    #[inline(always)]
    pub(super) fn includes(self, flags: u16) -> bool {
        flags as u8 & self.bits == self.expected
    }
}

#[derive(Default)]
pub(super) struct Subset {
    /// One bit for each record, starting from the lowest bit of the first word.
    masks: Vec<u64>,
    /// The number of records in the slice.
    records: usize,
    /// The number of records in the subset.
    pub(super) members: usize,
}

impl Subset {
    /// Makes this the subset of the records whose entry in `flags` meets the condition `kind`.
    #[inline(always)]
    pub(super) fn find(&mut self, simd: impl Simd, kind: FlagTest, flags: &[u16]) {
        let (groups, rest) = flags.as_chunks::<64>();
        self.masks.resize(groups.len(), 0);
        for (mask, group) in self.masks.iter_mut().zip(groups) {
            let mut kept = [0; 64];
            kept.iter_mut().zip(group).for_each(|(kept, &flags)| *kept = flags as u8 & kind.bits);
            *mask = simd.bytes_between(&kept, kind.expected, kind.expected);
        }
        let last =
            rest.iter().rev().fold(0, |mask, &flags| mask << 1 | u64::from(kind.includes(flags)));
        self.masks.push(last);
        self.records = flags.len();
        self.members = self.masks.iter().map(|mask| mask.count_ones() as usize).sum();
    }

    /// Calls `visit` with the record index of each member and the member's entry in `values`. Stops
    /// and returns `None` if `visit` returns `None` or there are too few values.
    #[inline(always)]
    pub(super) fn try_zip<T: Copy>(
        &self,
        mut values: &[T],
        mut visit: impl FnMut(usize, T) -> Option<()>,
    ) -> Option<()> {
        for (group, &(mut mask)) in self.masks.iter().enumerate() {
            for &value in values.split_off(..mask.count_ones() as usize)? {
                visit(64 * group + mask.trailing_zeros() as usize, value)?;
                mask &= mask.wrapping_sub(1);
            }
        }
        Some(())
    }

    /// Expands `values`, which has an entry for each member, into `out`, which gets an entry for
    /// every record. Records outside the subset get zero. Padding is appended to `values`, because
    /// the expansion reads past the last entry.
    #[inline(always)]
    pub(super) fn spread(&self, simd: impl Simd, values: &mut Vec<u16>, out: &mut Vec<u16>) {
        values.extend([0; size_of::<selection::Packed>() / 2]);
        out.resize(64 * self.masks.len(), 0);
        let mut next = &values[..];
        for (&mask, out) in self.masks.iter().zip(out.as_chunks_mut().0) {
            if mask == 0 {
                *out = [0; 64];
                continue;
            }
            selection::expand(simd, mask, next.first_chunk().expect("they are padded"), out);
            next = &next[mask.count_ones() as usize..];
        }
        out.truncate(self.records);
    }
}
