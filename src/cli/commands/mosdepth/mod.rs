//! `flagcount mosdepth`, and the option `--mosdepth` of the other subcommands.

mod args;

use std::ffi::OsString;

use clap::{
    ArgMatches, Args, Command, FromArgMatches,
    error::{ContextKind, ErrorKind},
};

use self::args::{ADVICE, MosdepthArgs};
use super::subcommand::{Refusal, Subcommand, refuse_if};
use crate::{
    cli::{
        inputs::{ChosenColumns, Inputs},
        review::ReviewedRun,
        run::Run,
        settings::Settings,
    },
    name::Name,
};

pub(super) const COMMAND: Subcommand =
    Subcommand { words: &["mosdepth"], short_help: SHORT_HELP, describe, advice: ADVICE, lower };

const SHORT_HELP: &str = "\
Writes the files of mosdepth, from a sorted BAM, CRAM or SAM that needs no index

Usage: flagcount mosdepth [OPTIONS] PREFIX INPUT

The files' names start with PREFIX. INPUT is a file, a URL or - for a pipe.

  -b, --by BED|BASES        Also give the depth of each region or window
  -n, --no-per-base         Do not write the depth of each base
  -x, --fast-mode           Ignore deletions, introns and overlapping mates
  -T, --thresholds DEPTHS   With -b: count the bases that reach each depth
  -m, --use-median          With -b: give the median in place of the mean
  -q, --quantize BOUNDS     Also write depths in bins, such as 0:1:5:150:
  -c, --chrom NAME          Look only at this reference
  -F, --flag FLAGS          Leave out records with any of these [default: 1796]
  -i, --include-flag FLAGS  Count only records with one of these bits
  -Q, --mapq MAPQ           Count only records with at least this MAPQ
  -l, --min-frag-len N      Count only records with at least this insert size
  -u, --max-frag-len N      Count only records with at most this insert size
  -R, --read-groups IDS     Count only the records of these read groups
  -t, --threads N           Additional threads [default: all cores]
      --tee                 Copy the input to standard output
      --help                Print all options, and the files' names
";

const AFTER_HELP: &str = "\
Files:
  PREFIX.mosdepth.summary.txt      each reference's mean, lowest and highest depth
  PREFIX.mosdepth.global.dist.txt  the share of the bases that reach each depth
  PREFIX.mosdepth.region.dist.txt  the same for the regions, with --by
  PREFIX.per-base.bed.gz           the depth of each base, unless -n is given
  PREFIX.regions.bed.gz            the depth of each region, with --by
  PREFIX.quantized.bed.gz          with --quantize
  PREFIX.thresholds.bed.gz         with --thresholds
Each .bed.gz file has a .csi index.

Environment:
  MOSDEPTH_PRECISION               the number of decimals [default: 2]
  MOSDEPTH_Q0, MOSDEPTH_Q1, ...    the labels of the bins of --quantize";

#[derive(Args)]
struct MosdepthCommandArgs {
    #[command(flatten)]
    depth: MosdepthArgs,

    #[command(flatten)]
    settings: Settings,
}

fn describe(command: Command) -> Command {
    MosdepthCommandArgs::augment_args(command)
        .about("Writes the files of mosdepth, from a sorted BAM, CRAM or SAM that needs no index")
        .override_usage("flagcount mosdepth [OPTIONS] PREFIX INPUT")
        .after_help(AFTER_HELP)
        .infer_long_args(true)
        .mut_arg("operands", |it| {
            it.value_name("PREFIX INPUT")
                .help("How the files' names start, and then a file, a URL, or - for standard input")
        })
        .mut_arg("tee", |it| it.help("Copy the input to standard output unchanged"))
}

fn lower(matches: &ArgMatches, operands: Vec<OsString>) -> Result<ReviewedRun, Refusal> {
    let MosdepthCommandArgs { depth, settings } = MosdepthCommandArgs::from_arg_matches(matches)?;
    refuse_if(
        operands.len() != 2,
        "mosdepth takes a prefix for its files and then one input; for several inputs, use --mosdepth with --output-dir",
    )?;
    let inputs = Inputs::new(
        &operands[1..],
        &[],
        &[],
        ChosenColumns { sample: None, file: None, class: None },
    )?;
    let mut counter = settings.counter(depth.threads);
    counter.named = Default::default();
    let run =
        Run { prefix: Some(operands[0].clone().into()), ..Run::new(counter, settings, inputs) };
    depth.add_to(run, String::new()).map(Into::into)
}

// The value of one `--mosdepth`.
#[derive(Args)]
struct LabelledArgs {
    #[command(flatten)]
    depth: MosdepthArgs,

    label: Option<String>,
}

/// Adds a request for depth for each value of `--mosdepth`.
pub(super) fn add_requests(mut run: Run, values: &[String]) -> Result<Run, Refusal> {
    let mut labels = Vec::new();
    for value in values {
        let refuse = |cause: &str| {
            Refusal::Usage(format!("--mosdepth {}: {cause}", Name::excerpt(value.as_bytes())))
        };
        let LabelledArgs { depth, label } = parse_value(value).map_err(|cause| refuse(&cause))?;
        if label
            .iter()
            .flat_map(|it| it.chars())
            .any(|c| !c.is_alphanumeric() && !"._+-".contains(c))
        {
            return Err(refuse(
                "a label goes into file names, so it may have only letters, digits and ._+-",
            ));
        }
        let label =
            label.filter(|it| !it.is_empty()).map_or(String::new(), |label| format!(".{label}"));
        if labels.contains(&label.to_lowercase()) {
            return Err(refuse(
                "its files would have the names of an earlier request's; end it with a label of its own",
            ));
        }
        labels.push(label.to_lowercase());
        if depth.threads.is_some() {
            run.warnings.push(
                "-t has no effect within --mosdepth; the whole pass has the threads of -@".into(),
            );
        }
        run = depth.add_to(run, label)?;
    }
    if !values.is_empty() && run.inputs.subjects.iter().any(|it| it.inputs.len() > 1) {
        run.warnings.push(
            "depth does not add up over files, so each file of a sample or a sum gets mosdepth's files under its own name; \
             for the depth of all together, run samtools merge -u - FILE... | flagcount mosdepth PREFIX -".into(),
        );
    }
    Ok(run)
}

fn parse_value(value: &str) -> Result<LabelledArgs, String> {
    let words = shlex::split(value).ok_or("its quotes do not pair up")?;
    let parser = Command::new("mosdepth")
        .no_binary_name(true)
        .disable_help_flag(true)
        .infer_long_args(true)
        .args_override_self(true);
    let parsed = LabelledArgs::augment_args(parser)
        .try_get_matches_from(words)
        .and_then(|it| LabelledArgs::from_arg_matches(&it));
    parsed.map_err(|error| {
        let unknown = error
            .get(ContextKind::InvalidArg)
            .filter(|_| error.kind() == ErrorKind::UnknownArgument)
            .map(ToString::to_string);
        match ADVICE.iter().find(|(option, _)| Some(*option) == unknown.as_deref()) {
            Some((_, advice)) => (*advice).into(),
            // Only the first paragraph is about the mistake. The rest is the usage of this inner parser.
            None => error
                .to_string()
                .split("\n\n")
                .next()
                .unwrap_or_default()
                .trim_start_matches("error: ")
                .into(),
        }
    })
}
