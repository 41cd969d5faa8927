//! The records of a slice for which some series has a value, as a bit for each record.

use crate::{
    records::flag,
    simd::{Simd, selection},
};

/// The records whose flags, with only `bits` kept, equal `expected`.
#[derive(Clone, Copy)]
pub(super) struct Kind {
    bits: u8,
    expected: u8,
}

/// The records whose CF says that their mate's facts are stored with them.
pub(super) const DETACHED: Kind = Kind { bits: 0x2, expected: 0x2 };
/// The records whose CF says that they are not detached, and that their mate comes later.
pub(super) const LINKS_FORWARD: Kind = Kind { bits: 0x6, expected: 0x4 };
/// The records whose BF says that they are mapped.
pub(super) const MAPPED: Kind = Kind { bits: flag::UNMAP as u8, expected: 0 };

impl Kind {
    #[inline(always)]
    pub(super) fn includes(self, flags: u16) -> bool {
        flags as u8 & self.bits == self.expected
    }
}

#[derive(Default)]
pub(super) struct Subset {
    masks: Vec<u64>,
    records: usize,
    pub(super) members: usize,
}

impl Subset {
    #[inline(always)]
    pub(super) fn find(&mut self, simd: impl Simd, kind: Kind, flags: &[u16]) {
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

    /// Calls `visit` on each member's index and its item of `values`, until it returns `None`.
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

    /// Turns `values`, one for each member, into one for every record. The others get zero.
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
