//! One job's records, copied out of the input so that they can be counted later.

use std::ops::Range;

use super::scope::Scope;
use crate::{
    error::{Result, ensure},
    limits,
    records::{
        Core, Record,
        cigar::{Kind, Kinds, Operation},
        flag,
        tags::{TagName, Value},
    },
    reports::stats::Section,
    simd::{Simd, dispatch},
};

/// Vectors are loaded across the ends of a field, so this many bytes lie before and after all.
const SLACK_BYTES: usize = 64;

pub(super) const EDITS_TAG: TagName = *b"NM";
/// Each kind of barcode: its tag and its section, then those of its qualities.
pub(crate) const BARCODES: [[(TagName, Section); 2]; 4] = [
    [(*b"BC", Section::SampleBarcodes), (*b"QT", Section::SampleBarcodeQualities)],
    [(*b"CR", Section::CellBarcodes), (*b"CY", Section::CellBarcodeQualities)],
    [(*b"OX", Section::OriginalUmis), (*b"BZ", Section::OriginalUmiQualities)],
    [(*b"RX", Section::Umis), (*b"QX", Section::UmiQualities)],
];

#[derive(Clone, Copy)]
pub(super) struct Read {
    pub(super) core: Core,
    /// Where the record's data starts in the batch. It has no tags there.
    pub(super) start: usize,
    /// The bases, with those that are hard-clipped.
    pub(super) length: u32,
    /// The bases that the CIGAR aligns or inserts.
    pub(super) mapped_bases: u32,
    /// The bases that are G or C, once the batch is [sealed](ReadBatch::seal).
    pub(super) gc_bases: u32,
    /// Whether no record up to this one was out of order, once the merge has seen it.
    pub(super) is_in_order: bool,
    /// Whether the CIGAR has an insertion, a deletion or an intron. Few short reads' do.
    pub(super) has_gaps: bool,
    fragment: u8,
}

impl Read {
    /// Other records are only checksummed, and counted by their kind.
    #[inline(always)]
    pub(super) fn is_counted(&self) -> bool {
        !self.core.has(flag::SECONDARY) & (self.core.bases > 0)
    }

    #[inline(always)]
    pub(super) fn is_primary(&self) -> bool {
        self.is_counted() & !self.core.has(flag::SUPPLEMENTARY)
    }

    /// Only these reads' bases and qualities are looked at.
    #[inline(always)]
    pub(super) fn is_first_or_last(&self) -> bool {
        self.is_primary() & (self.fragment() != OTHER)
    }

    #[inline(always)]
    pub(super) fn is_aligned(&self) -> bool {
        self.is_counted() & !self.core.has(flag::UNMAP)
    }

    #[inline(always)]
    pub(super) fn is_reversed(&self) -> bool {
        self.core.has(flag::REVERSE)
    }

    #[inline(always)]
    pub(super) fn fragment(&self) -> usize {
        usize::from(self.fragment).min(OTHER)
    }
}

/// A read that is unpaired is a first fragment.
pub(crate) const FIRST: usize = 0;
pub(crate) const LAST: usize = 1;
/// A paired read that claims to be both the first and the last, or neither.
pub(crate) const OTHER: usize = 2;

#[inline(always)]
fn fragment_of(core: &Core) -> usize {
    let ends = usize::from(core.flag & (flag::READ1 | flag::READ2)) / usize::from(flag::READ1);
    const BY_ENDS: [[usize; 4]; 2] = [[FIRST; 4], [OTHER, FIRST, LAST, OTHER]];
    BY_ENDS[usize::from(core.has(flag::PAIRED))][ends]
}

#[derive(Clone)]
pub(super) struct Barcode {
    /// Its place in [`BARCODES`].
    pub(super) kind: usize,
    /// Where its letters, and its qualities if it has any, lie in the batch.
    pub(super) letters: Range<usize>,
    pub(super) qualities: Option<Range<usize>>,
    /// The first two places at which it has something other than A, C, G, T or N.
    pub(super) non_bases: [Option<u32>; 2],
}

#[derive(Default)]
pub(super) struct ReadBatch {
    pub(super) bytes: Vec<u8>,
    pub(super) reads: Vec<Read>,
    pub(super) barcodes: Vec<Barcode>,
    /// The records that a FLAG has ruled out.
    pub(super) filtered: u64,
    /// The sum of the aligned records' NM tags.
    pub(super) edits: i64,
}

impl ReadBatch {
    #[inline(always)]
    pub(super) fn record<'a>(&'a self, read: &'a Read) -> Record<'a> {
        Record { core: &read.core, data: &self.bytes[read.start..] }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.reads.is_empty() && self.filtered == 0
    }

    /// About how much memory is in use.
    pub(super) fn size(&self) -> usize {
        self.bytes.len() + size_of_val(&self.reads[..]) + size_of_val(&self.barcodes[..])
    }

    pub(super) fn clear(&mut self) {
        self.bytes.clear();
        self.reads.clear();
        self.barcodes.clear();
        (self.filtered, self.edits) = (0, 0);
    }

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
            // The formats have checked this, but not for every CIGAR that a CG tag can give.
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

    /// As in htslib, the first of two tags with one name wins.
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
        self.edits += edits.and_then(Value::as_integer).filter(|_| read.is_aligned()).unwrap_or(0);
        if let Some(values) = barcodes.filter(|_| has_barcodes) {
            self.take_barcodes(&values, scope)?;
        }
        Ok(())
    }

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

    /// Readies the batch for vector loads, and counts each read's G and C. No record may follow.
    pub(super) fn seal(&mut self, scope: &Scope) {
        self.bytes.extend([0; SLACK_BYTES]);
        if scope.options.sections.has_any(&[Section::FirstGc, Section::LastGc, Section::GcDepth]) {
            let Self { bytes, reads, .. } = self;
            dispatch!(scope.isa, simd => for read in reads.iter_mut().filter(|read| read.is_first_or_last()) {
                let packed = &bytes[read.start + read.core.bases_start()..];
                read.gc_bases = count_gc(simd, packed, read.core.bases);
            });
        }
    }

    /// Adds the records of `other`. Both batches are sealed.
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
        (self.filtered, self.edits) = (self.filtered + other.filtered, self.edits + other.edits);
    }
}

/// The bases that are in the read, that are hard-clipped, that are aligned or inserted, and that
/// are in gaps.
#[inline(always)]
fn lengths_in(cigar: &[Operation]) -> [u64; 4] {
    const GAPS: Kinds = Kinds::of(Kind::Insertion).and(Kind::Deletion).and(Kind::Skip);
    let (mut on_read, mut clipped, mut mapped, mut gaps) = (0, 0, 0, 0);
    for operation in cigar {
        on_read += u64::from(operation.length_if(Kinds::ON_READ));
        clipped += u64::from(operation.length_if(Kinds::of(Kind::HardClip)));
        mapped += u64::from(operation.length_if(Kinds::ALIGNED.and(Kind::Insertion)));
        gaps += u64::from(operation.length_if(GAPS));
    }
    [on_read, clipped, mapped, gaps]
}

/// Counts G and C among the first `bases` of `packed`, which goes on for a vector after them.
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
