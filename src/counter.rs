//! The library's entry point. [`Counter`] holds the settings, and is the one place that connects
//! the stages of a run: it hands an input to the reader of its format, feeds the records to the
//! sinks (the counting parts) of the requested reports, and collects their results.

use std::{
    borrow::Cow,
    fs::File,
    io::{self, Read},
    mem,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, OnceLock},
};

use crate::{
    error::{Error, ErrorKind, Result, Warning},
    format::{Content, Context, CramOptions},
    input::{IndexUse, Indexed, Input, LOST_VERSION, Location, Progress, Source, UrlOptions},
    name::Name,
    outcome::Outcome,
    output::ClaimedFiles,
    parallel::{Pool, lock, threads},
    pospopcnt::Kernel,
    qc::{self, Metrics, QcOptions},
    records::{Admitted, Collector, Filter, USUAL_BATCH_RECORDS, Wanted},
    reports::{
        Necessity, Pass, Requests, Results, Sinks,
        flagstat::{Flagstat, FlagstatOptions, FlagstatRequest, GroupBy, count::Stats, saved},
        idxstats::IdxstatsRequest,
        mosdepth::DepthOptions,
        stats::StatsOptions,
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

/// Counts a stream, as [`count_path`] counts a file. The reader need not be buffered.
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
    /// The requests that the user has named. [`Self::requests`] has all.
    pub(crate) named: Requests,
    pub(crate) qc: Option<QcOptions>,
    pub(crate) filter: Filter,
    /// The regions whose records are counted, as the user wrote them. If there are none, all count.
    pub(crate) regions: Arc<[Name]>,
    pub(crate) cram: CramOptions,
    pub(crate) pool: Pool,
    /// How many bytes of a BAM or SAM input a worker thread takes at a time.
    pub(crate) chunk_bytes: usize,
    /// How many records are gathered into a batch before they are counted.
    pub(crate) batch_records: usize,
    kernel: Kernel,
    verify: bool,
    /// If this is set, a missing EOF marker is an error even without `verify`, and this is the advice
    /// that ends its message.
    pub(crate) advice_on_missing_eof: Option<&'static str>,
    progress: Option<Progress>,
}

impl Counter {
    /// Returns a counter for the report of `samtools flagstat`.
    ///
    /// It uses every core that the process is allowed, up to 32, and no more than a cluster's
    /// scheduler (Slurm, Grid Engine, LSF, PBS or Torque) has granted.
    pub fn new() -> Self {
        let pool = Pool::new(threads::default_count());
        let mut named = Requests::default();
        named.set(Some(FlagstatRequest::default()));
        Self {
            named,
            qc: None,
            filter: Filter::new(),
            regions: Arc::default(),
            kernel: *Kernel::best(),
            cram: CramOptions::default(),
            batch_records: USUAL_BATCH_RECORDS,
            chunk_bytes: 256 << 10,
            pool,
            verify: false,
            advice_on_missing_eof: None,
            progress: None,
        }
    }

    /// Sets the total number of threads, including the calling thread. The number is clamped to the
    /// range 1 to 256, and fewer are used if the process's resource limits leave no room for them.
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

    /// Counts only the records that overlap one of `regions`, each once, as `samtools view -M` selects
    /// them. A region is written as for samtools, such as `chr1` or `chr1:1,000-2,000`. An unknown
    /// sequence is an error, and an empty list selects every record.
    ///
    /// [`Self::count_path`] looks for an index beside the file, and then reads only the parts that hold
    /// those records. Without an index, or with [`Self::verify`], the whole input is read.
    ///
    /// ```
    /// use flagcount::{Counter, Row};
    ///
    /// let whole = Counter::new().count_path("testdata/sample.bam")?;
    /// let part = Counter::new().regions(["chr1:1-1k", "chr2"]).count_path("testdata/sample.bam")?;
    /// assert!(part.stats.passed(Row::Total) < whole.stats.passed(Row::Total));
    /// # Ok::<(), flagcount::Error>(())
    /// ```
    #[must_use]
    pub fn regions(self, regions: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        Self { regions: regions.into_iter().map(Name::new).collect(), ..self }
    }

    /// Also counts each read group, library, sample or reference separately, into
    /// [`Outcome::groups`]. `None` turns the grouping off.
    ///
    /// ```
    /// use flagcount::{Counter, GroupBy};
    ///
    /// let outcome = Counter::new().group_by(GroupBy::Sample).count_path("testdata/sample.bam")?;
    /// assert_eq!(outcome.groups[0].name.as_deref(), Some(&b"ann"[..]));
    /// # Ok::<(), flagcount::Error>(())
    /// ```
    #[must_use]
    pub fn group_by(self, group_by: impl Into<Option<GroupBy>>) -> Self {
        self.with_flagstat(|it| it.options.group_by = group_by.into())
    }

    /// Also counts the records that have each FLAG bit, into [`Outcome::bits`].
    #[must_use]
    pub fn bits(self, bits: bool) -> Self {
        self.with_flagstat(|it| it.options.bits = bits)
    }

    /// Also counts the records that have each FLAG value, into [`Outcome::histogram`].
    #[must_use]
    pub fn histogram(self, histogram: bool) -> Self {
        self.with_flagstat(|it| it.options.histogram = histogram)
    }

    /// Also fills [`Outcome::idxstats`], in the same pass. The table is counted from the records,
    /// so the input needs no index and need not be sorted. Counting fails if this is combined with
    /// [`Self::group_by`].
    #[must_use]
    pub fn idxstats(mut self, idxstats: bool) -> Self {
        self.named.set(idxstats.then_some(IdxstatsRequest));
        self
    }

    /// Also fills [`Outcome::read_stats`] with the report of `samtools stats`, in the same pass.
    ///
    /// That report covers all the records that the filter keeps, and is not split by group. It
    /// needs the records themselves, so an input that is a saved flagstat report becomes an error.
    #[must_use]
    pub fn read_stats(mut self, read_stats: bool) -> Self {
        self.named.set(read_stats.then(StatsOptions::default));
        self.qc.iter_mut().for_each(|qc| qc.leaves_stats_out = !read_stats);
        self
    }

    /// Turns on [`Self::read_stats`], with `options` in place of samtools' defaults.
    #[must_use]
    pub fn stats_options(mut self, options: StatsOptions) -> Self {
        self.cram.catalog.last = options.reference.clone();
        self = self.read_stats(true);
        self.named.set(Some(options));
        self
    }

    /// Also computes the depth, in the same pass, and adds it to [`Outcome::depths`]. Each call adds
    /// a request. The records must then be sorted by position, but need no index.
    #[must_use]
    pub fn depth(mut self, options: DepthOptions) -> Self {
        self.named.push(options, Necessity::Required);
        self
    }

    /// Also computes the metrics of `flagcount qc`, in the same pass, into [`Outcome::metrics`].
    ///
    /// Unless [`Self::read_stats`] is on already, this turns on the sections of stats that the metrics
    /// need. A report that cannot be made from an input, such as the depth of an unsorted file, is then
    /// left out of the [`Outcome`] instead of being an error. Unlike the command, this only warns of a
    /// missing EOF marker, unless [`Self::verify`] is on.
    #[must_use]
    pub fn qc(self, options: QcOptions) -> Self {
        Self { qc: Some(options), ..self }
    }

    /// Sets the FASTA file that a CRAM was written against. Only stats and [`Self::qc`] can need it.
    /// A sequence that the file lacks is looked for as htslib does: in `REF_CACHE`, in `REF_PATH`
    /// and at the header's `UR`.
    #[must_use]
    pub fn reference(mut self, fasta: impl Into<PathBuf>) -> Self {
        self.cram.catalog.first = Some(fasta.into());
        self
    }

    /// Counts with this kernel and its instruction set, instead of the fastest that the CPU can
    /// run. Every kernel gives the same counts.
    #[must_use]
    pub fn kernel(mut self, kernel: Kernel) -> Self {
        self.kernel = kernel;
        self
    }

    /// Adds the number of input bytes to `progress` as they are processed.
    #[must_use]
    pub fn progress(self, progress: &Progress) -> Self {
        Self { progress: Some(progress.clone()), ..self }
    }

    /// Counts a BAM, CRAM or SAM file, or reads a flagstat report that was saved earlier. The
    /// format is detected from the content.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is damaged, or is of another format; or if it is a saved report
    /// that does not hold what is asked for.
    pub fn count_path(&self, path: impl AsRef<Path>) -> Result<Outcome, Error> {
        let (path, name) = (path.as_ref(), Name::of_path(path.as_ref()));
        let find = || {
            Indexed::find(
                &Location::Path(path.into()),
                None,
                IndexUse::Records,
                &UrlOptions::unused(),
            )
        };
        let mut about_index = Vec::new();
        let mut count = || {
            let warn = &mut |warning| about_index.push(warning);
            match self.read_through_index(
                find,
                self.progress.as_ref(),
                &self.requests(),
                &self.pass(&name),
                warn,
            )? {
                Some(found) => self.outcome(found),
                None => self.count(Source::file(File::open(path)?)?, &name),
            }
        };
        let mut outcome = count().map_err(|error| error.at(&name))?;
        outcome.warnings.splice(..0, about_index);
        Ok(outcome)
    }

    /// Counts a stream, whose format is detected from its content.
    ///
    /// # Errors
    ///
    /// As for [`Self::count_path`].
    pub fn count_reader(&self, reader: impl Read + Send) -> Result<Outcome, Error> {
        self.count(Source::stream(reader), &Name::new("-"))
    }
}

/// What a pass has found in one input, with any warnings.
pub(crate) type Findings = (Found, Vec<Warning>);

pub(crate) enum Found {
    Reports(Results),
    /// The samples of a saved summary of `qc`, or the one of a `.somalier` file.
    SavedSummary(Vec<qc::Sample>),
}

impl Counter {
    /// Returns all that a pass computes.
    pub(crate) fn requests(&self) -> Cow<'_, Requests> {
        self.qc
            .as_ref()
            .map_or(Cow::Borrowed(&self.named), |qc| Cow::Owned(qc.requests(&self.named)))
    }

    /// Changes the request for flagstat, and adds it if there is none.
    pub(crate) fn with_flagstat(mut self, change: impl FnOnce(&mut FlagstatRequest)) -> Self {
        let mut request = self.named.take().unwrap_or_default();
        change(&mut request);
        self.named.set(Some(request));
        self
    }

    fn outcome(&self, (found, mut warnings): Findings) -> Result<Outcome> {
        let Found::Reports(results) = found else { return Err(qc::saved::only_for_the_command()) };
        let metrics = self.qc.as_ref().map(|options| {
            let (mut metrics, more) = Metrics::of(&results, options, &self.admitted());
            qc::compare_sex(options.sex, &mut metrics);
            warnings.extend(more);
            metrics
        });
        Outcome::new(results, warnings, metrics)
    }

    /// Counts `source`, whose name is `file`, and converts the results to the library's public
    /// types.
    pub(crate) fn count(&self, mut source: Source, file: &Name) -> Result<Outcome> {
        if let Some(progress) = &self.progress {
            source = source.reporting_to(progress);
        }
        self.outcome(self.read(source, &self.requests(), &self.pass(file))?)
    }

    /// Returns what the reports need to know about one pass over the input that is called `file`.
    pub(crate) fn pass<'a>(&'a self, file: &'a Name) -> Pass<'a> {
        Pass {
            file,
            kernel: self.kernel,
            pool: &self.pool,
            files: ClaimedFiles::default(),
            catalog: &self.cram.catalog,
        }
    }

    /// Makes one pass over only those parts of an input that its index says are needed. `find` opens
    /// the input and its index, and is called only if an index could save time.
    ///
    /// Returns `None` if the whole input has to be read instead. That is also the answer to any damage
    /// that is met, since a wrong index and a damaged input look alike. If the input is at fault,
    /// reading all of it finds the damage again, and can say which record it is in.
    pub(crate) fn read_through_index(
        &self,
        find: impl FnOnce() -> Option<Indexed>,
        progress: Option<&Progress>,
        requests: &Requests,
        pass: &Pass,
        warn: &mut dyn FnMut(Warning),
    ) -> Result<Option<Findings>> {
        let Some(mut indexed) = self.can_gain_from_index().then(find).flatten() else {
            return Ok(None);
        };
        indexed.progress = progress.cloned();
        let earlier_bytes = progress.map_or(0, Progress::bytes);
        match self.read_parts(indexed.open_from(0), Some(&indexed), requests, pass) {
            Err(error)
                if matches!(error.kind(), ErrorKind::Damaged | ErrorKind::Io(LOST_VERSION)) =>
            {
                warn(Warning::UnusableIndex {
                    index: indexed.index_name,
                    cause: error.to_string(),
                });
                progress.inspect(|progress| progress.set(earlier_bytes));
                Ok(None)
            }
            Ok((found, mut warnings)) => {
                warnings.extend(
                    indexed.is_index_older.then_some(Warning::OldIndex(indexed.index_name)),
                );
                Ok(Some((found, warnings)))
            }
            Err(error) => Err(error),
        }
    }

    /// Makes one pass over `source`. The library and the command both count through this function.
    pub(crate) fn read(
        &self,
        source: Source,
        requests: &Requests,
        pass: &Pass,
    ) -> Result<Findings> {
        self.read_parts(source, None, requests, pass)
    }

    /// Does the work of [`Self::read`]. If `indexed` is given, only the header is read from `source`.
    fn read_parts(
        &self,
        mut source: Source,
        indexed: Option<&Indexed>,
        requests: &Requests,
        pass: &Pass,
    ) -> Result<Findings> {
        if let Some(sample) =
            self.qc.as_ref().and_then(|_| qc::Sample::of_sketch(pass.file, &mut source))
        {
            return Ok((Found::SavedSummary(vec![sample?]), Vec::new()));
        }
        if requests.get::<IdxstatsRequest>().is_some() && self.groups() {
            let cause = "idxstats has a row for each reference, and cannot be combined with groups";
            return Err(io::Error::new(io::ErrorKind::InvalidInput, cause).into());
        }
        let (found, mut warnings) =
            match requests.iter().any(|it| it.takes_records()) || !self.regions.is_empty() {
                true => self.read_with::<true>(source, indexed, requests, pass)?,
                false => self.read_with::<false>(source, indexed, requests, pass)?,
            };
        // This warning concerns only flagstat's counts, so it is dropped if there are none.
        warnings.retain(|it| {
            requests.get::<FlagstatRequest>().is_some() || *it != Warning::MateFlagsStoredApart
        });
        Ok((found, warnings))
    }

    /// Does the work of [`Self::read_parts`]. `TAKES_RECORDS` says whether the regions or any report
    /// need whole records. It is a constant so that a pass that only counts flags is compiled without
    /// the code for them.
    fn read_with<const TAKES_RECORDS: bool>(
        &self,
        source: Source,
        indexed: Option<&Indexed>,
        requests: &Requests,
        pass: &Pass,
    ) -> Result<Findings> {
        let sinks = Sinks::<TAKES_RECORDS>::start(requests, pass)?;
        let mut collector =
            Collector::new(sinks, self.filter, self.batch_records).in_regions(self.regions.clone());
        let context = Context {
            pool: pass.pool,
            file: pass.file.as_bytes(),
            indexed,
            ..self.context(collector.wanted())
        };
        let is_saved_line = |line: &[u8]| qc::saved::has_mark(line) || saved::is_report_line(line);
        let found = match Content::of(source, is_saved_line, &context)? {
            Content::Records(records) => {
                records.read(&context, &mut collector)?;
                Found::Reports(collector.into_sink().finish(
                    requests,
                    pass,
                    context.shortfall.get(),
                )?)
            }
            Content::SavedReport(input) => self.read_saved(input, requests, pass, &context)?,
        };
        Ok((found, mem::take(&mut *lock(&context.warnings))))
    }

    /// Returns the samples in `source`, or `None` if that is not a saved summary of `qc`.
    pub(crate) fn read_saved_summary(&self, source: Source) -> Result<Option<Vec<qc::Sample>>> {
        match Content::of(source, qc::saved::has_mark, &self.context(Wanted::default()))? {
            Content::SavedReport(mut input) => qc::saved::read(&mut input),
            Content::Records(_) => Ok(None),
        }
    }

    /// Reads a saved flagstat report, or a saved summary of `qc`.
    fn read_saved(
        &self,
        mut input: Input,
        requests: &Requests,
        pass: &Pass,
        context: &Context,
    ) -> Result<Found> {
        if let Some(samples) = qc::saved::read(&mut input)? {
            return Ok(Found::SavedSummary(samples));
        }
        let options = self.options_for_saved_reports(requests)?;
        let reports = saved::read(input, pass.file, &options, &|warning| context.warn(warning))?;
        let results =
            Results::failed(requests, "the input is a saved flagstat report, which has no records");
        Ok(Found::Reports(results.with::<FlagstatRequest>(Flagstat::new(reports, options))))
    }

    /// Returns the options with which to read a saved flagstat report. Fails if the settings ask
    /// for something that only records can give: a filter, regions, groups or another report.
    fn options_for_saved_reports(&self, requests: &Requests) -> Result<FlagstatOptions> {
        if self.selects_records() {
            Err(saved::not_held("records to filter"))
        } else if let Some(name) =
            requests.iter().map(|it| it.name()).find(|name| name != "flagstat")
            && !requests.outlasts_failures()
        {
            Err(saved::not_held(&format!("counts for {name}")))
        } else if self.groups() {
            Err(saved::not_held("records to group (any groups in it are shown without --by)"))
        } else {
            Ok(requests.get::<FlagstatRequest>().map(|it| it.options).unwrap_or_default())
        }
    }

    /// Returns whether an index could spare the reading of some records.
    pub(crate) fn can_gain_from_index(&self) -> bool {
        !self.verify
            && (!self.regions.is_empty()
                || self.requests().iter().all(|it| it.may_skip_references()))
    }

    pub(crate) fn admitted(&self) -> Admitted {
        Admitted::new(self.filter, &self.regions)
    }

    /// Returns whether the filter or the regions can leave out any record.
    pub(crate) fn selects_records(&self) -> bool {
        self.filter.is_active() || !self.regions.is_empty()
    }

    /// Returns whether flagstat's counts are split into groups.
    pub(crate) fn groups(&self) -> bool {
        self.named.get::<FlagstatRequest>().is_some_and(|it| it.options.group_by.is_some())
    }

    /// Returns what a format reader needs to decode the `wanted` fields with these settings.
    pub(crate) fn context(&self, wanted: Wanted) -> Context<'_> {
        let Self { ref pool, ref cram, verify, chunk_bytes, .. } = *self;
        let isa = self.kernel.isa();
        Context {
            wanted,
            isa,
            pool,
            verify,
            advice_on_missing_eof: self.advice_on_missing_eof,
            chunk_bytes,
            file: &[],
            cram,
            indexed: None,
            warnings: Mutex::default(),
            shortfall: OnceLock::new(),
        }
    }
}

impl Default for Counter {
    fn default() -> Self {
        Self::new()
    }
}
