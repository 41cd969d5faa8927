//! The tag dictionary of a compression header, reduced to the tags that the plan needs.
//!
//! Each line of the dictionary is a list of tags. A record's value in the TL (tag line) series
//! selects a line, which tells `walk` which tag values to read for the record.

use foldhash::HashMap;

use crate::{
    error::{Error, Result},
    format::cram::{
        bytes::to_size,
        series::{
            compression_header::{CompressionHeader, TagKey},
            encoding::Encoding,
            plan::{Plan, is_part_of_record},
        },
    },
    records::Wanted,
};

#[derive(Clone, Copy)]
pub(super) struct Tag<'a> {
    pub(super) key: TagKey,
    pub(super) encoding: &'a Encoding,
    /// Whether the tag is needed to build whole records. Any other tag is read only to find the
    /// read group, or to get past its value in a block that it shares with needed data.
    pub(super) is_kept: bool,
}

pub(super) struct TagLines<'a> {
    /// The needed tags of all lines, one line after another.
    tags: Vec<Tag<'a>>,
    /// The index in `tags` at which each line starts, followed by the end of the last line.
    starts: Vec<u32>,
}

impl<'a> TagLines<'a> {
    pub(super) fn new(header: &'a CompressionHeader, plan: &Plan, wanted: &Wanted) -> Self {
        let needed = header.tags.iter().zip(&plan.tags).filter(|(_, is_needed)| **is_needed);
        let needed: HashMap<_, _> = needed.map(|((key, encoding), _)| (key, encoding)).collect();
        let tag = |key: &TagKey| {
            let is_kept = is_part_of_record(*key, wanted);
            // A kept tag that has no encoding stays in its line, so that a record with the tag
            // fails.
            let encoding = needed.get(key).copied().or(is_kept.then_some(&Encoding::Absent))?;
            Some(Tag { key: *key, encoding, is_kept })
        };
        let mut lines = Self { tags: Vec::new(), starts: vec![0] };
        if !needed.is_empty() {
            for line in header.tag_lines.split(|&byte| byte == 0) {
                lines.tags.extend(line.as_chunks().0.iter().filter_map(tag));
                lines.starts.push(lines.tags.len() as u32);
            }
        }
        lines
    }

    /// Returns the needed tags of line number `line`. If no line has a needed tag, every number
    /// that is not negative gives an empty list.
    #[inline(always)]
    pub(super) fn get(&self, line: i32) -> Result<&[Tag<'a>]> {
        match self.starts.get(to_size(line)?..) {
            _ if self.tags.is_empty() => Ok(&[]),
            Some(&[start, end, ..]) => Ok(&self.tags[start as usize..end as usize]),
            _ => Err(Error::damaged(format!("tag line {line} is not in the dictionary"))),
        }
    }
}
