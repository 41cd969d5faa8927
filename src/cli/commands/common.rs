//! The options that flagstat, idxstats, stats and qc share.

use std::{ffi::OsString, path::PathBuf};

use clap::{
    ArgAction, ValueEnum, ValueHint,
    builder::{OsStringValueParser, TypedValueParser},
};

use super::{mosdepth, subcommand::Refusal};
use crate::{
    Filter,
    cli::{
        inputs::{ChosenColumns, Inputs},
        run::Run,
        samtools::{self, InputOption, abbreviations, parse_flags},
        settings::Settings,
    },
    qc::Gate,
    reports::flagstat::FlagstatRequest,
};

/// The usage error for `--bits` or `--histogram` when flagstat's report is not written.
pub(super) const NO_FLAG_TABLES: &str =
    "idxstats and stats cannot show --bits or --histogram; add text to -O, with --output-dir";

#[derive(clap::Args)]
pub(super) struct CommonArgs {
    /// Also count the files in LIST (- for standard input): one a line, or a sample sheet
    #[arg(long, value_name = "LIST")]
    files_from: Vec<PathBuf>,

    /// The sheet's column that names the samples [default: sample, sample_id, sample_name or the like]
    #[arg(long, value_name = "NAME", requires = "files_from")]
    sample_column: Option<String>,

    /// The sheet's column that names the files [default: file, bam, cram, path or the like]
    #[arg(long, value_name = "NAME", requires = "files_from")]
    file_column: Option<String>,

    /// The value of `--class-column`, which only `qc` has.
    #[arg(skip)]
    pub(super) class_column: Option<String>,

    /// Additional threads, as in samtools: 0 is one thread [default: the cores allowed, up to 32]
    #[arg(short = '@', long, aliases = abbreviations("threads", 1), value_name = "N", value_parser = samtools::count, allow_negative_numbers = true)]
    threads: Option<usize>,

    /// Output format, or with --output-dir a list such as text,idxstats,stats [default: text]
    #[arg(short = 'O', long, value_name = "FORMAT", action = ArgAction::Set, value_delimiter = ',', ignore_case = true, help_heading = "Output")]
    pub(super) output_fmt: Vec<OutputFormat>,

    /// Write the report to FILE, whole or not at all
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,

    /// Write one NAME.flagstat for each input or group, as MultiQC needs
    #[arg(long, value_name = "DIR", conflicts_with = "output", value_hint = ValueHint::DirPath, help_heading = "Output")]
    pub(super) output_dir: Option<PathBuf>,

    /// Add all inputs into one report
    #[arg(long, help_heading = "Counting")]
    sum: bool,

    /// Count only records with all of these bits: 3, 0x3 or PAIRED,PROPER_PAIR
    #[arg(short = 'f', long, value_name = "FLAGS", value_parser = parse_flags, help_heading = "Counting")]
    require_flags: Vec<u16>,

    /// Count only records with none of these bits
    #[arg(short = 'F', long, alias = "excl-flags", value_name = "FLAGS", value_parser = parse_flags, help_heading = "Counting")]
    exclude_flags: Vec<u16>,

    /// Count only records with at least this mapping quality
    #[arg(
        short = 'q',
        long = "min-MQ",
        alias = "min-mq",
        value_name = "MAPQ",
        help_heading = "Counting"
    )]
    min_mapq: Option<u8>,

    /// Count only records that overlap this region, such as chr1 or chr1:1,000-2,000; repeatable. An index is used if there is one
    #[arg(
        long = "region",
        value_name = "REGION",
        allow_hyphen_values = true,
        help_heading = "Counting"
    )]
    pub(super) regions: Vec<OsString>,

    #[arg(long = "assert", value_name = "TEST", help = gate_help(), help_heading = "Checks")]
    gates: Vec<Gate>,

    /// As in samtools; a filter is refused, and counting needs no reference
    #[arg(long, aliases = abbreviations("input-fmt-option", "input-fmt-".len()), value_name = "OPT[=VAL]", value_parser = OsStringValueParser::new().try_map(InputOption::parse), help_heading = "Other")]
    pub(super) input_fmt_option: Vec<InputOption>,

    /// Print each input's sample, file and name in --output-dir as JSON Lines, and count nothing
    #[arg(long, conflicts_with_all = ["output", "output_dir", "output_fmt", "tee", "gates"], help_heading = "Other")]
    list_inputs: bool,

    /// Also write mosdepth's files, as in --mosdepth '-n -x --by 500'; repeatable, with a LABEL for the files' names
    #[arg(
        long,
        value_name = "OPTIONS [LABEL]",
        requires = "output_dir",
        allow_hyphen_values = true,
        help_heading = "Output"
    )]
    mosdepth: Vec<String>,

    #[command(flatten)]
    settings: Settings,
}

/// The tables that can be added to flagstat's report.
#[derive(clap::Args)]
pub(super) struct FlagTableArgs {
    /// Add a table of the records with each FLAG bit
    #[arg(long, help_heading = "Counting")]
    pub(super) bits: bool,

    /// Add each distinct FLAG value with its count, most frequent first
    #[arg(long, help_heading = "Counting")]
    pub(super) histogram: bool,
}

/// A value of `-O`, which is one of flagstat's encodings or the name of another report.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum OutputFormat {
    #[value(alias = "default")]
    Text,
    Json,
    Tsv,
    Table,
    Jsonl,
    Idxstats,
    Stats,
}

impl CommonArgs {
    /// Returns whether `-O` names any format other than `format`.
    pub(super) fn has_format_besides(&self, format: OutputFormat) -> bool {
        self.output_fmt.iter().any(|&given| given != format)
    }

    /// Turns the shared options into a run for `files`. `indexes` is either empty or has an
    /// index for each file. The run writes no report until the subcommand adds one.
    pub(super) fn lower(self, files: &[OsString], indexes: &[OsString]) -> Result<Run, Refusal> {
        let columns = ChosenColumns {
            sample: self.sample_column.as_deref(),
            file: self.file_column.as_deref(),
            class: self.class_column.as_deref(),
        };
        let mut inputs = Inputs::new(files, indexes, &self.files_from, columns)?;
        if self.sum {
            inputs.sum_all();
        }
        let option_threads = self.input_fmt_option.iter().rev().find_map(|option| match option {
            InputOption::Threads(threads) => Some(*threads),
            _ => None,
        });
        let mut counter =
            self.settings.counter(self.threads.or(option_threads)).filter(self.filter());
        counter = counter.regions(self.regions.iter().map(|region| region.as_encoded_bytes()));
        self.input_fmt_option.iter().for_each(|option| option.apply(&mut counter.cram));
        // A new counter computes flagstat by default. That is kept here only for the tests of
        // --assert, which need flagstat's counts whether or not those are printed.
        counter.named.set((!self.gates.is_empty()).then(FlagstatRequest::default));

        let mut run = Run {
            lists_inputs: self.list_inputs,
            output: self.output.filter(|path| path != "-"),
            output_dir: self.output_dir,
            gates: self.gates,
            ..Run::new(counter, self.settings, inputs)
        };
        for option in &self.input_fmt_option {
            if let InputOption::Unknown(key) = option {
                run.warnings.push(format!("--input-fmt-option {key} is not known, and is ignored"));
            }
        }
        mosdepth::add_requests(run, &self.mosdepth)
    }

    fn filter(&self) -> Filter {
        let filter = Filter::new().min_mapq(self.min_mapq.unwrap_or(0));
        let filter = self.require_flags.iter().copied().fold(filter, Filter::require);
        self.exclude_flags.iter().copied().fold(filter, Filter::exclude)
    }
}

/// Returns the help text of `--assert`, which includes the names that a test can use.
fn gate_help() -> String {
    format!(
        "Exit 3 unless this holds for each report, e.g. 'primary_mapped>=95%'; repeatable. {}",
        Gate::names()
    )
}
