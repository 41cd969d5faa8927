//! Hooks for this repository's tests, benchmarks and fuzzers. Any release may change them.

use std::{
    ffi::OsString,
    io::{self, Read},
    iter,
    ops::Range,
    path::{Path, PathBuf},
};

pub use crate::parallel::timing::{
    Stage,
    recording::{Step, record_steps},
};
use crate::{
    Counter, DepthOptions, Error, Outcome, Stats,
    bed::{self, Dialect},
    cli,
    counter::Found,
    format::cram::codec::{Codecs, Method, Packet},
    input::{
        Input, ReadAhead, Source,
        storage::{Profile, Storage},
        text,
    },
    name::Name,
    output::{self, Claims},
    parallel::Pool,
    pospopcnt::Kernel,
    qc,
    records::{Batch, Collector, Filter, Placement},
    reports::{
        Pass, Results,
        flagstat::{Flagstat, FlagstatOptions, count::FlagSink, write as report, write::Style},
        mosdepth::Bins,
        sites::{
            contamination::{ContaminationRequest, Panel},
            identity::{Comparer, Genotypes, IdentitySites, Sketch},
        },
    },
};

/// Returns how many of `threads` work on jobs of `bytes` each, and the most jobs and bytes that are in flight.
pub fn pool_limits(threads: usize, bytes: usize) -> [usize; 3] {
    let pool = Pool::new(threads);
    [pool.threads_for(bytes), pool.window().jobs, pool.window().bytes]
}

/// Sets the sizes that no result may depend on.
pub fn with_sizes(mut counter: Counter, chunk_bytes: usize, batch_records: usize) -> Counter {
    (counter.chunk_bytes, counter.batch_records) = (chunk_bytes, batch_records);
    counter
}

/// A test's rounds, or every thirteenth under `FLAGCOUNT_FEW_ROUNDS`, which is for a slow emulator.
pub fn rounds<T>(all: impl Iterator<Item = T>) -> impl Iterator<Item = T> {
    all.step_by(if std::env::var_os("FLAGCOUNT_FEW_ROUNDS").is_some() { 13 } else { 1 })
}

fn read(counter: &Counter, reader: impl Read + Send, pass: &Pass) -> Result<Results, Error> {
    match counter.read(Source::stream(reader), &counter.requests(), pass)?.0 {
        Found::Reports(results) => Ok(results),
        Found::SavedSummary(_) => Err(qc::saved::only_for_the_command()),
    }
}

/// All that `counter` finds, as JSON Lines.
pub fn describe(counter: &Counter, reader: impl Read + Send) -> Result<String, Error> {
    let reports = read(counter, reader, &counter.pass(&Name::new("-")))?
        .take()
        .map_or(Vec::new(), |it: Flagstat| it.separate);
    let style = Style::plain(report::Encoding::JsonLines);
    let mut text = Vec::new();
    report::write(&mut text, &reports, style)?;
    Ok(String::from_utf8_lossy(&text).into())
}

/// Reads `text` as a BED file, and returns each region's sequence, positions and label.
pub fn read_bed(text: &[u8]) -> Result<Vec<(String, Range<i64>, String)>, Error> {
    let (bed, lossy) =
        (bed::read(text, Dialect::Bed)?, |bytes| String::from_utf8_lossy(bytes).into_owned());
    Ok(bed.iter().map(|(name, it)| (lossy(name), it.range.clone(), lossy(bed.label(it)))).collect())
}

/// Counts `reader` as `flagcount mosdepth` would with `options`, these `thresholds` and the bins that
/// have these `bounds`, and writes the files after `prefix`. Each bin's label is its number.
pub fn write_depth_files(
    counter: Counter,
    mut options: DepthOptions,
    thresholds: &[u64],
    bounds: &[u64],
    reader: impl Read + Send,
    prefix: &Path,
) -> Result<(), Error> {
    let labels = (0..bounds.len() - 1).map(|bin| bin.to_string().into()).collect();
    (options.files.thresholds, options.files.bins) =
        (thresholds.into(), Some(Bins { bounds: bounds.into(), labels }));
    let (counter, mut claims) = (counter.depth(options), Claims::new(iter::empty()));
    let files = claims.claim_all(prefix, &counter.requests().streamed_suffixes())?;
    output::commit(
        read(&counter, reader, &Pass { files, ..counter.pass(&Name::new("-")) })?.streamed,
    )
}

/// Reads a saved summary of `qc`, makes each of its outputs, and returns the new `summary.json`.
pub fn rewrite_summary(data: &[u8]) -> Option<Vec<u8>> {
    let samples = qc::saved::read(&mut Input::new(Source::stream(data))).ok()??;
    let (summary, mut json) = (qc::Summary::new(qc::Heading::default(), samples), Vec::new());
    qc::write::page::write(&mut io::sink(), &summary).ok()?;
    qc::write::screen::write(&mut io::sink(), &summary, 80).ok()?;
    qc::write::table::write(&mut io::sink(), &summary).ok()?;
    qc::saved::write(&mut json, &summary).ok().and(Some(json))
}

/// Returns whether `data` is a file of gates.
pub fn read_gates(data: &[u8]) -> bool {
    let text = text::read(data, crate::limits::GATES);
    text.and_then(|it| qc::GateFile::parse(&it.lines, Name::default())).is_ok()
}

/// Reads `data` as each kind of file of sites, whose three parts form a panel if form feeds separate them.
/// Returns whether it is a panel of VerifyBamID2, a VCF and a `.somalier` file.
pub fn read_sites(data: &[u8]) -> [bool; 3] {
    let text = text::read_maybe_gzipped(data, crate::limits::SITES).unwrap_or_default();
    let parts = <[&str; 3]>::try_from(Vec::from_iter(text.split('\x0c')));
    [
        parts.is_ok_and(|texts| Panel::parse(texts, Default::default()).is_ok()),
        IdentitySites::parse(&text, Name::default()).is_ok(),
        Sketch::read(data).map(|sketch| Genotypes::of(&sketch).check()).is_ok(),
    ]
}

/// Counts the bases of `file` at the sites of `panel`, and returns the time that one thread then takes for
/// the metrics.
pub fn time_contamination_fit(panel: &Path, file: &Path) -> Result<std::time::Duration, Error> {
    let options = qc::QcOptions {
        contamination: Some(ContaminationRequest(Panel::read(panel)?.into())),
        leaves_stats_out: true,
        ..Default::default()
    };
    let counter = Counter::new().threads(1).qc(options.clone());
    let results = read(&counter, std::fs::File::open(file)?, &counter.pass(&Name::default()))?;
    let start = std::time::Instant::now();
    std::hint::black_box(qc::Metrics::of(&results, &options, &counter.admitted()));
    Ok(start.elapsed())
}

/// Returns the time that one thread takes to compare every two of these `.somalier` files, once they are read.
pub fn time_comparison(paths: impl Iterator<Item = PathBuf>) -> Result<std::time::Duration, Error> {
    let read = |path| Ok(Genotypes::of(&Sketch::read(std::fs::File::open(path)?)?));
    let all: Vec<_> = paths.map(read).collect::<Result<_, Error>>()?;
    let comparer = Comparer::new(&Counter::new().threads(1).pass(&Name::default()));
    let start = std::time::Instant::now();
    std::hint::black_box(comparer.pairs(&Vec::from_iter(all.iter().zip(0..))));
    Ok(start.elapsed())
}

/// Runs the command in this process, and returns whether it succeeded. The first argument is its name.
pub fn run_command(arguments: &[OsString]) -> bool {
    matches!(cli::interpret(arguments), Ok(cli::Status::Success))
}

/// Stands in for slow storage, at a scale at which a few kilobytes have many parts.
pub struct Double<F> {
    /// The bytes that it holds.
    pub size: usize,
    /// Whether it is treated as a URL is, or as a file.
    pub is_remote: bool,
    /// Whether a CRAM is skipped through, or read as the timing suggests.
    pub always_skips: bool,
    /// Fills a buffer from an offset, and is told whether that is a read ahead.
    pub read: F,
}

impl<F: Fn(usize, &mut [u8], bool) -> io::Result<()> + Send + Sync + 'static> Double<F> {
    /// As [`Counter::count_reader`].
    pub fn count(self, counter: &Counter) -> Result<Outcome, Error> {
        let always_skips = self.always_skips;
        let reader = ReadAhead::new(self, 0);
        if always_skips {
            reader.skip_always();
        }
        counter.count(Source::stored(reader), &Name::new("-"))
    }
}

impl<F: Fn(usize, &mut [u8], bool) -> io::Result<()> + Send + Sync> Storage for Double<F> {
    fn size(&self) -> u64 {
        self.size as u64
    }

    fn profile(&self) -> Profile {
        let is_remote = self.is_remote;
        Profile { is_remote, budget: 256 << 10, piece_bytes: 2 << 10, gap_bytes: 256 }
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<(), Error> {
        Ok((self.read)(offset as usize, out, false)?)
    }

    fn read_ahead(&self, range: Range<u64>) -> Result<Box<dyn Read + '_>, Error> {
        let mut bytes = vec![0; (range.end - range.start) as usize];
        (self.read)(range.start as usize, &mut bytes, true)?;
        Ok(Box::new(io::Cursor::new(bytes)))
    }

    fn most_reads(&self) -> usize {
        8
    }
}

/// Decodes one CRAM block's data with the scalar decoders, which the others are tested against.
pub fn decompress_cram_block(method: u8, data: &[u8], size: usize) -> Result<Vec<u8>, Error> {
    Codecs::new().decompress(Method::from_id(method)?, data, size)
}

/// Decodes one CRAM block's data with the vectors of `kernel`.
pub fn decompress_cram_block_with(
    kernel: Kernel,
    method: u8,
    data: &[u8],
    size: usize,
) -> Result<Vec<u8>, Error> {
    Codecs::with_isa(kernel.isa()).decompress(Method::from_id(method)?, data, size)
}

/// Decodes those of several blocks, each its data and size, that gain from being decoded together.
pub fn decompress_cram_blocks(
    kernel: Kernel,
    method: u8,
    blocks: &[(&[u8], usize)],
) -> Result<Vec<Option<Vec<u8>>>, Error> {
    let (method, mut outputs) = (Method::from_id(method)?, vec![None; blocks.len()]);
    let packets = blocks.iter().zip(&mut outputs).map(|(&(data, size), out)| Packet {
        method,
        data,
        size,
        out,
    });
    Codecs::with_isa(kernel.isa()).decompress_together(&mut Vec::from_iter(packets));
    Ok(outputs)
}

/// Maps and counts one batch of (FLAG, mate is elsewhere, MAPQ), `times` times over.
pub fn count_records(kernel: Kernel, records: &[(u16, bool, u8)], times: usize) -> Stats {
    let mut batch = Batch {
        flags: records.iter().map(|record| record.0).collect(),
        placements: records
            .iter()
            .map(|&(_, elsewhere, mapq)| Placement::new(elsewhere, mapq))
            .collect(),
        groups: Vec::new(),
    };
    let sink = FlagSink::new(FlagstatOptions::default(), kernel);
    let mut collector = Collector::new(sink, Filter::new(), records.len());
    (0..times).for_each(|_| collector.push_batch(std::hint::black_box(&mut batch)));
    collector.into_sink().into_stats()
}
