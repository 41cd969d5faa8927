//! The way in: from an input to its counts.

use std::{fs::File, io::Read, path::Path, sync::Mutex};

use crate::{
    count::flags::{FlagQuery, GroupBy, Stats},
    error::{Error, Result, Warning},
    format::{self, Context},
    input::{Progress, Source},
    name::Name,
    outcome::Outcome,
    parallel::{Pool, lock, threads},
    pospopcnt::Kernel,
    records::Filter,
    report::{self, Report},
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
    query: FlagQuery,
    chunk_bytes: usize,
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
            query: FlagQuery::default(),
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
    pub fn filter(mut self, filter: Filter) -> Self {
        self.query.filter = filter;
        self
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
        self.query.group_by = group_by.into();
        self
    }

    /// Also fills [`Outcome::bits`].
    #[must_use]
    pub fn bits(mut self, bits: bool) -> Self {
        self.query.bits = bits;
        self
    }

    /// Also fills [`Outcome::histogram`].
    #[must_use]
    pub fn histogram(mut self, histogram: bool) -> Self {
        self.query.histogram = histogram;
        self
    }

    /// Counts with this kernel and its instruction set, not the fastest. The counts are the same.
    #[must_use]
    pub fn kernel(mut self, kernel: Kernel) -> Self {
        self.query.kernel = kernel;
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
        let count = || self.count(Source::file(File::open(path)?)?);
        count().map_err(|error| error.at(Name::of_path(path)))
    }

    /// Counts a stream, whose format is told from its content.
    ///
    /// # Errors
    ///
    /// As for [`Self::count_path`].
    pub fn count_reader(&self, reader: impl Read + Send) -> Result<Outcome, Error> {
        self.count(Source::stream(reader))
    }
}

/// For the command, which also names reports, adds them up and runs several inputs at once.
impl Counter {
    pub(crate) fn reference_table(mut self, reference_table: bool) -> Self {
        self.query.reference_table = reference_table;
        self
    }

    #[cfg(feature = "internals")]
    pub(crate) fn sizes(mut self, chunk_bytes: usize, batch_records: usize) -> Self {
        self.query.batch_records = batch_records;
        Self { chunk_bytes, ..self }
    }

    pub(crate) fn pool(&self) -> &Pool {
        &self.pool
    }

    pub(crate) fn sum(&self, reports: Vec<Report>, name: &Name) -> Result<Vec<Report>> {
        report::sum(reports, name, &self.query)
    }

    pub(crate) fn count(&self, source: Source) -> Result<Outcome> {
        let (reports, warnings) = self.read(source, &Name::default())?;
        Outcome::new(self.sum(reports, &Name::default())?, warnings, &self.query)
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
        let context = Context { pool, ..self.context() };
        let reports = format::read(source, file, &context)?;
        let warnings = std::mem::take(&mut *lock(&context.warnings));
        Ok((reports, warnings))
    }

    /// Whether the file at `path` starts as BAM, CRAM, SAM or a saved report does.
    pub(crate) fn can_read(&self, path: &Path) -> bool {
        let source = File::open(path).map_err(Error::from).and_then(Source::file);
        source.is_ok_and(|source| format::is_readable(source, &self.context()))
    }

    pub(crate) fn context(&self) -> Context<'_> {
        let Self { ref query, ref pool, verify, chunk_bytes, .. } = *self;
        Context { query, pool, verify, chunk_bytes, warnings: Mutex::default() }
    }
}

impl Default for Counter {
    fn default() -> Self {
        Self::new()
    }
}
