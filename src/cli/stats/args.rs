//! The options of `samtools stats`, under its names.

use std::{ffi::OsString, path::PathBuf};

use clap::{
    Arg, ArgMatches, Command, ValueHint,
    builder::{PossibleValuesParser, TypedValueParser},
};

use super::{command_line, targets};
use crate::{
    cli::samtools::{abbreviations, integer, parse_flags},
    error::Result,
    limits,
    name::Name,
    records::{flag, tags::TagName},
    reference::Catalog,
    reports::stats::{DepthRanges, Section, StatsOptions},
};

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Stats")]
pub(in crate::cli) struct StatsArgs {
    /// Print only these sections, such as SN,IS, and skip the work for the others
    #[arg(long, value_name = "LIST", value_delimiter = ',', ignore_case = true, value_parser = section_parser(), hide_possible_values = true)]
    sections: Vec<Section>,

    /// The FASTA for mismatches by cycle, and for the GC of GCD
    #[arg(short = 'r', long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub(in crate::cli) ref_seq: Option<PathBuf>,

    /// The FASTA that a CRAM was written against; it changes no section
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub(in crate::cli) reference: Option<PathBuf>,

    /// Count only the records on these regions: lines of sequence, first and last position
    #[arg(short = 't', long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub(in crate::cli) target_regions: Option<PathBuf>,

    /// Give the share of the targets that is covered more deeply than this [default: 0]
    #[arg(short = 'g', long, value_name = "N", value_parser = parse_threshold)]
    cov_threshold: Option<u32>,

    /// Report records without all of these bits as filtered; -f after the word stats
    #[arg(long, value_name = "FLAGS", value_parser = parse_flags)]
    required_flag: Option<u16>,

    /// Report records with any of these bits as filtered; -F after the word stats
    #[arg(long, value_name = "FLAGS", value_parser = parse_flags)]
    filtering_flag: Vec<u16>,

    /// Report duplicates as filtered
    #[arg(short = 'd', long)]
    remove_dups: bool,

    /// Count only the records of this read group or sample
    #[arg(short = 'I', long, value_name = "NAME", allow_hyphen_values = true)]
    id: Option<OsString>,

    /// Count only the reads of this length
    #[arg(short = 'l', long, value_name = "N", value_parser = integer, allow_negative_numbers = true)]
    read_length: Option<i32>,

    /// Report the bases that BWA would trim at this quality; -q after the word stats
    #[arg(long, value_name = "N", value_parser = integer, allow_negative_numbers = true)]
    trim_quality: Option<i32>,

    /// Count the bases that both reads of a pair cover once
    #[arg(short = 'p', long)]
    remove_overlaps: bool,

    /// The ranges of depth in COV [default: 1,1000,1]
    #[arg(short = 'c', long, value_name = "MIN,MAX,STEP", value_parser = parse_depth_ranges)]
    coverage: Option<DepthRanges>,

    /// The length of a bin in GCD [default: 2e4]
    #[arg(long = "GC-depth", value_name = "BASES", value_parser = parse_bin_length)]
    gc_depth: Option<u32>,

    /// Count larger inserts as this size; 0 is no limit [default: 8000]
    #[arg(short = 'i', long, value_name = "N", value_parser = parse_insert_size, allow_negative_numbers = true)]
    insert_size: Option<u32>,

    /// Report this share of the inserts, from the smallest on [default: 0.99]
    #[arg(short = 'm', long, value_name = "SHARE", value_parser = parse_share)]
    most_inserts: Option<f32>,

    /// Leave out the insert sizes that no pair has
    #[arg(short = 'x', long)]
    sparse: bool,

    /// Also write PREFIX_VALUE.bamstat for each value of this tag
    #[arg(short = 'S', long, value_name = "TAG", value_parser = parse_tag)]
    pub(in crate::cli) split: Option<TagName>,

    /// The PREFIX for --split [default: the input's path, or its name in --output-dir]
    #[arg(short = 'P', long, value_name = "PREFIX", allow_hyphen_values = true)]
    pub(in crate::cli) split_prefix: Option<OsString>,

    /// As in samtools, it changes nothing: a format is told from the content
    #[arg(short = 's', long)]
    sam: bool,

    /// samtools takes this option for every subcommand, and stats ignores it.
    #[arg(long, hide = true)]
    write_index: bool,

    /// These two are known only to be refused with advice.
    #[arg(long, hide = true)]
    pub(in crate::cli) ref_stats: bool,

    #[arg(long, hide = true)]
    pub(in crate::cli) ref_stats_chunk: Option<OsString>,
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

/// After the word `stats`, `-f`, `-F` and `-q` are those of `samtools stats` and not of
/// `samtools view`, and long options may be abbreviated.
pub(in crate::cli) fn with_samtools_letters(command: Command) -> Command {
    let moves = [
        ('f', "require_flags", "required_flag"),
        ('F', "exclude_flags", "filtering_flag"),
        ('q', "min_mapq", "trim_quality"),
    ];
    let command = command.infer_long_args(true).mut_args(with_samtools_abbreviations);
    let command = command.mut_arg("short_help", |option| option.short_alias('?'));
    moves.into_iter().fold(command, |command, (letter, from, to)| {
        command
            .mut_arg(from, |option| option.short(None))
            .mut_arg(to, |option| option.short(letter))
    })
}

/// Returns a warning for each of `-f`, `-F` and `-q` that stands in front of the word `stats`,
/// where a user may mean flagcount's own filter.
pub(in crate::cli) fn doubts_about_letters(matches: &ArgMatches) -> Vec<String> {
    let meanings = [
        ("required_flag", "-f", "reports the other records as filtered", "--require-flags"),
        ("filtering_flag", "-F", "reports those records as filtered", "--exclude-flags"),
        ("trim_quality", "-q", "sets the quality for trimming and drops no record", "--min-MQ"),
    ];
    let is_before_word =
        |id| matches.index_of(id).is_some_and(|at| Some(at) < matches.index_of("inputs"));
    let doubt = |(_, letter, meaning, filter)| {
        format!(
            "{letter} in front of the word stats is samtools stats' option, which {meaning}; for flagcount's filter, write {filter}"
        )
    };
    meanings.into_iter().filter(|(id, ..)| is_before_word(id)).map(doubt).collect()
}

impl StatsArgs {
    /// Returns a warning for each option that has no effect in this combination.
    pub(in crate::cli) fn doubts(&self) -> impl Iterator<Item = String> {
        let ignored = [
            (
                self.cov_threshold.is_some() && self.target_regions.is_none(),
                "-g has no effect without -t, which gives the targets that it applies to",
            ),
            (
                self.split_prefix.is_some() && self.split.is_none(),
                "-P has no effect without -S, which gives the tag to split by",
            ),
            (self.write_index, "--write-index has no effect, since stats writes no alignments"),
        ];
        ignored.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text.into())
    }

    /// Names the requested results that need the depth at each position, and that a sum of several
    /// inputs therefore lacks.
    pub(in crate::cli) fn results_from_depth(&self) -> Vec<&'static str> {
        let has = |section| self.sections.is_empty() || self.sections.contains(&section);
        let results = [
            (has(Section::Coverage), "COV"),
            (has(Section::GcDepth), "GCD"),
            (
                has(Section::Summary) && self.target_regions.is_some(),
                "the covered share of the targets",
            ),
        ];
        results
            .into_iter()
            .filter_map(|(is_requested, name)| is_requested.then_some(name))
            .collect()
    }

    /// Reads the targets, and the index of the reference.
    pub(in crate::cli) fn options(&self, catalog: &Catalog) -> Result<StatsOptions> {
        let usual = StatsOptions::default();
        let duplicates = if self.remove_dups { flag::DUP } else { 0 };
        Ok(StatsOptions {
            sections: if self.sections.is_empty() {
                usual.sections
            } else {
                self.sections.iter().copied().collect()
            },
            required_flags: self.required_flag.unwrap_or(0),
            excluded_flags: self.filtering_flag.iter().fold(duplicates, |all, bits| all | bits),
            read_length: self.read_length.filter(|&length| length != -1).map(i64::from),
            read_group_or_sample: self.id.as_ref().map(Name::of_path),
            targets: self.target_regions.as_deref().map(targets::read).transpose()?,
            split_by: self.split,
            reference: self
                .ref_seq
                .as_deref()
                .map(|name| catalog.open(name).and(Ok(name.into())))
                .transpose()?,
            removes_overlaps: self.remove_overlaps,
            trim_quality: self.trim_quality.unwrap_or(0).max(0) as u32,
            largest_insert: self.insert_size.or(usual.largest_insert).filter(|&size| size > 0),
            insert_share: self.most_inserts.unwrap_or(usual.insert_share),
            is_sparse: self.sparse,
            depth_ranges: self.coverage.unwrap_or(usual.depth_ranges),
            covered_above: self.cov_threshold.unwrap_or(0),
            bin_length: self.gc_depth.unwrap_or(usual.bin_length),
            command_line: command_line::of_process(),
        })
    }
}

/// `Section` is public, so it must not promise clap's traits.
fn section_parser() -> impl TypedValueParser<Value = Section> {
    PossibleValuesParser::new(Section::ALL.iter().map(|section| section.key())).map(|key| {
        let section = Section::ALL.iter().find(|section| section.key().eq_ignore_ascii_case(&key));
        *section.expect("clap has checked the key")
    })
}

fn parse_threshold(text: &str) -> Result<u32, String> {
    integer(text)?.try_into().map_err(|_| "expected a depth of 0 or more".into())
}

/// As in samtools, a negative size means no limit, like 0.
fn parse_insert_size(text: &str) -> Result<u32, String> {
    let size = Some(integer(text)?.max(0) as u32).filter(|&size| size <= limits::INSERT_SIZE);
    size.ok_or_else(|| format!("expected at most {}, or 0 for no limit", limits::INSERT_SIZE))
}

/// As in samtools, anything after a third comma is ignored.
fn parse_depth_ranges(text: &str) -> Result<DepthRanges, String> {
    let numbers: Option<Vec<i32>> =
        text.split(',').take(3).map(|it| it.trim().parse().ok()).collect();
    let Some(&[least @ (0..), most, step @ (1..)]) = numbers.as_deref() else {
        return Err("expected MIN,MAX,STEP, such as 1,1000,1, with a STEP of at least 1".into());
    };
    let ranges = (least <= most).then(|| DepthRanges::new(least.into(), most.into(), step.into()));
    match ranges.ok_or("MIN is above MAX")? {
        ranges if ranges.steps <= limits::COVERAGE_ROWS => Ok(ranges),
        _ => Err(format!("that is more than {} ranges; take a larger STEP", limits::COVERAGE_ROWS)),
    }
}

fn parse_bin_length(text: &str) -> Result<u32, String> {
    let length = text.parse().ok().filter(|length| (1.0..=f64::from(i32::MAX)).contains(length));
    length.map(|length: f64| length as u32).ok_or("expected a number from 1 to 2e9".into())
}

fn parse_share(text: &str) -> Result<f32, String> {
    let share = text.parse().ok().filter(|share: &f64| *share >= 0.0);
    share.map(|share| share as f32).ok_or("expected a share, such as 0.99".into())
}

fn parse_tag(text: &str) -> Result<TagName, String> {
    text.as_bytes()
        .try_into()
        .map_err(|_| "expected the two characters of a tag, such as RG".into())
}
