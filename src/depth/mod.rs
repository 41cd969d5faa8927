//! The depth: the number of reads over each position of a reference.
//!
//! The input is sorted, so the depth at a position is final once a record starts beyond it. The depth is
//! therefore computed as a stream, and is followed from one change to the next. An intron, or a stretch
//! that no read covers, costs nothing however long it is.
//!
//! 1. A worker turns the records of its `job` into `changes` of depth, and removes the overlaps of `mates`.
//! 2. The merge adds those to a `pileup`, from which the `cutter` cuts off *segments*. A segment is a
//!    range of one reference whose depths are final.
//! 3. Any thread takes segments from a backlog, and gives them to a report's [`Consumer`].
//!
//! [`Sink`](crate::records::Sink) explains the terms job, fork, share and merge. The COV section of stats
//! uses only the changes and the pileup, since samtools has its own rules for order and for overlaps.

mod changes;
mod cutter;
mod job;
mod mates;
mod order;
mod pileup;
mod radix;
mod rules;
mod sink;

pub(crate) use changes::{Change, Changes};
pub(crate) use cutter::PlacedSegment;
pub(crate) use order::{OrderCheck, Span};
pub(crate) use pileup::{Pileup, Segment};
pub(crate) use rules::{Genome, Rules, no_qualities};
pub(crate) use sink::{Consumer, DepthSink};
