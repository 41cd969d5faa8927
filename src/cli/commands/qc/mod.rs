//! The options and help of `flagcount qc`.

mod coverage;
mod gates;
mod people;
mod results;
mod review;

use std::{
    env,
    ffi::OsString,
    io::{self, IsTerminal},
    path::PathBuf,
};

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches, ValueHint, parser::ValueSource};
use jiff::Timestamp;

use self::{
    coverage::{CoverageArgs, setting_of_regions},
    gates::{GateArgs, gates_for_new_files},
    people::PeopleArgs,
    review::{Output, QcReview},
};
use super::{
    common::{CommonArgs, FlagTableArgs, OutputFormat},
    stats::StatsArgs,
    subcommand::{Refusal, Subcommand, examples_section, refuse_if},
};
use crate::{
    Counter, DepthOptions, Metric, QcOptions, StatsOptions,
    cli::{
        command_line,
        review::ReviewedRun,
        run::{DirectoryRules, Run},
    },
    input::Location,
    name::Name,
    qc::{Driver, Heading, Method, Setting, Stated, files::SummaryForm},
    reports::{
        sites::identity::Comparer,
        stats::{PART_SUFFIX, metrics::SECTIONS},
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
                          'pct_autosomes_15x>=95%' or 'q30>=80%'
      --gates FILE        Take the gates, also for each class, from a TOML file
      --targets BED       Measure the depth over these regions
      --contamination-sites PREFIX, --identity-sites VCF
                          The sites of VerifyBamID2, and those of somalier
      --files-from SHEET  Take the samples from a sample sheet or a list
      --reference FILE    The genome's FASTA, for its gaps and to decode a CRAM
      --output-dir DIR    Write report.html, summary.tsv, summary.json and each
                          sample's files of samtools, mosdepth and Picard
      --resume            Read only the samples that are new or have changed
  -O, --output-fmt FMT    text (as on a terminal), tsv (as in a pipe) or json
  -@, --threads N         Additional threads [default: all cores]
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
        "Judge the same samples by this gate alone, without reading them again",
        "flagcount qc qc/summary.json --assert 'pct_autosomes_20x>=90%'",
    ),
];

#[derive(Args)]
struct QcArgs {
    /// For a sample that has several files, also write each file's own reports to DIR
    #[arg(long, value_name = "DIR", requires = "output_dir", value_hint = ValueHint::DirPath)]
    lanes_dir: Option<PathBuf>,

    /// Keep the results in --output-dir of the samples whose inputs and measuring options have not changed
    #[arg(long, requires = "output_dir", conflicts_with = "tee")]
    resume: bool,

    /// If several rows have one sample's name, as after sequencing it again, keep only the last
    #[arg(long)]
    keep_last: bool,

    /// The title of report.html, such as the name of the run
    #[arg(long, value_name = "TEXT", requires = "output_dir")]
    title: Option<String>,

    /// Leave out stats, GA4GH's coverage and all else for which a CRAM's bases would be decoded
    #[arg(long)]
    no_stats: bool,

    /// Judge a file that has no EOF marker, although it is probably cut short
    #[arg(long, conflicts_with = "verify")]
    allow_missing_eof: bool,

    #[command(flatten)]
    coverage: CoverageArgs,

    #[command(flatten)]
    people: PeopleArgs,

    #[command(flatten)]
    judging: GateArgs,

    #[command(flatten, next_help_heading = None)]
    common: CommonArgs,

    #[command(flatten)]
    tables: FlagTableArgs,

    #[command(flatten)]
    stats: StatsArgs,
}

fn describe(command: Command) -> Command {
    let metrics = Metric::all()
        .into_iter()
        .filter(|it| it.column.is_some())
        .map(|it| format!("  {}\n      {}\n", it.key(), it.description()));
    // These options work as in the other subcommands, but would bury the few that judging a sample needs.
    let others = FlagTableArgs::augment_args(StatsArgs::augment_args(Command::new("")));
    let is_hidden = |id: &str| {
        id == "kernel" || id != "reference" && others.get_arguments().any(|it| it.get_id() == id)
    };
    QcArgs::augment_args(command)
        .mut_args(|it| if is_hidden(it.get_id().as_str()) { it.hide(true) } else { it })
        .about("Measures each sample in one pass, and says whether it passes the gates of --assert")
        .override_usage("flagcount qc [OPTIONS] [INPUT]...")
        .after_help(format!("{}\nMetrics:\n{}", examples_section(&EXAMPLES), String::from_iter(metrics)))
        .mut_arg("operands", |it| it.help("BAM, CRAM or SAM files, URLs, the summary.json of earlier runs, or .somalier files; - or nothing for standard input"))
        .mut_arg("output_fmt", |it| it.hide_possible_values(true).help("The summary as text, tsv or json [default: tsv, or text on a terminal]"))
        .mut_arg("output", |it| it.help("Write the summary to FILE, whole or not at all"))
        .mut_arg("output_dir", |it| it.help("Write report.html, summary.tsv, summary.json, and each sample's files of samtools, mosdepth and Picard"))
        .mut_arg("reference", |it| it.help_heading("Coverage").help("The genome's FASTA. Its Ns are left out of the autosomes, and a CRAM needs it to be decoded"))
        .mut_arg("sum", |it| it.help("Take all inputs as the files of one sample"))
}

fn lower(matches: &ArgMatches, files: Vec<OsString>) -> Result<ReviewedRun, Refusal> {
    let QcArgs {
        coverage,
        people,
        lanes_dir,
        resume,
        keep_last,
        title,
        no_stats,
        allow_missing_eof,
        judging,
        mut common,
        tables,
        mut stats,
    } = QcArgs::from_arg_matches(matches)?;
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
    common.class_column.clone_from(&judging.class_column);
    let mut run = common.lower(&files, &[])?;
    let form = form(&formats, &run)?;
    refuse_if(
        run.counter.named.all::<DepthOptions>().any(|it| it.files.label.is_empty()),
        "qc writes mosdepth's files itself, so --mosdepth needs a label for further ones, as in --mosdepth '-n --by 500 windows'",
    )?;
    if stats.target_regions.is_some() && coverage.targets.is_none() {
        run.warnings.push("-t selects the records of stats, and does not change the depth; to measure the depth over a panel, use --targets BED".into());
    }

    let mut settings = [settings_of(&run.counter), stats.settings()].concat();
    let switches = [("--no-stats", no_stats), ("--allow-missing-eof", allow_missing_eof)];
    settings.extend(switches.into_iter().filter(|it| it.1).map(|it| Setting::new(it.0, "")));
    let stats_targets = stats.target_regions.clone();
    run.counter.advice_on_missing_eof = (!allow_missing_eof && !run.settings.verify)
        .then_some("to judge the records that it has, give --allow-missing-eof");
    run.counter = run.counter.bits(tables.bits).histogram(tables.histogram);
    if !has_files {
        stats.limit_to(&SECTIONS);
    }
    if !no_stats {
        run = stats.add_to(run, &input_options)?;
    }

    let (criteria, classes) = judging.criteria(&mut run)?;
    let saved_gates = gates_for_new_files(&run, &criteria)?;
    let asked_keys =
        criteria.all().chain(&saved_gates).map(|gate| gate.metric.key().into()).collect();
    let mut options =
        QcOptions { asked_keys, leaves_stats_out: no_stats, has_files, ..QcOptions::new() };
    let stats_file = run.counter.named.get::<StatsOptions>().and_then(|it| it.targets.as_ref());
    settings.extend(
        stats_targets
            .zip(stats_file)
            .map(|(path, file)| setting_of_regions("--target-regions", &path, file)),
    );
    settings.extend(coverage.apply_to(&mut options)?);
    run.inputs.supporting_files.extend(coverage.files().cloned().map(Location::Path));
    settings.extend(people.apply_to(&mut options, &mut run)?);
    let stated = people.people(&mut run)?.into_iter().zip(classes);
    let stated = stated.map(|(person, class)| Stated { person, class });
    run.counter = run.counter.qc(options.clone());

    let options_to_read = measuring_options(matches);
    let method = Method {
        options,
        admitted: run.counter.admitted(),
        criteria,
        keeps_last: keep_last,
        heading: Heading {
            command: command_line::for_shell(),
            title,
            date: if has_files { today()? } else { String::new() },
        },
        targets: coverage.targets.map(|path| Name::of_path(path).to_unicode()),
        regions: run.counter.regions.iter().map(Name::to_unicode).collect(),
        settings,
        selects_records: run.counter.selects_records(),
        reading_options: options_to_read
            .iter()
            .filter(|it| it.0 != "allow-missing-eof")
            .map(|it| format!("--{}", it.0))
            .collect(),
        comparer: Comparer::new(&run.counter.pass(&Name::default())),
    };
    let driver = Driver::new(
        method,
        run.inputs.subjects.iter().map(|subject| (&subject.name, subject.is_sample())),
    );
    let measuring_options =
        has_files.then(|| results::describe_options(&run, &options_to_read)).flatten();
    let known_suffixes =
        [QcOptions::every_request().possible_suffixes(), vec![PART_SUFFIX.into()]].concat();
    let directory_rules = DirectoryRules { trims_names: true, known_suffixes };
    Ok(ReviewedRun {
        run: Run { directory_rules, merges_lanes: true, lanes_dir, ..run },
        review: Box::new(QcReview::new(
            driver,
            stated,
            Output { form, resumes: resume, measuring_options },
        )),
    })
}

/// Returns the options that chose which records `counter` counts, and how it decodes them.
fn settings_of(Counter { filter, regions, cram, .. }: &Counter) -> Vec<Setting> {
    let numbers = [
        ("--require-flags", filter.required),
        ("--exclude-flags", filter.excluded),
        ("--min-MQ", filter.min_mapq.into()),
    ];
    let numbers =
        numbers.into_iter().filter(|it| it.1 != 0).map(|(option, it)| Setting::new(option, it));
    let regions = Vec::from_iter(regions.iter().map(Name::to_unicode));
    let decoding =
        [("decode_md=0", cram.leaves_edits_out), ("ignore_md5=1", cram.trusts_reference)];
    numbers
        .chain((!regions.is_empty()).then(|| Setting::new("--region", regions.join(" "))))
        .chain(
            decoding
                .into_iter()
                .filter(|it| it.1)
                .map(|it| Setting::new("--input-fmt-option", it.0)),
        )
        .collect()
}

/// Returns the name and the values of each given option that shapes what reading alignments gives. A path has
/// no value here, since only the file's content matters. The list names the other options, so that an
/// oversight cannot make `--resume` or a run of saved summaries ignore a new option in silence.
fn measuring_options(matches: &ArgMatches) -> Vec<(String, Vec<OsString>)> {
    const OTHERS: &str = "files-from sample-column file-column class-column class sex assert warn gates \
        output output-fmt output-dir title resume keep-last threads kernel tee progress verbosity timeout connections requester-pays";
    let describe = |option: &Arg| {
        let id = option.get_id().as_str();
        let name = option.get_long().filter(|&name| OTHERS.split(' ').all(|it| it != name))?;
        (matches.value_source(id) == Some(ValueSource::CommandLine)).then(|| {
            let values =
                matches.get_raw(id).filter(|_| option.get_value_hint() != ValueHint::FilePath);
            (name.into(), values.into_iter().flatten().map(Into::into).collect())
        })
    };
    COMMAND.parser().get_arguments().filter_map(describe).collect()
}

/// Returns the date in UTC. `SOURCE_DATE_EPOCH` takes the place of the clock, so that a page can be reproduced.
fn today() -> Result<String, Refusal> {
    let time = match env::var_os("SOURCE_DATE_EPOCH").filter(|it| !it.is_empty()) {
        Some(text) => text.to_str().and_then(|it| Timestamp::from_second(it.parse().ok()?).ok()),
        None => Some(Timestamp::now()),
    };
    let cause = "SOURCE_DATE_EPOCH must be a number of seconds since 1970, as date +%s prints it";
    Ok(time.ok_or(Refusal::Usage(cause.into()))?.strftime("%F").to_string())
}

/// Returns the form in which the summary is printed. With `--output-dir`, it is printed only if `-O`
/// is given or standard output is a terminal.
fn form(formats: &[OutputFormat], run: &Run) -> Result<Option<SummaryForm>, Refusal> {
    let is_stdout_taken = run.settings.tee && run.output.is_none();
    refuse_if(
        is_stdout_taken && run.output_dir.is_some() && !formats.is_empty(),
        "--tee fills standard output, so -O has nowhere to go; --output-dir has the summary in every format",
    )?;
    Ok(match formats {
        [] if run.output.is_none() && !is_stdout_taken && io::stdout().is_terminal() => {
            Some(SummaryForm::Screen)
        }
        [] if run.output_dir.is_some() => None,
        [] | [OutputFormat::Tsv | OutputFormat::Table] => Some(SummaryForm::Tsv),
        [OutputFormat::Text] => Some(SummaryForm::Screen),
        [OutputFormat::Json] => Some(SummaryForm::Json),
        _ => return Err(Refusal::Usage(
            "qc prints its summary as one of text, tsv and json; --output-dir writes every report"
                .into(),
        )),
    })
}
