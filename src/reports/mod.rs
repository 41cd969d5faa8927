//! The reports. Each has a folder with its options, its sink, its counts and its text, and one line
//! in the list below. [`Requests`], [`Sinks`] and [`Results`] are all made from that list.

pub(crate) mod flagstat;
pub(crate) mod idxstats;
pub(crate) mod mapped_reads;
pub(crate) mod metric;
pub(crate) mod mosdepth;
mod omissions;
pub(crate) mod qc;
mod report;
pub(crate) mod stats;

use std::io::{self, Write};

pub(crate) use self::report::Pass;
use self::{omissions::Omissions, report::Report};
use crate::{
    error::{Error, Result, Warning},
    output::WrittenFile,
    records::{BatchSlice, Header, Record, Shortfall, Sink, Wanted, interning::Interner},
};

macro_rules! reports {
    ($($name:ident: $report:ty,)+) => {
        /// The options of each report that is requested.
        #[derive(Debug, Default)]
        pub(crate) struct Requests {
            $(pub(crate) $name: Option<<$report as Report>::Options>,)+
            /// Whether a report that an input cannot give is [left out](omissions), and is no error.
            pub(crate) is_lenient: bool,
        }

        /// The result of each report that was requested.
        #[derive(Default)]
        pub(crate) struct Results {
            $(pub(crate) $name: Option<$report>,)+
            /// The reports that must not be written. The field of such a report is `None`, except that stats
            /// keeps its counts for those metrics that are still correct.
            pub(crate) omissions: Omissions,
            /// The samples of the input, if that is a saved summary of `qc`. There are then no reports.
            pub(crate) saved_samples: Option<Vec<qc::Sample>>,
        }

        /// The sinks of the requested reports, which all see the same records.
        ///
        /// The formats are compiled for both values of `TAKES_RECORDS`, so that a pass that only
        /// counts flags pays nothing for the code that hands out whole records.
        pub(crate) struct Sinks<const TAKES_RECORDS: bool> {
            $($name: Option<<$report as Report>::Sink>,)+
            omissions: Omissions,
        }

        pub(crate) struct Shares {
            $($name: Option<<<$report as Report>::Sink as Sink>::Share>,)+
        }

        impl Requests {
            pub(crate) fn names(&self) -> impl Iterator<Item = &'static str> {
                [$(self.$name.as_ref().map(|_| <$report>::NAME),)+].into_iter().flatten()
            }

            /// Returns the suffix of each file that [`Results::write`] will be able to write.
            pub(crate) fn suffixes(&self) -> impl Iterator<Item = &'static str> {
                [$(self.$name.as_ref().map(|_| <$report>::SUFFIXES),)+].into_iter().flatten().flatten().copied()
            }

            /// Returns the suffixes of the files that are written while each input is read.
            pub(crate) fn streamed_suffixes(&self) -> Vec<String> {
                [$(self.$name.as_ref().map(<$report>::streamed_suffixes),)+].into_iter().flatten().flatten().collect()
            }

            /// Whether any requested report needs whole records, and not only columns of flags.
            pub(crate) fn takes_records(&self) -> bool {
                $(self.$name.is_some() && <$report as Report>::Sink::WANTS_WHOLE_RECORDS)||+
            }

            /// Whether every requested report may leave out some references, so that an index can save time.
            pub(crate) fn may_skip_references(&self) -> bool {
                $(self.$name.as_ref().is_none_or(<$report>::may_skip_references))&&+
            }

            pub(crate) fn start<const TAKES_RECORDS: bool>(&self, pass: &Pass) -> Result<Sinks<TAKES_RECORDS>> {
                Ok(Sinks {
                    $($name: self.$name.as_ref().map(|it| <$report>::start(it, pass)).transpose()?,)+
                    omissions: Omissions::new(self.is_lenient),
                })
            }
        }

        impl Results {
            /// Adds the results of a further input, for which the same reports were requested. The sum
            /// has only the reports that both sides have.
            pub(crate) fn add(&mut self, other: Self) -> Result<()> {
                if self.saved_samples.is_some() || other.saved_samples.is_some() {
                    return Err(Error::unsupported("a saved summary of qc cannot be added to other files; give it as an input of its own"));
                }
                other.omissions.list().into_iter().for_each(|it| self.omissions.add(it.report, it.cause));
                $(self.$name = match self.$name.take().zip(other.$name) {
                    Some((mut ours, theirs)) => {
                        let added = Report::add(&mut ours, theirs);
                        self.omissions.excuse(<$report>::NAME, added)?.map(|()| ours)
                    }
                    None => None,
                };)+
                Ok(())
            }

            pub(crate) fn take_streamed(&mut self) -> Vec<WrittenFile> {
                [$(self.$name.as_mut().map(Report::take_streamed),)+].into_iter().flatten().flatten().collect()
            }

            /// Whether the report that has the file with `suffix` is left out.
            pub(crate) fn omits(&self, suffix: &str) -> bool {
                $(<$report>::SUFFIXES.contains(&suffix) && self.omissions.cause(<$report>::NAME).is_some())||+
            }

            pub(crate) fn write(&self, suffix: &str, out: &mut dyn Write) -> io::Result<()> {
                $(if let Some(report) = &self.$name && <$report>::SUFFIXES.contains(&suffix) {
                    report.write(suffix, out)?;
                })+
                Ok(())
            }
        }

        impl<const TAKES_RECORDS: bool> Sinks<TAKES_RECORDS> {
            pub(crate) fn finish(self, pass: &Pass) -> Result<Results> {
                $(let $name = self.$name.filter(|_| self.omissions.cause(<$report>::NAME).is_none());)+
                Ok(Results {
                    $($name: $name.map(|it| <$report>::finish(it, pass)).transpose()?,)+
                    omissions: self.omissions,
                    saved_samples: None,
                })
            }
        }

        impl<const TAKES_RECORDS: bool> Sink for Sinks<TAKES_RECORDS> {
            type Share = Shares;

            const WANTS_WHOLE_RECORDS: bool = TAKES_RECORDS;

            fn add_wanted(&self, wanted: &mut Wanted) {
                wanted.is_lenient = self.omissions.are_allowed();
                $(self.$name.iter().for_each(|sink| sink.add_wanted(wanted));)+
            }

            fn begin(&mut self, header: &Header) -> Result<()> {
                $(self.omissions.attempt((<$report>::NAME, &mut self.$name), |sink| sink.begin(header))?;)+
                Ok(())
            }

            fn reads_reference(&self, id: i32) -> bool {
                $(self.$name.as_ref().is_some_and(|sink| sink.reads_reference(id)))||+
            }

            fn fork(&self) -> Self {
                Self { $($name: self.$name.as_ref().map(Sink::fork),)+ omissions: self.omissions.clone() }
            }

            #[inline(always)]
            fn group_names(&mut self) -> Option<&mut Interner> {
                None$(.or(self.$name.as_mut().and_then(Sink::group_names)))+
            }

            fn batch(&mut self, batch: BatchSlice) {
                $(self.$name.iter_mut().for_each(|sink| sink.batch(batch));)+
            }

            #[inline(always)]
            fn record(&mut self, record: Record) -> Result<()> {
                $(if let Some(sink) = &mut self.$name {
                    sink.record(record)?;
                })+
                Ok(())
            }

            fn catch_up(&mut self) -> Result<()> {
                $(self.omissions.attempt((<$report>::NAME, &mut self.$name), Sink::catch_up)?;)+
                Ok(())
            }

            fn take_share(&mut self) -> Shares {
                Shares { $($name: self.$name.as_mut().map(Sink::take_share),)+ }
            }

            fn merge(&mut self, shares: Shares) -> Result<()> {
                $(if let Some(share) = shares.$name {
                    self.omissions.attempt((<$report>::NAME, &mut self.$name), |sink| sink.merge(share))?;
                })+
                Ok(())
            }

            fn end(&mut self, header: &Header, warn: &dyn Fn(Warning)) -> Result<()> {
                $(self.omissions.attempt((<$report>::NAME, &mut self.$name), |sink| sink.end(header, warn))?;)+
                Ok(())
            }
        }
    };
}

reports! {
    flagstat: flagstat::Flagstat,
    idxstats: idxstats::Idxstats,
    stats: stats::count::ReadReport,
    mosdepth: mosdepth::Mosdepth,
    mapped_reads: mapped_reads::MappedReads,
}

impl Results {
    /// Returns the results of a saved flagstat report. Any other report that was requested is left out.
    pub(crate) fn of_saved(flagstat: flagstat::Flagstat, requests: &Requests) -> Self {
        let mut omissions = Omissions::new(requests.is_lenient);
        for report in requests.names().filter(|&name| name != flagstat::Flagstat::NAME) {
            omissions
                .add(report, "the input is a saved flagstat report, which has no records".into());
        }
        Self { flagstat: Some(flagstat), omissions, ..Self::default() }
    }

    /// Notes that the records lacked their bases or their references. The report of stats would then
    /// differ from samtools', so it is not written. Its counts are kept for the metrics that are not affected.
    pub(crate) fn note(&mut self, shortfall: Shortfall) {
        let Some(stats) = &mut self.stats else { return };
        let cause = match shortfall {
            Shortfall::Bases(cause) => stats.whole.lacks_bases.insert(cause).clone(),
            Shortfall::References => "the file has no @SQ lines".into(),
        };
        self.omissions.add(stats::count::ReadReport::NAME, cause);
    }
}

impl Requests {
    /// Returns the suffixes that [`Self::streamed_suffixes`] would have with any other options but the same labels.
    pub(crate) fn possible_streamed_suffixes(&self) -> Vec<String> {
        self.mosdepth
            .iter()
            .flatten()
            .flat_map(|it| mosdepth::possible_suffixes(&it.files.label))
            .collect()
    }

    /// Returns the suffix of every kind of file that `qc` can write for a sample.
    pub(crate) fn every_suffix() -> Vec<String> {
        let others = [".flagstat", ".idxstats", ".stats", ".bamstat"].map(String::from);
        mosdepth::possible_suffixes("").chain(others).collect()
    }
}
