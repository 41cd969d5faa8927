//! Finds the subcommand's name on a command line. That name is called the *word* here.
//!
//! Users replace `samtools` with `flagcount` and keep the rest, as in `flagcount flagstat in.bam`.
//! But the word is optional, so the first operand may be either a word or an input file.

use std::{
    ffi::{OsStr, OsString},
    fs::{self, File},
    path::Path,
};

use super::commands::{self, Subcommand};
use crate::{
    Counter, error::Error, format::Content, input::Source, records::Wanted,
    reports::flagstat::saved,
};

/// The subcommands of samtools 1.24 that flagcount does not have, including their older names.
const LACKING: &str = "addreplacerg ampliconclip ampliconstats bam2fq bamshuf bedcov calmd cat \
    checksum collate consensus coverage cram-size depad depth dict faidx fasta fastq fillmd fixmate \
    flags fqidx head import index markdup merge mpileup pad2unpad phase pileup quickcheck reference \
    reheader reset rmdup samples sort split targetcut tview view";

/// What the first operand asks for, if it is not an input.
#[derive(Clone, Copy)]
pub(super) enum Word {
    Run(&'static Subcommand),
    Help,
    Version,
    /// A subcommand of samtools that flagcount does not have.
    Lacking(&'static str),
}

impl Word {
    /// Finds the word in a whole command line.
    ///
    /// Options may come before the word, and an option's value may look like a word. So for each
    /// candidate, the arguments up to it are parsed to check that it is the first operand.
    pub(super) fn in_arguments(arguments: &[OsString]) -> Option<Self> {
        (1..arguments.len()).find_map(|place| {
            let word = Self::named(&arguments[place])?;
            let is_first_operand = |subcommand: &Subcommand| {
                let parsed = subcommand
                    .parser()
                    .ignore_errors(true)
                    .try_get_matches_from(&arguments[..=place]);
                parsed.is_ok_and(|it| {
                    it.get_raw("operands").is_some_and(|all| all.eq([&arguments[place]]))
                })
            };
            let is_word = place == 1
                || is_first_operand(commands::ALL[0])
                || matches!(word, Self::Run(own) if is_first_operand(own));
            (is_word && !word.is_input(arguments[place].as_ref())).then_some(word)
        })
    }

    /// Returns the word that `argument` spells, if it spells one.
    pub(super) fn named(argument: &OsStr) -> Option<Self> {
        Some(match argument.to_str()? {
            "help" => Self::Help,
            "version" => Self::Version,
            text => match commands::ALL.into_iter().find(|it| it.words.contains(&text)) {
                Some(subcommand) => Self::Run(subcommand),
                None => Self::Lacking(LACKING.split(' ').find(|&name| name == text)?),
            },
        })
    }

    /// Returns whether the argument `path`, which spells this word, is meant as an input instead.
    ///
    /// It is not enough that a file of that name exists, because the redirection `> flagstat`
    /// creates such a file before the command starts. The file must also hold something that can be
    /// counted.
    fn is_input(self, path: &Path) -> bool {
        match fs::metadata(path) {
            Ok(metadata) if metadata.is_file() => is_readable(path),
            // A pipe cannot be examined without consuming its data. It is taken for an input only
            // if the word would otherwise be refused.
            Ok(metadata) => !metadata.is_dir() && matches!(self, Self::Lacking(_)),
            Err(_) => false,
        }
    }
}

/// Returns whether the file at `path` starts like a BAM, a CRAM, a SAM or a saved report.
fn is_readable(path: &Path) -> bool {
    let counter = Counter::new();
    let context = counter.context(Wanted::default());
    let source = File::open(path).map_err(Error::from).and_then(Source::file);
    let content = source.and_then(|source| Content::of(source, saved::is_report_line, &context));
    content.is_ok_and(|content| content.is_known())
}

/// Returns the subcommand that `text` is most likely a misspelling of, if any is close enough.
pub(super) fn nearest_subcommand(text: &str) -> Option<&'static str> {
    let words = commands::ALL.map(|subcommand| subcommand.words[0]);
    let distances =
        words.map(|word| (strsim::damerau_levenshtein(&text.to_lowercase(), word), word));
    let (distance, word) = distances.into_iter().min()?;
    (distance <= 2.min(word.len() / 2) && !text.contains(['.', '/']) && text != word)
        .then_some(word)
}
