//! The general way to get the columns: record by record, stepping over whatever shares a block
//! or the core bit stream with them.

use foldhash::HashMap;

use super::{
    columns::{SeriesColumns, check_flag},
    subset::{DETACHED, LINKS_FORWARD, MAPPED},
};
use crate::{
    error::{Error, Result, ensure},
    format::cram::{
        bytes::to_size,
        codec::Codecs,
        series::{
            compression_header::{
                CompressionHeader,
                Series::{self, *},
            },
            encoding::{Encoding, Stream},
            plan::{Plan, READ_GROUP_TAG},
            streams::Streams,
        },
        structure::slice::Slice,
    },
    limits,
    name::Name,
    records::{Collector, Sink},
};

/// CF: a quality score is stored for each base.
const HAS_SCORES: u16 = 0x1;

pub(super) fn decode(
    slice: &mut Slice,
    codecs: &mut Codecs,
    plan: &Plan,
    columns: &mut SeriesColumns,
    collector: Option<&mut Collector<impl Sink>>,
) -> Result<()> {
    let load = |stream| slice.load(Stream(stream), usize::MAX, codecs);
    let blocks: Vec<_> = (0..plan.streams.len()).map(load).collect::<Result<_>>()?;
    let bits = 8 * blocks.iter().map(Vec::len).sum::<usize>();
    let mut walk = Walk {
        header: &slice.layout.compression,
        plan,
        streams: Streams::new(&blocks),
        has_many_references: slice.header.has_many_references(),
        steps_left: bits
            + limits::CRAM_FREE_STEPS
            + limits::CRAM_FREE_STEPS_PER_RECORD * slice.header.records,
        collector,
        name: Vec::new(),
    };
    let tag_lines = TagLines::new(&slice.layout.compression, plan);
    columns.clear();
    for record in 1..=slice.header.records {
        walk.record(&tag_lines, columns)
            .map_err(|error| error.at(format_args!("record {record}")))?;
    }
    Ok(())
}

/// For each tag line, the tags on it that must be stepped over, and whether each is RG.
struct TagLines<'a> {
    tags: Vec<(&'a Encoding, bool)>,
    starts: Vec<u32>,
}

impl<'a> TagLines<'a> {
    fn new(header: &'a CompressionHeader, plan: &Plan) -> Self {
        let needed = header.tags.iter().zip(&plan.tags).filter(|(_, is_needed)| **is_needed);
        let needed: HashMap<_, _> =
            needed.map(|((key, encoding), _)| (key, (encoding, *key == READ_GROUP_TAG))).collect();
        let mut lines = Self { tags: Vec::new(), starts: vec![0] };
        if !needed.is_empty() {
            for line in header.tag_lines.split(|&byte| byte == 0) {
                lines.tags.extend(line.as_chunks().0.iter().filter_map(|key| needed.get(key)));
                lines.starts.push(lines.tags.len() as u32);
            }
        }
        lines
    }

    fn get(&self, line: i32) -> Result<&[(&'a Encoding, bool)]> {
        match self.starts.get(to_size(line)?..) {
            _ if self.tags.is_empty() => Ok(&[]),
            Some(&[start, end, ..]) => Ok(&self.tags[start as usize..end as usize]),
            _ => Err(Error::damaged(format!("tag line {line} is not in the dictionary"))),
        }
    }
}

struct Walk<'a, S> {
    header: &'a CompressionHeader,
    plan: &'a Plan,
    streams: Streams<'a>,
    has_many_references: bool,
    steps_left: usize,
    /// Present when read groups are asked for.
    collector: Option<&'a mut Collector<S>>,
    name: Vec<u8>,
}

impl<'a, S: Sink> Walk<'a, S> {
    fn record(&mut self, tag_lines: &TagLines, columns: &mut SeriesColumns) -> Result<()> {
        let (bam_flags, cram_flags) = (self.integer(BamFlags)?, self.integer(CramFlags)?);
        check_flag(bam_flags >> 16 == 0)?;
        let (bam_flags, cram_flags) = (bam_flags as u16, cram_flags as u16);
        if self.has_many_references {
            columns.references.push(self.integer(Reference)?);
        }
        let read_length = self.integer(ReadLength)?;
        self.integer(Position)?;
        let read_group = self.integer(ReadGroup)?;
        if self.collector.is_some() {
            columns.read_groups.push(read_group);
        }
        if self.header.names_included {
            self.skip_array(Series::Name)?;
        }
        self.mate(cram_flags, columns)?;
        self.tags(tag_lines, columns)?;
        if MAPPED.includes(bam_flags) {
            self.features()?;
            columns.mapping_qualities.push(self.integer(MappingQuality)? as u16);
        } else {
            self.skip_bytes(Base, read_length)?;
        }
        if cram_flags & HAS_SCORES != 0 {
            self.skip_bytes(Score, read_length)?;
        }
        columns.bam_flags.push(bam_flags);
        columns.cram_flags.push(cram_flags);
        Ok(())
    }

    fn mate(&mut self, cram_flags: u16, columns: &mut SeriesColumns) -> Result<()> {
        if DETACHED.includes(cram_flags) {
            columns.mate_flags.push(self.integer(MateFlags)? as u16);
            if !self.header.names_included {
                self.skip_array(Series::Name)?;
            }
            columns.mate_references.push(self.integer(MateReference)?);
            self.integer(MatePosition)?;
            self.integer(TemplateSize)?;
        } else if LINKS_FORWARD.includes(cram_flags) {
            columns.mate_distances.push(self.integer(MateDistance)?);
        }
        Ok(())
    }

    fn tags(&mut self, tag_lines: &TagLines, columns: &mut SeriesColumns) -> Result<()> {
        let tags = tag_lines.get(self.integer(TagLine)?)?;
        self.spend(tags.len())?;
        for &(encoding, is_read_group) in tags {
            match &mut self.collector {
                Some(collector) if is_read_group => {
                    self.streams.read_name(encoding, &mut self.name)?;
                    let group = collector
                        .group_named(self.name.strip_suffix(b"\0").unwrap_or(&self.name))?;
                    columns.tagged_groups.push((columns.bam_flags.len(), group));
                    self.spend(self.name.len() / 16)?;
                }
                _ => self.streams.skip_array(encoding).map_err(|error| error.at("a tag"))?,
            }
        }
        Ok(())
    }

    fn features(&mut self) -> Result<()> {
        let count = to_size(self.integer(FeatureCount)?)?;
        if !self.plan.needs(FeatureCode) {
            return Ok(());
        }
        self.spend(count)?;
        for _ in 0..count {
            let code = self.read(FeatureCode, Streams::byte)?;
            self.integer(FeaturePosition)?;
            match code {
                b'X' => self.skip_bytes(Substitution, 1)?,
                b'B' => self.skip_bytes(Base, 1).and_then(|()| self.skip_bytes(Score, 1))?,
                b'i' => self.skip_bytes(Base, 1)?,
                b'Q' => self.skip_bytes(Score, 1)?,
                b'b' => self.skip_array(Bases)?,
                b'q' => self.skip_array(Scores)?,
                b'I' => self.skip_array(Insertion)?,
                b'S' => self.skip_array(SoftClip)?,
                b'D' => _ = self.integer(Deletion)?,
                b'N' => _ = self.integer(ReferenceSkip)?,
                b'P' => _ = self.integer(Padding)?,
                b'H' => _ = self.integer(HardClip)?,
                _ => {
                    return Err(Error::damaged(format!(
                        "unknown read feature {}",
                        Name::excerpt(&[code])
                    )));
                }
            }
        }
        Ok(())
    }

    fn spend(&mut self, steps: usize) -> Result<()> {
        ensure!(steps <= self.steps_left, "it claims more features or tags than the data can hold");
        self.steps_left -= steps;
        Ok(())
    }

    #[inline]
    fn integer(&mut self, series: Series) -> Result<i32> {
        self.read(series, Streams::integer)
    }

    fn skip_array(&mut self, series: Series) -> Result<()> {
        self.read(series, Streams::skip_array)
    }

    fn skip_bytes(&mut self, series: Series, count: i32) -> Result<()> {
        self.read(series, |streams, encoding| streams.skip_bytes(encoding, to_size(count)?))
    }

    /// Gives zero, and reads nothing, for a series that the plan leaves out.
    #[inline(always)]
    fn read<T: Default>(
        &mut self,
        series: Series,
        read: impl FnOnce(&mut Streams<'a>, &Encoding) -> Result<T>,
    ) -> Result<T> {
        if !self.plan.needs(series) {
            return Ok(T::default());
        }
        read(&mut self.streams, self.header.encoding(series))
            .map_err(|error| error.at(series.key()))
    }
}
