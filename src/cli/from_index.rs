//! The shortcut for `flagcount idxstats` on an indexed BAM: the counts are taken from the `.bai` or
//! `.csi` index, as samtools does, instead of being counted from the records.

use std::time::{Duration, SystemTime};

use crate::{
    Counter,
    format::bam::{index, tail::Bam},
    input::{Location, Opened, UrlOptions},
    records::Wanted,
    reports::idxstats::Idxstats,
};

/// The longest wait for a server when trying one of the usual index names, which may not exist.
const GUESS_TIMEOUT: Duration = Duration::from_secs(3);

/// The settings with which a BAM and its index are opened and read.
pub(super) struct Lookup<'a> {
    pub(super) counter: &'a Counter,
    pub(super) options: &'a UrlOptions,
}

impl Lookup<'_> {
    /// Returns the table of idxstats from the index of `bam`. `named` is the index that the user
    /// gave. Without it, the usual names beside the BAM are tried.
    ///
    /// Returns `None` if the records have to be counted instead. Errors in the BAM are not reported
    /// here, because counting the records will report them.
    pub(super) fn table(&self, bam: &Location, named: Option<&Location>) -> Option<Idxstats> {
        let Self { counter, options } = *self;
        let warn = &*options.notify;
        // The input is opened again if the index cannot be used, which rules out a pipe.
        let may_open = match bam {
            Location::Path(path) => path.is_file(),
            _ => bam.can_be_opened_twice() || named.is_some() && matches!(bam, Location::Url(_)),
        };
        let Opened { source, size, modified } = may_open.then(|| bam.open(0, options).ok())??;
        let wanted = Wanted { reference_names: true, reference_lengths: true, ..Wanted::default() };
        let header = index::read_header(source, &counter.context(wanted)).ok()??;

        let usual = bam.usual_indexes();
        let timeout = options.timeout.min(GUESS_TIMEOUT);
        let guessing = &UrlOptions { timeout, is_optional: true, ..options.clone() };
        let (index, opened) = match named {
            Some(index) => (index, index.open(0, options)),
            None => usual.iter().map(|it| (it, it.open(0, guessing))).find(|(_, it)| it.is_ok())?,
        };
        let open_from = &|offset| Ok(bam.open(offset, options)?.source);
        let whole = Bam { size: size.or(bam.size())?, open_from };
        if !whole.ends_in_eof_marker() {
            return None;
        }
        let name = index.describe();
        let indexed = opened.as_ref().ok().and_then(|opened| opened.modified);
        let counts = opened.and_then(|opened| {
            index::read(opened.source, &whole, &header, &counter.context(Wanted::default()))
        });
        let of_no_use = |error| {
            warn(&format!("counting the records, since the index is of no use: {name}: {error}"));
        };
        let counts = counts.map_err(of_no_use).ok()?;
        // The times are compared in whole seconds, as in htslib, because copying both files may
        // write the index a moment before the BAM.
        let seconds = |time: Option<SystemTime>| {
            Some(time?.duration_since(SystemTime::UNIX_EPOCH).ok()?.as_secs())
        };
        if seconds(indexed).zip(seconds(modified)).is_some_and(|(index, bam)| index < bam) {
            warn(&format!(
                "the index {name} is older than the file, and its counts may be out of date; \
                 flagcount -O idxstats counts the records"
            ));
        }
        Some(Idxstats {
            counts: counts.placed,
            unplaced: [0, counts.unplaced],
            ..Idxstats::new(&header)
        })
    }
}
