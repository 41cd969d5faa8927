//! Turns records into segments, which are ranges of a reference whose depths are final. A worker
//! thread turns the records of its job into changes of depth. The jobs are then merged in file
//! order, which checks that the records are sorted and joins the changes to those of earlier jobs.

mod cutter;
mod job;
mod mates;

pub(super) use cutter::{Cutter, FinishedPart};
pub(super) use job::{Job, Run};
