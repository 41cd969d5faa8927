//! The word that follows `samtools` on a command line, which users keep when they swap the name.

use std::{ffi::OsStr, fs, path::Path};

use crate::{Counter, reports::flagstat::write::Format};

/// samtools' other subcommands as of 1.24, with their older names.
const LACKING: &str = "addreplacerg ampliconclip ampliconstats bam2fq bamshuf bedcov calmd cat \
    checksum collate consensus coverage cram-size depad depth dict faidx fasta fastq fillmd fixmate \
    flags fqidx head import index markdup merge mpileup pad2unpad phase pileup quickcheck reference \
    reheader reset rmdup samples sort split targetcut tview view";

/// A subcommand that counts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Subcommand {
    Flagstat,
    Idxstats,
    Stats,
}

impl Subcommand {
    /// Returns the subcommand that `text` is most likely a misspelling of.
    pub(super) fn nearest_word(text: &str) -> Option<&'static str> {
        let distances = ["flagstat", "idxstats", "stats"]
            .map(|word| (strsim::damerau_levenshtein(&text.to_lowercase(), word), word));
        let (distance, word) = distances.into_iter().min()?;
        (distance <= 2 && !text.contains(['.', '/']) && text != word).then_some(word)
    }

    /// The format that it prints unless `-O` names another.
    pub(super) fn format(self) -> Format {
        match self {
            Self::Flagstat => Format::Text,
            Self::Idxstats => Format::Idxstats,
            Self::Stats => Format::Stats,
        }
    }
}

/// What the first argument asks for, if it is no input.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Word {
    Count(Subcommand),
    Help,
    Version,
    /// A subcommand of samtools that flagcount does not have.
    Lacking(&'static str),
}

impl Word {
    pub(super) fn of(argument: &OsStr) -> Option<Self> {
        let word = match argument.to_str()? {
            "flagstat" | "flagstats" => Self::Count(Subcommand::Flagstat),
            "idxstats" | "idxstat" => Self::Count(Subcommand::Idxstats),
            "stats" | "stat" => Self::Count(Subcommand::Stats),
            "help" => Self::Help,
            "version" => Self::Version,
            other => Self::Lacking(LACKING.split(' ').find(|&name| name == other)?),
        };
        (!word.is_input(argument.as_ref())).then_some(word)
    }

    /// That a file has the name says little: `> flagstat` makes one before the command starts.
    fn is_input(self, path: &Path) -> bool {
        match fs::metadata(path) {
            Ok(metadata) if metadata.is_file() => Counter::new().can_read(path),
            // A pipe cannot be looked into, but is of no use as the output of a word that is refused.
            Ok(metadata) => !metadata.is_dir() && matches!(self, Self::Lacking(_)),
            Err(_) => false,
        }
    }
}
