//! Cuts the input into containers, and groups the containers into jobs for the worker threads.
//!
//! The framer normally reads little more than container headers. It also checks for the end-of-file
//! marker, and recovers from a container length that the writer got wrong.

use super::{
    body::Body,
    container::{ContainerHeader, Likelihood},
    index::Expected,
    slice,
    version::Version,
};
use crate::{
    error::{Error, ErrorKind, Result},
    format::{Context, cram::codec::Codecs},
    input::{ContainerBytes, Extent, Input, SpareBuffers, log_text, sniff},
    limits,
    records::Level,
};

/// A damaged container is searched for log text in windows of this size.
const SEARCHED_BYTES: usize = 1 << 20;
// A job is complete once it reaches this many containers, records or bytes held in memory.
const JOB_CONTAINERS: usize = 32;
const JOB_RECORDS: usize = 80_000;
const JOB_HELD_BYTES: usize = 1 << 20;
/// The total container size that completes a job when bases are wanted, in place of
/// [`JOB_HELD_BYTES`]. Whole records take about ten times the memory of their containers.
const JOB_BYTES_OF_WHOLE_RECORDS: usize = 128 << 10;
/// Takes the place of [`JOB_BYTES_OF_WHOLE_RECORDS`] if the qualities decompress faster side by side.
/// A job then has about four containers of short reads.
const JOB_BYTES_FOR_LANES: usize = 1400 << 10;
/// The memory of a worker's tables for decoding and counting bases and qualities.
const SEQUENCE_TABLES_BYTES: usize = 2 << 20;

pub(crate) struct Container {
    /// The offset of the container's header in the input.
    pub(crate) offset: u64,
    pub(crate) header: ContainerHeader,
    pub(crate) body: Extent,
}

impl Container {
    /// Returns roughly how much memory it takes to decode the records to this `level`, and to hold what the
    /// sinks make of them.
    fn memory(&self, level: Level) -> usize {
        let ContainerHeader { records, bases, length, .. } = self.header;
        match level {
            Level::Flags => self.body.held_bytes() + 24 * records,
            Level::Alignment => length + 200 * records,
            Level::Sequence => 2 * length + 600 * records + 3 * bases,
        }
    }
}

pub(crate) struct Framer<'a> {
    version: Version,
    context: &'a Context<'a>,
    spares: &'a SpareBuffers,
    /// Whether the last container that was read is an end-of-file marker.
    after_eof_marker: bool,
    /// The end of the file or the error that stopped the reading of containers. It is held back
    /// until the containers before it have been returned as a job.
    ending: Option<Result<()>>,
    /// The containers that are still to come, if the input is an excerpt that an index has chosen.
    expected: Option<Expected>,
}

impl<'a> Framer<'a> {
    pub(crate) fn new(
        version: Version,
        expected: Option<Expected>,
        context: &'a Context,
        spares: &'a SpareBuffers,
    ) -> Self {
        Self { version, context, spares, after_eof_marker: false, ending: None, expected }
    }

    /// Returns the next few containers, or `None` at the end of the file. A job has several
    /// containers because the blocks of several slices decompress faster together.
    /// `has_large_lane_blocks` says whether that is so even for the file's large blocks. Also returns an estimate of
    /// the job's memory.
    pub(crate) fn next_job(
        &mut self,
        input: &mut Input,
        has_large_lane_blocks: bool,
    ) -> Result<Option<(Vec<Container>, usize)>> {
        let (mut job, mut records, mut bytes, mut memory) = (Vec::new(), 0, 0, 0);
        // With many threads, a job ends before a further container could take it beyond one thread's part of the budget.
        let most_memory = self.context.pool.budget() / self.context.pool.threads();
        let (bytes_of, most_bytes): (fn(&Extent) -> usize, _) = match self.context.wanted.level {
            Level::Flags => (Extent::held_bytes, JOB_HELD_BYTES),
            Level::Alignment => (Extent::len, JOB_HELD_BYTES),
            Level::Sequence if has_large_lane_blocks => (Extent::len, JOB_BYTES_FOR_LANES),
            Level::Sequence => (Extent::len, JOB_BYTES_OF_WHOLE_RECORDS),
        };
        while self.ending.is_none()
            && job.len() < JOB_CONTAINERS
            && records < JOB_RECORDS
            && bytes < most_bytes
            && memory + memory / job.len().max(1) <= most_memory
        {
            match self.next(input) {
                Ok(Some(container)) => {
                    (records, bytes) =
                        (records + container.header.records, bytes + bytes_of(&container.body));
                    memory += container.memory(self.context.wanted.level);
                    job.push(container);
                }
                ending => self.ending = Some(ending.map(drop)),
            }
        }
        if job.is_empty() {
            self.ending.replace(Ok(())).transpose().and(Ok(None))
        } else {
            let has_tables = self.context.wanted.level == Level::Sequence;
            Ok(Some((job, memory + usize::from(has_tables) * SEQUENCE_TABLES_BYTES)))
        }
    }

    /// Returns the next container, or `None` at the end of the input or where another CRAM file
    /// that was joined to this file begins.
    fn next(&mut self, input: &mut Input) -> Result<Option<Container>> {
        let position = input.position();
        let (offset, listed) =
            self.expected.as_mut().map_or((position, None), |it| it.advance(position));
        // Where a container is expected, anything else is an error.
        if listed.is_none() && is_at_end(input)? {
            if !self.after_eof_marker && self.version.has_eof_marker() {
                self.context.eof_marker_missing_at(offset)?;
            }
            return Ok(None);
        }
        if listed.is_none() && self.after_eof_marker && self.boundary(input)? == Likelihood::No {
            return self.context.pass_trailing_bytes(input, "EOF marker").and(Ok(None));
        }
        let take = || {
            let header = ContainerHeader::read(input, self.version)?;
            if self.expected.is_some() {
                Expected::check(listed, &header)?;
            }
            let body = self.take_body(input, &header)?;
            Ok(Container { offset, header, body })
        };
        let container = take().map_err(|error| at_container(error, offset))?;
        self.after_eof_marker = container.header.is_eof_marker;
        Ok(Some(container))
    }

    /// Takes the body of the container whose header has just been read.
    ///
    /// The length in the header may be wrong: `samtools reheader` 1.16 leaves it stale in CRAM 2,
    /// and htslib does not notice because it goes from block to block. So the stated length is
    /// trusted at once only if it leads to the next container or the end of the file. Otherwise the
    /// length that the blocks add up to is tried first.
    fn take_body(&self, input: &mut Input, header: &ContainerHeader) -> Result<Extent> {
        let stated = input.take_extent(header.length, self.spares)?;
        if stated.len() == header.length && self.boundary(input)? == Likelihood::Certain {
            return Ok(stated);
        }
        input.put_back(stated);
        // Stop read-ahead from skipping blocks, since every block header must now be read.
        input.set_route(None);
        let by_blocks = self.length_of_blocks(input, header)?;
        for length in by_blocks.into_iter().chain([header.length]) {
            let body = input.take_extent(length, self.spares)?;
            if body.len() == length
                && (header.is_eof_marker || self.boundary(input)? != Likelihood::No)
            {
                return Ok(body);
            }
            input.put_back(body);
        }

        // Neither length leads to a container, so the damage is either in this container or in the
        // header of the next.
        let length = by_blocks.unwrap_or(header.length);
        let mut body = input.take_extent(length, self.spares)?;
        refuse_log_text(&mut body)?;
        if body.len() == length { Ok(body) } else { Err(Error::cut_short()) }
    }

    /// Returns the length of the body as found by going from block to block, or `None` if a block
    /// cannot be parsed. Consumes nothing.
    fn length_of_blocks(
        &self,
        input: &mut Input,
        header: &ContainerHeader,
    ) -> Result<Option<usize>> {
        let mut widened =
            input.take_extent(header.length + limits::CRAM_UNDERSTATED_BYTES, self.spares)?;
        let mut body = Body::new(&mut widened, self.version);
        let length = slice::end_of_blocks(&mut body, header.slices, &mut Codecs::new());
        input.put_back(widened);
        match length {
            Err(error) if matches!(error.kind(), ErrorKind::Io(_)) => Err(error),
            length => Ok(length.ok()),
        }
    }

    /// Returns how likely it is that the input's position is a container boundary. The end of the
    /// file counts as a certain boundary.
    fn boundary(&self, input: &mut Input) -> Result<Likelihood> {
        if is_at_end(input)? {
            Ok(Likelihood::Certain)
        } else {
            ContainerHeader::is_next(input, self.version)
        }
    }
}

/// Returns whether the input has ended, or another CRAM file starts here.
fn is_at_end(input: &mut Input) -> Result<bool> {
    let start = input.peek(5)?;
    Ok(start.is_empty() || sniff::is_cram(start))
}

/// Fails if `body` contains a line of log text. Text that a program wrote into the middle of a
/// container shifts the next container from its stated place, so the text is the cause to report.
fn refuse_log_text(body: &mut Extent) -> Result<()> {
    // The windows overlap, so that a line across the edge of a window is whole in the next.
    for start in (0..body.len()).step_by(SEARCHED_BYTES - 1024) {
        let window = body.read(start..body.len().min(start + SEARCHED_BYTES))?;
        if let Some(line) = log_text::find(window) {
            return Err(Error::damaged(log_text::cause(line).to_string()));
        }
    }
    Ok(())
}

/// Prefixes `error` with the container's place in the input.
pub(crate) fn at_container(error: Error, offset: u64) -> Error {
    error.at(format_args!("CRAM container at byte {offset}"))
}
