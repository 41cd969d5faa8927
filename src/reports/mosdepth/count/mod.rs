//! From records to segments of final depths. A worker turns its job's records into changes of
//! depth, and the merge checks their order and joins them to those of the earlier jobs.

mod cutter;
mod job;
mod mates;

pub(super) use cutter::{Cutter, Stretch};
pub(super) use job::{Job, Run};
