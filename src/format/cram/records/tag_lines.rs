//! The dictionary of tag lines, with only the tags that the plan needs.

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
    /// Whether a whole record keeps it. Otherwise it may only be in the way.
    pub(super) is_kept: bool,
}

pub(super) struct TagLines<'a> {
    tags: Vec<Tag<'a>>,
    starts: Vec<u32>,
}

impl<'a> TagLines<'a> {
    pub(super) fn new(header: &'a CompressionHeader, plan: &Plan, wanted: &Wanted) -> Self {
        let needed = header.tags.iter().zip(&plan.tags).filter(|(_, is_needed)| **is_needed);
        let needed: HashMap<_, _> = needed.map(|((key, encoding), _)| (key, encoding)).collect();
        let tag = |key: &TagKey| {
            let is_kept = is_part_of_record(*key, wanted);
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

    #[inline(always)]
    pub(super) fn get(&self, line: i32) -> Result<&[Tag<'a>]> {
        match self.starts.get(to_size(line)?..) {
            _ if self.tags.is_empty() => Ok(&[]),
            Some(&[start, end, ..]) => Ok(&self.tags[start as usize..end as usize]),
            _ => Err(Error::damaged(format!("tag line {line} is not in the dictionary"))),
        }
    }
}
