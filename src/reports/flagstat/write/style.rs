//! How reports are to be written.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Text,
    Json,
    Tsv,
    Table,
    JsonLines,
}

impl Encoding {
    /// What is added to a sample's name to name its file.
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
    /// Whether samtools' three formats, which name no file, are extended to name each report.
    pub(crate) labelled: bool,
    pub(crate) terminal: Option<Terminal>,
}

/// The widths, in columns, that output to a terminal has to fit.
#[derive(Clone, Copy)]
pub(crate) struct Terminal {
    pub(crate) width: usize,
    /// The width of the longest name that is known in advance.
    pub(crate) name_width: usize,
}

impl Style {
    pub(crate) fn plain(encoding: Encoding) -> Self {
        Self { encoding, labelled: false, terminal: None }
    }
}
