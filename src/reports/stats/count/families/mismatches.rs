//! Counts the bases that are N or differ from the reference, for the MPC section (mismatches per
//! cycle and quality). This needs the FASTA given with `-r`.

use std::ops::Range;

use bytemuck::must_cast;

use super::qualities::row_of;
use crate::{
    error::Result,
    records::cigar::{OpKind, OpKinds},
    reference::{Fasta, ReferenceWindow, SLACK_BASES, Sequence},
    reports::stats::{
        Section,
        count::{
            batch::{Read, ReadBatch},
            cycles::{
                CycleTable,
                lanes::{self, LANES},
            },
            scope::Scope,
        },
    },
    simd::{Simd, dispatch},
};

/// BAM's 4-bit code for the base N.
const N: u8 = 15;
/// The number of bases that are compared with the reference at once.
const STEP: usize = 2 * LANES;
const _: () = assert!(STEP <= SLACK_BASES);

/// The mismatches by cycle, in the row that [`row_of`] gives for the base's quality. Row 0 counts
/// the N bases, and also the mismatches in reads that have no qualities.
#[derive(Clone, Default)]
pub(crate) struct Mismatches(pub(crate) CycleTable);

impl Mismatches {
    /// Counts the mismatches of `reads`, a range of indices in `batch`. Records are counted only up
    /// to the point where the input turns out not to be sorted.
    pub(super) fn count(
        &mut self,
        batch: &ReadBatch,
        reads: Range<usize>,
        scope: &Scope,
        window: &mut ReferenceWindow,
    ) -> Result<()> {
        if !scope.options.sections.has(Section::Mismatches) || scope.options.reference.is_none() {
            return Ok(());
        }
        for reads in batch.reads[reads].chunk_by(|a, b| a.core.reference == b.core.reference) {
            let mut reads =
                reads.iter().filter(|read| read.is_in_order && read.is_aligned()).peekable();
            let Some(first) = reads.peek() else { continue };
            let Some((fasta, sequence)) = scope.sequence(first.core.reference)? else { continue };
            dispatch!(scope.isa, simd => {
                for read in reads {
                    self.count_read(simd, batch, read, fasta, sequence, window)?;
                }
                Result::<()>::Ok(())
            })?;
        }
        Ok(())
    }

    /// Counts the mismatches of one read. As in samtools, an N operation (an intron) in the CIGAR
    /// does not advance the position on the reference, so spliced reads get too many mismatches.
    #[inline(always)]
    fn count_read(
        &mut self,
        simd: impl Simd,
        batch: &ReadBatch,
        read: &Read,
        fasta: &Fasta,
        sequence: Sequence,
        window: &mut ReferenceWindow,
    ) -> Result<()> {
        let (record, mut writer) = (batch.record(read), self.0.writer());
        let (packed, qualities) = (&record.data[read.core.bases_start()..], record.qualities());
        let (mut position, mut base, mut clipped) = (read.core.position, 0, 0);
        for operation in record.cigar() {
            if operation.is(OpKinds::ALIGNED) {
                let length = operation.length() as usize;
                let reference = window.get(fasta, sequence, position..position + length as i64)?;
                for start in (0..length).step_by(STEP) {
                    let mut marks = differences(simd, packed, base + start, &reference[start..]);
                    marks &= u64::MAX >> (STEP - (length - start).min(STEP));
                    while marks != 0 {
                        let place = base + start + marks.trailing_zeros() as usize;
                        let is_n = packed[place / 2] >> (4 - place % 2 * 4) & 15 == N;
                        let cycle = if read.is_reversed() {
                            read.length as usize - 1 - place - clipped
                        } else {
                            place + clipped
                        };
                        writer.count(cycle, if is_n { 0 } else { row_of(qualities[place]) });
                        marks &= marks - 1;
                    }
                }
            }
            position += i64::from(operation.length_if(OpKinds::ALIGNED.and(OpKind::Deletion)));
            base += operation.length_if(OpKinds::ON_READ) as usize;
            clipped += operation.length_if(OpKinds::of(OpKind::HardClip)) as usize;
        }
        Ok(())
    }
}

/// Compares 64 bases of `packed`, from base number `start` on, with `reference`. Returns a mask
/// with a bit set for each base that is N or is known to differ. The code 0 never differs: it means
/// `=` in a read, and a letter other than A, C, G or T in the reference.
#[inline(always)]
fn differences<S: Simd>(simd: S, packed: &[u8], start: usize, reference: &[u8]) -> u64 {
    let reference: &[u8; STEP] = reference.first_chunk().expect("the window has slack");
    let bases: [u8; STEP] = must_cast([
        lanes::bases_at(simd, packed, start),
        lanes::bases_at(simd, packed, start + LANES),
    ]);
    let (mut changes, expected): ([u16; LANES], [u16; LANES]) =
        (must_cast(bases), must_cast(*reference));
    for part in (0..LANES).step_by(S::WORDS) {
        let changed = simd.xor(simd.load(&changes[part..]), simd.load(&expected[part..]));
        simd.store(changed, &mut changes[part..]);
    }
    let may_agree = simd.bytes_between(&must_cast(changes), 0, 0)
        | simd.bytes_between(&bases, 0, 0)
        | simd.bytes_between(reference, 0, 0);
    !may_agree | simd.bytes_between(&bases, N, N)
}

#[cfg(test)]
mod tests {
    use rand_mt::Mt64;

    use super::*;
    use crate::pospopcnt::Kernel;

    #[test]
    fn differences_agree_with_looking_at_each_base() {
        let mut random = Mt64::new(4);
        for start in (0..500).map(|round| round % 5) {
            let packed: [u8; 40] = std::array::from_fn(|_| random.next_u64() as u8);
            let reference: [u8; STEP] =
                std::array::from_fn(|_| [0, 1, 2, 4, 8][random.next_u64() as usize % 5]);
            let bases = packed.iter().flat_map(|byte| [byte >> 4, byte & 15]).skip(start);
            let differs =
                bases.zip(reference).map(|(base, it)| base == N || base * it != 0 && base != it);
            let expected: u64 = differs.enumerate().map(|(place, it)| u64::from(it) << place).sum();
            for kernel in Kernel::available() {
                assert_eq!(
                    dispatch!(kernel.isa(), simd => differences(simd, &packed, start, &reference)),
                    expected
                );
            }
        }
    }
}
