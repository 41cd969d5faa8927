//! Counts everything that `samtools stats` reports, from whole records.
//!
//! The input is cut into *jobs*, which worker threads decode in parallel. Each worker has its own
//! *fork* of the [`ReadSink`], and the fork turns each job into a *share*. The *merge* passes the
//! shares, in file order, to the first sink, from which the forks were made. A worker may have to
//! guess where its job's first record starts, and the share is dropped if the guess proves wrong.
//! [`Sink`](crate::records::Sink) has the rules for these steps.
//!
//! A record passes through three stages:
//!
//! 1. If the options select the record, a worker copies it into the batch of its job ([`batch`]).
//!    The worker then *surveys* the batch: it finds the runs of records that are sorted by
//!    position, and how each run changes the depth.
//! 2. The merge does the little work that depends on the order of the file ([`in_order`]). It has
//!    now confirmed the batch's record boundaries, so it puts the batch in the [`backlog`], a queue
//!    that all threads share.
//! 3. Any thread takes the batch from the backlog and counts everything else ([`families`]).
//!
//! Because only confirmed batches are counted, no table of counts has to be thrown away after a
//! wrong guess, or merged after each job. The threads can also share the tables of counts by cycle,
//! which long reads make large.

mod backlog;
mod batch;
mod counts;
mod cycles;
pub(crate) mod families;
pub(crate) mod in_order;
mod references;
mod scope;
mod sink;

pub(crate) use counts::{ReadCounts, ReadReport};
pub(crate) use cycles::CycleTable;
pub(crate) use references::ReferenceRows;
pub(crate) use sink::ReadSink;
