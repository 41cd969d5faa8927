//! The options of mosdepth, under its names. They serve the subcommand and each `--mosdepth`.

use std::{env, ffi::OsString, os::unix::ffi::OsStrExt};

use clap::ValueHint;

use crate::{
    DepthOptions,
    cli::{
        commands::subcommand::{Refusal, refuse_if},
        run::Run,
        samtools,
    },
    depth::Rules,
    input::Location,
    name::{self, Name},
    reports::mosdepth::{Bins, By, FileOptions},
};

/// Options of mosdepth that flagcount lacks, each with what to do instead.
pub(super) const ADVICE: &[(&str, &str)] = &[
    ("--d4", "--d4 is not part of flagcount; for a D4 file, run mosdepth"),
    ("-a", NO_FRAGMENT_MODE),
    ("--fragment-mode", NO_FRAGMENT_MODE),
];

const NO_FRAGMENT_MODE: &str =
    "-a (--fragment-mode) is not part of flagcount; for the depth of whole fragments, run mosdepth";

/// mosdepth stops at a greater `MOSDEPTH_PRECISION`.
const MOST_PRECISION: i64 = 32;

#[derive(clap::Args)]
pub(super) struct MosdepthArgs {
    /// Additional threads: 0 is one thread [default: the cores allowed, up to 32]
    #[arg(short = 't', long, value_name = "N", value_parser = samtools::count, allow_negative_numbers = true)]
    pub(super) threads: Option<usize>,

    /// Look only at this reference
    #[arg(short = 'c', long, value_name = "NAME")]
    chrom: Option<OsString>,

    /// Also give the depth of each region of a BED file, or of each window of this many bases
    #[arg(short = 'b', long, value_name = "BED|BASES", value_hint = ValueHint::FilePath)]
    by: Option<OsString>,

    /// Do not write the depth of each base, which takes the most time
    #[arg(short = 'n', long)]
    no_per_base: bool,

    /// A CRAM's reference; it is accepted, but depth does not need it
    #[arg(short = 'f', long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    fasta: Option<OsString>,

    /// Leave out the records with any of these bits
    #[arg(short = 'F', long, value_name = "FLAGS", default_value = "1796", value_parser = parse_flags)]
    flag: u16,

    /// Count only the records with at least one of these bits
    #[arg(short = 'i', long, value_name = "FLAGS", value_parser = parse_flags)]
    include_flag: Option<u16>,

    /// Count deletions and introns as covered, and the overlap of two mates twice
    #[arg(short = 'x', long)]
    fast_mode: bool,

    /// Also write the stretches whose depths are in one bin, as in 0:1:5:150:
    #[arg(short = 'q', long, value_name = "BOUNDS", value_parser = parse_bounds)]
    quantize: Option<Bounds>,

    /// Count only the records with at least this mapping quality
    #[arg(short = 'Q', long, value_name = "MAPQ", allow_negative_numbers = true)]
    mapq: Option<i32>,

    /// Count only the records with at least this insert size
    #[arg(short = 'l', long, value_name = "N", allow_negative_numbers = true)]
    min_frag_len: Option<i64>,

    /// Count only the records with at most this insert size
    #[arg(short = 'u', long, value_name = "N", allow_negative_numbers = true)]
    max_frag_len: Option<i64>,

    /// Also write how many bases of each region reach each of these depths, as in 1,10,30
    #[arg(short = 'T', long, value_name = "DEPTHS", value_delimiter = ',', action = clap::ArgAction::Set, requires = "by")]
    thresholds: Vec<u64>,

    /// Give each region's median depth in place of its mean
    #[arg(short = 'm', long)]
    use_median: bool,

    /// Count only the records of these read groups, as in lane1,lane2
    #[arg(short = 'R', long, value_name = "IDS")]
    read_groups: Option<OsString>,
}

/// Unlike samtools, mosdepth reads a number with a leading zero as decimal, and not as octal.
fn parse_flags(text: &str) -> Result<u16, String> {
    let decimal = |part: &str| part.trim().parse::<u64>().map_or(part.into(), |it| it.to_string());
    samtools::parse_flags(&Vec::from_iter(text.split(',').map(decimal)).join(","))
}

/// The bounds of the bins of `--quantize`, in rising order. The largest `u64` stands for no bound.
#[derive(Clone)]
struct Bounds(Vec<u64>);

/// As in mosdepth, a colon at the start stands for 0 and one at the end for no bound. A single
/// number has both.
fn parse_bounds(text: &str) -> Result<Bounds, String> {
    let text = if text.contains(':') { text.into() } else { format!(":{text}:") };
    let (start, end) = (
        if text.starts_with(':') { "0" } else { "" },
        if text.ends_with(':') { u64::MAX.to_string() } else { String::new() },
    );
    let bounds: Result<Vec<u64>, _> =
        [start, &text, &end].concat().split(':').map(|it| it.trim().parse()).collect();
    let mut bounds =
        bounds.map_err(|_| "expected depths with colons between them, such as 0:1:5:150:")?;
    bounds.sort_unstable();
    match bounds.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(format!("the bound {} is given twice", pair[0])),
        None => Ok(Bounds(bounds)),
    }
}

impl MosdepthArgs {
    /// Adds a request for depth to `run`. `label` goes into the names of its files.
    pub(super) fn add_to(self, mut run: Run, label: String) -> Result<Run, Refusal> {
        let least = self.min_frag_len.map_or(0, |length| length.max(0) as u64);
        let most = self.max_frag_len.and_then(|length| length.try_into().ok()).unwrap_or(u64::MAX);
        refuse_if(most < least, "--max-frag-len is less than --min-frag-len")?;
        if self.use_median && self.by.is_none() {
            run.warnings.push("-m has no effect without --by, which gives the regions".into());
        }
        let mut thresholds = self.thresholds;
        thresholds.sort_unstable();
        let usual = DepthOptions::new();
        let mut options = DepthOptions {
            by: None,
            only_reference: self.chrom.map(Name::of_path),
            rules: Rules {
                excluded_flags: self.flag,
                included_flags: self.include_flag.unwrap_or(0),
                min_mapq: self.mapq.map_or(0, |mapq| mapq.max(0) as u32),
                min_base_quality: 0,
                fragment_lengths: least..=most,
                read_groups: self
                    .read_groups
                    .map(|ids| ids.as_bytes().split(|&byte| byte == b',').map(Name::new).collect()),
                is_fast: self.fast_mode,
            },
            uses_median: self.use_median,
            files: FileOptions {
                label,
                has_per_base: !self.no_per_base,
                thresholds,
                bins: self.quantize.map(bins),
                precision: precision(&mut run.warnings).unwrap_or(usual.files.precision),
            },
        };
        match self.by {
            Some(by) if !by.is_empty() && by.as_bytes().iter().all(u8::is_ascii_digit) => {
                let size = by.to_str().and_then(|digits| digits.parse().ok());
                options = options.windows(size.ok_or_else(|| {
                    Refusal::Usage(format!("a window must have from 1 to {} bases", u32::MAX))
                })?);
            }
            Some(path) => {
                options = options.bed(&path)?;
                if matches!(&options.by, Some(By::Bed(bed)) if bed.is_empty()) {
                    run.warnings.push(format!("{} has no regions", Name::of_path(&path)));
                }
                run.inputs.supporting_files.push(Location::Path(path.into()));
            }
            None => {}
        }
        run.counter = run.counter.depth(options);
        Ok(run)
    }
}

/// Labels each bin by its bounds, unless `MOSDEPTH_Q0`, `MOSDEPTH_Q1` and so on give other labels.
fn bins(Bounds(bounds): Bounds) -> Bins {
    let label = |(number, pair): (usize, &[u64])| {
        let end = if pair[1] == u64::MAX { "inf".into() } else { pair[1].to_string() };
        let given = env::var_os(format!("MOSDEPTH_Q{number}")).filter(|label| !label.is_empty());
        name::escape_verbatim(given.unwrap_or(format!("{}:{end}", pair[0]).into()).as_bytes())
    };
    Bins { labels: bounds.windows(2).enumerate().map(label).collect(), bounds }
}

/// Reads `MOSDEPTH_PRECISION`. As in mosdepth, a negative number means six decimals.
fn precision(warnings: &mut Vec<String>) -> Option<usize> {
    let text = env::var_os("MOSDEPTH_PRECISION").filter(|text| !text.is_empty())?;
    let number = text
        .to_str()
        .and_then(|text| text.trim().parse::<i64>().ok())
        .filter(|&it| it <= MOST_PRECISION);
    let warning =
        format!("MOSDEPTH_PRECISION is not a number up to {MOST_PRECISION}, and is ignored");
    if number.is_none() && !warnings.contains(&warning) {
        warnings.push(warning);
    }
    Some(number?.try_into().unwrap_or(6))
}
