//! Parses BAM or SAM records in parallel, from chunks that are cut without regard to them.
//!
//! A worker guesses where its chunk's first record starts and reads from there. The merge feeds
//! the bytes before the guess to the parser that has followed the file from its start. If that
//! parser ends up between two records, the guess is proved and the worker's share is taken.
//! If not, or if the worker met a fault, the merge parses the chunk itself.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::{
    Context,
    bgzf::{Blocks, Ending, Framer, Inflater},
    decoded::{Decoded, Rest},
    gzip::gunzip,
};
use crate::{
    error::{Error, Result},
    input::{ContainerBytes, Extent, Input, SpareBuffers},
    parallel::Turnstile,
    records::{Collector, Sink},
};

/// A worker that finds no record in this many decompressed bytes leaves the chunk to the merge.
const MOST_BYTES_BEFORE_GUESS: usize = 2 << 20;
/// A share of whole records is as large as its data, so chunks are then cut to inflate to this.
const WHOLE_RECORD_JOB_BYTES: usize = 1 << 20;
/// A chunk that inflates to this many times as much is left to the merge, which holds none of it.
const MOST_JOB_EXCESS: usize = 3;
/// Where whole records are longer, a job would end few and copy much, so it only inflates.
const LONGEST_GUESSED_RECORD: usize = WHOLE_RECORD_JOB_BYTES / 4;
const LEAST_CHUNK_BYTES: usize = 512;

/// A parser that takes its bytes in pieces of any size.
pub(super) trait RecordParser: Send + Sync + Sized {
    /// A parser for the same file that stands between two records and has seen none.
    fn fresh(&self) -> Self;
    /// Where in `bytes` a record probably starts.
    fn guess_record_start(&self, bytes: &[u8]) -> Option<usize>;
    fn feed(&mut self, bytes: &[u8], collector: &mut Collector<impl Sink>) -> Result<()>;
    fn is_between_records(&self) -> bool;
    /// Goes on from where `later`, which began where this one stands, has stopped.
    fn append(&mut self, later: Self);
    /// Ends the input.
    fn finish(&mut self, collector: &mut Collector<impl Sink>) -> Result<()>;
}

/// Gives `collector` all that is left of `decoded`, which stands between two records.
pub(super) fn read(
    decoded: Decoded,
    parser: &mut impl RecordParser,
    context: &Context,
    collector: &mut Collector<impl Sink>,
) -> Result<()> {
    let mut chain = Chain { parser, collector, inflater: Inflater::new() };
    let (ahead, rest) = decoded.into_rest();
    chain.parser.feed(&ahead, chain.collector)?;
    match rest {
        Rest::Plain(mut input) => chain.run(&mut input, None, context)?,
        Rest::Bgzf { mut input, after_eof_marker } => {
            let framer = Turnstile::new(Framer::new(input.position(), after_eof_marker));
            chain.run(&mut input, Some(&framer), context)?;
            let (unframed, after_eof_marker) = framer.into_state().finish();
            input.unread(&unframed);
            if let Ending::OtherGzip = Ending::of(&mut input, after_eof_marker, context)? {
                chain.run(&mut gunzip(input, context), None, context)?;
            }
        }
    }
    chain.parser.finish(chain.collector)
}

struct Chunk {
    bytes: Vec<u8>,
    /// `None` if `bytes` are not compressed.
    blocks: Option<Blocks>,
}

impl Chunk {
    fn for_each_piece(
        &self,
        inflater: &mut Inflater,
        mut visit: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        match &self.blocks {
            Some(blocks) => blocks.inflate(&self.bytes, inflater, visit),
            None => visit(&self.bytes),
        }
    }
}

/// A worker's reading of a chunk, still to be proved.
struct Guess<P, S: Sink> {
    /// The bytes before the guessed start.
    before: Vec<u8>,
    /// The outcome from there on, if a start was found.
    after: Option<(P, S::Share)>,
}

impl<P: RecordParser, S: Sink> Guess<P, S> {
    /// Also returns the number of decompressed bytes that it has seen.
    fn make(
        (chunk, mut before): (&Chunk, Vec<u8>),
        model: &P,
        inflater: &mut Inflater,
        collector: &mut Collector<S>,
    ) -> (Option<Self>, usize) {
        let (mut parser, mut inflated) = (None::<P>, 0);
        before.clear();
        let outcome = chunk.for_each_piece(inflater, |piece| {
            inflated += piece.len();
            if S::WANTS_WHOLE_RECORDS && inflated > MOST_JOB_EXCESS * WHOLE_RECORD_JOB_BYTES {
                return Err(Error::unsupported("no guess"));
            }
            if let Some(parser) = &mut parser {
                return parser.feed(piece, collector);
            }
            let is_hopeless = S::WANTS_WHOLE_RECORDS && before.len() > LONGEST_GUESSED_RECORD;
            let start = if is_hopeless { None } else { model.guess_record_start(piece) };
            before.extend_from_slice(&piece[..start.unwrap_or(piece.len())]);
            match start {
                Some(start) => parser.insert(model.fresh()).feed(&piece[start..], collector),
                None if before.len() > MOST_BYTES_BEFORE_GUESS => {
                    Err(Error::unsupported("no guess"))
                }
                None => Ok(()),
            }
        });
        let share = collector.take_share();
        (outcome.ok().map(|()| Self { before, after: parser.zip(Some(share)) }), inflated)
    }
}

/// The parser that has followed the file from its start, and what it has accepted.
struct Chain<'a, P, S> {
    parser: &'a mut P,
    collector: &'a mut Collector<S>,
    inflater: Inflater,
}

impl<P: RecordParser, S: Sink> Chain<'_, P, S> {
    fn run(
        &mut self,
        input: &mut Input,
        framer: Option<&Turnstile<Framer>>,
        context: &Context,
    ) -> Result<()> {
        let [spares, spare_fronts]: [SpareBuffers; 2] = Default::default();
        let (model, model_collector) = (self.parser.fresh(), self.collector.fork());
        let (bgzf_ended, is_alone) = (AtomicBool::new(false), context.pool.threads() == 1);
        let adapts = S::WANTS_WHOLE_RECORDS && framer.is_some() && !is_alone;
        let chunk_bytes =
            AtomicUsize::new(context.chunk_bytes.div_ceil(if adapts { 8 } else { 1 }));

        let next = || {
            if bgzf_ended.load(Relaxed) {
                return Ok(None);
            }
            let extent = input.take_extent(chunk_bytes.load(Relaxed), &spares)?;
            Ok(Some(extent).filter(|extent| extent.len() > 0))
        };
        let new_worker = || (Inflater::new(), model_collector.fork());
        let work = |(inflater, collector): &mut (Inflater, Collector<S>),
                    number,
                    extent: Extent| {
            let loaded = extent.load(&spares);
            let frame = |framer: &mut Framer| {
                let blocks = framer.frame(loaded.as_deref().unwrap_or_default());
                bgzf_ended.store(framer.has_ended(), Relaxed);
                blocks
            };
            let blocks = framer.map(|framer| framer.pass(number, frame));
            let chunk = Chunk { bytes: loaded?, blocks };
            if is_alone {
                return Ok((chunk, None));
            }
            collector.catch_up()?;
            let (guess, inflated) =
                Guess::make((&chunk, spare_fronts.take()), &model, inflater, collector);
            if adapts && inflated > 0 {
                let fitting = chunk.bytes.len() * WHOLE_RECORD_JOB_BYTES / inflated;
                chunk_bytes.store(fitting.max(LEAST_CHUNK_BYTES).min(context.chunk_bytes), Relaxed);
            }
            Ok((chunk, guess))
        };
        let merge = |(chunk, guess): (Chunk, _)| {
            self.merge(&chunk, guess, &spare_fronts)?;
            spares.give(chunk.bytes);
            Ok(())
        };
        context.pool.run(next, new_worker, work, merge)
    }

    fn merge(
        &mut self,
        chunk: &Chunk,
        guess: Option<Guess<P, S>>,
        spares: &SpareBuffers,
    ) -> Result<()> {
        let mut already_fed = 0;
        if let Some(Guess { before, after }) = guess {
            self.parser.feed(&before, self.collector)?;
            already_fed = before.len();
            spares.give(before);
            let Some((parser, share)) = after else { return self.collector.catch_up() };
            if self.parser.is_between_records() {
                self.parser.append(parser);
                return self.collector.merge(share);
            }
        }
        chunk.for_each_piece(&mut self.inflater, |piece| {
            let skipped = already_fed.min(piece.len());
            already_fed -= skipped;
            self.parser.feed(&piece[skipped..], self.collector)?;
            self.collector.catch_up()
        })
    }
}
