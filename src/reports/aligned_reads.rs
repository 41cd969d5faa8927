//! Counts what Picard's summaries of alignments and of quality yield need from each read. This report has no file.

use std::{mem, sync::Arc};

use super::{
    metric::{Measure, Measurements, Missing, Unit, percent},
    request::{Pass, Report, Request},
};
use crate::{
    depth::Genome,
    error::Result,
    output::WrittenFile,
    records::{
        Header, Level, NO_QUALITY, Record, Sink, Wanted, flag, for_each_word_of_qualities,
        tags::Value,
    },
    simd::{Isa, Simd, dispatch},
};

pub(crate) const YIELD: &str = "yield_bp_q30";
/// Picard's floor of MAPQ for a read that may be chimeric, and its longest insert of a pair that is not.
const LEAST_MAPQ: u8 = 20;
const LONGEST_INSERT: u64 = 100_000;

#[derive(Debug)]
pub(crate) struct AlignedReadsRequest {
    /// Whether the sample is taken for a whole genome, to which GA4GH's standard applies if it has autosomes.
    pub(crate) is_genome: bool,
}

/// Counts of the primary records that have not failed QC.
#[derive(Default)]
pub(crate) struct AlignedReads {
    mapped: u64,
    mitochondrial: u64,
    /// The reads that Picard tests, and those among them that it finds to be chimeric.
    tested: u64,
    chimeric: u64,
    with_qualities: u64,
    without_qualities: u64,
    q30_bases: u64,
    has_autosomes: bool,
    has_mitochondrion: bool,
}

pub(crate) struct AlignedReadsSink {
    counts: AlignedReads,
    isa: Isa,
    /// The IDs of the references that are named as a mitochondrial genome.
    mitochondria: Arc<[i32]>,
}

fn is_read(flag: u16) -> bool {
    flag & (flag::SECONDARY | flag::SUPPLEMENTARY | flag::QCFAIL) == 0
}

/// Returns whether the two mapped reads of a pair face each other on one reference, not too far apart.
fn is_usual_pair(record: Record) -> bool {
    let core = record.core;
    let (forward_start, reverse_end) = match core.has(flag::REVERSE) {
        true => (core.mate_position, record.end() - 1),
        false => (core.position, core.position.saturating_add(core.template_length)),
    };
    (core.reference == core.mate_reference)
        & (core.template_length.unsigned_abs() <= LONGEST_INSERT)
        & (core.has(flag::REVERSE) != core.has(flag::MREVERSE))
        & (forward_start < reverse_end)
}

/// Returns false if the record surely has no `SA` and no `OQ` tag, and no `MQ` tag with a value under 20. Comparing
/// all the bytes of the tags with vectors is far quicker than going from one tag to the next.
#[inline(always)]
fn may_have_telling_tag(simd: impl Simd, record: Record) -> bool {
    let (mut end, mut found) = (record.data.len(), 0);
    // A tag has at least four bytes, so each window is searched for those that start in its first 61.
    while end >= record.core.tags_start() + 4 {
        let Some(window) = record.data[..end].last_chunk() else { return true };
        let is = |letter| simd.bytes_between(window, letter, letter);
        // samtools fixmate stores MQ in four bytes, of which the last has the sign.
        let is_positive_integer = (is(b'C') | is(b'c')) >> 2 | is(b'i') >> 2 & is(0) >> 6;
        let has_high_value = is_positive_integer & simd.bytes_between(window, LEAST_MAPQ, 127) >> 3;
        found |= (is(b'S') & is(b'A') >> 1
            | (is(b'O') | is(b'M') & !has_high_value) & is(b'Q') >> 1)
            << 3;
        end -= 61;
    }
    found != 0
}

impl AlignedReadsSink {
    #[inline(always)]
    fn count(&mut self, simd: impl Simd, record: Record) {
        let (core, counts) = (record.core, &mut self.counts);
        let reads_tags = core.mapq < LEAST_MAPQ || may_have_telling_tag(simd, record);
        let (mut tags, mut mate_mapq, mut is_split, mut original_qualities) =
            (record.tags(), None, false, None);
        // Stats reads only the tags that it needs, and so a damaged tag must not fail a sample here either.
        while reads_tags && let Ok(Some((name, value))) = tags.next() {
            match (&name, value) {
                (b"MQ", _) => mate_mapq = value.as_integer(),
                (b"SA", _) => is_split = true,
                (b"OQ", Value::Text(text)) => original_qualities = Some(text),
                _ => {}
            }
        }
        match (original_qualities, record.qualities().first()) {
            (Some(text), _) => {
                counts.q30_bases +=
                    text.iter().filter(|&&letter| letter >= b'!' + 30).count() as u64
            }
            (None, Some(&NO_QUALITY)) => counts.without_qualities += 1,
            (None, _) => for_each_word_of_qualities(simd, record, 30, |word| {
                counts.q30_bases += u64::from(word.count_ones())
            }),
        }
        counts.with_qualities += u64::from(original_qualities.is_some() || record.has_qualities());
        if !core.has(flag::UNMAP) {
            let (has_mate, is_sure) =
                (core.has(flag::PAIRED) && !core.has(flag::MUNMAP), core.mapq >= LEAST_MAPQ);
            let is_tested = if has_mate {
                mate_mapq.is_none_or(|it| it >= LEAST_MAPQ.into() && is_sure)
            } else {
                is_sure
            };
            counts.mapped += 1;
            counts.mitochondrial += u64::from(self.mitochondria.contains(&core.reference));
            counts.tested += u64::from(is_tested);
            counts.chimeric +=
                u64::from(is_tested && (is_split || has_mate && !is_usual_pair(record)));
        }
    }
}

impl Sink for AlignedReadsSink {
    type Share = AlignedReads;

    const WANTS_WHOLE_RECORDS: bool = true;

    fn add_wanted(&self, wanted: &mut Wanted) {
        wanted.raise_to(Level::Sequence);
        (wanted.reference_names, wanted.mates, wanted.qualities) = (true, true, true);
        [*b"MQ", *b"SA", *b"OQ"].into_iter().for_each(|tag| wanted.add_tag(tag));
    }

    fn begin(&mut self, header: &Header) -> Result<()> {
        let names = || {
            (0..header.reference_names.len() as u32).map(|id| (id, header.reference_names.get(id)))
        };
        let is_mitochondrion = |name| {
            [&b"M"[..], b"MT"].iter().any(|it| it.eq_ignore_ascii_case(Genome::without_chr(name)))
        };
        self.mitochondria =
            names().filter(|it| is_mitochondrion(it.1)).map(|it| it.0 as i32).collect();
        self.counts.has_mitochondrion |= !self.mitochondria.is_empty();
        self.counts.has_autosomes |= names().any(|it| Genome::is_numbered(it.1));
        Ok(())
    }

    fn fork(&self) -> Self {
        Self {
            counts: AlignedReads::default(),
            isa: self.isa,
            mitochondria: self.mitochondria.clone(),
        }
    }

    #[inline(always)]
    fn record(&mut self, record: Record) -> Result<()> {
        if is_read(record.core.flag) {
            dispatch!(self.isa, simd => self.count(simd, record));
        }
        Ok(())
    }

    fn take_share(&mut self) -> AlignedReads {
        mem::take(&mut self.counts)
    }

    fn merge(&mut self, share: AlignedReads) -> Result<()> {
        self.counts.add(share)
    }
}

impl Request for AlignedReadsRequest {
    type Sink = AlignedReadsSink;
    type Report = AlignedReads;

    fn name(&self) -> String {
        "aligned reads".into()
    }

    fn start(&self, pass: &Pass) -> Result<AlignedReadsSink> {
        Ok(AlignedReadsSink {
            counts: AlignedReads::default(),
            isa: pass.kernel.isa(),
            mitochondria: Arc::default(),
        })
    }

    fn finish(
        &self,
        sink: AlignedReadsSink,
        _: &Pass,
        _: &mut Vec<WrittenFile>,
    ) -> Result<AlignedReads> {
        Ok(sink.counts)
    }

    fn measure(&self, counts: Result<&AlignedReads, Missing>, measurements: &mut Measurements) {
        let has_standard = self.is_genome && counts.as_ref().map_or(true, |it| it.has_autosomes);
        let mut measures = Vec::from_iter((has_standard || measurements.is_asked(YIELD)).then(|| {
            Measure::new(YIELD, "Q30 yield", Unit::Bases,
                "The number of bases whose quality is 30 or more, like Picard's PF_Q30_BASES. A read's original qualities count if it has an OQ tag.",
                |it: &AlignedReads| match it.with_qualities == 0 && it.without_qualities > 0 {
                    true => Err(Missing::unknown("the reads have no base qualities")),
                    false => Ok(it.q30_bases as f64),
                }).about(|flag, _| is_read(flag))
        }));
        let is_mapped = |flag, _| is_read(flag) && flag & flag::UNMAP == 0;
        let has_regions = measurements.admitted.has_regions;
        measures.extend([
            Measure::new("mitochondrial_pct", "Mitochondrial", Unit::Percent,
                "The percentage of the mapped reads that are on the reference chrM or MT.",
                move |it: &AlignedReads| match it.has_mitochondrion {
                    true if has_regions => Err(Missing::decided_by_regions()),
                    true => percent(it.mitochondrial, it.mapped, "no read is mapped"),
                    false => Err(Missing::undefined("the header has no chrM or MT")),
                }).about(is_mapped),
            Measure::new("chimeras_pct", "Chimeras", Unit::Percent,
                "The percentage of the mapped reads that are split, or whose mates are on another reference, over 100 kb away or not facing them, like Picard's PCT_CHIMERAS.",
                |it: &AlignedReads| percent(it.chimeric, it.tested, "no read is mapped with MAPQ 20"))
                .about(move |flag, placement| is_mapped(flag, placement) && flag & flag::PROPER_PAIR == 0),
        ]);
        measurements.add(&Vec::from_iter(measures.into_iter().map(|it| it.of_edition(2))), counts);
    }
}

impl Report for AlignedReads {
    fn add(&mut self, other: Self) -> Result<()> {
        self.mapped += other.mapped;
        self.mitochondrial += other.mitochondrial;
        self.tested += other.tested;
        self.chimeric += other.chimeric;
        self.with_qualities += other.with_qualities;
        self.without_qualities += other.without_qualities;
        self.q30_bases += other.q30_bases;
        self.has_autosomes |= other.has_autosomes;
        self.has_mitochondrion |= other.has_mitochondrion;
        Ok(())
    }
}
