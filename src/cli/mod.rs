//! The `flagcount` command: its arguments, messages and exit status. No code outside this module
//! touches the terminal.
//!
//! A command line passes through these steps:
//!
//! - [`word`] finds which subcommand the command line names, if any.
//! - [`commands`] parses the options and turns them into a [`Run`]. On the way, [`inputs`]
//!   gathers the input files and decides which of them make up each report.
//! - [`delivery`] carries out the run. [`schedule`] and [`reading`] count the inputs, a [`review`] judges
//!   the results, and [`destination`] writes the reports.

mod command_line;
mod commands;
mod delivery;
mod descriptor;
mod destination;
mod from_index;
mod inputs;
mod man;
mod missing;
mod process_limits;
mod progress;
mod reading;
mod review;
mod run;
mod samtools;
mod schedule;
mod settings;
mod word;

use std::{
    env,
    ffi::OsString,
    fmt::Display,
    io::{self, IsTerminal, Write},
    process::ExitCode,
};

use clap::FromArgMatches;
use clap_complete::Shell;

use self::{
    commands::{BaseArgs, Refusal, Subcommand},
    review::ReviewedRun,
    word::Word,
};
use crate::{error::Result, input::Location, name::is_unsafe_to_show, pospopcnt::Kernel};

/// The exit status of the process.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Status {
    Success = 0,
    /// An input is bad, or reading or writing failed.
    Failure = 1,
    /// The command line has a mistake.
    Usage = 2,
    /// Every input was counted, but a test of `--assert` does not hold.
    AssertionFailed = 3,
}

/// Runs the command.
pub fn main() -> ExitCode {
    process_limits::fail_when_out_of_memory();
    process_limits::fail_when_a_file_is_too_large();
    let status = interpret(&Vec::from_iter(env::args_os())).unwrap_or_else(|error| {
        say(error);
        Status::Failure
    });
    ExitCode::from(status as u8)
}

/// Does what the command line asks for. `arguments` starts with the program's name.
pub(crate) fn interpret(arguments: &[OsString]) -> Result<Status> {
    let usual = commands::ALL[0];
    match Word::in_arguments(arguments) {
        None => run_subcommand(usual, arguments, false),
        Some(Word::Run(subcommand)) => run_subcommand(subcommand, arguments, true),
        Some(Word::Help) => {
            let topic = match arguments.last().and_then(|last| Word::named(last)) {
                Some(Word::Run(subcommand)) => subcommand,
                _ => usual,
            };
            print(|out| write!(out, "{}", topic.parser().render_help()))
        }
        Some(Word::Version) => print(|out| write!(out, "{}", usual.parser().render_version())),
        Some(Word::Lacking(name)) => {
            let known = commands::ALL.map(|subcommand| subcommand.words[0]).join(", ");
            say(format_args!(
                "samtools {name} is not part of flagcount, whose subcommands are {known}; for a file of that name, write ./{name}"
            ));
            Ok(Status::Usage)
        }
    }
}

/// Parses `arguments` with the options of `subcommand`, and runs it. If `has_word`, the first
/// operand is the subcommand's name and not an input.
fn run_subcommand(
    subcommand: &Subcommand,
    arguments: &[OsString],
    has_word: bool,
) -> Result<Status> {
    let parsed =
        subcommand.parse(arguments).and_then(|it| Ok((BaseArgs::from_arg_matches(&it)?, it)));
    let (mut base, matches) = match parsed {
        Ok(parsed) => parsed,
        Err(error) => return explain(&error),
    };
    base.operands.drain(..usize::from(has_word));
    let has_inputs =
        !base.operands.is_empty() || matches.try_contains_id("files_from").is_ok_and(|it| it);
    let short_help = || print(|out| out.write_all(subcommand.short_help.as_bytes()));
    if base.short_help {
        short_help()
    } else if base.list_kernels {
        print(|out| Kernel::available().try_for_each(|kernel| writeln!(out, "{}", kernel.name())))
    } else if let Some(shell) = base.completions {
        print(|out| out.write_all(&completions(shell)))
    } else if base.man {
        print(man::write)
    } else if !has_inputs && io::stdin().is_terminal() {
        // As with samtools, the command without arguments is a request for help. Options without an
        // input are a usage error.
        let is_bare = arguments.len() == 1 + usize::from(has_word);
        short_help().and(Ok(if is_bare { Status::Success } else { Status::Usage }))
    } else {
        match subcommand.lower_and_check(&matches, base.operands) {
            Ok(run) => fulfil(run),
            Err(Refusal::Usage(message)) => explain(&subcommand.usage_error(&message)),
            Err(Refusal::Failure(error)) => Err(error),
        }
    }
}

/// Prints the warnings about the command line, and then lists or counts the inputs.
fn fulfil(ReviewedRun { ref run, review }: ReviewedRun) -> Result<Status> {
    for warning in run.warnings.iter().filter(|_| run.settings.shows_warnings()) {
        say(format_args!("warning: {warning}"));
    }
    if run.lists_inputs {
        print(|out| destination::list_inputs(out, run))
    } else if !review.takes_missing_inputs() && missing::report_any(&run.inputs) {
        Ok(Status::Failure)
    } else {
        delivery::carry_out(run, review)
    }
}

/// Returns the completion script for `shell`. The script is built in memory, because clap_complete
/// panics if a write fails.
fn completions(shell: Shell) -> Vec<u8> {
    let (mut parser, mut script) = (commands::ALL[0].parser(), Vec::new());
    // zsh's script cannot offer both files and subcommands for the first operand.
    if shell != Shell::Zsh {
        parser = parser.subcommands(commands::ALL.map(|it| it.parser().name(it.words[0])));
    }
    clap_complete::generate(shell, &mut parser, "flagcount", &mut script);
    script
}

/// Prints the text of a clap "error", which is the help, the version or a usage error.
fn explain(error: &clap::Error) -> Result<Status> {
    let mut text = error.render().to_string();
    if !error.use_stderr() {
        return print(|out| out.write_all(text.as_bytes()));
    }
    // clap quotes arguments verbatim, so remove any secrets from URLs and any control characters
    // from file names.
    for argument in env::args_os() {
        let argument = argument.to_string_lossy();
        let value = argument
            .strip_prefix('-')
            .map_or(&*argument, |option| option.split_once('=').map_or(option, |(_, value)| value));
        if let url @ (Location::Url(_) | Location::NearUrl(_)) = Location::new(value.as_ref()) {
            text = text.replace(value, &url.name().to_string());
        }
    }
    let text = text.replace(|c| c != '\n' && is_unsafe_to_show(c), "?");
    let _ = io::stderr().write_all(text.as_bytes());
    Ok(Status::Usage)
}

/// Calls `write` on standard output, and returns success unless the writing fails.
fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Status> {
    destination::write_stdout(write).and(Ok(Status::Success))
}

/// Prints `message` on standard error, after the program's name. A failure to write is ignored,
/// because there is nowhere left to report it.
fn say(message: impl Display) {
    let _ = io::stderr().write_all(format!("flagcount: {message}\n").as_bytes());
}
