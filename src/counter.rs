//! The way in: from an input to its counts.

use std::{fs::File, io::Read, path::Path, sync::Mutex};

use crate::{
    error::{Error, Result, Warning},
    format::{self, Content, Context},
    input::Source,
    name::Name,
    parallel::{Pool, lock},
    report::{self, Report},
    stats::{Query, Stats},
    threads,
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
    pub(crate) query: Query,
    pub(crate) chunk_bytes: usize,
    pub(crate) pool: Pool,
    verify: bool,
}

/// What a [`Counter`] found in one input.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The counts. If the input was a saved report, the sum of all that it holds.
    pub stats: Stats,
    /// What was odd about the input.
    pub warnings: Vec<Warning>,
}

impl Counter {
    /// Uses every core that the process is allowed, up to 32, and no more than a cluster's
    /// scheduler has granted in `SLURM_CPUS_PER_TASK`, `NSLOTS`, `LSB_DJOB_NUMPROC` or `NCPUS`.
    pub fn new() -> Self {
        let pool = Pool::new(threads::default_count());
        Self { query: Query::default(), chunk_bytes: 256 << 10, pool, verify: false }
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

    /// Counts a file, whose format is told from its content.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is damaged, or is of another format.
    pub fn count_path(&self, path: impl AsRef<Path>) -> Result<Outcome, Error> {
        let path = path.as_ref();
        let count = || self.count(Source::file(File::open(path)?)?);
        count().map_err(|error| error.at(Name::of_path(path)))
    }

    /// Counts a stream, whose format is told from its content.
    ///
    /// # Errors
    ///
    /// If the stream fails, is damaged, or is of another format.
    pub fn count_reader(&self, reader: impl Read + Send) -> Result<Outcome, Error> {
        self.count(Source::stream(reader))
    }

    pub(crate) fn count(&self, source: Source) -> Result<Outcome> {
        let (reports, warnings) = self.read(source, &Name::default())?;
        if reports.iter().any(|report| report.counts.unknown != [0; 2]) {
            return Err(Error::unsupported(
                "the report is from samtools before 1.13 or sambamba, and some rows cannot be \
                 derived from it; run on the BAM, CRAM or SAM file",
            ));
        }
        let stats = report::sum(reports, &Name::default(), &self.query)?
            .into_iter()
            .map(|sum| sum.counts.stats)
            .sum();
        Ok(Outcome { stats, warnings })
    }

    /// One report for each group of records, or each report that was saved in `source`.
    pub(crate) fn read(&self, source: Source, file: &Name) -> Result<(Vec<Report>, Vec<Warning>)> {
        self.read_on(&self.pool, source, file)
    }

    pub(crate) fn read_on(
        &self,
        pool: &Pool,
        source: Source,
        file: &Name,
    ) -> Result<(Vec<Report>, Vec<Warning>)> {
        let context = Context { pool, ..self.context() };
        let reports = match format::read(source, &context)? {
            Content::Counted(groups) => Report::for_each(*groups, file, &self.query),
            Content::SavedReport(input) => report::saved::read(input, file, &context)?,
        };
        let warnings = std::mem::take(&mut *lock(&context.warnings));
        Ok((reports, warnings))
    }

    pub(crate) fn context(&self) -> Context<'_> {
        let Self { ref query, ref pool, verify, chunk_bytes } = *self;
        Context { query, pool, verify, chunk_bytes, warnings: Mutex::default() }
    }
}

impl Default for Counter {
    fn default() -> Self {
        Self::new()
    }
}
