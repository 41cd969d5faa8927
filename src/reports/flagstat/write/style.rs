//! The settings that decide how flagstat's reports are written: the output format, whether reports
//! are labelled with their names, and the terminal's width.

/// An output format of flagstat, as chosen with `-O`. `Text`, `Json` and `Tsv` are samtools'
/// formats, and the other two are flagcount's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Text,
    Json,
    Tsv,
    Table,
    JsonLines,
}

impl Encoding {
    /// Returns the suffix that is added to a sample's name to name its file in this format.
    pub(crate) fn suffix(self) -> &'static str {
        match self {
            Self::Text => ".flagstat",
            Self::Json => ".flagstat.json",
            Self::Tsv | Self::Table => ".flagstat.tsv",
            Self::JsonLines => ".flagstat.jsonl",
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Style {
    pub(crate) encoding: Encoding,
    /// Whether each report is labelled with its file and group in samtools' three formats, which
    /// otherwise have no names. flagcount's own formats always have them.
    pub(crate) labelled: bool,
    /// The terminal that the output goes to, or `None` for a file or a pipe.
    pub(crate) terminal: Option<Terminal>,
}

/// The widths, in columns, that output to a terminal has to fit.
#[derive(Clone, Copy)]
pub(crate) struct Terminal {
    pub(crate) width: usize,
    /// The width of the longest report name that is known before counting starts. It lets the first
    /// rows of a table leave room for the names of later rows.
    pub(crate) name_width: usize,
}

impl Style {
    /// Returns the style for unlabelled output that does not go to a terminal.
    pub(crate) fn plain(encoding: Encoding) -> Self {
        Self { encoding, labelled: false, terminal: None }
    }
}
