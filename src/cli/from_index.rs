//! `flagcount idxstats` on an indexed BAM, which needs no record read.

use std::{
    fs::File,
    os::unix::fs::{FileExt, MetadataExt},
};

use crate::{
    Counter,
    error::Result,
    format::bam::index,
    input::{Location, Opened},
    stats::ReferenceTable,
};

pub(super) struct Lookup<'a> {
    pub(super) counter: &'a Counter,
    pub(super) open: &'a dyn Fn(&Location) -> Result<Opened>,
    pub(super) warn: &'a dyn Fn(&str),
}

impl Lookup<'_> {
    /// `None` means that the records have to be counted, which also names any fault in the BAM.
    pub(super) fn table(&self, bam: &Location, named: Option<&Location>) -> Option<ReferenceTable> {
        let may_open = match bam {
            Location::Path(path) => path.is_file() && ends_whole(&File::open(path).ok()?)?,
            _ => bam.can_be_opened_twice() || named.is_some() && matches!(bam, Location::Url(_)),
        };
        let (source, remote_size) = may_open.then(|| (self.open)(bam).ok())??;
        let mut table = index::empty_table(source, &self.counter.context()).ok()??;

        let usual = bam.usual_indexes();
        let (index, opened) = match named {
            Some(index) => (index, (self.open)(index)),
            None => {
                usual.iter().map(|it| (it, (self.open)(it))).find(|(_, opened)| opened.is_ok())?
            }
        };
        let (name, size) = (index.describe(), remote_size.or(bam.size()));
        if let Err(error) = opened.and_then(|(source, _)| index::fill(&mut table, source, size)) {
            (self.warn)(&format!(
                "counting the records, since the index is of no use: {name}: {error}"
            ));
            return None;
        }
        // In seconds, as in htslib: a copy of both may write the index a moment sooner.
        let changed = |location: &Location| location.metadata().map(|metadata| metadata.mtime());
        if changed(index).zip(changed(bam)).is_some_and(|(index, bam)| index < bam) {
            (self.warn)(&format!(
                "the index {name} is older than the file, and its counts may be out of date; \
                 flagcount -O idxstats counts the records"
            ));
        }
        Some(table)
    }
}

fn ends_whole(file: &File) -> Option<bool> {
    let mut end = [0; index::EOF_MARKER_BYTES];
    let offset = file.metadata().ok()?.len().checked_sub(end.len() as u64)?;
    file.read_exact_at(&mut end, offset).ok().map(|()| index::is_eof_marker(&end))
}
