//! The options and help of `flagcount idxstats`, and the decision whether a BAM's index may be
//! used.

use std::ffi::OsString;

use clap::{ArgMatches, Args, Command, FromArgMatches};

use super::{
    common::{CommonArgs, NO_FLAG_TABLES, OutputFormat},
    operands::files_and_indexes,
    subcommand::{Refusal, Subcommand, refuse_if},
};
use crate::cli::review::ReviewedRun;

/// The usage error for `--by` together with idxstats.
pub(super) const NO_GROUPS: &str = "idxstats has a row for each reference, and takes no --by";

pub(super) const COMMAND: Subcommand = Subcommand {
    words: &["idxstats", "idxstat"],
    short_help: SHORT_HELP,
    describe,
    advice: &[("--by", NO_GROUPS), ("--bits", NO_FLAG_TABLES), ("--histogram", NO_FLAG_TABLES)],
    lower,
};

const SHORT_HELP: &str = "\
Prints each reference's length and its mapped and unmapped records

Usage: flagcount idxstats [OPTIONS] [INPUT]...

A BAM's index is used if there is one. Otherwise the records are counted, so
the INPUT may also be a CRAM, a SAM, a pipe, or not sorted.

  -X, --customized-index  The name of the index follows that of the BAM
      --region REGION     Count only the records on this region; repeatable
      --verify            Count the records even if there is an index
  -@, --threads N         Additional threads [default: all cores]
  -o, --output FILE       Write the table to FILE
      --output-dir DIR    Write a file for each input
      --files-from LIST   Take the inputs from a list or a sample sheet
      --sum               Add all inputs into one table
      --help              Print all options
";

#[derive(Args)]
struct IdxstatsArgs {
    /// The files are followed by an index for each
    #[arg(short = 'X', long = "customized-index")]
    has_index_names: bool,

    #[command(flatten)]
    common: CommonArgs,
}

fn describe(command: Command) -> Command {
    IdxstatsArgs::augment_args(command)
        .about("Prints the table of samtools idxstats, from a BAM's index or else from the records")
        .override_usage("flagcount idxstats [OPTIONS] [INPUT]...")
        .mut_arg("output_fmt", |option| option.hide(true))
}

fn lower(matches: &ArgMatches, names: Vec<OsString>) -> Result<ReviewedRun, Refusal> {
    let IdxstatsArgs { has_index_names, common } = IdxstatsArgs::from_arg_matches(matches)?;
    refuse_if(
        common.has_format_besides(OutputFormat::Idxstats),
        "idxstats has one format; to choose another with -O, run flagcount without the idxstats subcommand",
    )?;
    let (files, indexes) = files_and_indexes(&names, has_index_names)?;
    let mut run = common.lower(files, indexes)?;
    run.counter = run.counter.idxstats(true);
    let needs_records = run.settings.verify
        || run.settings.tee
        || run.counter.named.iter().count() > 1
        || run.counter.selects_records();
    run.may_use_index = !needs_records;
    Ok(run.into())
}
