//! Parses BAM or SAM records in parallel, from chunks that are cut without regard to them.
//!
//! A worker guesses where its chunk's first record starts and reads from there. The merge feeds
//! the bytes before the guess to the parser that has followed the file from its start. If that
//! parser ends up between two records, the guess is proved and the worker's share is taken.
//! If not, or if the worker met a fault, the merge parses the chunk itself.
//!
//! With an index, the input consists of some [stretches](Stretch) of the file. No chunk then spans
//! two stretches, and the parser starts afresh with each stretch.

use std::{
    ops::Range,
    sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
};

use super::{
    Context,
    bgzf::{Ending, Framer, Inflater},
    chunk::{Chunk, Portion, Stretch},
    decoded::{Decoded, Rest},
    gzip::gunzip,
};
use crate::{
    error::{Error, Result, ensure},
    input::{ContainerBytes, Extent, Indexed, Input, SpareBuffers},
    parallel::{
        Turnstile,
        timing::{Stage, timed},
    },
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
    /// Returns the reference and the position of the last whole record, if the format has an index.
    fn last_place(&self) -> Option<(i32, i64)> {
        None
    }
    /// Goes on from where `later`, which began where this one stands, has stopped.
    fn append(&mut self, later: Self);
    /// Ends the input.
    fn finish(&mut self, collector: &mut Collector<impl Sink>) -> Result<()>;
}

/// Gives `collector` the records in these `stretches` of `file`.
pub(super) fn read_stretches(
    file: &Indexed,
    stretches: &[impl Stretch],
    parser: &mut impl RecordParser,
    context: &Context,
    collector: &mut Collector<impl Sink>,
) -> Result<()> {
    let mut input = Input::new(file.excerpt(stretches.iter().map(Stretch::bytes)));
    let stretches = Vec::from_iter(stretches.iter().map(|it| it as &dyn Stretch));
    let mut chain = Chain { parser, collector, inflater: Inflater::new() };
    chain.run(&mut input, Some(&Turnstile::new(Framer::new(0, false))), &stretches, context)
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
        Rest::Plain(mut input) => chain.run(&mut input, None, &[], context)?,
        Rest::Bgzf { mut input, after_eof_marker } => {
            let framer = Turnstile::new(Framer::new(input.position(), after_eof_marker));
            chain.run(&mut input, Some(&framer), &[], context)?;
            let (unframed, after_eof_marker) = framer.into_state().finish();
            input.unread(&unframed);
            if let Ending::OtherGzip = Ending::of(&mut input, after_eof_marker, context)? {
                chain.run(&mut gunzip(input, context), None, &[], context)?;
            }
        }
    }
    chain.parser.finish(chain.collector)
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
        chunk: &Chunk,
        mut before: Vec<u8>,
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
            let mut feed = |parser: &mut P, bytes| {
                parser.feed(bytes, collector).map(|()| chunk.is_needed_after(parser.last_place()))
            };
            if let Some(parser) = &mut parser {
                return feed(parser, piece);
            }
            let is_hopeless = S::WANTS_WHOLE_RECORDS && before.len() > LONGEST_GUESSED_RECORD;
            let start = if is_hopeless { None } else { model.guess_record_start(piece) };
            before.extend_from_slice(&piece[..start.unwrap_or(piece.len())]);
            match start {
                Some(start) => feed(parser.insert(model.fresh()), &piece[start..]),
                None if before.len() > MOST_BYTES_BEFORE_GUESS => {
                    Err(Error::unsupported("no guess"))
                }
                None => Ok(true),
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
    /// Parses all of `input`, which consists of `stretches` if there are any.
    fn run<'s>(
        &mut self,
        input: &mut Input,
        framer: Option<&Turnstile<Framer>>,
        mut stretches: &[&'s dyn Stretch],
        context: &Context,
    ) -> Result<()> {
        let [spares, spare_fronts]: [SpareBuffers; 2] = Default::default();
        let (model, model_collector) = (self.parser.fresh(), self.collector.fork());
        let (bgzf_ended, is_alone) = (AtomicBool::new(false), context.pool.threads() == 1);
        let adapts = S::WANTS_WHOLE_RECORDS && framer.is_some() && !is_alone;
        let chunk_bytes =
            AtomicUsize::new(context.chunk_bytes.div_ceil(if adapts { 8 } else { 1 }));

        let mut taken_of_stretch = 0;
        let next = || {
            if bgzf_ended.load(Relaxed) {
                return Ok(None);
            }
            let mut count = chunk_bytes.load(Relaxed);
            let portion = stretches.first().map(|&stretch| {
                let Range { start, end } = stretch.bytes();
                let left = (end - start) as usize - taken_of_stretch;
                count = count.min(left);
                Portion { stretch, is_first: taken_of_stretch == 0, is_last: count == left }
            });
            taken_of_stretch += count;
            if portion.is_some_and(|it| it.is_last) {
                (stretches, taken_of_stretch) = (&stretches[1..], 0);
            }
            let extent = input.take_extent(count, &spares)?;
            let bytes =
                extent.len() + if S::WANTS_WHOLE_RECORDS { 2 * WHOLE_RECORD_JOB_BYTES } else { 0 };
            Ok((extent.len() > 0).then_some(((extent, portion), bytes)))
        };
        let new_worker = || (Inflater::new(), model_collector.fork());
        let work = |(inflater, collector): &mut (Inflater, Collector<S>),
                    number,
                    (extent, portion): (Extent, Option<Portion<'s>>)| {
            let loaded = extent.load(&spares);
            let frame = |framer: &mut Framer| {
                let bytes = loaded.as_deref().unwrap_or_default();
                if let Some(portion) = portion {
                    return portion.frame(framer, bytes);
                }
                let blocks = framer.frame(bytes);
                bgzf_ended.store(framer.has_ended(), Relaxed);
                Ok(blocks)
            };
            let blocks = framer
                .map(|framer| framer.pass(number, |it| timed(Stage::Turnstile, || frame(it))));
            let chunk = Chunk { bytes: loaded?, blocks: blocks.transpose()?, portion };
            if is_alone {
                return Ok((chunk, None));
            }
            collector.catch_up()?;
            let (guess, inflated) =
                Guess::make(&chunk, spare_fronts.take(), &model, inflater, collector);
            // The ratio would mislead if the end of a stretch has left some of the chunk compressed.
            let parser = guess.as_ref().and_then(|guess| Some(&guess.after.as_ref()?.0));
            let is_cut = portion.is_some_and(|it| it.is_last)
                || parser.is_some_and(|it| !chunk.is_needed_after(it.last_place()));
            if adapts && inflated > 0 && !is_cut {
                let fitting = chunk.bytes.len() * WHOLE_RECORD_JOB_BYTES / inflated;
                chunk_bytes.store(fitting.max(LEAST_CHUNK_BYTES).min(context.chunk_bytes), Relaxed);
            }
            Ok((chunk, guess))
        };
        let merge = |(chunk, guess): (Chunk, _)| {
            if chunk.is_needed_after(self.parser.last_place()) {
                self.merge(&chunk, guess, &spare_fronts)?;
            }
            if chunk.portion.is_some_and(|it| it.is_last) {
                let is_complete = self.parser.is_between_records()
                    || !chunk.is_needed_after(self.parser.last_place());
                ensure!(is_complete, "it points into the middle of a record");
                *self.parser = self.parser.fresh();
            }
            spares.give(chunk.bytes);
            Ok(())
        };
        context.pool.run_within_budget(next, new_worker, work, merge)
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
            self.collector.catch_up().map(|()| chunk.is_needed_after(self.parser.last_place()))
        })
    }
}
