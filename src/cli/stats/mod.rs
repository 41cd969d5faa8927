//! What the command line has only for stats.

mod args;
mod command_line;
mod targets;

pub(super) use args::{StatsArgs, doubts_about_letters, with_samtools_letters};
