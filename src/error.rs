//! What can go wrong, and what is only worth a mention.

use std::{fmt, io, panic::AssertUnwindSafe, sync::Arc};

use rustix::io::Errno;

use crate::name::Name;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an input gave no counts. It prints as the file, the place in it, and the cause.
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    /// The failed operation that caused the error. It is never changed, so a panic cannot leave it
    /// in a bad state, and the wrapper lets `Error` cross `catch_unwind`.
    source: Option<AssertUnwindSafe<Arc<io::Error>>>,
}

/// The broad class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Opening or reading failed.
    Io(io::ErrorKind),
    /// The input is cut short or corrupt.
    Damaged,
    /// The input is of another format or version, or is beyond a documented limit.
    Unsupported,
    /// A reference sequence that is needed is missing or unusable, or is not the one that the
    /// records were aligned to. The input itself may be sound.
    Reference,
}

impl Error {
    /// The broad class of this error.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    #[cold]
    fn new(kind: ErrorKind, message: String) -> Self {
        Self(Box::new(Details { kind, message, source: None }))
    }

    /// Returns a copy, for a failure that is remembered and reported to more than one caller.
    #[cold]
    pub(crate) fn duplicate(&self) -> Self {
        let Details { kind, message, source } = &*self.0;
        let source = source.as_ref().map(|source| AssertUnwindSafe(Arc::clone(source)));
        Self(Box::new(Details { kind: *kind, message: message.clone(), source }))
    }

    /// Whether the process ran out of memory or of file descriptors. Such an error says nothing
    /// about the file that was being read, so it must never be reported as a fault of that file.
    pub(crate) fn is_shortage(&self) -> bool {
        self.0.source.as_ref().is_some_and(|source| is_shortage(source))
    }

    /// Replaces this error by a better explanation, unless the error is a [shortage](Self::is_shortage).
    #[cold]
    pub(crate) fn unless_shortage(self, explain: impl FnOnce(Self) -> Self) -> Self {
        if self.is_shortage() { self } else { explain(self) }
    }

    #[cold]
    pub(crate) fn reference(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Reference, cause.into())
    }

    /// Classes an error that arose while reading a reference as a fault of that reference, unless
    /// the system failed to read a file that is there.
    #[cold]
    pub(crate) fn blaming_reference(mut self) -> Self {
        if !matches!(self.kind(), ErrorKind::Io(kind) if kind != io::ErrorKind::NotFound) {
            self.0.kind = ErrorKind::Reference;
        }
        self
    }

    /// Classes an error that arose while reading or checking an index as damage, because damage is
    /// what makes the input be read again without its index.
    #[cold]
    pub(crate) fn blaming_index(self) -> Self {
        self.unless_shortage(|error| Self::damaged(error.0.message))
    }

    #[cold]
    pub(crate) fn damaged(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Damaged, cause.into())
    }

    #[cold]
    pub(crate) fn unsupported(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsupported, cause.into())
    }

    #[cold]
    pub(crate) fn cut_short() -> Self {
        Self::damaged("the file ends here; it is cut short")
    }

    /// The error for `text`, which should have been `what`.
    #[cold]
    pub(crate) fn not_a(what: &str, text: &str) -> Self {
        Self::damaged(format!("not {what}")).with_detail(Name::excerpt(text.as_bytes()))
    }

    /// Puts the offending text after the message.
    #[cold]
    pub(crate) fn with_detail(mut self, detail: impl fmt::Display) -> Self {
        self.0.message = format!("{}: {detail}", self.0.message);
        self
    }

    /// Puts advice on what to do after the message.
    #[cold]
    pub(crate) fn with_advice(mut self, advice: impl fmt::Display) -> Self {
        self.0.message = format!("{}; {advice}", self.0.message);
        self
    }

    /// Puts a wider place in front of the message.
    #[cold]
    pub(crate) fn at(mut self, place: impl fmt::Display) -> Self {
        self.0.message = format!("{place}: {}", self.0.message);
        self
    }
}

/// Returns an [`ErrorKind::Damaged`] error with the formatted cause unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($cause:tt)+) => {
        if !$condition {
            return Err($crate::error::Error::damaged(format!($($cause)+)));
        }
    };
}
pub(crate) use ensure;

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {
    /// Returns the [`io::Error`] behind a failure to open, read or write.
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_ref().map(|source| &*source.0 as _)
    }
}

/// Whether `error` means that the process ran out of memory or of file descriptors.
pub(crate) fn is_shortage(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::OutOfMemory
        || matches!(Errno::from_io_error(error), Some(Errno::MFILE | Errno::NFILE))
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        // Our own errors pass through `Read` implementations and come out unchanged.
        let wrap = |error: io::Error| {
            let (kind, message) = (ErrorKind::Io(error.kind()), error.to_string());
            Self(Box::new(Details { kind, message, source: Some(AssertUnwindSafe(error.into())) }))
        };
        error.downcast().unwrap_or_else(wrap)
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error.kind() {
            ErrorKind::Io(kind) => kind,
            ErrorKind::Damaged | ErrorKind::Unsupported | ErrorKind::Reference => {
                io::ErrorKind::InvalidData
            }
        };
        Self::new(kind, error)
    }
}

/// Something odd about an input that was counted all the same.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// The BGZF or CRAM end-of-file marker is absent, so the file may be cut short.
    MissingEofMarker,
    /// This many lines of other text stood above the SAM header or saved report.
    SkippedLines(u64),
    /// A SAM record names this reference, which its header lacks. Only the first is given.
    UnknownReference(Vec<u8>),
    /// White space follows the end of a BAM, CRAM or gzip file.
    TrailingWhiteSpace,
    /// A CRAM header repeats this read group's ID, so that records may be in the wrong group.
    RepeatedReadGroup(Vec<u8>),
    /// A CRAM keeps FLAG bits where `samtools flagstat` does not look, so that its counts differ.
    MateFlagsStoredApart,
    /// This many lines of other text stood between or after saved reports.
    TextAmongReports(u64),
    /// A saved report is so old that its rows about pairs count alignments, not reads.
    OldPairRows,
    /// A target is on this sequence, which the header lacks. Only the first is given.
    UnknownTarget(Vec<u8>),
    /// Some barcodes in this tag do not have the shape of the first, and are not counted in full.
    UnevenBarcodes([u8; 2]),
    /// The length that a CRAM's header gives this sequence is not its length in the reference, which
    /// is used instead. Only the first such sequence is given.
    ReferenceLengthDiffers(Vec<u8>),
    /// Depth was limited to this region. As in mosdepth, its range is ignored, and the whole of its
    /// reference is reported.
    IgnoredRange(Vec<u8>),
    /// The index with this name is older than its file. It was used, since it agrees with the file
    /// wherever it was checked.
    OldIndex(String),
    /// Reading regions through an index failed, so the whole input was read instead.
    #[non_exhaustive]
    UnusableIndex {
        /// The name of the index.
        index: String,
        /// What was wrong with the index, or with the part of the input that it led to.
        cause: String,
    },
    /// The reference FASTA lacks this sequence of the header, so its row in the reference statistics
    /// has a GC content of 0. Only the first such sequence is given.
    SequenceNotInReference(Vec<u8>),
    /// Some regions for depth are on sequences that the header lacks, and are left out.
    #[non_exhaustive]
    UnknownSequences {
        /// The name of the first such sequence.
        first: Vec<u8>,
        /// The number of such sequences.
        count: u64,
        /// Whether the header has the first name with `chr` put in front or taken off.
        differs_by_chr: bool,
    },
    /// Some regions for depth reach beyond the end of their reference.
    #[non_exhaustive]
    RegionsBeyondEnd {
        /// The name of the first such reference.
        first: Vec<u8>,
        /// The number of the regions' bases that lie beyond an end.
        bases: u64,
    },
    /// Some bases of the targets of `qc` are on sequences that the header lacks, or lie beyond the end
    /// of their reference. They count as uncovered.
    #[non_exhaustive]
    TargetsOutsideHeader {
        /// The name of the first sequence that has such bases.
        first: Vec<u8>,
        /// The number of such bases.
        bases: u64,
    },
    /// An interval list and the input's header give a sequence different lengths. Only the first such
    /// sequence is given.
    #[non_exhaustive]
    ListLengthDiffers {
        /// The name of the sequence.
        name: Vec<u8>,
        /// Its length in the interval list.
        in_list: u64,
        /// Its length in the input's header.
        in_header: u64,
    },
    /// This many aligned records have no NM tag, and are left out of the error rate of `qc`.
    RecordsWithoutEditDistance(u64),
}

const OTHER_BUILD: &str = "the genome build may differ";

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::MissingEofMarker => {
                f.write_str("the EOF marker is absent; the file is probably cut short")
            }
            Self::SkippedLines(1) => f.write_str("skipped 1 line of other text at the top"),
            Self::SkippedLines(n) => write!(f, "skipped {n} lines of other text at the top"),
            Self::UnknownReference(name) => write!(
                f,
                "reference {} is not in the header; as in samtools, it counts as no reference",
                Name::excerpt(name)
            ),
            Self::TrailingWhiteSpace => f.write_str("skipped white space after the end of the data"),
            Self::RepeatedReadGroup(id) => write!(
                f,
                "the header declares read group {} more than once, and CRAM writers number such \
                 lines differently; records may be in the wrong group, but the total is right",
                Name::excerpt(id)
            ),
            Self::TextAmongReports(n) => {
                let lines = if *n == 1 { "line" } else { "lines" };
                write!(f, "skipped {n} {lines} of other text between or after the reports")
            }
            Self::UnknownTarget(name) => {
                write!(f, "the targets on {} are ignored, since the header lacks it", Name::excerpt(name))
            }
            Self::UnevenBarcodes(tag) => write!(
                f,
                "some {} barcodes are longer than the first, have their separator elsewhere, or have \
                 qualities of another length; as in samtools, they are not counted in full",
                Name::new(tag)
            ),
            Self::ReferenceLengthDiffers(name) => write!(
                f,
                "the header and the reference give sequence {} different lengths; as in samtools, \
                 the length in the reference is used",
                Name::excerpt(name)
            ),
            Self::IgnoredRange(region) => write!(f, "as in mosdepth, the range in {} is ignored, and the whole reference is reported; for a range, use --by", Name::excerpt(region)),
            Self::OldIndex(index) => write!(f, "the index {index} is older than the file; it agrees with the file where it was checked, and --verify reads without it"),
            Self::UnusableIndex { index, cause } => write!(f, "reading the whole file, since the index {index} could not be used: {cause}"),
            Self::SequenceNotInReference(name) => write!(f, "the reference has no sequence {}; as in samtools, RFS gives each such sequence a GC content of 0", Name::excerpt(name)),
            Self::UnknownSequences { first, count, differs_by_chr } => {
                write!(f, "the regions on {}", Name::excerpt(first))?;
                if *count > 1 {
                    write!(f, " and {} more sequences", count - 1)?;
                }
                f.write_str(" are left out, since the header has no such name")?;
                f.write_str(if *differs_by_chr { "; the names differ only by \"chr\"" } else { "" })
            }
            Self::RegionsBeyondEnd { first, bases } => write!(f, "{bases} bases of the regions lie beyond the end of their reference, first on {}; {OTHER_BUILD}", Name::excerpt(first)),
            Self::TargetsOutsideHeader { first, bases } => write!(f, "{bases} bases of the targets count as uncovered, since the header lacks their sequence or gives it a shorter length, first on {}; {OTHER_BUILD}", Name::excerpt(first)),
            Self::ListLengthDiffers { name, in_list, in_header } => write!(f, "{} has {in_list} bases in the interval list, but {in_header} in the header; {OTHER_BUILD}", Name::excerpt(name)),
            Self::RecordsWithoutEditDistance(count) => write!(f, "the error rate leaves out the aligned records that have no NM tag, of which there are {count}; samtools calmd can add the tags"),
            Self::OldPairRows => f.write_str(
                "the rows about pairs follow the rules of samtools before 1.1, and so include any \
                 secondary and supplementary alignments",
            ),
            Self::MateFlagsStoredApart => f.write_str(
                "samtools flagstat gives other counts for pairs in this CRAM, since its writer stored \
                 facts about the mates where flagstat does not look; these counts are those of \
                 samtools view -u FILE | samtools flagstat -",
            ),
        }
    }
}
