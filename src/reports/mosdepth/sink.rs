//! The sink that receives the records for depth. It serves any number of *requests*, each of which
//! has its own options and files, like one run of mosdepth.

use std::{hint, sync::Arc};

use super::{
    backlog::Backlog,
    count::{Cutter, Job, Run},
    options::DepthOptions,
    setup::{self, Mosdepth, Setup},
};
use crate::{
    error::{Error, Result, Warning},
    parallel::Pool,
    records::{Header, Level, Record, Sink, Wanted},
};

pub(crate) struct DepthSink {
    /// Each request's options and files. A fork has none.
    setups: Vec<Setup>,
    /// Each request's state, once a header has been read.
    requests: Vec<Request>,
    threads: usize,
}

struct Request {
    backlog: Arc<Backlog>,
    /// The records that this sink has been given since it last passed any on.
    job: Job,
    /// The part of the work that is done in file order. Only the main sink has it, and not its forks.
    cutter: Option<Cutter>,
}

impl Request {
    /// Adds the next `runs` of records in the file, and queues the parts of the genome that are then final.
    fn follow(&mut self, runs: Vec<Run>) -> Result<()> {
        let cutter = self.cutter.as_mut().expect("a fork is never merged into");
        cutter.follow(runs, &self.backlog.scope, &mut |part| self.backlog.push(part))
    }

    /// Does the same for the records that were given to the main sink directly, and not to a fork.
    fn follow_own(&mut self) -> Result<()> {
        let runs = self.job.take_runs();
        self.follow(runs)
    }
}

/// Each job allocates some hundreds of kilobytes, which are freed when it has been merged. By default,
/// glibc returns that memory to the kernel immediately, and the next job's page faults then cost a tenth
/// of the time. Once a larger block has been freed, glibc keeps up to twice that size for reuse; see
/// `M_MMAP_THRESHOLD` in mallopt(3). The block is never touched, so other allocators lose nothing.
fn keep_freed_buffers() {
    let mut block = Vec::<u8>::new();
    if block.try_reserve_exact(1 << 20).is_ok() {
        hint::black_box(block);
    }
}

impl DepthSink {
    pub(super) fn new(setups: Vec<Setup>, threads: usize) -> Self {
        keep_freed_buffers();
        Self { setups, requests: Vec::new(), threads }
    }

    /// Completes each request on all the threads of `pool`.
    pub(super) fn finish(self, pool: &Pool) -> Result<Mosdepth> {
        let mut results = Mosdepth::default();
        let finish = |(Request { backlog, cutter, .. }, setup): (Request, Setup)| {
            let mut cutter = cutter.expect("a fork is never finished");
            cutter.finish(&backlog.scope, &mut |part| backlog.push(part));
            pool.run(
                || Ok(backlog.has_work().then_some(())),
                || (),
                |(), _, ()| backlog.step(),
                |_| Ok(()),
            )?;
            backlog.work()?;
            let backlog = Arc::into_inner(backlog).expect("the forks are gone");
            setup::finish(backlog, &setup, cutter.late_references, &mut results)
        };
        self.requests.into_iter().zip(self.setups).try_for_each(finish).and(Ok(results))
    }
}

impl Sink for DepthSink {
    type Share = Vec<Vec<Run>>;

    const WANTS_WHOLE_RECORDS: bool = true;

    fn add_wanted(&self, wanted: &mut Wanted) {
        wanted.raise_to(Level::Alignment);
        (wanted.reference_names, wanted.reference_lengths) = (true, true);
        for Setup { options, .. } in &self.setups {
            wanted.every_mapq |= options.min_mapq > 0;
            wanted.names_of_proper_pairs |= !options.is_fast;
            wanted.mates |= !options.is_fast
                || options.fragment_lengths != DepthOptions::new().fragment_lengths;
            options.read_groups.iter().for_each(|_| wanted.add_tag(*b"RG"));
        }
    }

    fn begin(&mut self, header: &Header) -> Result<()> {
        // CRAM files that were joined with `cat` are taken as one, and so must have the same references.
        if let Some(Request { backlog, .. }) = self.requests.first() {
            let is_same = backlog.scope.names == header.reference_names
                && backlog.scope.lengths == header.reference_lengths;
            let differ = || {
                Error::unsupported(
                    "depth needs the same references in each of the files that were joined",
                )
            };
            return is_same.then_some(()).ok_or_else(differ);
        }
        for setup in &self.setups {
            let backlog = setup.start(header, self.threads)?.into();
            self.requests.push(Request {
                backlog,
                job: Job::default(),
                cutter: Some(Cutter::default()),
            });
        }
        Ok(())
    }

    fn reads_reference(&self, id: i32) -> bool {
        id >= 0 && self.requests.iter().any(|request| request.backlog.scope.is_selected(id as u32))
    }

    fn fork(&self) -> Self {
        let fork = |request: &Request| Request {
            backlog: request.backlog.clone(),
            job: Job::default(),
            cutter: None,
        };
        Self {
            setups: Vec::new(),
            requests: self.requests.iter().map(fork).collect(),
            threads: self.threads,
        }
    }

    #[inline(always)]
    fn record(&mut self, record: Record) -> Result<()> {
        for Request { backlog, job, .. } in &mut self.requests {
            job.push(record, &backlog.scope)?;
        }
        Ok(())
    }

    fn catch_up(&mut self) -> Result<()> {
        for request in &mut self.requests {
            let is_main = request.cutter.is_some();
            if is_main && request.job.is_full() {
                request.follow_own()?;
            }
            // Only one thread at a time can work on the main sink, so time spent here would hold
            // up the others. The main sink therefore leaves the backlog to the forks, if there are any.
            if !is_main || self.threads == 1 {
                request.backlog.work()?;
            }
        }
        Ok(())
    }

    fn take_share(&mut self) -> Self::Share {
        self.requests.iter_mut().map(|request| request.job.take_runs()).collect()
    }

    fn merge(&mut self, share: Self::Share) -> Result<()> {
        self.requests.iter_mut().zip(share).try_for_each(|(request, later)| {
            let mut runs = request.job.take_runs();
            runs.extend(later);
            request.follow(runs)
        })
    }

    fn end(&mut self, _: &Header, warn: &dyn Fn(Warning)) -> Result<()> {
        self.requests.iter_mut().try_for_each(|request| {
            request.backlog.scope.warn(warn);
            request.follow_own()
        })
    }
}
