//! The options and help of `flagcount qc`.

use std::{
    ffi::OsString,
    io::{self, IsTerminal},
    path::PathBuf,
};

use clap::{ArgMatches, Args, Command, FromArgMatches, ValueHint};

use super::{
    common::{CommonArgs, FlagTableArgs, OutputFormat},
    stats::StatsArgs,
    subcommand::{Refusal, Subcommand, examples_section, refuse_if},
};
use crate::{
    Metric, QcOptions,
    cli::request::{QcRequest, Request, SummaryForm},
    input::Location,
    name::Name,
    reports::{
        flagstat::{metrics::is_shown_only_with_gate, write::Encoding},
        mosdepth::profile::covered_depth,
        stats::metrics::SECTIONS,
    },
};

pub(super) const COMMAND: Subcommand = Subcommand {
    words: &["qc"],
    short_help: SHORT_HELP,
    describe,
    advice: &[(
        "--by",
        "qc has a row for each sample, and takes no --by; for the depth over a BED file, use --targets",
    )],
    lower,
};

const SHORT_HELP: &str = "\
Measures each sample in one pass, and says whether it passes your gates

Usage: flagcount qc [OPTIONS] [INPUT]...

An INPUT is a BAM, CRAM or SAM file, a URL, - for standard input, or the
summary.json of an earlier run.

      --assert TEST       A gate that each sample must pass; repeatable, as in
                          'depth_mean>=30', 'covered_20x>=95%' or 'q30>=80%'
      --targets BED       Measure the depth over these regions
      --region REGION     Measure only this region, such as chr20; repeatable
      --files-from SHEET  Take the samples from a sample sheet or a list
      --reference FILE    The FASTA that a CRAM was written against
      --output-dir DIR    Write report.html, summary.tsv, summary.json and each
                          sample's flagstat, idxstats, stats and mosdepth files
  -O, --output-fmt FMT    text (as on a terminal), tsv (as in a pipe) or json
  -o, --output FILE       Write the summary to FILE
  -@, --threads N         Additional threads [default: all cores]
      --tee               Copy the input to standard output
      --help              Print all options, examples and each metric's meaning

Exit status: 0 all passed, 3 a gate failed, 1 a sample could not be read.
";

const EXAMPLES: [(&str, &str); 3] = [
    ("Measure one sample", "flagcount qc sample.bam"),
    (
        "Judge the samples of a sheet, and write their reports and a page",
        "flagcount qc --files-from s.csv --assert 'q30>=80%' --output-dir qc",
    ),
    (
        "Judge the same samples by another gate, without reading them again",
        "flagcount qc qc/summary.json --assert 'covered_20x>=95%'",
    ),
];

#[derive(Args)]
struct QcArgs {
    /// Measure the depth over the regions of this BED file or interval list
    #[arg(long, value_name = "BED", value_hint = ValueHint::FilePath)]
    targets: Option<PathBuf>,

    /// For a sample that has several files, also write each file's own reports to DIR
    #[arg(long, value_name = "DIR", requires = "output_dir", value_hint = ValueHint::DirPath)]
    lanes_dir: Option<PathBuf>,

    /// Leave out stats and its metrics, so that a CRAM's bases and qualities are not decoded
    #[arg(long)]
    no_stats: bool,

    #[command(flatten)]
    common: CommonArgs,

    #[command(flatten)]
    tables: FlagTableArgs,

    #[command(flatten)]
    stats: StatsArgs,
}

fn describe(command: Command) -> Command {
    let metrics = Metric::all()
        .into_iter()
        .filter(|it| !is_shown_only_with_gate(it.key()))
        .map(|it| format!("  {}\n      {}\n", it.key(), it.description()));
    QcArgs::augment_args(command)
        .about("Measures each sample in one pass, and says whether it passes the gates of --assert")
        .override_usage("flagcount qc [OPTIONS] [INPUT]...")
        .after_help(format!("{}\nMetrics:\n{}", examples_section(&EXAMPLES), String::from_iter(metrics)))
        .mut_arg("operands", |it| it.help("BAM, CRAM or SAM files, URLs, or the summary.json of earlier runs; - or nothing for standard input"))
        .mut_arg("output_fmt", |it| it.hide_possible_values(true).help("The summary as text, tsv or json [default: tsv, or text on a terminal]"))
        .mut_arg("output", |it| it.help("Write the summary to FILE, whole or not at all"))
        .mut_arg("output_dir", |it| it.help("Write report.html, summary.tsv, summary.json, and each sample's flagstat, idxstats, stats and mosdepth files"))
        .mut_arg("sum", |it| it.help("Take all inputs as the files of one sample"))
}

fn lower(matches: &ArgMatches, files: Vec<OsString>) -> Result<Request, Refusal> {
    let QcArgs { targets, lanes_dir, no_stats, common, tables, mut stats } =
        QcArgs::from_arg_matches(matches)?;
    let has_files = common.output_dir.is_some();
    refuse_if(
        no_stats && stats != StatsArgs::default(),
        "an option for stats is given together with --no-stats",
    )?;
    refuse_if(
        !has_files && (tables.bits || tables.histogram),
        "--bits and --histogram go into flagstat's report, which needs --output-dir",
    )?;
    let (formats, input_options) = (common.output_fmt.clone(), common.input_fmt_option.clone());
    let mut request = common.lower(&files, &[])?;
    let form = form(&formats, &request)?;
    let drops_lanes = has_files
        && lanes_dir.is_none()
        && request.inputs.subjects.iter().any(|it| it.inputs.len() > 1);
    refuse_if(
        drops_lanes && request.counter.requests.mosdepth.is_some(),
        "depth does not add up over a sample's files, so --mosdepth needs --lanes-dir DIR, which gets each file's own",
    )?;
    refuse_if(
        request.counter.requests.mosdepth.iter().flatten().any(|it| it.files.label.is_empty()),
        "qc writes mosdepth's files itself, so --mosdepth needs a label for further ones, as in --mosdepth '-n --by 500 windows'",
    )?;
    if stats.target_regions.is_some() && targets.is_none() {
        request.doubts.push("-t selects the records of stats, and does not change the depth; to measure the depth over a panel, use --targets BED".into());
    }

    request.counter =
        request.counter.bits(tables.bits).histogram(tables.histogram).idxstats(has_files);
    request.encodings.extend(has_files.then_some(Encoding::Text));
    if !has_files {
        stats.limit_to(&SECTIONS);
    }
    if !no_stats {
        request = stats.add_to(request, &input_options)?;
    }

    let depths = request.gates.iter().filter_map(|gate| covered_depth(gate.metric.key()));
    let mut options = depths.fold(QcOptions::new(), QcOptions::covered_at);
    options.has_files = has_files;
    if let Some(path) = &targets {
        options = options.targets(path)?;
        request.inputs.aids.push(Location::Path(path.clone()));
    }
    request.counter = request.counter.qc(options);
    request.counter.requests.stats.take_if(|_| no_stats);

    if drops_lanes {
        request.doubts.push("depth does not add up over files, so a sample that has several gets none of mosdepth's files; for each file's own, add --lanes-dir DIR".into());
    }
    let targets = targets.map(|path| Name::of_path(path).to_unicode());
    Ok(Request { qc: Some(QcRequest { form, targets, lanes_dir }), ..request })
}

/// Returns the form in which the summary is printed. With `--output-dir`, it is printed only if `-O`
/// is given or standard output is a terminal.
fn form(formats: &[OutputFormat], request: &Request) -> Result<Option<SummaryForm>, Refusal> {
    let is_stdout_taken = request.settings.tee && request.output.is_none();
    refuse_if(
        is_stdout_taken && request.output_dir.is_some() && !formats.is_empty(),
        "--tee fills standard output, so -O has nowhere to go; --output-dir has the summary in every format",
    )?;
    Ok(match formats {
        [] if request.output.is_none() && !is_stdout_taken && io::stdout().is_terminal() => {
            Some(SummaryForm::Screen)
        }
        [] if request.output_dir.is_some() => None,
        [] | [OutputFormat::Tsv | OutputFormat::Table] => Some(SummaryForm::Tsv),
        [OutputFormat::Text] => Some(SummaryForm::Screen),
        [OutputFormat::Json] => Some(SummaryForm::Json),
        _ => return Err(Refusal::Usage(
            "qc prints its summary as one of text, tsv and json; --output-dir writes every report"
                .into(),
        )),
    })
}
