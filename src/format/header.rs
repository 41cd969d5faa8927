//! The little that counting needs from SAM header text, in any of the three formats.
//!
//! noodles' header parser is not used: it refuses headers that samtools takes, such as those
//! with repeated IDs or empty values, and it keeps far more than is needed of a million contigs.

use std::io::{BufRead, Read};

use crate::{
    error::{Error, Result},
    limits,
    name::Name,
    records::{Header, ReadGroupInfo, SequenceInfo, Wanted},
    reference::Md5,
};

impl Header {
    /// As [`Self::from_text`], with what a CRAM's whole records are rebuilt from.
    pub(super) fn from_cram_text(text: impl BufRead, mut wanted: Wanted) -> Result<Self> {
        wanted.reference_sources |= wanted.bases;
        wanted.reference_names |= wanted.bases;
        wanted.read_groups |= wanted.has_tag(*b"RG");
        Self::from_text(text, wanted)
    }

    /// Takes references and read groups from the whole of `text`.
    pub(super) fn from_text(mut text: impl BufRead, wanted: Wanted) -> Result<Self> {
        let mut header = Self::default();
        let mut line = Line::default();
        while line.read(&mut text)? > 0 {
            if line.is(b"@SQ") {
                header.reference_count += 1;
                if wanted.reference_names {
                    header.reference_names.push(line.tag(b"SN").unwrap_or(b"*"))?;
                }
                header.note_reference(&line, wanted)?;
            }
            header.note_read_group(&line, wanted)?;
        }
        Ok(header)
    }

    /// Keeps the aliases, the length and the source that an `@SQ` line gives, as far as they are wanted.
    pub(super) fn note_reference(&mut self, line: &Line, wanted: Wanted) -> Result<()> {
        if wanted.reference_aliases {
            for alias in line.aliases() {
                self.reference_aliases.push(alias)?;
                self.reference_aliases.push(line.tag(b"SN").unwrap_or_default())?;
            }
        }
        if wanted.reference_lengths {
            self.reference_lengths.push(line.length().ok_or_else(|| {
                let error = Error::damaged("an @SQ line has no length in LN, which idxstats shows and which tells where the sequence ends");
                error.with_detail(Name::excerpt(line.bytes()))
            })?);
        }
        if wanted.reference_sources { self.note_source(line) } else { Ok(()) }
    }

    fn note_source(&mut self, line: &Line) -> Result<()> {
        let location = line.tag(b"UR").map(|it| self.locations.intern(it)).transpose()?;
        let length = line.length().unwrap_or(u64::MAX).min(limits::POSITION) as i64;
        self.sources.push(SequenceInfo {
            length,
            md5: line.tag(b"M5").and_then(Md5::parse),
            location,
        });
        Ok(())
    }

    /// Takes `line` if it declares a read group. The first with each ID wins, as in samtools.
    pub(super) fn note_read_group(&mut self, line: &Line, wanted: Wanted) -> Result<()> {
        if wanted.read_groups
            && line.is(b"@RG")
            && let Some(id) = line.tag(b"ID")
        {
            let position = self.read_groups.intern(id)?;
            self.read_group_lines.push(position);
            if position as usize == self.read_group_info.len() {
                let value = |tag| line.tag(tag).filter(|value| !value.is_empty()).map(Name::new);
                self.read_group_info
                    .push(ReadGroupInfo { library: value(b"LB"), sample: value(b"SM") });
            }
        }
        Ok(())
    }
}

/// Checks a record's reference or read-group id against the `count` that the header declares.
#[inline(always)]
pub(super) fn check_id(id: i32, count: usize, what: &str) -> Result<()> {
    #[cold]
    fn undeclared(id: i32, count: usize, what: &str) -> Error {
        Error::damaged(format!("{what} id {id} is not among the {count} in the header"))
    }
    if is_valid_id(id, count) { Ok(()) } else { Err(undeclared(id, count, what)) }
}

/// Whether `id` is below `count`, or is -1, which stands for none.
#[inline(always)]
pub(super) fn is_valid_id(id: i32, count: usize) -> bool {
    id.wrapping_add(1) as u32 as usize <= count
}

/// A header line without its ending. Of a huge comment or command line, only the start.
#[derive(Default)]
pub(super) struct Line(Vec<u8>);

impl Line {
    /// Reads the next line and returns the bytes consumed: 0 at the end.
    pub(super) fn read(&mut self, text: &mut impl BufRead) -> Result<usize> {
        self.0.clear();
        let most = limits::HEADER_LINE.most;
        let mut consumed = text.take(most as u64).read_until(b'\n', &mut self.0)?;
        if consumed == most && !self.0.ends_with(b"\n") {
            if self.is(b"@SQ") || self.is(b"@RG") {
                return Err(limits::HEADER_LINE.exceeded());
            }
            consumed += text.take(limits::HEADER.most as u64).skip_until(b'\n')?;
        }
        while self.0.pop_if(|byte| b"\n\r\0".contains(byte)).is_some() {}
        Ok(consumed)
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.0
    }

    pub(super) fn is(&self, kind: &[u8; 3]) -> bool {
        self.0.starts_with(kind)
    }

    /// The other names of the sequence that an `@SQ` line declares.
    pub(super) fn aliases(&self) -> impl Iterator<Item = &[u8]> {
        self.tag(b"AN").into_iter().flat_map(|list| list.split(|&byte| byte == b','))
    }

    fn length(&self) -> Option<u64> {
        str::from_utf8(self.tag(b"LN")?).ok()?.trim().parse().ok()
    }

    pub(super) fn tag(&self, key: &[u8; 2]) -> Option<&[u8]> {
        // An editor may have turned the tabs into spaces.
        let separator = if self.0.get(3) == Some(&b' ') && !self.0[4..].starts_with(b"\t") {
            b' '
        } else {
            b'\t'
        };
        let mut fields = self.0.split(|&byte| byte == separator || byte == b'\t');
        fields.find_map(|field| field.strip_prefix(key)?.strip_prefix(b":"))
    }
}
