//! Arguments, messages and exit status: the only code that touches the terminal.

mod args;
mod descriptor;
mod from_index;
mod help;
mod inputs;
mod man;
mod missing;
mod output;
mod progress;
mod reading;
mod run;
mod samtools;
mod schedule;
mod stats;
mod subcommand;
mod text;
mod usage;

use std::{
    env,
    fmt::Display,
    io::{self, IsTerminal, Write},
    panic,
    process::{self, ExitCode},
    sync::{Arc, atomic::AtomicBool},
};

use clap::{CommandFactory, FromArgMatches, Parser};
use rustix::process::{Resource, getrlimit};
use signal_hook::consts::{SIGABRT, SIGXFSZ};

use self::{
    args::Args,
    inputs::Inputs,
    subcommand::{Subcommand, Word},
};
use crate::{error::Result, pospopcnt::Kernel};

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Success = 0,
    Failure = 1,
    Usage = 2,
    AssertionFailed = 3,
}

/// Runs the command.
pub fn main() -> ExitCode {
    fail_when_out_of_memory();
    fail_when_a_file_is_too_large();
    let status = interpret().unwrap_or_else(|error| {
        say(error);
        Status::Failure
    });
    ExitCode::from(status as u8)
}

/// Under a scheduler's `ulimit -v` or `ulimit -d`, a failed allocation means that the job was given
/// too little memory. That should end in a message and status 1, and not in a crash.
fn fail_when_out_of_memory() {
    if [Resource::As, Resource::Data].iter().any(|&limit| getrlimit(limit).current.is_some()) {
        // Some libraries panic when an allocation fails. The thread's errno still tells the cause.
        let usual_hook = panic::take_hook();
        panic::set_hook(Box::new(move |details| {
            if io::Error::last_os_error().kind() == io::ErrorKind::OutOfMemory {
                // `say` would allocate.
                let _ = io::stderr().write_all(b"flagcount: out of memory\n");
                process::exit(Status::Failure as i32);
            }
            usual_hook(details);
        }));
        // Rust's own allocations print "memory allocation failed" and abort.
        let always = Arc::new(AtomicBool::new(true));
        let _ = signal_hook::flag::register_conditional_shutdown(
            SIGABRT,
            Status::Failure as i32,
            always,
        );
    }
}

/// A write beyond `ulimit -f` kills the process. If the signal is caught, the write fails instead,
/// as on a full disk, and the temporary file is removed.
fn fail_when_a_file_is_too_large() {
    if getrlimit(Resource::Fsize).current.is_some() {
        let _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
    }
}

/// Parses the command line in the dialect of the subcommand that its first input names.
fn parse() -> (Option<Word>, Result<Args, clap::Error>) {
    let word_in = |args: &Args| Word::of(args.inputs.first()?);
    let parsed = Args::try_parse();
    let word = match &parsed {
        Ok(args) => word_in(args),
        // Another subcommand's options seldom parse, or may be taken for a call for help.
        Err(_) => env::args_os().nth(1).as_deref().and_then(Word::of),
    };
    let stats = Some(Word::Count(Subcommand::Stats));
    if word != stats && (word.is_some() || parsed.is_ok()) {
        return (word, parsed);
    }
    let as_stats =
        stats::with_samtools_letters(Args::command()).try_get_matches().and_then(|matches| {
            let mut args = Args::from_arg_matches(&matches)?;
            args.doubts = stats::doubts_about_letters(&matches);
            Ok(args)
        });
    match word == stats || as_stats.as_ref().is_ok_and(|args| word_in(args) == stats) {
        true => (stats, as_stats),
        false => (word, parsed),
    }
}

fn interpret() -> Result<Status> {
    let (word, parsed) = parse();
    match (word, parsed) {
        (Some(Word::Lacking(name)), _) => {
            say(format_args!(
                "samtools {name} is not part of flagcount, which has flagstat, idxstats and stats; for a file of that name, write ./{name}"
            ));
            Ok(Status::Usage)
        }
        (Some(Word::Help), _) => print(|out| write!(out, "{}", Args::command().render_help())),
        (Some(Word::Version), _) => {
            print(|out| write!(out, "{}", Args::command().render_version()))
        }
        (_, Err(error)) => usage::explain(&usage::without_hidden_suggestion(error)),
        (Some(Word::Count(subcommand)), Ok(mut args)) => {
            args.inputs.remove(0);
            args.subcommand = Some(subcommand);
            act(&args)
        }
        (None, Ok(args)) => act(&args),
    }
}

fn act(args: &Args) -> Result<Status> {
    let command_words = 1 + usize::from(args.subcommand.is_some());
    let short_help = || print(|out| out.write_all(help::SHORT.as_bytes()));
    if args.short_help {
        short_help()
    } else if args.list_kernels {
        print(|out| Kernel::available().try_for_each(|kernel| writeln!(out, "{}", kernel.name())))
    } else if let Some(shell) = args.completions {
        // clap_complete panics if a write fails.
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut Args::command(), "flagcount", &mut script);
        print(|out| out.write_all(&script))
    } else if args.man {
        print(man::write)
    } else if args.inputs.is_empty() && args.files_from.is_empty() && io::stdin().is_terminal() {
        // The bare name asks for help, as with samtools; options without an input are a mistake.
        let status =
            if env::args_os().len() == command_words { Status::Success } else { Status::Usage };
        short_help().and(Ok(status))
    } else {
        count(args)
    }
}

fn count(args: &Args) -> Result<Status> {
    if let Err(error) = usage::check_options(args) {
        return usage::explain(&error);
    }
    let inputs = Inputs::new(args)?;
    if let Err(error) = usage::check_inputs(args, &inputs) {
        return usage::explain(&error);
    }
    for doubt in usage::doubts(args, &inputs).iter().filter(|_| args.shows_warnings()) {
        say(format_args!("warning: {doubt}"));
    }
    if args.list_inputs {
        print(|out| output::list_inputs(out, &inputs))
    } else if missing::report_any(args, &inputs) {
        Ok(Status::Failure)
    } else {
        run::run(args, &inputs)
    }
}

fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Status> {
    output::write_stdout(write).and(Ok(Status::Success))
}

/// If standard error is gone too, there is nobody left to tell.
fn say(message: impl Display) {
    let _ = io::stderr().write_all(format!("flagcount: {message}\n").as_bytes());
}
