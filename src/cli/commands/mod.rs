//! The subcommands. Each has a file with its options and its help, and turns what clap has parsed
//! into the one [`Run`](super::run::Run) that the rest of the program works from.

mod checks;
mod common;
mod flagstat;
mod idxstats;
mod mosdepth;
mod operands;
mod qc;
mod stats;
mod subcommand;

use std::ffi::OsString;

use clap::{
    ArgAction, ArgMatches, Args, Command, ValueHint,
    error::{ContextKind, ErrorKind},
};
use clap_complete::Shell;

pub(super) use self::{
    flagstat::{EXAMPLES, EXIT_STATUS},
    subcommand::{Refusal, Subcommand},
};
use super::review::ReviewedRun;

/// The subcommands. The first is the one that runs when the command line names none.
pub(super) const ALL: [&Subcommand; 5] =
    [&flagstat::COMMAND, &idxstats::COMMAND, &stats::COMMAND, &mosdepth::COMMAND, &qc::COMMAND];

/// The arguments of every subcommand, apart from those that go into a run.
#[derive(Args)]
pub(super) struct BaseArgs {
    /// BAM, CRAM or SAM files, saved reports, or http(s)://, s3:// and gs:// URLs; - or nothing for standard input
    #[arg(value_name = "INPUT", value_hint = ValueHint::FilePath, help_heading = None)]
    pub(super) operands: Vec<OsString>,

    /// Print the kernels that this CPU can run, the default first
    #[arg(long, help_heading = "Other", display_order = 1000)]
    pub(super) list_kernels: bool,

    /// Print a completion script
    #[arg(long, value_name = "SHELL", help_heading = "Other", display_order = 1000)]
    pub(super) completions: Option<Shell>,

    /// Print the man page
    #[arg(long, help_heading = "Other", display_order = 1000)]
    pub(super) man: bool,

    /// Print the main options
    #[arg(short = 'h', help_heading = "Other", display_order = 1000)]
    pub(super) short_help: bool,

    /// Print all options
    #[arg(long, action = ArgAction::HelpShort, help_heading = "Other", display_order = 1000)]
    help: Option<bool>,
}

impl Subcommand {
    /// Returns the parser for a whole command line. The subcommand's name is optional, so the
    /// parser treats it as the first operand, and not as a clap subcommand.
    pub(super) fn parser(&self) -> Command {
        let command = Command::new("flagcount")
            .version(env!("CARGO_PKG_VERSION"))
            .disable_help_flag(true)
            .args_override_self(true)
            .max_term_width(100);
        (self.describe)(BaseArgs::augment_args(command))
    }

    pub(super) fn parse(&self, arguments: &[OsString]) -> Result<ArgMatches, clap::Error> {
        self.parser().try_get_matches_from(arguments).map_err(|error| self.clarify(error))
    }

    /// Turns the parsed options and the `operands` into a run, and checks the run.
    pub(super) fn lower_and_check(
        &self,
        matches: &ArgMatches,
        operands: Vec<OsString>,
    ) -> Result<ReviewedRun, Refusal> {
        (self.lower)(matches, operands).and_then(checks::complete)
    }

    pub(super) fn usage_error(&self, message: &str) -> clap::Error {
        self.parser().error(ErrorKind::ArgumentConflict, message)
    }

    /// Improves clap's message about an unknown option.
    fn clarify(&self, error: clap::Error) -> clap::Error {
        let unknown = error
            .get(ContextKind::InvalidArg)
            .filter(|_| error.kind() == ErrorKind::UnknownArgument);
        let Some(unknown) = unknown.map(ToString::to_string) else { return error };
        if let Some((_, advice)) =
            self.advice.iter().find(|(option, _)| option.starts_with(&unknown))
        {
            return self.usage_error(advice);
        }
        // clap might suggest an abbreviation such as `--thread`, which is accepted only for
        // compatibility with samtools. Parsing again without the aliases makes it suggest a full
        // name.
        let without_aliases = self.parser().mut_args(|option| option.alias(None));
        let has_suggestion = error.get(ContextKind::SuggestedArg).is_some();
        without_aliases
            .try_get_matches_from(["flagcount", &unknown])
            .err()
            .filter(|_| has_suggestion)
            .unwrap_or(error)
    }
}
