//! The options and help of `flagcount flagstat`, which is also what runs when no subcommand is
//! named. With `-O` it can write idxstats and stats from the same pass, so it has the options of
//! stats too.

use std::ffi::OsString;

use clap::{ArgMatches, Args, Command, FromArgMatches, ValueEnum};

use super::{
    common::{self, CommonArgs, FlagTableArgs, OutputFormat},
    idxstats,
    stats::{self, StatsArgs},
    subcommand::{Refusal, Subcommand, examples_section, refuse_if},
};
use crate::{
    GroupBy,
    cli::review::ReviewedRun,
    reports::flagstat::{FlagstatOptions, FlagstatRequest, write::Encoding},
};

pub(super) const COMMAND: Subcommand = Subcommand {
    words: &["flagstat", "flagstats"],
    short_help: SHORT_HELP,
    describe,
    advice: &[("-X", NO_INDEX_NAMES), ("--customized-index", NO_INDEX_NAMES)],
    lower,
};

const NO_INDEX_NAMES: &str =
    "-X is for flagcount idxstats and stats; elsewhere, name an index as in FILE##idx##INDEX";

const SHORT_HELP: &str = "\
QC of BAM, CRAM and SAM: samtools' and mosdepth's reports, from one pass

Usage: flagcount [flagstat] [OPTIONS] [INPUT]...   as samtools flagstat
       flagcount idxstats [OPTIONS] INPUT          as samtools idxstats
       flagcount stats [OPTIONS] INPUT [REGION]... as samtools stats
       flagcount mosdepth [OPTIONS] PREFIX INPUT   as mosdepth
       flagcount qc [OPTIONS] [INPUT]...           a verdict on each sample
       flagcount help [SUBCOMMAND] | version

An INPUT is a file, a URL or a saved report; - or nothing is standard input.

  -@, --threads N        Additional threads [default: all cores]
  -O, --output-fmt FMT   text, json, tsv, table, jsonl, idxstats or stats
  -o, --output FILE      Write the report to FILE
      --output-dir DIR   Write a file for each input and format
      --files-from LIST  Take the inputs from a list or a sample sheet
      --sum              Add all inputs into one report
      --by GROUP         Split by read-group, library, sample or reference
      --region REGION    Count only the records on a region, such as chr1:1-2M
      --mosdepth 'OPTS'  Also write mosdepth's files in --output-dir
      --assert TEST      Exit 3 unless it holds, as in 'primary_mapped>=95%'
      --tee              Copy the input to standard output
      --help             Print all options, and examples
";

const USAGE: &str = "\
flagcount [flagstat] [OPTIONS] [INPUT]...
       flagcount idxstats [OPTIONS] [INPUT]...
       flagcount stats [OPTIONS] [INPUT]... [REGION]...
       flagcount mosdepth [OPTIONS] PREFIX INPUT
       flagcount qc [OPTIONS] [INPUT]...
       flagcount help [SUBCOMMAND] | version";

/// The examples in `--help` and the man page, each as its purpose and its command.
pub(in crate::cli) const EXAMPLES: [(&str, &str); 12] = [
    ("The report of samtools flagstat", "flagcount sample.bam"),
    ("The table of samtools idxstats", "flagcount idxstats sample.cram"),
    ("The report of samtools stats", "flagcount stats sample.bam"),
    ("The files of mosdepth", "flagcount mosdepth -n -x --by 500 sample sample.cram"),
    (
        "All four, a verdict on each sample, and a page",
        "flagcount qc --assert 'depth_mean>=30' --output-dir qc *.bam",
    ),
    ("One chromosome, through the index", "flagcount --region chrY sample.bam"),
    ("One row a file", "flagcount -O table *.cram > cohort.tsv"),
    (
        "All three for each sample, from one pass, for MultiQC",
        "flagcount --files-from s.csv -O text,idxstats,stats --output-dir qc",
    ),
    ("Each lane, with a table of the FLAG bits", "flagcount --by read-group --bits sample.bam"),
    ("Saved reports, merged", "flagcount --sum lane*.flagstat"),
    ("Exit 3 unless 95% of the reads are mapped", "flagcount --assert 'primary_mapped>=95%' s.bam"),
    ("With no second read", "aligner | flagcount --tee -o s.flagstat | samtools sort -o s.bam"),
];

pub(in crate::cli) const EXIT_STATUS: &str =
    "0 success, 1 bad input or I/O, 2 usage, 3 a failed assertion.";

#[derive(Args)]
struct FlagstatArgs {
    #[command(flatten)]
    common: CommonArgs,

    #[command(flatten)]
    tables: FlagTableArgs,

    /// Give a report for each group of records; those in none go under *
    #[arg(long, value_name = "GROUP", help_heading = "Counting")]
    by: Option<By>,

    #[command(flatten)]
    stats: StatsArgs,
}

/// The values of `--by`. They mirror [`GroupBy`], which does not derive `ValueEnum` itself because
/// that would make clap a part of the library's public interface.
#[derive(Clone, Copy, ValueEnum)]
enum By {
    ReadGroup,
    Library,
    Sample,
    Reference,
}

impl By {
    fn meaning(self) -> GroupBy {
        match self {
            Self::ReadGroup => GroupBy::ReadGroup,
            Self::Library => GroupBy::Library,
            Self::Sample => GroupBy::Sample,
            Self::Reference => GroupBy::Reference,
        }
    }
}

fn describe(command: Command) -> Command {
    FlagstatArgs::augment_args(command)
        .about("Fast QC of BAM, CRAM and SAM files: samtools flagstat, idxstats and stats, mosdepth, and a verdict, from one pass")
        .override_usage(USAGE)
        .after_help(format!("{}\nExit status: {EXIT_STATUS}", examples_section(&EXAMPLES)))
}

fn lower(matches: &ArgMatches, files: Vec<OsString>) -> Result<ReviewedRun, Refusal> {
    use OutputFormat::*;
    let FlagstatArgs { common, tables: FlagTableArgs { bits, histogram }, by, stats } =
        FlagstatArgs::from_arg_matches(matches)?;
    let mut formats = Vec::new();
    for &format in if common.output_fmt.is_empty() { &[Text][..] } else { &common.output_fmt } {
        formats.extend((!formats.contains(&format)).then_some(format));
    }
    let has = |format| formats.contains(&format);
    let encodings = Vec::from_iter(formats.iter().filter_map(|format| match format {
        Text => Some(Encoding::Text),
        Json => Some(Encoding::Json),
        Tsv => Some(Encoding::Tsv),
        Table => Some(Encoding::Table),
        Jsonl => Some(Encoding::JsonLines),
        Idxstats | Stats => None,
    }));
    refuse_if(
        !has(Stats) && stats != StatsArgs::default(),
        "an option for stats is given; use flagcount stats, or add stats to -O",
    )?;
    refuse_if(
        formats.len() > 1 && common.output_dir.is_none(),
        "several formats need --output-dir DIR",
    )?;
    refuse_if(has(Tsv) && has(Table), "tsv and table would both be NAME.flagstat.tsv")?;
    refuse_if(has(Idxstats) && by.is_some(), idxstats::NO_GROUPS)?;
    refuse_if(has(Stats) && by.is_some(), stats::NO_GROUPS)?;
    refuse_if(encodings.is_empty() && (bits || histogram), common::NO_FLAG_TABLES)?;

    let input_options = common.input_fmt_option.clone();
    let mut run = common.lower(&files, &[])?;
    if !encodings.is_empty() {
        let options = FlagstatOptions { group_by: by.map(By::meaning), bits, histogram };
        run.counter.named.set(Some(FlagstatRequest { options, encodings }));
    }
    run.counter = run.counter.idxstats(has(Idxstats));
    Ok(if has(Stats) { stats.add_to(run, &input_options)? } else { run }.into())
}
