//! What the command line has only for stats.

mod args;
mod command_line;
mod targets;

pub(super) use args::{StatsArgs, with_samtools_letters};
