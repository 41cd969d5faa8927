//! What each subcommand provides, and the ways in which a command line can be refused.

use std::ffi::OsString;

use clap::{ArgMatches, Command};

use crate::{cli::review::ReviewedRun, error::Error};

/// The description of one subcommand: its names, its help, and how its options are parsed.
pub(in crate::cli) struct Subcommand {
    /// The subcommand's name, followed by the other spellings that samtools accepts for it.
    pub(in crate::cli) words: &'static [&'static str],
    /// The text for `-h`, which fits a screen of 80 columns and 24 lines.
    pub(in crate::cli) short_help: &'static str,
    /// Adds the subcommand's options and its long help to a parser.
    pub(super) describe: fn(Command) -> Command,
    /// Options that users may expect but that the subcommand lacks, each with what to do instead.
    pub(super) advice: &'static [(&'static str, &'static str)],
    /// Turns the parsed options, and the operands after the subcommand's name, into a run.
    pub(super) lower: fn(&ArgMatches, Vec<OsString>) -> Result<ReviewedRun, Refusal>,
}

/// Returns the part of `--help` that lists `examples`, each of which is a purpose and a command.
pub(super) fn examples_section(examples: &[(&str, &str)]) -> String {
    let lines = examples.iter().map(|(purpose, command)| format!("  {purpose}:\n    {command}\n"));
    format!("Examples:\n{}", String::from_iter(lines))
}

/// The reason why a command line cannot be turned into a run.
pub(in crate::cli) enum Refusal {
    /// A mistake on the command line, which gives status 2.
    Usage(String),
    /// A file that the command line names cannot be used, which gives status 1.
    Failure(Error),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Failure(error)
    }
}

impl From<clap::Error> for Refusal {
    fn from(error: clap::Error) -> Self {
        Self::Usage(error.to_string())
    }
}

/// Refuses the command line with `message` if `is_mistake`.
pub(super) fn refuse_if(is_mistake: bool, message: impl Into<String>) -> Result<(), Refusal> {
    if is_mistake { Err(Refusal::Usage(message.into())) } else { Ok(()) }
}
