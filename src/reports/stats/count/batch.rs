//! A batch of records, copied out of the input so that any thread can count them later.
//!
//! A batch usually holds the records of one job, which is the piece of input that a worker decodes
//! at a time. The [parent module](super) describes the stages that a batch goes through.

use std::ops::Range;

use super::scope::Scope;
use crate::{
    error::{Result, ensure},
    limits,
    records::{
        Core, Record,
        cigar::{OpKind, OpKinds, Operation},
        flag,
        tags::{TagName, Value},
    },
    reports::stats::Section,
    simd::{Simd, dispatch},
};

/// The bytes of padding before a batch's first record and after its last. Vector loads may reach
/// beyond either end of a field, and the padding keeps them inside the buffer.
const SLACK_BYTES: usize = 64;

/// The tag that holds a record's edit distance from the reference.
pub(super) const EDITS_TAG: TagName = *b"NM";
/// The four kinds of barcode. Each has two pairs of a tag and the section that reports on the tag:
/// the first for the barcode's bases, and the second for its qualities.
pub(crate) const BARCODES: [[(TagName, Section); 2]; 4] = [
    [(*b"BC", Section::SampleBarcodes), (*b"QT", Section::SampleBarcodeQualities)],
    [(*b"CR", Section::CellBarcodes), (*b"CY", Section::CellBarcodeQualities)],
    [(*b"OX", Section::OriginalUmis), (*b"BZ", Section::OriginalUmiQualities)],
    [(*b"RX", Section::Umis), (*b"QX", Section::UmiQualities)],
];

/// The fixed-size fields of one record in a [`ReadBatch`], with some values derived from the
/// record.
#[derive(Clone, Copy)]
pub(super) struct Read {
    pub(super) core: Core,
    /// Where the record's name, CIGAR, bases and qualities start in [`ReadBatch::bytes`]. Its tags
    /// are not copied there.
    pub(super) start: usize,
    /// The length of the read, including hard-clipped bases.
    pub(super) length: u32,
    /// The number of bases in the CIGAR's M, =, X and I operations.
    pub(super) mapped_bases: u32,
    /// The number of G and C bases. [`ReadBatch::seal`] sets it for primary records, if a
    /// requested section needs it. Otherwise it is 0.
    pub(super) gc_bases: u32,
    /// Whether the input was still sorted by position at this record. Only such records are
    /// compared with the reference, so the merge sets this only when there is a reference FASTA.
    pub(super) is_in_order: bool,
    /// Whether the CIGAR has an insertion, a deletion or an intron (N). Few short reads have any,
    /// so most can skip the walk through the CIGAR.
    pub(super) has_gaps: bool,
    /// [`FIRST`], [`LAST`] or [`OTHER`].
    fragment: u8,
}

impl Read {
    /// Returns whether the record has bases and is not secondary. Any other record adds only to the
    /// checksums and to the numbers of secondary and supplementary alignments.
    #[inline(always)]
    pub(super) fn is_counted(&self) -> bool {
        !self.core.has(flag::SECONDARY) & (self.core.bases > 0)
    }

    /// Returns whether the record has bases and is neither secondary nor supplementary.
    #[inline(always)]
    pub(super) fn is_primary(&self) -> bool {
        self.is_counted() & !self.core.has(flag::SUPPLEMENTARY)
    }

    /// Returns whether the record is primary and is a first or a last fragment. Only these reads
    /// add to the bases and qualities by cycle, the GC content and the sum of the qualities.
    #[inline(always)]
    pub(super) fn is_first_or_last(&self) -> bool {
        self.is_primary() & (self.fragment() != OTHER)
    }

    /// Returns whether the record is mapped, has bases and is not secondary.
    #[inline(always)]
    pub(super) fn is_aligned(&self) -> bool {
        self.is_counted() & !self.core.has(flag::UNMAP)
    }

    #[inline(always)]
    pub(super) fn is_reversed(&self) -> bool {
        self.core.has(flag::REVERSE)
    }

    /// Returns [`FIRST`], [`LAST`] or [`OTHER`], for use as an index.
    #[inline(always)]
    pub(super) fn fragment(&self) -> usize {
        usize::from(self.fragment).min(OTHER)
    }
}

/// The index of first fragments in arrays by fragment. An unpaired read counts as a first fragment.
pub(crate) const FIRST: usize = 0;
/// The index of last fragments.
pub(crate) const LAST: usize = 1;
/// The index of paired reads whose FLAG marks them as both first and last, or as neither.
pub(crate) const OTHER: usize = 2;

#[inline(always)]
fn fragment_of(core: &Core) -> usize {
    let ends = usize::from(core.flag & (flag::READ1 | flag::READ2)) / usize::from(flag::READ1);
    const BY_ENDS: [[usize; 4]; 2] = [[FIRST; 4], [OTHER, FIRST, LAST, OTHER]];
    BY_ENDS[usize::from(core.has(flag::PAIRED))][ends]
}

/// One barcode of one read. Its text is stored in [`ReadBatch::bytes`].
#[derive(Clone)]
pub(super) struct Barcode {
    /// The index of the barcode's kind in [`BARCODES`].
    pub(super) kind: usize,
    /// Where the barcode's letters are in the batch's bytes.
    pub(super) letters: Range<usize>,
    /// Where the barcode's qualities are in the batch's bytes, if the record has their tag.
    pub(super) qualities: Option<Range<usize>>,
    /// The offsets of the first two characters that are not A, C, G, T or N. Two are enough,
    /// because only one can be the separator of a dual index, and counting stops at any other.
    pub(super) non_bases: [Option<u32>; 2],
}

/// The selected records from one stretch of the input.
#[derive(Default)]
pub(super) struct ReadBatch {
    /// The records' names, CIGARs, bases and qualities in BAM's layout, and the barcodes' text.
    pub(super) bytes: Vec<u8>,
    pub(super) reads: Vec<Read>,
    pub(super) barcodes: Vec<Barcode>,
    /// The number of records that `-f` or `-F` filtered out. They are not stored.
    pub(super) filtered: u64,
    pub(super) edits: Edits,
}

/// The sums of the aligned records' NM tags. They are signed because a file may hold a negative NM.
#[derive(Clone, Copy, Default)]
pub(crate) struct Edits {
    /// The sum over all aligned records, as samtools gives it.
    pub(crate) all: i64,
    /// The sum over those that have not failed QC, and the aligned and inserted bases of the records
    /// that add to this sum.
    pub(crate) passed: i64,
    pub(crate) passed_bases: u64,
    /// The number of aligned records that have not failed QC, and have no NM tag.
    pub(crate) untagged: u64,
}

impl Edits {
    pub(super) fn add(&mut self, other: Self) {
        self.all = self.all.wrapping_add(other.all);
        self.passed = self.passed.wrapping_add(other.passed);
        self.passed_bases += other.passed_bases;
        self.untagged += other.untagged;
    }
}

impl ReadBatch {
    /// Returns the record that `read` describes. Its tags must not be read, as they were not
    /// copied.
    #[inline(always)]
    pub(super) fn record<'a>(&'a self, read: &'a Read) -> Record<'a> {
        Record { core: &read.core, data: &self.bytes[read.start..] }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.reads.is_empty() && self.filtered == 0
    }

    /// Returns roughly how many bytes of memory the batch's contents take.
    pub(super) fn size(&self) -> usize {
        self.bytes.len() + size_of_val(&self.reads[..]) + size_of_val(&self.barcodes[..])
    }

    pub(super) fn clear(&mut self) {
        self.bytes.clear();
        self.reads.clear();
        self.barcodes.clear();
        (self.filtered, self.edits) = (0, Edits::default());
    }

    /// Copies `record` into the batch. Fails if the read is too long, if its CIGAR and its sequence
    /// differ in length, or if a tag is malformed or too long.
    #[inline(always)]
    pub(super) fn push(&mut self, record: Record, scope: &Scope) -> Result<()> {
        let (core, cigar) = (record.core, record.cigar());
        let [on_read, clipped, mapped, gaps] = match cigar.len() {
            ..32 => lengths_in(cigar),
            _ => dispatch!(scope.isa, _ => lengths_in(cigar)),
        };
        let length = u64::from(core.bases) + clipped;
        if self.bytes.is_empty() {
            self.bytes.resize(SLACK_BYTES, 0);
        }
        let read = Read {
            core: *core,
            start: self.bytes.len(),
            length: length as u32,
            mapped_bases: mapped as u32,
            gc_bases: 0,
            is_in_order: false,
            has_gaps: gaps > 0,
            fragment: fragment_of(core) as u8,
        };
        if read.is_counted() {
            limits::READ.check(length as usize)?;
            // The BAM, CRAM and SAM readers check this too, but their checks do not cover every
            // CIGAR that comes from a CG tag.
            let agrees = on_read == u64::from(core.bases) || cigar.is_empty() || !read.is_aligned();
            ensure!(agrees, "its CIGAR covers {on_read} bases but its sequence has {}", core.bases);
        }
        self.bytes.extend_from_slice(&record.data[..core.tags_start()]);
        if read.is_counted() {
            self.take_tags(record, &read, scope)?;
        }
        self.reads.push(read);
        Ok(())
    }

    /// Adds the record's NM tag to `edits` if the record is aligned, and stores its barcodes if it
    /// is a primary first fragment. If a tag occurs twice, its first value is used, as in htslib.
    #[inline(always)]
    fn take_tags(&mut self, record: Record, read: &Read, scope: &Scope) -> Result<()> {
        let (mut tags, mut edits, mut barcodes) = (record.tags(), None, None::<[Option<Value>; 8]>);
        let has_barcodes = read.is_primary() & (read.fragment() == FIRST);
        while (has_barcodes || edits.is_none() && read.is_aligned())
            && let Some((name, value)) = tags.next()?
        {
            if name == EDITS_TAG {
                edits.get_or_insert(value);
            } else if let Some(place) = BARCODES.as_flattened().iter().position(|it| it.0 == name) {
                barcodes.get_or_insert_default()[place].get_or_insert(value);
            }
        }
        let edits = edits.and_then(Value::as_integer).filter(|_| read.is_aligned());
        self.edits.all += edits.unwrap_or(0);
        if read.is_aligned() & !read.core.has(flag::QCFAIL) {
            self.edits.passed += edits.unwrap_or(0);
            self.edits.passed_bases += edits.map_or(0, |_| read.mapped_bases.into());
            self.edits.untagged += u64::from(edits.is_none());
        }
        if let Some(values) = barcodes.filter(|_| has_barcodes) {
            self.take_barcodes(&values, scope)?;
        }
        Ok(())
    }

    /// Stores the barcodes that a requested section reports on. `values` has the record's value for
    /// each tag of [`BARCODES`], in the same order.
    fn take_barcodes(&mut self, values: &[Option<Value>; 8], scope: &Scope) -> Result<()> {
        for (kind, pair) in values.as_chunks::<2>().0.iter().enumerate() {
            let [Some(letters @ [_, ..]), qualities] = pair.map(|it| it?.as_text()) else {
                continue;
            };
            if !scope.options.sections.has_any(&BARCODES[kind].map(|(_, section)| section)) {
                continue;
            }
            limits::NAME.check(letters.len())?;
            let is_base = |letter| matches!(letter, b'A' | b'C' | b'G' | b'T' | b'N');
            let mut others =
                (0..).zip(letters).filter(|&(_, &letter)| !is_base(letter)).map(|(place, _)| place);
            let non_bases = [others.next(), others.next()];
            let [letters, qualities] = [Some(letters), qualities].map(|text| {
                self.bytes.extend_from_slice(text?);
                Some(self.bytes.len() - text?.len()..self.bytes.len())
            });
            self.barcodes.extend(letters.map(|letters| Barcode {
                kind,
                letters,
                qualities,
                non_bases,
            }));
        }
        Ok(())
    }

    /// Finishes the batch: appends the padding that vector loads need, and counts each read's G and
    /// C bases if a section needs them. No record may be pushed afterwards.
    pub(super) fn seal(&mut self, scope: &Scope) {
        self.bytes.extend([0; SLACK_BYTES]);
        if scope.options.sections.has_any(&[Section::FirstGc, Section::LastGc, Section::GcDepth]) {
            let Self { bytes, reads, .. } = self;
            dispatch!(scope.isa, simd => for read in reads.iter_mut().filter(|read| read.is_primary()) {
                let packed = &bytes[read.start + read.core.bases_start()..];
                read.gc_bases = count_gc(simd, packed, read.core.bases);
            });
        }
    }

    /// Appends the records of `other`. Both batches must have been finished with [`Self::seal`].
    pub(super) fn append(&mut self, other: &Self) {
        let offset = self.bytes.len();
        let moved = |range: &Range<usize>| range.start + offset..range.end + offset;
        self.bytes.extend_from_slice(&other.bytes);
        self.reads
            .extend(other.reads.iter().map(|read| Read { start: read.start + offset, ..*read }));
        self.barcodes.extend(other.barcodes.iter().map(|barcode| Barcode {
            letters: moved(&barcode.letters),
            qualities: barcode.qualities.as_ref().map(moved),
            ..*barcode
        }));
        self.filtered += other.filtered;
        self.edits.add(other.edits);
    }
}

/// Returns four total lengths from `cigar`: the bases in the stored sequence, the hard-clipped
/// bases, the aligned or inserted bases, and the gaps (I, D and N).
#[inline(always)]
fn lengths_in(cigar: &[Operation]) -> [u64; 4] {
    const GAPS: OpKinds = OpKinds::of(OpKind::Insertion).and(OpKind::Deletion).and(OpKind::Skip);
    let (mut on_read, mut clipped, mut mapped, mut gaps) = (0, 0, 0, 0);
    for operation in cigar {
        on_read += u64::from(operation.length_if(OpKinds::ON_READ));
        clipped += u64::from(operation.length_if(OpKinds::of(OpKind::HardClip)));
        mapped += u64::from(operation.length_if(OpKinds::ALIGNED.and(OpKind::Insertion)));
        gaps += u64::from(operation.length_if(GAPS));
    }
    [on_read, clipped, mapped, gaps]
}

/// Counts G and C among the first `bases` bases of `packed`, which holds two bases in each byte.
/// `packed` must continue for 64 bytes after those bases, because it is read in whole blocks.
#[inline(always)]
fn count_gc(simd: impl Simd, packed: &[u8], bases: u32) -> u32 {
    const C: u8 = 2;
    const G: u8 = 4;
    let (mut count, mut left) = (0, bases);
    for block in packed.as_chunks::<64>().0.iter().take(bases.div_ceil(128) as usize) {
        let mut seconds = *block;
        seconds.iter_mut().for_each(|byte| *byte &= 15);
        let firsts = simd.bytes_between(block, C << 4, C << 4 | 15)
            | simd.bytes_between(block, G << 4, G << 4 | 15);
        let seconds = simd.bytes_between(&seconds, C, C) | simd.bytes_between(&seconds, G, G);
        let below = |places: u32| u64::MAX.unbounded_shr(64 - places.min(64));
        count += (firsts & below(left.div_ceil(2))).count_ones()
            + (seconds & below(left / 2)).count_ones();
        left = left.saturating_sub(128);
    }
    count
}

#[cfg(test)]
mod tests {
    use rand_mt::Mt64;

    use super::*;
    use crate::pospopcnt::Kernel;

    #[test]
    fn gc_agrees_with_looking_at_each_base() {
        let mut random = Mt64::new(3);
        for bases in 0..600 {
            let packed = Vec::from_iter((0..300 + SLACK_BYTES).map(|_| random.next_u64() as u8));
            let codes = packed.iter().flat_map(|byte| [byte >> 4, byte & 15]).take(bases as usize);
            let expected = codes.filter(|code| [2, 4].contains(code)).count() as u32;
            for kernel in Kernel::available() {
                assert_eq!(
                    dispatch!(kernel.isa(), simd => count_gc(simd, &packed, bases)),
                    expected
                );
            }
        }
    }
}
