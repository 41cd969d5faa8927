//! The command line. Help, the man page and completions all derive from it.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
    time::Duration,
};

use clap::{
    ArgAction, Parser, ValueEnum, ValueHint,
    builder::{OsStringValueParser, PossibleValue, TypedValueParser},
};
use clap_complete::Shell;

use super::{
    help,
    samtools::{self, InputOption, abbreviations, parse_flags},
    stats::StatsArgs,
    subcommand::Subcommand,
};
use crate::{
    Counter, Filter, GroupBy,
    error::Result,
    format::CramOptions,
    input::{Notify, UrlOptions},
    pospopcnt::Kernel,
    reports::flagstat::{Gate, write::Format},
};

/// htslib's level for warnings.
const WARNING_VERBOSITY: usize = 3;

/// Counts the records of BAM, CRAM and SAM files: a fast drop-in for samtools flagstat, idxstats and stats
#[derive(Parser)]
#[command(name = "flagcount", version, disable_help_flag = true, override_usage = help::USAGE, after_help = help::after_help(), args_override_self = true, max_term_width = 100)]
pub(super) struct Args {
    /// BAM, CRAM or SAM files, saved reports, or http(s)://, s3:// and gs:// URLs; - or nothing for standard input
    #[arg(value_name = "INPUT", value_hint = ValueHint::FilePath)]
    pub(super) inputs: Vec<OsString>,

    /// Also count the files in LIST (- for standard input): one a line, or a sample sheet
    #[arg(long, value_name = "LIST")]
    pub(super) files_from: Vec<PathBuf>,

    /// The sheet's column that names the samples [default: sample, sample_id, sample_name or the like]
    #[arg(long, value_name = "NAME", requires = "files_from")]
    pub(super) sample_column: Option<String>,

    /// The sheet's column that names the files [default: file, bam, cram, path or the like]
    #[arg(long, value_name = "NAME", requires = "files_from")]
    pub(super) file_column: Option<String>,

    #[arg(skip)]
    pub(super) subcommand: Option<Subcommand>,

    /// Warnings that arose while the command line was parsed.
    #[arg(skip)]
    pub(super) doubts: Vec<String>,

    /// Additional threads, as in samtools: 0 is one thread [default: the cores allowed, up to 32]
    #[arg(short = '@', long, aliases = abbreviations("threads", 1), value_name = "N", value_parser = samtools::count, allow_negative_numbers = true)]
    threads: Option<usize>,

    /// Output format, or with --output-dir a list such as text,idxstats,stats [default: text]
    #[arg(short = 'O', long, value_name = "FORMAT", action = ArgAction::Set, value_delimiter = ',', ignore_case = true, help_heading = "Output")]
    output_fmt: Vec<Format>,

    /// Write the report to FILE, whole or not at all
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    pub(super) output: Option<PathBuf>,

    /// Write one NAME.flagstat for each input or group, as MultiQC needs
    #[arg(long, value_name = "DIR", conflicts_with = "output", value_hint = ValueHint::DirPath, help_heading = "Output")]
    pub(super) output_dir: Option<PathBuf>,

    /// Copy the input to standard output unchanged; needs -o or --output-dir
    #[arg(long, help_heading = "Output")]
    pub(super) tee: bool,

    /// When to show a progress bar; auto is on a terminal, after a short delay
    #[arg(long, value_name = "WHEN", default_value = "auto", help_heading = "Output")]
    pub(super) progress: When,

    /// Below 3, warnings are silenced
    #[arg(long, aliases = abbreviations("verbosity", 1), value_name = "LEVEL", default_value_t = WARNING_VERBOSITY, value_parser = samtools::count, allow_negative_numbers = true, help_heading = "Output")]
    verbosity: usize,

    /// Add a table of the records with each FLAG bit
    #[arg(long, help_heading = "Counting")]
    pub(super) bits: bool,

    /// Add each distinct FLAG value with its count, most frequent first
    #[arg(long, help_heading = "Counting")]
    pub(super) histogram: bool,

    /// Give a report for each group of records; those in none go under *
    #[arg(long, value_name = "GROUP", help_heading = "Counting")]
    pub(super) by: Option<By>,

    /// Add all inputs into one report
    #[arg(long, help_heading = "Counting")]
    pub(super) sum: bool,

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

    #[arg(long = "assert", value_name = "TEST", help = gate_help(), help_heading = "Checks")]
    pub(super) gates: Vec<Gate>,

    /// Checksum every CRAM block, and make a missing EOF marker an error
    #[arg(long, help_heading = "Checks")]
    verify: bool,

    #[command(flatten)]
    pub(super) stats: StatsArgs,

    /// With idxstats: the index's name follows the BAM's
    #[arg(short = 'X', long = "customized-index", help_heading = "Other")]
    pub(super) has_index_names: bool,

    /// Retry a URL after this long without an answer
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u32).range(1..), help_heading = "Other")]
    timeout: u32,

    /// The most connections for a URL; 1 is a single stream [default: 64 for S3 and Google's storage, else 16]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256), help_heading = "Other")]
    connections: Option<u16>,

    /// Accept the charges for reading from a requester-pays S3 bucket
    #[arg(long, help_heading = "Other")]
    requester_pays: bool,

    /// As in samtools; a filter is refused, and counting needs no reference
    #[arg(long, aliases = abbreviations("input-fmt-option", "input-fmt-".len()), value_name = "OPT[=VAL]", value_parser = OsStringValueParser::new().try_map(InputOption::parse), help_heading = "Other")]
    pub(super) input_fmt_option: Vec<InputOption>,

    /// Count with this kernel, not the fastest
    #[arg(long, value_name = "NAME", help_heading = "Other")]
    kernel: Option<Kernel>,

    /// Print each input's sample, file and name in --output-dir as JSON Lines, and count nothing
    #[arg(long, conflicts_with_all = ["output", "output_dir", "output_fmt", "tee", "gates"], help_heading = "Other")]
    pub(super) list_inputs: bool,

    /// Print the kernels that this CPU can run, the default first
    #[arg(long, help_heading = "Other")]
    pub(super) list_kernels: bool,

    /// Print a completion script
    #[arg(long, value_name = "SHELL", help_heading = "Other")]
    pub(super) completions: Option<Shell>,

    /// Print the man page
    #[arg(long, help_heading = "Other")]
    pub(super) man: bool,

    /// Print the main options
    #[arg(short = 'h', help_heading = "Other")]
    pub(super) short_help: bool,

    /// Print all options
    #[arg(long, action = ArgAction::HelpShort, help_heading = "Other")]
    help: Option<bool>,
}

impl Args {
    pub(super) fn shows_warnings(&self) -> bool {
        self.verbosity >= WARNING_VERBOSITY
    }

    /// The output formats: at least one, and none twice.
    pub(super) fn formats(&self) -> Vec<Format> {
        if self.output_fmt.is_empty() {
            return vec![self.subcommand.map_or(Format::Text, Subcommand::format)];
        }
        let mut formats = Vec::new();
        for format in &self.output_fmt {
            if !formats.contains(format) {
                formats.push(*format);
            }
        }
        formats
    }

    /// Whether flagstat's counts are printed or checked.
    pub(super) fn uses_flagstat(&self) -> bool {
        !self.gates.is_empty() || !self.formats().iter().all(|format| format.is_of_whole_input())
    }

    /// Whether all that is asked for is in a BAM's index.
    pub(super) fn may_use_index(&self) -> bool {
        let needs_records =
            self.verify || self.tee || !self.gates.is_empty() || self.filter() != Filter::new();
        self.subcommand == Some(Subcommand::Idxstats) && !needs_records
    }

    fn additional_threads(&self) -> Option<usize> {
        let from_option = |option: &InputOption| match option {
            InputOption::Threads(threads) => Some(*threads),
            _ => None,
        };
        self.threads.or(self.input_fmt_option.iter().rev().find_map(from_option))
    }

    pub(super) fn most_connections(&self) -> Option<usize> {
        self.connections.map(usize::from)
    }

    pub(super) fn url_options(&self, notify: Notify) -> UrlOptions {
        UrlOptions {
            timeout: Duration::from_secs(self.timeout.into()),
            connections: self.most_connections(),
            is_optional: false,
            requester_pays: self.requester_pays,
            notify,
        }
    }

    /// The FASTA that a CRAM was written against.
    pub(super) fn reference(&self) -> Option<&Path> {
        let from_option = self.input_fmt_option.iter().rev().find_map(|option| match option {
            InputOption::Reference(fasta) => Some(fasta.as_ref()),
            _ => None,
        });
        self.stats.reference.as_deref().or(from_option)
    }

    fn filter(&self) -> Filter {
        let filter = Filter::new().min_mapq(self.min_mapq.unwrap_or(0));
        let filter = self.require_flags.iter().copied().fold(filter, Filter::require);
        self.exclude_flags.iter().copied().fold(filter, Filter::exclude)
    }

    pub(super) fn counter(&self) -> Result<Counter> {
        let wants_stats = self.formats().contains(&Format::Stats);
        let mut cram = CramOptions::default();
        self.input_fmt_option.iter().for_each(|option| option.apply(&mut cram));
        cram.catalog.first = self.reference().map(Into::into);
        cram.catalog.last = self.stats.ref_seq.clone();
        let reads = wants_stats.then(|| self.stats.options(&cram.catalog)).transpose()?;
        let counter = Counter::new()
            .verify(self.verify)
            .filter(self.filter())
            .group_by(self.by.map(By::meaning))
            .bits(self.bits)
            .histogram(self.histogram)
            .kernel(self.kernel.unwrap_or(*Kernel::best()))
            .reads(reads)
            .cram(cram)
            .references(self.formats().contains(&Format::Idxstats));
        Ok(match self.additional_threads() {
            Some(additional) => counter.threads(additional.saturating_add(1)),
            None => counter,
        })
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum When {
    Auto,
    Always,
    Never,
}

impl ValueEnum for Format {
    fn value_variants<'a>() -> &'a [Self] {
        &[
            Self::Text,
            Self::Json,
            Self::Tsv,
            Self::Table,
            Self::JsonLines,
            Self::Idxstats,
            Self::Stats,
        ]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Text => PossibleValue::new("text").alias("default"),
            Self::Json => "json".into(),
            Self::Tsv => "tsv".into(),
            Self::Table => "table".into(),
            Self::JsonLines => "jsonl".into(),
            Self::Idxstats => "idxstats".into(),
            Self::Stats => "stats".into(),
        })
    }
}

/// [`GroupBy`] is public, and must not promise clap's traits.
#[derive(Clone, Copy, ValueEnum)]
pub(super) enum By {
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

fn gate_help() -> String {
    format!(
        "Exit 3 unless this holds for each report, e.g. 'primary_mapped>=95%'; repeatable. {}",
        Gate::names()
    )
}
