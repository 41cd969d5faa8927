//! The reports. Each has a folder with its options, its sink, its counts and its text, and one line
//! in the list below. [`Requests`], [`Sinks`] and [`Results`] are all made from that list.

pub(crate) mod flagstat;
pub(crate) mod idxstats;
pub(crate) mod mosdepth;
mod report;
pub(crate) mod stats;

use std::io::{self, Write};

pub(crate) use self::report::Pass;
use self::report::Report;
use crate::{
    error::{Result, Warning},
    output::WrittenFile,
    records::{BatchSlice, Header, Record, Sink, Wanted, interning::Interner},
};

macro_rules! reports {
    ($($name:ident: $report:ty,)+) => {
        /// The options of each report that is requested.
        #[derive(Debug, Default)]
        pub(crate) struct Requests {
            $(pub(crate) $name: Option<<$report as Report>::Options>,)+
        }

        /// The result of each report that was requested.
        #[derive(Default)]
        pub(crate) struct Results {
            $(pub(crate) $name: Option<$report>,)+
        }

        /// The sinks of the requested reports, which all see the same records.
        ///
        /// The formats are compiled for both values of `TAKES_RECORDS`, so that a pass that only
        /// counts flags pays nothing for the code that hands out whole records.
        pub(crate) struct Sinks<const TAKES_RECORDS: bool> {
            $($name: Option<<$report as Report>::Sink>,)+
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

            pub(crate) fn start<const TAKES_RECORDS: bool>(&self, pass: &Pass) -> Result<Sinks<TAKES_RECORDS>> {
                Ok(Sinks { $($name: self.$name.as_ref().map(|it| <$report>::start(it, pass)).transpose()?,)+ })
            }
        }

        impl Results {
            /// Adds the results of a further input, for which the same reports were requested.
            pub(crate) fn add(&mut self, other: Self) -> Result<()> {
                $(match (&mut self.$name, other.$name) {
                    (Some(ours), Some(theirs)) => Report::add(ours, theirs)?,
                    (ours, theirs) => *ours = theirs,
                })+
                Ok(())
            }

            pub(crate) fn take_streamed(&mut self) -> Vec<WrittenFile> {
                [$(self.$name.as_mut().map(Report::take_streamed),)+].into_iter().flatten().flatten().collect()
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
                Ok(Results { $($name: self.$name.map(|it| <$report>::finish(it, pass)).transpose()?,)+ })
            }
        }

        impl<const TAKES_RECORDS: bool> Sink for Sinks<TAKES_RECORDS> {
            type Share = Shares;

            const WANTS_WHOLE_RECORDS: bool = TAKES_RECORDS;

            fn add_wanted(&self, wanted: &mut Wanted) {
                $(self.$name.iter().for_each(|sink| sink.add_wanted(wanted));)+
            }

            fn begin(&mut self, header: &Header) -> Result<()> {
                $(self.$name.iter_mut().try_for_each(|sink| sink.begin(header))?;)+
                Ok(())
            }

            fn fork(&self) -> Self {
                Self { $($name: self.$name.as_ref().map(Sink::fork),)+ }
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
                $(self.$name.iter_mut().try_for_each(Sink::catch_up)?;)+
                Ok(())
            }

            fn take_share(&mut self) -> Shares {
                Shares { $($name: self.$name.as_mut().map(Sink::take_share),)+ }
            }

            fn merge(&mut self, shares: Shares) -> Result<()> {
                $(if let (Some(sink), Some(share)) = (&mut self.$name, shares.$name) {
                    sink.merge(share)?;
                })+
                Ok(())
            }

            fn end(&mut self, header: &Header, warn: &dyn Fn(Warning)) -> Result<()> {
                $(self.$name.iter_mut().try_for_each(|sink| sink.end(header, warn))?;)+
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
}
