//! The subcommand `flagcount stats`: its help, and the adjustments that make it parse a command
//! line as `samtools stats` does. The options themselves are in [`args`].

mod args;

use std::ffi::OsString;

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};

pub(super) use self::args::StatsArgs;
use super::{
    common::{CommonArgs, NO_FLAG_TABLES, OutputFormat},
    operands::{files_and_indexes, take_regions},
    subcommand::{Refusal, Subcommand, refuse_if},
};
use crate::{
    Section,
    cli::{review::ReviewedRun, samtools::abbreviations},
};

/// The usage error for `--by` together with stats.
pub(super) const NO_GROUPS: &str =
    "stats takes no --by; for a report on each read group, use -S RG";

pub(super) const COMMAND: Subcommand = Subcommand {
    words: &["stats", "stat"],
    short_help: SHORT_HELP,
    describe,
    advice: &[("--by", NO_GROUPS), ("--bits", NO_FLAG_TABLES), ("--histogram", NO_FLAG_TABLES)],
    lower,
};

const SHORT_HELP: &str = "\
Usage: flagcount stats [OPTIONS] [INPUT [REGION]...]   as samtools stats

      --sections LIST         Print only these sections, such as SN,IS
      --reference FILE        The FASTA that a CRAM was written against
  -r, --ref-seq FILE          The FASTA for mismatches by cycle, and for GCD
  -t, --target-regions FILE   Count only the records on these regions
  -g, --cov-threshold N       The depth above which a target's base is covered
  -f, --required-flag FLAGS   Filter out records without all of these bits
  -F, --filtering-flag FLAGS  Filter out records with any of these bits
  -d, --remove-dups           Filter out duplicates
  -I, --id NAME               Count only this read group or sample
  -l, --read-length N         Count only the reads of this length
  -q, --trim-quality N        Report the bases that BWA would trim
  -p, --remove-overlaps       Count the bases that both mates cover once
  -c, --coverage A,B,STEP     The ranges of depth in COV [default: 1,1000,1]
      --GC-depth BASES        The length of a bin in GCD [default: 2e4]
  -i, --insert-size N         The largest insert size [default: 8000]
  -m, --most-inserts SHARE    Report this share of the inserts [default: 0.99]
  -x, --sparse                Leave out the insert sizes that no pair has
  -S, --split TAG             Also write a report for each value of this tag
      --ref-stats             Add each sequence's length and, with -r, its GC
  -@, --threads N             Additional threads [default: all cores]
      --help                  Print all options, and what each section holds
";

#[derive(Args)]
struct StatsCommandArgs {
    /// The files are followed by an index for each, and then by the regions
    #[arg(short = 'X', long = "customized-index")]
    has_index_names: bool,

    #[command(flatten)]
    stats: StatsArgs,

    #[command(flatten, next_help_heading = None)]
    common: CommonArgs,
}

fn describe(command: Command) -> Command {
    let sections = Section::ALL.iter().map(|it| format!("  {:6}{}\n", it.key(), it.description()));
    let command = StatsCommandArgs::augment_args(command)
        .about("Prints the report of samtools stats")
        .override_usage("flagcount stats [OPTIONS] [INPUT]... [REGION]...")
        .after_help(format!("Sections:\n{}", String::from_iter(sections)))
        .infer_long_args(true)
        .mut_args(with_samtools_abbreviations)
        .mut_arg("short_help", |option| option.short_alias('?'))
        .mut_arg("operands", |it| it.help("BAM, CRAM or SAM files or URLs, or - for standard input. A later word that names no file is a region, such as chr1:1,000-2,000"))
        .mut_arg("output_fmt", |option| option.hide(true));
    // In this subcommand, -f, -F and -q mean what they do in `samtools stats`. So each letter moves
    // from the filter option that is modelled on `samtools view` to the option of stats.
    let moves = [
        ('f', "require_flags", "required_flag"),
        ('F', "exclude_flags", "filtering_flag"),
        ('q', "min_mapq", "trim_quality"),
    ];
    moves.into_iter().fold(command, |command, (letter, from, to)| {
        command
            .mut_arg(from, |option| option.short(None))
            .mut_arg(to, |option| option.short(letter))
    })
}

fn lower(matches: &ArgMatches, mut words: Vec<OsString>) -> Result<ReviewedRun, Refusal> {
    let StatsCommandArgs { has_index_names, stats, mut common } =
        StatsCommandArgs::from_arg_matches(matches)?;
    refuse_if(
        common.has_format_besides(OutputFormat::Stats),
        "stats has one format; to choose another with -O, run flagcount without the stats subcommand",
    )?;
    common.regions.extend(take_regions(&mut words, 1 + usize::from(has_index_names)));
    let (files, indexes) = files_and_indexes(&words, has_index_names)?;
    let input_options = common.input_fmt_option.clone();
    let mut run = common.lower(files, indexes)?;
    run.warnings.extend(warnings_about_letters(matches));
    stats.add_to(run, &input_options).map(Into::into)
}

/// The long options of `samtools stats`.
const SAMTOOLS_OPTIONS: &str = "input-fmt input-fmt-option output-fmt output-fmt-option reference \
    threads write-index verbosity help remove-dups sam customized-index ref-seq coverage \
    read-length insert-size most-inserts trim-quality target-regions required-flag filtering-flag \
    id GC-depth sparse split split-prefix remove-overlaps cov-threshold ref-stats ref-stats-chunk";

/// Lets `option` be abbreviated as far as samtools allows, even where the abbreviation is also the
/// start of an option that only flagcount has.
fn with_samtools_abbreviations(option: Arg) -> Arg {
    let all = || SAMTOOLS_OPTIONS.split(' ');
    let Some(name) = all().find(|&name| option.get_long() == Some(name)) else { return option };
    let is_unique = |start: &&str| all().filter(|other| other.starts_with(start)).count() == 1;
    let known = option.get_all_aliases().unwrap_or_default();
    let new =
        Vec::from_iter(abbreviations(name, 1).filter(is_unique).filter(|it| !known.contains(it)));
    option.aliases(new)
}

/// Returns a warning for each of `-f`, `-F` and `-q` that comes before the word `stats`. In that
/// position the user may mean flagcount's own filter, but gets the option of `samtools stats`.
fn warnings_about_letters(matches: &ArgMatches) -> Vec<String> {
    let meanings = [
        ("required_flag", "-f", "reports the other records as filtered", "--require-flags"),
        ("filtering_flag", "-F", "reports those records as filtered", "--exclude-flags"),
        ("trim_quality", "-q", "sets the quality for trimming and drops no record", "--min-MQ"),
    ];
    let is_before_word =
        |id| matches.index_of(id).is_some_and(|at| Some(at) < matches.index_of("operands"));
    let warning = |(_, letter, meaning, filter)| {
        format!(
            "{letter} in front of the word stats is samtools stats' option, which {meaning}; for flagcount's filter, write {filter}"
        )
    };
    meanings.into_iter().filter(|(id, ..)| is_before_word(id)).map(warning).collect()
}
