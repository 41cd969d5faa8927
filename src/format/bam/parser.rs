//! Walks the chain of BAM records. Whole records are read in place; of one that is split
//! between pieces, only the fixed fields, name and CIGAR are held, unless the sink wants it whole.

use std::mem;

use super::{
    record::{FIXED_BYTES, Fixed, looks_like_record, query_length},
    tags::TagScanner,
};
use crate::{
    error::{Error, Result, ensure},
    format::chunked::RecordParser,
    limits,
    records::{Collector, GroupCode, Record, Sink, Wanted, flag},
    simd::Isa,
};

pub(super) struct Parser {
    reference_count: usize,
    wanted: Wanted,
    isa: Isa,
    records: u64,
    /// The reference and the position of the last record, if whole records are wanted.
    last_place: Option<(i32, i64)>,
    /// The split record's bytes, up to the end of its CIGAR or, if it is wanted whole, to its end.
    front: Vec<u8>,
    /// How many bytes of the split record have passed.
    passed: usize,
    tags: TagScanner,
}

impl Parser {
    pub(super) fn new(reference_count: usize, wanted: Wanted, isa: Isa) -> Self {
        Self {
            reference_count,
            wanted,
            isa,
            records: 0,
            last_place: None,
            front: Vec::new(),
            passed: 0,
            tags: TagScanner::default(),
        }
    }

    fn parse<S: Sink>(&mut self, mut bytes: &[u8], collector: &mut Collector<S>) -> Result<()> {
        let continue_split = if S::WANTS_WHOLE_RECORDS {
            Self::join_split_record
        } else {
            Self::continue_split_record
        };
        if !self.is_between_records() {
            bytes = continue_split(self, bytes, collector)?;
        }
        bytes = self.parse_unsplit(bytes, collector)?;
        continue_split(self, bytes, collector).map(drop)
    }

    /// Takes the records that lie whole in `bytes`, and returns the rest.
    fn parse_unsplit<'b, S: Sink>(
        &mut self,
        mut bytes: &'b [u8],
        collector: &mut Collector<S>,
    ) -> Result<&'b [u8]> {
        while let Some(fixed) = bytes.first_chunk().map(Fixed)
            && let Some((record, rest)) = bytes.split_at_checked(fixed.end())
        {
            self.check(fixed)?;
            let cigar = &record[fixed.cigar()];
            self.start_tags(fixed, cigar);
            let read_group = match self.tags.is_searching() {
                true => self.tags.feed_whole(&record[fixed.tags_start() as usize..])?,
                false => None,
            };
            let group = self.accept(fixed, cigar, read_group, collector)?;
            if S::WANTS_WHOLE_RECORDS {
                let core = &fixed.core();
                self.last_place = Some((core.reference, core.position));
                collector.push_whole(Record { core, data: &record[FIXED_BYTES..] })?;
            }
            collector.push(fixed.flag(), fixed.placement(), group);
            self.records += 1;
            bytes = rest;
        }
        Ok(bytes)
    }

    /// Gathers the split record until it is whole, and returns the bytes that follow it.
    fn join_split_record<'b, S: Sink>(
        &mut self,
        mut bytes: &'b [u8],
        collector: &mut Collector<S>,
    ) -> Result<&'b [u8]> {
        self.extend_front(&mut bytes, FIXED_BYTES);
        let Some(fixed) = self.front.first_chunk().map(Fixed) else { return Ok(bytes) };
        self.check(fixed)?;
        limits::READ.check(fixed.bases() as usize)?;
        let end = limits::WHOLE_RECORD.check(fixed.end())?;
        self.extend_front(&mut bytes, end);
        if self.passed == end {
            let mut record = mem::take(&mut self.front);
            self.parse_unsplit(&record, collector)?;
            record.clear();
            (self.front, self.passed) = (record, 0);
        }
        Ok(bytes)
    }

    /// Passes more of the split record, and returns the bytes that follow it.
    fn continue_split_record<'b, S: Sink>(
        &mut self,
        mut bytes: &'b [u8],
        collector: &mut Collector<S>,
    ) -> Result<&'b [u8]> {
        self.extend_front(&mut bytes, FIXED_BYTES);
        let Some(&fixed) = self.front.first_chunk() else { return Ok(bytes) };
        let fixed = Fixed(&fixed);
        self.check(fixed)?;

        let had_cigar = self.front.len() == fixed.cigar().end;
        self.extend_front(&mut bytes, fixed.cigar().end);
        if self.front.len() < fixed.cigar().end {
            return Ok(bytes);
        }
        let front = mem::take(&mut self.front);
        let cigar = &front[fixed.cigar()];
        if !had_cigar {
            self.start_tags(fixed, cigar);
        }

        let (ours, rest) = bytes.split_at(bytes.len().min(fixed.end() - self.passed));
        let before_tags = (fixed.tags_start() as usize).saturating_sub(self.passed);
        self.tags.feed(ours.get(before_tags..).unwrap_or_default())?;
        self.passed += ours.len();
        if self.passed == fixed.end() {
            let group = self.accept(fixed, cigar, None, collector)?;
            collector.push(fixed.flag(), fixed.placement(), group);
            (self.records, self.passed) = (self.records + 1, 0);
        }
        self.front = front;
        self.front.truncate(self.passed);
        Ok(rest)
    }

    fn extend_front(&mut self, bytes: &mut &[u8], length: usize) {
        let (more, rest) = bytes.split_at(bytes.len().min(length.saturating_sub(self.passed)));
        self.front.extend_from_slice(more);
        self.passed += more.len();
        *bytes = rest;
    }

    #[inline(always)]
    fn check(&self, fixed: Fixed) -> Result<()> {
        if fixed.is_sound(self.reference_count) {
            Ok(())
        } else {
            Err(fixed.fault(self.reference_count))
        }
    }

    #[inline(always)]
    fn start_tags(&mut self, fixed: Fixed, cigar: &[u8]) {
        self.tags.reset(self.wanted.groups_by_read_group(), fixed.may_have_long_cigar(cigar));
    }

    /// Makes the last checks, once the tags have been fed, and returns the record's group.
    #[inline(always)]
    fn accept(
        &mut self,
        fixed: Fixed,
        cigar: &[u8],
        read_group: Option<&[u8]>,
        collector: &mut Collector<impl Sink>,
    ) -> Result<GroupCode> {
        self.tags.finish()?;
        let (flag, bases) = (fixed.flag(), fixed.bases());
        if !cigar.is_empty() && bases > 0 && flag & flag::UNMAP == 0 {
            let covered = match self.tags.long_cigar() {
                Some(long) if long.operations as usize >= cigar.len() / 4 => long.query_length,
                _ => query_length(cigar, self.isa),
            };
            ensure!(
                covered == bases,
                "its CIGAR covers {covered} bases but its sequence has {bases}"
            );
        }
        Ok(match read_group.or(self.tags.read_group()) {
            Some(name) => collector.group_named(name)?,
            None if self.wanted.groups_by_reference() => GroupCode::declared(fixed.reference()),
            None => GroupCode::NONE,
        })
    }

    fn at_record(&self, error: Error) -> Error {
        error.at(format_args!("record {}", self.records + 1))
    }
}

impl RecordParser for Parser {
    fn fresh(&self) -> Self {
        Self::new(self.reference_count, self.wanted, self.isa)
    }

    fn guess_record_start(&self, bytes: &[u8]) -> Option<usize> {
        (0..bytes.len()).find(|&start| looks_like_record(&bytes[start..], self.reference_count))
    }

    fn feed(&mut self, bytes: &[u8], collector: &mut Collector<impl Sink>) -> Result<()> {
        self.parse(bytes, collector).map_err(|error| self.at_record(error))
    }

    fn is_between_records(&self) -> bool {
        self.passed == 0
    }

    fn last_place(&self) -> Option<(i32, i64)> {
        self.last_place
    }

    fn append(&mut self, later: Self) {
        *self = Self { records: self.records + later.records, ..later };
    }

    fn finish(&mut self, _: &mut Collector<impl Sink>) -> Result<()> {
        if self.is_between_records() { Ok(()) } else { Err(self.at_record(Error::cut_short())) }
    }
}
