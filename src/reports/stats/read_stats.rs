//! The stats report as users of the library see it: as text, or section by section as typed values.

use std::{fmt, sync::Arc};

use super::{
    Section,
    count::{
        CycleTable, ReadCounts, ReadReport,
        families::{FIRST, LAST, OTHER, Totals, qualities::row_of},
    },
    text,
    values::{
        depths::{self, GcDepth},
        distributions,
        inserts::MainInserts,
        summary::SummaryNumbers,
    },
};
use crate::name::Name;

/// The report of `samtools stats`. Its `Display` implementation prints the report's text.
///
/// Each method that returns a section gives `None` if that section was not requested. The
/// description of such a method starts with the section's code, which [`Section`] explains.
///
/// ```
/// use flagcount::{Counter, Fragment};
///
/// let outcome = Counter::new().read_stats(true).count_path("testdata/sample.bam")?;
/// let report = outcome.read_stats.expect("it was requested");
/// assert!(report.to_string().contains("SN\treads mapped:\t1753\n"));
///
/// let numbers = report.numbers().expect("every section is computed by default");
/// assert_eq!(numbers.reads_mapped, 1753);
/// let lengths = report.read_lengths(Some(Fragment::First)).unwrap();
/// assert_eq!(lengths.iter().map(|(_, reads)| reads).sum::<u64>(), numbers.first_fragments);
/// # Ok::<(), flagcount::Error>(())
/// ```
#[derive(Clone)]
pub struct ReadStats {
    counts: Arc<ReadCounts>,
    /// If this is one of the reports that `-S` splits off, the tag value that its records have.
    part: Option<Name>,
    parts: Vec<ReadStats>,
}

/// The first or the last read of a pair. An unpaired read counts as a first fragment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fragment {
    /// Reads with FLAG 0x40, and unpaired reads.
    First = FIRST as isize,
    /// Reads with FLAG 0x80.
    Last = LAST as isize,
}

impl ReadStats {
    pub(crate) fn new(ReadReport { whole, parts }: ReadReport) -> Self {
        let part =
            |(name, counts)| Self { counts: Arc::new(counts), part: Some(name), parts: Vec::new() };
        Self { counts: Arc::new(whole), part: None, parts: parts.into_iter().map(part).collect() }
    }

    /// Returns each value of the tag of [`StatsOptions::split_by`](crate::StatsOptions::split_by),
    /// with the report of the records that have that value.
    pub fn parts(&self) -> impl Iterator<Item = (&[u8], &Self)> {
        self.parts.iter().filter_map(|report| Some((report.part.as_ref()?.as_bytes(), report)))
    }

    /// SN: returns the summary numbers.
    pub fn numbers(&self) -> Option<SummaryNumbers> {
        self.totals_for(Section::Summary).map(|_| SummaryNumbers::of(&self.counts))
    }

    /// Returns the lines of SN in order. Each is a label without its colon, and a number that is
    /// rounded as in the text. [`Self::numbers`] has the same numbers as unrounded, named fields.
    pub fn summary(&self) -> Vec<(String, f64)> {
        let lines = self.numbers().into_iter().flat_map(|numbers| numbers.lines());
        lines
            .map(|line| (line.label, line.value.parse().expect("it was printed from a number")))
            .collect()
    }

    /// Returns the number on the line of [`Self::summary`] that has this `label`.
    pub fn summary_number(&self, label: &str) -> Option<f64> {
        self.summary().into_iter().find(|(name, _)| name == label).map(|(_, number)| number)
    }

    /// CHK: returns the checksums of the read names, the bases and the qualities.
    pub fn checksums(&self) -> Option<[u32; 3]> {
        Some(self.totals_for(Section::Checksums)?.checksums.0.map(|sum| sum.0))
    }

    /// FFQ or LFQ: returns, for each cycle, the number of bases that have each quality. A read that
    /// has no qualities counts with the quality 255.
    pub fn qualities_by_cycle(&self, fragment: Fragment) -> Option<Vec<Vec<u64>>> {
        let fragment = fragment as usize;
        let totals =
            self.totals_for([Section::FirstQualities, Section::LastQualities][fragment])?;
        let (table, highest) =
            (&totals.qualities.by_cycle[fragment], totals.qualities.sum_and_highest().1);
        let cycles = 0..totals.summary.longest[fragment] as usize;
        Some(cycles.map(|cycle| (0..=highest).map(row_of).map(table.at(cycle)).collect()).collect())
    }

    /// FBC or LBC: returns, for each cycle, the numbers of A, C, G, T, N and other bases. Bases are
    /// counted as they are stored, so those of a reverse-strand read are the complements of what
    /// was sequenced.
    pub fn bases_by_cycle(&self, fragment: Fragment) -> Option<Vec<[u64; 6]>> {
        let fragment = fragment as usize;
        let totals = self.totals_for([Section::FirstBases, Section::LastBases][fragment])?;
        let strands: &[CycleTable; 2] = &totals.bases.by_cycle[fragment];
        let counts =
            |cycle| std::array::from_fn(|row| strands.iter().map(|it| it.get(cycle, row)).sum());
        Some((0..totals.summary.longest[fragment] as usize).map(counts).collect())
    }

    /// GCF or GCL: returns each GC percentage, with the number of reads that have it.
    pub fn gc_content(&self, fragment: Fragment) -> Option<Vec<(f64, u64)>> {
        let totals = self.totals_for([Section::FirstGc, Section::LastGc][fragment as usize])?;
        Some(distributions::gc(totals, fragment as usize))
    }

    /// IS: returns each insert size that occurs, with its numbers of inward, outward and
    /// same-strand pairs. The largest sizes are left out, according to
    /// [`insert_share`](crate::StatsOptions::insert_share).
    pub fn insert_sizes(&self) -> Option<Vec<(u64, [u64; 3])>> {
        self.totals_for(Section::InsertSizes)?;
        Some(MainInserts::of(&self.counts).pairs.into_iter().collect())
    }

    /// RL, FRL or LRL: returns each read length that occurs, with its number of reads. All reads
    /// are included if `fragment` is `None`.
    pub fn read_lengths(&self, fragment: Option<Fragment>) -> Option<Vec<(u64, u64)>> {
        let (section, fragments) = match fragment {
            None => (Section::Lengths, &[FIRST, LAST, OTHER][..]),
            Some(Fragment::First) => (Section::FirstLengths, &[FIRST][..]),
            Some(Fragment::Last) => (Section::LastLengths, &[LAST][..]),
        };
        let rows = distributions::lengths(self.totals_for(section)?, fragments);
        Some(rows.map(|(length, [reads])| (length, reads)).collect())
    }

    /// MAPQ: returns each mapping quality that occurs, with its number of reads.
    pub fn mapping_qualities(&self) -> Option<Vec<(u8, u64)>> {
        let rows = distributions::mapping_qualities(self.totals_for(Section::MappingQualities)?);
        Some(rows.map(|(mapq, [reads])| (mapq as u8, reads)).collect())
    }

    /// ID: returns each indel length that occurs, with its numbers of insertions and of deletions.
    pub fn indel_lengths(&self) -> Option<Vec<(u64, [u64; 2])>> {
        Some(distributions::indel_lengths(self.totals_for(Section::IndelLengths)?).collect())
    }

    /// IC: returns each cycle that has indels, counted from 1, with four numbers: insertions in
    /// first fragments, insertions in last fragments, deletions in first fragments and deletions in
    /// last fragments.
    pub fn indels_by_cycle(&self) -> Option<Vec<(u64, [u64; 4])>> {
        Some(distributions::indel_cycles(self.totals_for(Section::IndelCycles)?).collect())
    }

    /// COV: returns each depth above 0 that occurs, from the lowest up, with its number of
    /// positions. Also returns `None` if the records are not sorted by position.
    pub fn coverage(&self) -> Option<Vec<(u64, u64)>> {
        self.totals_for(Section::Coverage)?;
        Some(self.counts.depths.as_ref()?.positions.sorted())
    }

    /// GCD: returns the depth by GC content. Also returns `None` if the records are not sorted by
    /// position.
    pub fn gc_depth(&self) -> Option<Vec<GcDepth>> {
        self.totals_for(Section::GcDepth).and_then(|_| depths::by_gc(&self.counts))
    }

    /// Returns the totals if `section` was requested. The counts for any other section are
    /// incomplete, so they must not be used.
    fn totals_for(&self, section: Section) -> Option<&Totals> {
        self.counts.options.sections.has(section).then_some(&self.counts.totals)
    }
}

impl fmt::Display for ReadStats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut bytes = Vec::new();
        text::write(&mut bytes, &self.counts, self.part.as_ref()).map_err(|_| fmt::Error)?;
        f.write_str(&String::from_utf8_lossy(&bytes))
    }
}

impl fmt::Debug for ReadStats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.summary()).finish()
    }
}
