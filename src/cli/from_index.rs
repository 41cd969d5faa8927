//! `flagcount idxstats` on an indexed BAM, which needs no record read.

use std::time::{Duration, SystemTime};

use crate::{
    Counter,
    format::bam::{index, tail::Bam},
    input::{Location, Opened, UrlOptions},
    records::Wanted,
    reports::idxstats::Idxstats,
};

/// The wait for an index whose name is only a guess.
const GUESS_TIMEOUT: Duration = Duration::from_secs(3);

pub(super) struct Lookup<'a> {
    pub(super) counter: &'a Counter,
    pub(super) options: &'a UrlOptions,
}

impl Lookup<'_> {
    /// `None` means that the records have to be counted, which also names any fault in the BAM.
    pub(super) fn table(&self, bam: &Location, named: Option<&Location>) -> Option<Idxstats> {
        let Self { counter, options } = *self;
        let warn = &*options.notify;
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
        // In seconds, as in htslib: a copy of both may write the index a moment sooner.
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
