//! The options of `samtools stats`, under samtools' names, and their conversion to
//! [`StatsOptions`]. Both `flagcount stats` and `flagcount -O stats` take these options.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
    sync::Arc,
};

use clap::{
    ValueHint,
    builder::{PossibleValuesParser, TypedValueParser},
};

use crate::{
    bed::{self, BedFile, Dialect},
    cli::{
        command_line,
        commands::subcommand::{Refusal, refuse_if},
        run::Run,
        samtools::{InputOption, integer, parse_flags},
    },
    error::{Error, Result},
    input::Location,
    limits,
    name::Name,
    qc::Setting,
    records::{flag, tags::TagName},
    reports::stats::{DepthRanges, Section, StatsOptions},
};

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Stats")]
pub(in crate::cli::commands) struct StatsArgs {
    /// Print only these sections, such as SN,IS, and skip the work for the others
    #[arg(long, value_name = "LIST", value_delimiter = ',', ignore_case = true, value_parser = section_parser(), hide_possible_values = true)]
    sections: Vec<Section>,

    /// The FASTA for mismatches by cycle, and for the GC of GCD
    #[arg(short = 'r', long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    ref_seq: Option<PathBuf>,

    /// The FASTA that a CRAM was written against; it changes no section
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    reference: Option<PathBuf>,

    /// Count only the records on these regions: lines of sequence, first and last position
    #[arg(short = 't', long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub(in crate::cli::commands) target_regions: Option<PathBuf>,

    /// Give the share of the targets that is covered more deeply than this [default: 0]
    #[arg(short = 'g', long, value_name = "N", value_parser = parse_threshold)]
    cov_threshold: Option<u32>,

    /// Report records without all of these bits as filtered; -f in flagcount stats
    #[arg(long, value_name = "FLAGS", value_parser = parse_flags)]
    required_flag: Option<u16>,

    /// Report records with any of these bits as filtered; -F in flagcount stats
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

    /// Report the bases that BWA would trim at this quality; -q in flagcount stats
    #[arg(long, value_name = "N", value_parser = integer, allow_negative_numbers = true)]
    trim_quality: Option<i32>,

    /// Count a base only once where the two reads of a pair overlap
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
    split: Option<TagName>,

    /// The PREFIX for --split [default: the input's path, or its name in --output-dir]
    #[arg(short = 'P', long, value_name = "PREFIX", allow_hyphen_values = true)]
    split_prefix: Option<OsString>,

    /// Add RFS: the length of each sequence or target and, with -r, its GC content
    #[arg(long)]
    ref_stats: bool,

    /// Ignored: in samtools it sets the size of a buffer for --ref-stats, and changes no result
    #[arg(long, value_name = "MB", value_parser = integer, allow_negative_numbers = true)]
    ref_stats_chunk: Option<i32>,

    /// Ignored, as in samtools: the input format is detected from the content
    #[arg(short = 's', long)]
    sam: bool,

    /// samtools takes this option for every subcommand, and stats ignores it.
    #[arg(long, hide = true)]
    write_index: bool,
}

impl StatsArgs {
    /// Counts only `sections`, unless the user has chosen the sections or wants the reports of `-S`.
    pub(in crate::cli::commands) fn limit_to(&mut self, sections: &[Section]) {
        if self.sections.is_empty() && self.split.is_none() {
            self.sections = sections.into();
        }
    }

    /// Returns those of the given options that can change a metric of `qc`, apart from `-t`.
    pub(in crate::cli::commands) fn settings(&self) -> Vec<Setting> {
        let sections =
            Section::ALL.iter().filter(|it| self.sections.contains(it)).map(|it| it.key());
        let nonzero = |flags: u16| (flags != 0).then(|| flags.to_string());
        let values = [
            ("--sections", Some(Vec::from_iter(sections).join(",")).filter(|it| !it.is_empty())),
            ("--required-flag", self.required_flag.and_then(nonzero)),
            ("--filtering-flag", nonzero(self.excluded_flags())),
            ("--id", self.id.as_ref().map(|id| Name::of_path(id).to_unicode())),
            ("--read-length", self.read_length.filter(|&it| it != -1).map(|it| it.to_string())),
            ("--insert-size", self.insert_size.map(|it| it.to_string())),
        ];
        values
            .into_iter()
            .filter_map(|(option, value)| Some(Setting::new(option, value?)))
            .collect()
    }

    fn excluded_flags(&self) -> u16 {
        self.filtering_flag
            .iter()
            .fold(if self.remove_dups { flag::DUP } else { 0 }, |all, bits| all | bits)
    }

    /// Adds the report of stats, with these options, to `run`.
    pub(in crate::cli::commands) fn add_to(
        self,
        mut run: Run,
        input_options: &[InputOption],
    ) -> Result<Run, Refusal> {
        run.warnings.extend(self.warnings(&run, input_options));
        if self.split.is_some() {
            run.parts_prefix = self.parts_prefix(&run)?;
        }
        run.inputs.supporting_files.extend(self.target_regions.clone().map(Location::Path));
        run.counter = run.counter.stats_options(self.options()?);
        if let Some(fasta) = self.reference {
            run.counter = run.counter.reference(fasta);
        }
        Ok(run)
    }

    /// Returns the start of the paths of the files that `-S` writes, or `None` if they are named
    /// after their report in `--output-dir`. As in samtools, the files go beside the input by
    /// default.
    fn parts_prefix(&self, run: &Run) -> Result<Option<OsString>, Refusal> {
        let advice =
            "-P cannot be used with several reports; leave it out, and -S writes to --output-dir";
        refuse_if(self.split_prefix.is_some() && run.inputs.subjects.len() > 1, advice)?;
        match &run.inputs.locations[..] {
            _ if self.split_prefix.is_some() || run.output_dir.is_some() => {
                Ok(self.split_prefix.clone())
            }
            [Location::Path(path)] => Ok(Some(path.into())),
            [Location::Stdin] => Ok(Some("-".into())),
            _ => Err(Refusal::Usage(
                "-S needs -P PREFIX or --output-dir DIR, unless the input is one file".into(),
            )),
        }
    }

    /// Returns a warning for each thing that is asked for but will not be done.
    fn warnings(&self, run: &Run, input_options: &[InputOption]) -> Vec<String> {
        let inputs = &run.inputs;
        let has_targets = self.target_regions.is_some() || !run.counter.regions.is_empty();
        let has = |section| self.sections.is_empty() || self.sections.contains(&section);
        let from_depth = [
            (has(Section::Coverage), "COV"),
            (has(Section::GcDepth), "GCD"),
            (has(Section::Summary) && has_targets, "the covered share of the targets"),
        ];
        let lost = Vec::from_iter(
            from_depth.into_iter().filter_map(|(is_asked, name)| is_asked.then_some(name)),
        );
        let sum_lacks = format!(
            "the stats of files that are added up leave out what needs the depth of all their reads together ({}); \
             for that, run samtools merge -c -p -u - FILE... | flagcount stats",
            lost.join(", ")
        );
        let warnings = [
            (
                self.cov_threshold.is_some() && !has_targets,
                "-g has no effect without -t or regions, which give the targets that it applies to",
            ),
            (
                self.split_prefix.is_some() && self.split.is_none(),
                "-P has no effect without -S, which gives the tag to split by",
            ),
            (self.write_index, "--write-index has no effect, since stats writes no alignments"),
            (
                input_options.iter().any(|option| matches!(option, InputOption::RequiredFields)),
                "--input-fmt-option required_fields is ignored, so the report may differ from that of samtools, \
                 which leaves out the other fields of a CRAM; to skip work, use --sections",
            ),
            (!lost.is_empty() && inputs.subjects.iter().any(|it| it.inputs.len() > 1), &sum_lacks),
        ];
        warnings.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text.into()).collect()
    }

    /// Reads the file of targets, and returns the options in the library's form.
    fn options(&self) -> Result<StatsOptions> {
        let usual = StatsOptions::default();
        Ok(StatsOptions {
            sections: if self.sections.is_empty() {
                usual.sections
            } else {
                let references = self.ref_stats.then_some(Section::References);
                self.sections.iter().copied().chain(references).collect()
            },
            has_reference_stats: self.ref_stats || self.sections.contains(&Section::References),
            required_flags: self.required_flag.unwrap_or(0),
            excluded_flags: self.excluded_flags(),
            read_length: self.read_length.filter(|&length| length != -1).map(i64::from),
            read_group_or_sample: self.id.as_ref().map(Name::of_path),
            targets: self.target_regions.as_deref().map(read_targets).transpose()?,
            split_by: self.split,
            reference: self.ref_seq.clone(),
            removes_overlaps: self.remove_overlaps,
            trim_quality: self.trim_quality.unwrap_or(0).max(0) as u32,
            largest_insert: self.insert_size.or(usual.largest_insert).filter(|&size| size > 0),
            insert_share: self.most_inserts.unwrap_or(usual.insert_share),
            is_sparse: self.sparse,
            depth_ranges: self.coverage.unwrap_or(usual.depth_ranges),
            covered_above: self.cov_threshold.unwrap_or(0),
            bin_length: self.gc_depth.unwrap_or(usual.bin_length),
            command_line: command_line::unquoted(),
            ..usual
        })
    }
}

/// Returns the parser for a value of `--sections`. [`Section`] does not derive `ValueEnum`, because
/// that would make clap a part of the library's public interface.
fn section_parser() -> impl TypedValueParser<Value = Section> {
    PossibleValuesParser::new(Section::ALL.iter().map(|section| section.key())).map(|key| {
        let section = Section::ALL.iter().find(|section| section.key().eq_ignore_ascii_case(&key));
        *section.expect("clap has checked the key")
    })
}

fn parse_threshold(text: &str) -> Result<u32, String> {
    integer(text)?.try_into().map_err(|_| "expected a depth of 0 or more".into())
}

/// Parses the value of `-i`. As in samtools, a negative size means no limit, as 0 does.
fn parse_insert_size(text: &str) -> Result<u32, String> {
    let size = Some(integer(text)?.max(0) as u32).filter(|&size| size <= limits::INSERT_SIZE);
    size.ok_or_else(|| format!("expected at most {}, or 0 for no limit", limits::INSERT_SIZE))
}

/// Parses the `MIN,MAX,STEP` of `-c`. As in samtools, anything after a third comma is ignored.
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

/// Parses the value of `--GC-depth`, which may be a floating-point number such as `2e4`.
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

fn read_targets(path: &Path) -> Result<Arc<BedFile>> {
    let regions = bed::read_path(path, Dialect::StatsTargets)?;
    if regions.is_empty() {
        return Err(Error::damaged(bed::NO_REGIONS).at(Name::of_path(path)));
    }
    Ok(regions.into())
}
