//! Parses option values as samtools and htslib do, so that a command line that was written for
//! samtools works with flagcount.

use std::{
    ffi::{OsStr, OsString},
    os::unix::ffi::OsStrExt,
};

use crate::{format::CramOptions, name::Name, records::flag};

/// The keys of `--input-fmt-option` that are accepted and ignored. They cannot change a count,
/// because they concern writing, FASTQ, or fields that are not counted.
const HARMLESS_OPTIONS: &str = "archive bases_per_slice block_size cache_size embed_ref \
    fast fastq_aux fastq_barcode fastq_casava fastq_name2 fastq_rnum fastq_umi fastq_umi_regex \
    level lossy_names multi_seq_per_slice no_ref normal pos_delta \
    seqs_per_slice slices_per_container small store_md store_nm use_arith \
    use_bzip2 use_fqz use_lzma use_rans use_tok verbosity version";

/// The value of an `--input-fmt-option`, which has the form `KEY` or `KEY=VALUE`.
#[derive(Clone)]
pub(super) enum InputOption {
    /// One of [`HARMLESS_OPTIONS`].
    Harmless,
    Threads(usize),
    Reference(OsString),
    /// `name_prefix`: the start of the names that are generated for CRAM records without a name.
    NamePrefix(Name),
    /// `decode_md`: whether the NM tag is derived for CRAM records that do not store it.
    DerivesEdits(bool),
    IgnoresMd5(bool),
    /// `required_fields`, which flagcount ignores. `samtools flagstat` overrides this option too,
    /// but `samtools stats` obeys it on a CRAM, so stats warns about it.
    RequiredFields,
    /// Any other key. It is ignored with a warning.
    Unknown(Name),
}

impl InputOption {
    /// Parses one option. A key without a value has the value 1. A `filter` is refused, because
    /// ignoring it would give other counts than samtools.
    pub(super) fn parse(option: OsString) -> Result<Self, String> {
        let verbatim = option.as_bytes().splitn(2, |&byte| byte == b'=').nth(1).unwrap_or(b"1");
        let option = option.to_string_lossy().to_ascii_lowercase();
        let (key, value) = option.split_once('=').unwrap_or((&option, "1"));
        // htslib does not split this value at commas. But a user who writes `a=1,filter=...`
        // expects the filter to apply, so that form is refused too.
        if key.trim() == "filter" || option.contains(",filter=") {
            return Err("a filter expression would change the counts; use -f, -F and -q, or \
                samtools view -u -e EXPRESSION FILE | flagcount"
                .into());
        }
        Ok(match key {
            "nthreads" => Self::Threads(count(value)?),
            "reference" => Self::Reference(OsStr::from_bytes(verbatim).into()),
            "name_prefix" => Self::NamePrefix(Name::new(verbatim)),
            "decode_md" => Self::DerivesEdits(is_on(value)),
            "required_fields" => Self::RequiredFields,
            "ignore_md5" => Self::IgnoresMd5(is_on(value)),
            _ if HARMLESS_OPTIONS.split(' ').any(|known| known == key) => Self::Harmless,
            _ => Self::Unknown(Name::new(key)),
        })
    }

    /// Stores the option in `cram`, if it is one that affects how a CRAM is decoded.
    pub(super) fn apply(&self, cram: &mut CramOptions) {
        match self {
            Self::NamePrefix(prefix) => cram.name_prefix = Some(prefix.clone()),
            Self::DerivesEdits(derives) => cram.leaves_edits_out = !derives,
            Self::Reference(fasta) => cram.catalog.first = Some(fasta.into()),
            Self::IgnoresMd5(ignores) => cram.trusts_reference = *ignores,
            Self::Harmless | Self::Threads(_) | Self::RequiredFields | Self::Unknown(_) => {}
        }
    }
}

/// Parses an on/off value as htslib does: a nonzero number is on, and anything else is off.
fn is_on(text: &str) -> bool {
    count(text.trim().trim_start_matches('-')).is_ok_and(|number| number > 0)
}

/// Parses the number that `text` starts with, and ignores the rest. A negative number or empty text
/// is zero, because workflows compute values such as the number of cores minus one.
pub(super) fn count(text: &str) -> Result<usize, String> {
    let text = text.trim();
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let digits = unsigned.split(|c: char| !c.is_ascii_digit()).next().unwrap_or_default();
    match digits {
        "" if text.is_empty() => Ok(0),
        "" => Err("expected a number".into()),
        _ if text.starts_with('-') => Ok(0),
        _ => Ok(digits.parse().unwrap_or(usize::MAX)),
    }
}

/// Reads a whole number as samtools' options do: any fraction is dropped, and empty text is zero.
/// Other text after the digits is refused, because samtools would silently read `1e4` as 1.
pub(super) fn integer(text: &str) -> Result<i32, String> {
    let text = text.trim();
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let number = if whole.is_empty() { Some(0) } else { whole.parse().ok() };
    let number = number.filter(|_| fraction.bytes().all(|byte| byte.is_ascii_digit()));
    number.ok_or_else(|| format!("expected a whole number in plain digits, up to {}", i32::MAX))
}

/// Returns the prefixes of `option` that have at least `shortest` letters, without `option` itself.
/// samtools accepts such prefixes in place of a long option.
pub(super) fn abbreviations(
    option: &'static str,
    shortest: usize,
) -> impl Iterator<Item = &'static str> {
    (shortest..option.len()).map(|length| &option[..length])
}

/// Returns whether `name`, which is not an existing file, looks like a region: a reference name
/// such as `chr1` or `NC_000001.11`, with or without a range such as `:100-200`.
pub(super) fn looks_like_region(name: &str) -> bool {
    let is_digits_after = |mark: char| {
        name.rsplit_once(mark).is_some_and(|(_, end)| {
            !end.is_empty() && end.chars().all(|c| c.is_ascii_digit() || ",-".contains(c))
        })
    };
    !name.contains('/') && (!name.contains('.') || is_digits_after('.') || is_digits_after(':'))
}

/// Parses a comma-separated list of FLAG numbers or bit names, and returns all their bits combined.
pub(super) fn parse_flags(text: &str) -> Result<u16, String> {
    let parse_one = |part: &str| {
        flag::parse_number(part.as_bytes()).or(flag::bit_named(part).map(|bit| 1 << bit))
    };
    let flags = text.split(',').try_fold(0, |all, part| Some(all | parse_one(part.trim())?));
    let defined = (1 << flag::DEFINED_BITS) - 1;
    flags.ok_or_else(|| {
        format!("expected a number up to 65535, or names from {}", flag::names(defined))
    })
}
