//! The library's entry point, and the one place that joins input, format, sinks and report.

use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use crate::{
    error::{Error, Result, Warning},
    format::{
        Content, Context, CramOptions,
        bam::{index, tail::Bam},
    },
    input::{Progress, Source},
    name::Name,
    outcome::Outcome,
    parallel::{Pool, lock, threads},
    pospopcnt::Kernel,
    records::{Collector, Filter, Header, Sink, USUAL_BATCH_RECORDS, Wanted},
    reports::{
        flagstat::{
            FlagstatOptions, GroupBy,
            count::{FlagSink, Stats},
            saved, write as report,
            write::{Report, WholeInput},
        },
        idxstats::{ReferenceSink, ReferenceTable},
        stats::{
            StatsOptions,
            count::{ReadReport, ReadSink},
        },
    },
};

const MOST_THREADS: usize = 256;

/// Counts the BAM, CRAM or SAM file at `path` with [`Counter::new`], and drops any warnings.
///
/// # Errors
///
/// If the file cannot be read, is damaged, or is of another format.
pub fn count_path(path: impl AsRef<Path>) -> Result<Stats, Error> {
    Ok(Counter::new().count_path(path)?.stats)
}

/// Like [`count_path`], for a stream. It need not be buffered.
///
/// ```
/// let sam = "read\t4\t*\t0\t0\t*\t*\t0\t0\tACGT\tIIII\n";
/// let stats = flagcount::count_reader(sam.as_bytes())?;
/// assert_eq!(stats.passed(flagcount::Row::Total), 1);
/// # Ok::<(), flagcount::Error>(())
/// ```
///
/// # Errors
///
/// If the stream fails, is damaged, or is of another format.
pub fn count_reader(reader: impl Read + Send) -> Result<Stats, Error> {
    Ok(Counter::new().count_reader(reader)?.stats)
}

/// Settings for counting, and a pool of threads that is kept from one input to the next.
///
/// ```
/// let counter = flagcount::Counter::new().threads(2).verify(true);
/// let outcome = counter.count_path("testdata/sample.bam")?;
/// assert!(outcome.warnings.is_empty());
/// print!("{}", outcome.stats);
/// # Ok::<(), flagcount::Error>(())
/// ```
#[derive(Debug)]
pub struct Counter {
    filter: Filter,
    flags: FlagstatOptions,
    kernel: Kernel,
    /// Whether records are also counted by reference, which excludes groups.
    references: bool,
    reads: Option<Arc<StatsOptions>>,
    cram: CramOptions,
    chunk_bytes: usize,
    batch_records: usize,
    pool: Pool,
    verify: bool,
    progress: Option<Progress>,
}

impl Counter {
    /// Uses every core that the process is allowed, up to 32, and no more than a cluster's
    /// scheduler (Slurm, Grid Engine, LSF, PBS or Torque) has granted.
    pub fn new() -> Self {
        let pool = Pool::new(threads::default_count());
        Self {
            filter: Filter::new(),
            flags: FlagstatOptions::default(),
            kernel: *Kernel::best(),
            references: false,
            reads: None,
            cram: CramOptions::default(),
            batch_records: USUAL_BATCH_RECORDS,
            chunk_bytes: 256 << 10,
            pool,
            verify: false,
            progress: None,
        }
    }

    /// Uses this many threads in all, the caller's among them: at least 1 and at most 256.
    /// It uses fewer if the process's limits leave no room for more.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { pool: Pool::new(threads.min(MOST_THREADS)), ..self }
    }

    /// Also checksums the CRAM blocks that counting skips, and makes a missing EOF marker an error.
    #[must_use]
    pub fn verify(self, verify: bool) -> Self {
        Self { verify, ..self }
    }

    /// Counts only the records that `filter` keeps.
    #[must_use]
    pub fn filter(self, filter: Filter) -> Self {
        Self { filter, ..self }
    }

    /// Also fills [`Outcome::groups`], unless given `None`.
    ///
    /// ```
    /// use flagcount::{Counter, GroupBy};
    ///
    /// let outcome = Counter::new().group_by(GroupBy::Sample).count_path("testdata/sample.bam")?;
    /// assert_eq!(outcome.groups[0].name.as_deref(), Some(&b"ann"[..]));
    /// # Ok::<(), flagcount::Error>(())
    /// ```
    #[must_use]
    pub fn group_by(mut self, group_by: impl Into<Option<GroupBy>>) -> Self {
        self.flags.group_by = group_by.into();
        self
    }

    /// Also fills [`Outcome::bits`].
    #[must_use]
    pub fn bits(mut self, bits: bool) -> Self {
        self.flags.bits = bits;
        self
    }

    /// Also fills [`Outcome::histogram`].
    #[must_use]
    pub fn histogram(mut self, histogram: bool) -> Self {
        self.flags.histogram = histogram;
        self
    }

    /// Also fills [`Outcome::read_stats`], in the same pass. It is of all the records that the
    /// filter keeps, whatever their group. Saved reports are then refused.
    #[must_use]
    pub fn read_stats(self, read_stats: bool) -> Self {
        self.reads(read_stats.then(StatsOptions::default))
    }

    /// As [`Self::read_stats`], with other options than samtools' defaults.
    #[must_use]
    pub fn stats_options(mut self, options: StatsOptions) -> Self {
        self.cram.catalog.last = options.reference.clone();
        self.reads(Some(options))
    }

    /// The FASTA that a CRAM was written against, which only [`Self::read_stats`] can need. What it
    /// lacks is looked for as htslib does: in `REF_CACHE`, `REF_PATH` and the header's `UR`.
    #[must_use]
    pub fn reference(mut self, fasta: impl Into<PathBuf>) -> Self {
        self.cram.catalog.first = Some(fasta.into());
        self
    }

    /// Counts with this kernel and its instruction set, not the fastest. The counts are the same.
    #[must_use]
    pub fn kernel(mut self, kernel: Kernel) -> Self {
        self.kernel = kernel;
        self
    }

    /// Adds each input's bytes to `progress` as they are dealt with.
    #[must_use]
    pub fn progress(self, progress: &Progress) -> Self {
        Self { progress: Some(progress.clone()), ..self }
    }

    /// Counts a file, whose format is told from its content.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is damaged, or is of another format; or if it is a saved report
    /// that does not hold what is asked for.
    pub fn count_path(&self, path: impl AsRef<Path>) -> Result<Outcome, Error> {
        let path = path.as_ref();
        let count = || self.count(Source::file(File::open(path)?)?, &Name::of_path(path));
        count().map_err(|error| error.at(Name::of_path(path)))
    }

    /// Counts a stream, whose format is told from its content.
    ///
    /// # Errors
    ///
    /// As for [`Self::count_path`].
    pub fn count_reader(&self, reader: impl Read + Send) -> Result<Outcome, Error> {
        self.count(Source::stream(reader), &Name::new("-"))
    }
}

/// For the command, which also names reports, adds them up and runs several inputs at once.
impl Counter {
    pub(crate) fn references(self, references: bool) -> Self {
        Self { references, ..self }
    }

    pub(crate) fn reads(self, options: Option<StatsOptions>) -> Self {
        Self { reads: options.map(Arc::new), ..self }
    }

    pub(crate) fn cram(self, cram: CramOptions) -> Self {
        Self { cram, ..self }
    }

    #[cfg(feature = "internals")]
    pub(crate) fn sizes(self, chunk_bytes: usize, batch_records: usize) -> Self {
        Self { chunk_bytes, batch_records, ..self }
    }

    pub(crate) fn pool(&self) -> &Pool {
        &self.pool
    }

    pub(crate) fn sum(&self, reports: Vec<Report>, name: &Name) -> Result<Vec<Report>> {
        report::sum(reports, name, &self.flags)
    }

    pub(crate) fn count(&self, source: Source, file: &Name) -> Result<Outcome> {
        let (reports, warnings) = self.read(source, file)?;
        Outcome::new(self.sum(reports, &Name::default())?, warnings, &self.flags)
    }

    pub(crate) fn read(
        &self,
        mut source: Source,
        file: &Name,
    ) -> Result<(Vec<Report>, Vec<Warning>)> {
        if let Some(progress) = &self.progress {
            source = source.reporting_to(progress);
        }
        self.read_on(&self.pool, source, file)
    }

    pub(crate) fn read_on(
        &self,
        pool: &Pool,
        source: Source,
        file: &Name,
    ) -> Result<(Vec<Report>, Vec<Warning>)> {
        // The formats are compiled twice, so that counting flags pays nothing for whole records.
        match self.reads.clone() {
            Some(options) => {
                let fasta = options
                    .reference
                    .as_deref()
                    .map(|it| self.cram.catalog.open(it))
                    .transpose()?;
                let sink = ReadSink::new(options, self.kernel.isa(), pool.threads(), fasta);
                self.read_with(sink, ReadSink::into_report, pool, source, file)
            }
            None => self.read_with((), |()| None, pool, source, file),
        }
    }

    /// Reads into the list of sinks, of which `reads` is the last.
    fn read_with<S: Sink>(
        &self,
        reads: S,
        into_report: fn(S) -> Option<ReadReport>,
        pool: &Pool,
        source: Source,
        file: &Name,
    ) -> Result<(Vec<Report>, Vec<Warning>)> {
        let sink = (
            FlagSink::new(self.flags, self.kernel),
            (self.references.then(ReferenceSink::default), reads),
        );
        let mut collector = Collector::new(sink, self.filter, self.batch_records);
        let context = Context { pool, file: file.as_bytes(), ..self.context(collector.wanted()) };
        let reports = match Content::of(source, saved::is_report_line, &context)? {
            Content::Records(records) => {
                records.read(&context, &mut collector)?;
                let (flags, (references, reads)) = collector.into_sink();
                let whole = WholeInput {
                    references: references.and_then(ReferenceSink::into_table),
                    reads: into_report(reads),
                };
                Report::for_each(flags.into_groups(), whole, file, &self.flags)
            }
            Content::SavedReport(input) => {
                self.refuse_what_needs_records()?;
                saved::read(input, file, &self.flags, &|warning| context.warn(warning))?
            }
        };
        Ok((reports, std::mem::take(&mut *lock(&context.warnings))))
    }

    fn refuse_what_needs_records(&self) -> Result<()> {
        let needs = [
            (self.filter.is_active(), "records to filter"),
            (self.references, "counts for idxstats"),
            (self.reads.is_some(), "counts for stats"),
            (
                self.flags.group_by.is_some(),
                "records to group (any groups in it are shown without --by)",
            ),
        ];
        needs
            .iter()
            .find(|(is_asked, _)| *is_asked)
            .map_or(Ok(()), |(_, what)| Err(saved::not_held(what)))
    }

    /// Whether the file at `path` starts as BAM, CRAM, SAM or a saved report does.
    pub(crate) fn can_read(&self, path: &Path) -> bool {
        let context = self.context(Wanted::default());
        let source = File::open(path).map_err(Error::from).and_then(Source::file);
        let content =
            source.and_then(|source| Content::of(source, saved::is_report_line, &context));
        content.is_ok_and(|content| content.is_known())
    }

    /// The header that [`Self::read_index`] needs, unless `source` is no BAM that can have an index.
    pub(crate) fn header_for_index(&self, source: Source) -> Option<Header> {
        let wanted = Wanted { reference_names: true, reference_lengths: true, ..Wanted::default() };
        index::read_header(source, &self.context(wanted)).ok()?
    }

    /// The records on each reference, as the index of `bam` counts them.
    pub(crate) fn read_index(
        &self,
        index: Source,
        bam: &Bam,
        header: &Header,
    ) -> Result<ReferenceTable> {
        let read = index::read(index, bam, header, &self.context(Wanted::default()))?;
        Ok(ReferenceTable {
            counts: read.placed,
            unplaced: [0, read.unplaced],
            ..ReferenceTable::new(header)
        })
    }

    fn context(&self, wanted: Wanted) -> Context<'_> {
        let Self { ref pool, ref cram, verify, chunk_bytes, .. } = *self;
        let isa = self.kernel.isa();
        Context {
            wanted,
            isa,
            pool,
            verify,
            chunk_bytes,
            file: &[],
            cram,
            warnings: Mutex::default(),
        }
    }
}

impl Default for Counter {
    fn default() -> Self {
        Self::new()
    }
}
