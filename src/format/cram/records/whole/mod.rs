//! Builds whole records, in BAM's layout, from the values that `walk` reads from a slice.
//!
//! The records are held until the slice ends, because a record may take its mate fields, template
//! length and name from a later record.

mod alignment;
mod file_references;
mod slice_reference;
mod templates;

pub(super) use self::alignment::Feature;
pub(crate) use self::file_references::FileReferences;
use self::{alignment::Alignment, slice_reference::SliceReference};
use crate::{
    error::{Result, ensure},
    format::{
        Context,
        bases::pack_bases,
        cram::{
            codec::Codecs,
            series::{
                compression_header::{Substitutions, TagKey},
                plan::WRITERS_FLAGS_TAG,
            },
            structure::slice::{Slice, SliceHeader},
        },
    },
    limits,
    name::Name,
    records::{
        Collector, Core, Header, Record, Sink,
        cigar::{OpKind, Operation},
        flag,
        tags::Tags,
    },
    simd::dispatch,
};

/// The bit in [`WRITERS_FLAGS_TAG`] that says that the original record had no NM (edit distance)
/// tag.
const HAD_NO_EDITS: u8 = 2;

/// If a slice's records took more memory than this, the buffers are freed rather than reused, so
/// that the next slice's blocks can have that memory.
const MOST_KEPT_BYTES: usize = 16 << 20;

/// A record that has been built and is held until the end of its slice.
struct Built {
    core: Core,
    /// The 0-based position just past the record's last aligned base on the reference.
    end: i64,
    /// The start and the end of the record's variable-length data in [`Buffers::data`].
    data: [usize; 2],
}

/// The memory of a [`Builder`], which is reused from slice to slice.
#[derive(Default)]
pub(super) struct Buffers {
    records: Vec<Built>,
    /// The name, CIGAR, bases, qualities and tags of each record, one record after another.
    data: Vec<u8>,
    /// The tags of the current record. CRAM stores tags before the bases and BAM after them, so
    /// they are held here until the record is finished.
    tags: Vec<u8>,
    alignment: Alignment,
}

/// Builds the records of one slice. For each record, call [`Self::start`], then the methods for its
/// fields, then [`Self::finish`]. After the last record, call [`Self::hand_on`].
pub(super) struct Builder<'a> {
    pub(super) context: &'a Context<'a>,
    header: &'a Header,
    slice: SliceHeader,
    substitutions: Substitutions,
    reference: SliceReference<'a>,
    buffers: &'a mut Buffers,
    /// The size of the records of the job's earlier slices, which counts towards the same limit.
    earlier_bytes: usize,
    /// The offset in [`Buffers::data`] at which the current record's data starts.
    start: usize,
    /// Whether a derived NM tag should be added to the current record. That is not so if the record
    /// stores NM, if the writer noted that it had none, or if the user turned deriving off.
    lacks_edits: bool,
    /// Whether the records need names, so that one is made for each record that stores none.
    pub(super) has_names: bool,
}

impl<'a> Builder<'a> {
    pub(super) fn new(
        context: &'a Context,
        header: &'a Header,
        references: &'a FileReferences,
        slice: &mut Slice,
        codecs: &mut Codecs,
        buffers: &'a mut Buffers,
        earlier_bytes: usize,
    ) -> Result<Self> {
        buffers.records.clear();
        buffers.data.clear();
        let embedded = slice.load_embedded_reference(codecs)?;
        let compression = &slice.layout.compression;
        let is_outside = context.wanted.bases && compression.needs_reference;
        Ok(Self {
            context,
            header,
            slice: slice.header,
            substitutions: compression.substitutions,
            reference: SliceReference::new(references, slice.header, embedded, is_outside)?,
            buffers,
            earlier_bytes,
            start: 0,
            lacks_edits: false,
            has_names: context.wanted.any_names(),
        })
    }

    /// Starts a record whose flag, reference, position and read length are set in `core`.
    /// `has_letters` is false if its SEQ is `*`.
    #[inline(always)]
    pub(super) fn start(&mut self, core: &Core, has_letters: bool) -> Result<()> {
        let Buffers { data, tags, alignment, .. } = self.buffers;
        let length = limits::READ.check(core.bases as usize)?;
        limits::CRAM_WHOLE_DATA.check(self.earlier_bytes + data.len() + length)?;
        tags.clear();
        // An unmapped record needs no reference bases, even if it is placed on a reference.
        let reference = if core.has(flag::UNMAP) { -1 } else { core.reference };
        alignment.start(reference, core.position, length, has_letters, &mut self.reference);
        (self.start, self.lacks_edits) = (data.len(), !self.context.cram.leaves_edits_out);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn name(&mut self, name: &[u8]) -> Result<()> {
        limits::NAME.check(name.len())?;
        self.buffers.data.extend_from_slice(name);
        Ok(())
    }

    /// Adds a tag to the current record, and checks that the value is well formed for the tag's
    /// type. htslib's [`WRITERS_FLAGS_TAG`] is interpreted instead of added.
    #[inline(always)]
    pub(super) fn tag(&mut self, key: TagKey, value: &[u8]) -> Result<()> {
        if key == WRITERS_FLAGS_TAG {
            self.lacks_edits &= value.first().is_none_or(|flags| flags & HAD_NO_EDITS == 0);
            return Ok(());
        }
        self.lacks_edits &= !key.starts_with(b"NM");
        let (start, tags) = (self.buffers.tags.len(), &mut self.buffers.tags);
        tags.extend_from_slice(&key);
        tags.extend_from_slice(value);
        if matches!(key[2], b'Z' | b'H') && !value.ends_with(&[0]) {
            tags.push(0);
        }
        limits::WHOLE_RECORD.check(tags.len())?;
        let mut added = Tags(&tags[start..]);
        let is_sound = added.next().is_ok() && added.0.is_empty();
        ensure!(
            is_sound,
            "the value of tag {} is not valid for the tag's type",
            Name::new(&key[..2])
        );
        Ok(())
    }

    /// Applies a read feature at the 1-based position `place` in the read.
    #[inline(always)]
    pub(super) fn feature(&mut self, place: i64, feature: Feature) -> Result<()> {
        self.buffers.alignment.apply(place, feature, &self.substitutions, &mut self.reference)
    }

    /// Sets the bases of an unmapped read, which are stored directly rather than as read features.
    #[inline(always)]
    pub(super) fn letters(&mut self, letters: &[u8]) {
        self.buffers.alignment.letters.extend_from_slice(letters);
    }

    /// Completes the current record and lays out its data as in BAM. `read_group` is the number of
    /// its read group in the header, or -1. `qualities` is empty unless the record stores a quality
    /// for every base.
    #[inline(always)]
    pub(super) fn finish(
        &mut self,
        mut core: Core,
        read_group: i32,
        qualities: &[u8],
    ) -> Result<()> {
        if !core.has(flag::UNMAP)
            && let Some(edits) = self.buffers.alignment.finish(&mut self.reference)?
            && self.lacks_edits
        {
            let [a, b, c, d] = edits.to_le_bytes();
            self.buffers.tags.extend_from_slice(&[b'N', b'M', b'I', a, b, c, d]);
        }
        if self.context.wanted.has_tag(*b"RG")
            && let Some(id) = self.header.numbered_read_group(read_group)
        {
            self.tag(*b"RGZ", id)?;
        }
        let Buffers { records, data, tags, alignment } = self.buffers;
        data.push(0);
        core.name_bytes = (data.len() - self.start) as u32;
        core.cigar_operations = alignment.cigar.len() as u32;
        data.extend_from_slice(bytemuck::must_cast_slice(&alignment.cigar));
        let (bases, packed) = (core.bases as usize, data.len());
        data.resize(packed + bases.div_ceil(2), 0);
        if self.context.wanted.bases && bases > 0 {
            dispatch!(self.context.isa, simd => pack_bases(simd, &alignment.letters, &mut data[packed..]));
        }
        alignment.write_qualities(qualities, bases, data);
        data.extend_from_slice(tags);
        let end = alignment.on_reference.max(core.position + 1);
        records.push(Built { core, end, data: [self.start, data.len()] });
        Ok(())
    }

    /// Adds a record that has no read features and needs no bases, in place of [`Self::start`] and
    /// [`Self::finish`]. If it is mapped, all of its `core.bases` are aligned.
    #[inline(always)]
    pub(super) fn push_without_features(&mut self, core: Core, name: &[u8]) -> Result<()> {
        let Buffers { records, data, .. } = self.buffers;
        let (start, length) = (data.len(), limits::READ.check(core.bases as usize)?);
        limits::CRAM_WHOLE_DATA
            .check(self.earlier_bytes + start + limits::NAME.check(name.len())?)?;
        let aligned = if core.has(flag::UNMAP) { 0 } else { length as u32 };
        if !name.is_empty() {
            data.extend_from_slice(name);
        }
        let [a, b, c, d] = Operation::new(OpKind::Match, aligned).0;
        data.extend_from_slice(&[0, a, b, c, d]);
        let (name_bytes, cigar_operations) = (name.len() as u32 + 1, u32::from(aligned > 0));
        records.push(Built {
            core: Core { name_bytes, cigar_operations, bases: 0, ..core },
            end: core.position + i64::from(aligned.max(1)),
            data: [start, start + (name_bytes + 4 * cigar_operations) as usize],
        });
        Ok(())
    }

    /// Completes the mate fields and names of the slice's records, and gives the records to
    /// `collector`. Returns the total size of the job's records so far.
    ///
    /// `mates` has the index of each record's mate, or a number beyond the records if the record is
    /// not linked to a mate.
    pub(super) fn hand_on(
        mut self,
        mates: &[u32],
        collector: &mut Collector<impl Sink>,
    ) -> Result<usize> {
        self.reference.finish_check()?;
        templates::join(&mut self.buffers.records, mates);
        let Buffers { records, data, .. } = &*self.buffers;
        let mut named = Vec::new();
        for (number, Built { core, data: [start, end], .. }) in records.iter().enumerate() {
            // A name of one byte is only the terminating NUL, so the record stored no name.
            let pushed = if core.name_bytes == 1 && self.has_names {
                self.make_name(number, mates[number] as usize, &mut named);
                let core = &Core { name_bytes: named.len() as u32 + 1, ..*core };
                named.extend_from_slice(&data[*start..*end]);
                collector.push_whole(Record { core, data: &named })
            } else {
                collector.push_whole(Record { core, data: &data[*start..*end] })
            };
            pushed.map_err(|error| error.at(format_args!("record {}", number + 1)))?;
        }
        let bytes = data.len() + size_of_val(&records[..]);
        if bytes > MOST_KEPT_BYTES {
            *self.buffers = Buffers::default();
        }
        Ok(self.earlier_bytes + bytes)
    }

    /// Puts into `name` a name for a record that stores none, as htslib does. That is the mate's
    /// name if the mate has a name. Otherwise it is `prefix:number`, where the prefix defaults to
    /// the file's name and the number is the place in the file of the record or its mate, whichever
    /// comes first.
    fn make_name(&self, record: usize, mate: usize, name: &mut Vec<u8>) {
        let Buffers { records, data, .. } = &*self.buffers;
        name.clear();
        if let Some(Built { core, data: [start, _], .. }) = records.get(mate) {
            name.extend_from_slice(&data[*start..][..core.name_bytes as usize - 1]);
        }
        if name.is_empty() {
            let prefix = match &self.context.cram.name_prefix {
                Some(prefix) => prefix.as_bytes(),
                None => self.context.file.rsplit(|&byte| byte == b'/').next().unwrap_or_default(),
            };
            let number = self.slice.earlier_records.wrapping_add(record.min(mate) as u64 + 1);
            name.extend([prefix, b":", itoa::Buffer::new().format(number).as_bytes()].concat());
        }
    }
}
