//! The sink for the standard's depth. [`Sink`] explains the terms job, fork, share and merge.

use std::{
    mem,
    sync::{Arc, Mutex},
};

use super::{
    AutosomeOptions,
    job::{Bases, Job, SortedPieces},
    metrics::Coverage,
    tally::{Piece, Tally, Workspace, block_of, check_size},
    territory::Territory,
};
use crate::{
    depth::{Genome, OrderCheck},
    error::{Result, Warning},
    parallel::{Backlog, Pool, lock},
    records::{Header, Level, Record, Sink, Wanted},
    reference::Catalog,
    reports::request::Pass,
    simd::{Isa, dispatch},
};

/// The main sink counts queued pieces only while the backlog has more than this many for each other thread.
/// So the workers do most of the counting, and the backlog's memory is bounded.
const BACKLOG_PIECES_PER_THREAD: usize = 1 << 14;

pub(crate) struct AutosomeSink {
    options: AutosomeOptions,
    isa: Isa,
    /// It is `None` until a header has been read, and stays so if that has no autosomes.
    shared: Option<Arc<Shared>>,
    job: Job,
    workspace: Workspace,
    /// The part of the work that is done in file order. Only the main sink has it.
    lead: Option<Box<Lead>>,
}

/// What the main sink and its forks have in common.
struct Shared {
    territory: Territory,
    backlog: Backlog<Task>,
    tally: Mutex<Tally>,
}

/// All the pieces of some blocks of one reference. Any pieces from `end_block` on are to be ignored.
struct Task {
    pieces: [Vec<Piece>; 2],
    end_block: u32,
}

struct Lead {
    catalog: Catalog,
    threads: usize,
    genome: Option<Arc<Genome>>,
    order: OrderCheck,
    /// The pieces of the blocks that later records may still reach, and the first of those blocks.
    open: Vec<Piece>,
    first_open_block: u32,
    bases: Bases,
}

impl Shared {
    fn queue(&self, pieces: [Vec<Piece>; 2], end_block: u32) {
        if let weight @ 1.. = pieces[0].len() + pieces[1].len() {
            self.backlog.push(Task { pieces, end_block }, weight);
        }
    }
}

impl AutosomeSink {
    pub(super) fn new(options: AutosomeOptions, pass: &Pass) -> Self {
        let (genome, order, open, first_open_block, bases) = Default::default();
        let lead = Lead {
            catalog: pass.catalog.clone(),
            threads: pass.pool.threads(),
            genome,
            order,
            open,
            first_open_block,
            bases,
        };
        let (shared, job, workspace) = Default::default();
        Self { options, isa: pass.kernel.isa(), shared, job, workspace, lead: Some(lead.into()) }
    }

    pub(super) fn finish(mut self, pool: &Pool) -> Result<Option<Coverage>> {
        let Some((shared, lead)) = self.shared.clone().zip(self.lead.take()) else {
            return Ok(None);
        };
        shared.queue([lead.open, Vec::new()], u32::MAX);
        self.catch_up()?;
        let positions = shared.territory.positions(pool)?;
        Ok(Some(Coverage::new(
            &lock(&shared.tally),
            lead.bases,
            positions,
            shared.territory.describe_gaps(),
        )))
    }

    /// Takes the next records of the file, and queues the blocks that are then complete.
    fn follow(&mut self, (runs, bases): <Self as Sink>::Share) -> Result<()> {
        let Some((shared, lead)) = self.shared.as_ref().zip(self.lead.as_mut()) else {
            return Ok(());
        };
        lead.bases.add(bases);
        for SortedPieces { span, pieces, mut open } in runs {
            if lead.order.follow(&span, lead.genome.as_ref().expect("the header came first"))? {
                shared.queue([mem::take(&mut lead.open), Vec::new()], u32::MAX);
                lead.first_open_block = 0;
            }
            let block = block_of(span.last);
            if mem::replace(&mut lead.first_open_block, block) == block {
                lead.open.append(&mut open);
            } else {
                open.extend(lead.open.iter().filter(|piece| piece.block >= block));
                shared.queue([pieces, mem::replace(&mut lead.open, open)], block);
            }
            check_size(&lead.open)?;
        }
        Ok(())
    }

    fn follow_own(&mut self) -> Result<()> {
        let own = self.job.take();
        self.follow(own)
    }
}

impl Sink for AutosomeSink {
    type Share = (Vec<SortedPieces>, Bases);

    const WANTS_WHOLE_RECORDS: bool = true;

    fn add_wanted(&self, wanted: &mut Wanted) {
        wanted.raise_to(Level::Sequence);
        (wanted.reference_names, wanted.reference_lengths, wanted.reference_sources) =
            (true, true, true);
        (wanted.names, wanted.bases, wanted.qualities) = (true, true, true);
    }

    fn begin(&mut self, header: &Header) -> Result<()> {
        let lead = self.lead.as_mut().expect("only the main sink is given headers");
        if let Some(genome) = Genome::of_next(header, lead.genome.as_deref())? {
            let territory =
                Territory::new(&self.options, header, lead.genome.insert(genome), &lead.catalog)?;
            self.shared = territory.map(|territory| {
                Shared { territory, backlog: Backlog::default(), tally: Mutex::default() }.into()
            });
        }
        Ok(())
    }

    fn fork(&self) -> Self {
        let (job, workspace) = Default::default();
        Self {
            options: self.options.clone(),
            isa: self.isa,
            shared: self.shared.clone(),
            job,
            workspace,
            lead: None,
        }
    }

    #[inline(always)]
    fn record(&mut self, record: Record) -> Result<()> {
        self.shared.as_ref().map_or(Ok(()), |shared| {
            self.job.push(record, &self.options, &shared.territory, self.isa)
        })
    }

    fn catch_up(&mut self) -> Result<()> {
        if self.lead.is_some() && self.job.is_full() {
            self.follow_own()?;
        }
        let Some(shared) = &self.shared else { return Ok(()) };
        let left_for_others =
            self.lead.as_ref().map_or(0, |lead| (lead.threads - 1) * BACKLOG_PIECES_PER_THREAD);
        while let Some(Task { pieces: [mut pieces, more], end_block }) =
            shared.backlog.take_if(|queue| queue.weight > left_for_others)
        {
            pieces.extend(more);
            let mut tally = Tally::default();
            dispatch!(self.isa, simd => tally.count(simd, &mut pieces, end_block, &mut self.workspace));
            lock(&shared.tally).add(&tally);
        }
        Ok(())
    }

    fn take_share(&mut self) -> Self::Share {
        self.job.take()
    }

    fn merge(&mut self, share: Self::Share) -> Result<()> {
        self.follow_own().and_then(|()| self.follow(share))
    }

    fn end(&mut self, _: &Header, warn: &dyn Fn(Warning)) -> Result<()> {
        self.shared.iter().flat_map(|shared| shared.territory.warnings.clone()).for_each(warn);
        self.follow_own()
    }
}
