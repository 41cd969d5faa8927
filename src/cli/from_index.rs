//! `flagcount idxstats` on an indexed BAM, which needs no record read.

use std::os::unix::fs::MetadataExt;

use crate::{
    Counter,
    count::references::ReferenceTable,
    format::bam::tail::Bam,
    input::{Location, UrlOptions},
};

pub(super) struct Lookup<'a> {
    pub(super) counter: &'a Counter,
    pub(super) options: &'a UrlOptions,
}

impl Lookup<'_> {
    /// `None` means that the records have to be counted, which also names any fault in the BAM.
    pub(super) fn table(&self, bam: &Location, named: Option<&Location>) -> Option<ReferenceTable> {
        let Self { counter, options } = *self;
        let warn = &*options.notify;
        let may_open = match bam {
            Location::Path(path) => path.is_file(),
            _ => bam.can_be_opened_twice() || named.is_some() && matches!(bam, Location::Url(_)),
        };
        let (source, remote_size) = may_open.then(|| bam.open(options).ok())??;
        let header = counter.header_for_index(source)?;

        let usual = bam.usual_indexes();
        let (index, opened) = match named {
            Some(index) => (index, index.open(options)),
            None => usual.iter().map(|it| (it, it.open(options))).find(|(_, it)| it.is_ok())?,
        };
        let open_from = &|offset| bam.open_from(offset, options);
        let whole = Bam { size: remote_size.or(bam.size())?, open_from };
        if !whole.ends_in_eof_marker() {
            return None;
        }
        let name = index.describe();
        let table = opened.and_then(|(source, _)| counter.read_index(source, &whole, &header));
        let of_no_use = |error| {
            warn(&format!("counting the records, since the index is of no use: {name}: {error}"));
        };
        let table = table.map_err(of_no_use).ok()?;
        // In seconds, as in htslib: a copy of both may write the index a moment sooner.
        let changed = |location: &Location| location.metadata().map(|metadata| metadata.mtime());
        if changed(index).zip(changed(bam)).is_some_and(|(index, bam)| index < bam) {
            warn(&format!(
                "the index {name} is older than the file, and its counts may be out of date; \
                 flagcount -O idxstats counts the records"
            ));
        }
        Some(table)
    }
}
