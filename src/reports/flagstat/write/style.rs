//! How reports are to be written.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Text,
    Json,
    Tsv,
    Table,
    JsonLines,
    Idxstats,
    Stats,
}

impl Format {
    /// Whether the format is another report than flagstat's. It then names no file, and has no
    /// groups and no FLAG tables.
    pub(crate) fn is_of_whole_input(self) -> bool {
        matches!(self, Self::Idxstats | Self::Stats)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Style {
    pub(crate) format: Format,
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
    pub(crate) fn plain(format: Format) -> Self {
        Self { format, labelled: false, terminal: None }
    }
}
