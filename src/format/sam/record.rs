//! samtools' rules for a SAM record whose fields have been found.

use super::{
    cigar::Cigar,
    front::Front,
    header::References,
    whole::{self, Checked},
};
use crate::{
    error::{Error, Result},
    records::{Collector, GroupCode, Placement, Record, Sink, Wanted, flag},
    simd::Simd,
};

pub(super) struct Fields<'a> {
    /// The whole line. If it came in pieces, it is kept only for a sink that wants whole records.
    pub(super) line: &'a [u8],
    pub(super) front: Front<'a>,
    /// The lengths of SEQ and QUAL; `None` for `*`.
    pub(super) bases: Option<usize>,
    pub(super) qualities: Option<usize>,
    pub(super) read_group: Option<&'a [u8]>,
}

pub(super) const READ_GROUP_PREFIX: &[u8] = b"RG:Z:";

pub(super) struct Interpreter<'a> {
    references: &'a References,
    pub(super) wanted: Wanted,
    /// Sorted files name the same reference again and again.
    last_reference: (Vec<u8>, Option<u32>),
    pub(super) unknown_reference: Option<Vec<u8>>,
    /// The data of the last whole record.
    data: Vec<u8>,
}

impl<'a> Interpreter<'a> {
    pub(super) fn new(references: &'a References, wanted: Wanted) -> Self {
        Self {
            references,
            wanted,
            last_reference: (b"*".to_vec(), None),
            unknown_reference: None,
            data: Vec::new(),
        }
    }

    pub(super) fn fresh(&self) -> Self {
        Self::new(self.references, self.wanted)
    }

    /// Checks the record and, only if it is sound, counts it.
    #[inline(always)]
    pub(super) fn accept<S: Sink>(
        &mut self,
        simd: impl Simd,
        fields: &Fields,
        collector: &mut Collector<S>,
    ) -> Result<()> {
        let Front {
            mut flag,
            reference,
            has_position,
            mapq,
            cigar,
            mate_reference,
            mate_has_position,
        } = fields.front;
        match (cigar, fields.bases) {
            (Cigar::Malformed, _) => return Err(Error::damaged("CIGAR is malformed")),
            (Cigar::Absent, _) => flag |= flag::UNMAP,
            (Cigar::Covers(covered), Some(bases)) if covered != bases as u64 => {
                return Err(Error::damaged("CIGAR and SEQ are of different lengths"));
            }
            (Cigar::Covers(_), _) => {}
        }
        if fields.qualities.is_some_and(|qualities| qualities != fields.bases.unwrap_or(0)) {
            return Err(Error::damaged("SEQ and QUAL are of different lengths"));
        }

        let (is_placed, mate_is_beside, group) = if self.references.is_empty() {
            let is_placed = has_position && reference != b"*";
            let group = match is_placed && self.wanted.groups_by_reference() {
                true => collector.group_named(reference)?,
                false => GroupCode::NONE,
            };
            (is_placed, mate_reference == b"=" || mate_reference == reference, group)
        } else {
            let id = self.find_cached(reference).filter(|_| has_position);
            let mate_is_beside = mate_reference == b"=" || self.find(mate_reference) == id;
            (id.is_some(), mate_is_beside, GroupCode::declared(id.map_or(-1, |id| id as i32)))
        };
        let group = match fields.read_group {
            _ if self.wanted.groups_by_reference() => group,
            Some(name) => collector.group_named(name)?,
            None => GroupCode::NONE,
        };
        flag |= if is_placed { 0 } else { flag::UNMAP };
        if S::WANTS_WHOLE_RECORDS {
            self.accept_whole(simd, fields, flag, collector)?;
        }
        collector.push(flag, Placement::new(!(mate_is_beside && mate_has_position), mapq), group);
        Ok(())
    }

    #[inline(always)]
    fn accept_whole(
        &mut self,
        simd: impl Simd,
        fields: &Fields,
        flag: u16,
        collector: &mut Collector<impl Sink>,
    ) -> Result<()> {
        let Fields { line, ref front, bases, qualities, .. } = *fields;
        let is_undeclared =
            self.references.is_empty() && front.has_position && front.reference != b"*";
        if is_undeclared && !self.wanted.allows_shortfall {
            return Err(Error::unsupported(
                "stats needs the header's @SQ lines; use samtools view -h",
            ));
        }
        let own = self.find_cached(front.reference).filter(|_| front.has_position);
        let mates =
            if front.mate_reference == b"=" { own } else { self.find(front.mate_reference) };
        let [reference, mate_reference] = [own, mates.filter(|_| front.mate_has_position)]
            .map(|id| id.map_or(-1, |id| id as i32));
        let checked =
            Checked { flag, mapq: front.mapq, reference, mate_reference, bases, qualities };
        let core = whole::encode(simd, line, checked, &self.wanted, &mut self.data)?;
        collector.push_whole(Record { core: &core, data: &self.data })
    }

    #[inline(always)]
    fn find_cached(&mut self, name: &[u8]) -> Option<u32> {
        let last = &self.last_reference.0;
        // Names are too short to be worth a call to memcmp.
        if last.len() != name.len() || last.iter().zip(name).any(|(a, b)| a != b) {
            self.last_reference.1 = self.find(name);
            name.clone_into(&mut self.last_reference.0);
        }
        self.last_reference.1
    }

    fn find(&mut self, name: &[u8]) -> Option<u32> {
        if name == b"*" {
            return None;
        }
        let id = self.references.find(name);
        if id.is_none() {
            self.unknown_reference.get_or_insert_with(|| name.to_vec());
        }
        id
    }
}
