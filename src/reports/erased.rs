//! Hides the types of requests and sinks behind trait objects, so that one list can hold any of them.

use std::{
    any::Any,
    io::{self, Write},
};

use super::{
    metric::{Measurements, Missing},
    request::{Pass, Report, ReportFile, Request},
};
use crate::{
    error::{Result, Warning},
    output::WrittenFile,
    records::{BatchSlice, Header, Record, Sink, Wanted, interning::Interner},
};

pub(super) type AnyShare = Box<dyn Any + Send>;

const SAME_TYPE: &str = "a request gets only its own sinks, shares and reports";

/// Those methods of a [`Request`] that name its types.
pub(crate) trait AnyRequest: Request {
    fn takes_records(&self) -> bool;
    fn start_any(&self, pass: &Pass) -> Result<Box<dyn AnySink>>;
    fn finish_any(
        &self,
        sink: Box<dyn AnySink>,
        pass: &Pass,
        written: &mut Vec<WrittenFile>,
    ) -> Result<Box<dyn Report>>;
    fn add_any(&self, sum: &mut dyn Report, other: Box<dyn Report>) -> Result<()>;
    fn write_any(
        &self,
        report: &dyn Report,
        file: ReportFile,
        out: &mut dyn Write,
    ) -> io::Result<()>;
    fn measure_any(&self, report: Result<&dyn Report, Missing>, measurements: &mut Measurements);
}

impl<R: Request> AnyRequest for R {
    fn takes_records(&self) -> bool {
        R::Sink::WANTS_WHOLE_RECORDS
    }

    fn start_any(&self, pass: &Pass) -> Result<Box<dyn AnySink>> {
        Ok(Box::new(self.start(pass)?))
    }

    fn finish_any(
        &self,
        sink: Box<dyn AnySink>,
        pass: &Pass,
        written: &mut Vec<WrittenFile>,
    ) -> Result<Box<dyn Report>> {
        Ok(Box::new(self.finish(unbox(sink), pass, written)?))
    }

    fn add_any(&self, sum: &mut dyn Report, other: Box<dyn Report>) -> Result<()> {
        (sum as &mut dyn Any).downcast_mut::<R::Report>().expect(SAME_TYPE).add(unbox(other))
    }

    fn measure_any(&self, report: Result<&dyn Report, Missing>, measurements: &mut Measurements) {
        self.measure(report.map(typed), measurements);
    }

    fn write_any(
        &self,
        report: &dyn Report,
        file: ReportFile,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        self.write(typed(report), file, out)
    }
}

fn typed<T: Any>(report: &dyn Report) -> &T {
    (report as &dyn Any).downcast_ref().expect(SAME_TYPE)
}

pub(super) fn unbox<T: Any>(any: Box<dyn Any>) -> T {
    *any.downcast().expect(SAME_TYPE)
}

/// The methods of a [`Sink`].
pub(crate) trait AnySink: Any + Send + Sync {
    fn add_wanted(&self, wanted: &mut Wanted);
    fn begin(&mut self, header: &Header) -> Result<()>;
    fn reads_reference(&self, id: i32) -> bool;
    fn fork(&self) -> Box<dyn AnySink>;
    fn group_names(&mut self) -> Option<&mut Interner>;
    fn batch(&mut self, batch: BatchSlice);
    fn record(&mut self, record: Record) -> Result<()>;
    fn catch_up(&mut self) -> Result<()>;
    fn take_share(&mut self) -> AnyShare;
    fn merge(&mut self, share: AnyShare) -> Result<()>;
    fn end(&mut self, header: &Header, warn: &dyn Fn(Warning)) -> Result<()>;
}

impl<S: Sink + 'static> AnySink for S {
    fn add_wanted(&self, wanted: &mut Wanted) {
        Sink::add_wanted(self, wanted);
    }

    fn begin(&mut self, header: &Header) -> Result<()> {
        Sink::begin(self, header)
    }

    fn reads_reference(&self, id: i32) -> bool {
        Sink::reads_reference(self, id)
    }

    fn fork(&self) -> Box<dyn AnySink> {
        Box::new(Sink::fork(self))
    }

    fn group_names(&mut self) -> Option<&mut Interner> {
        Sink::group_names(self)
    }

    fn batch(&mut self, batch: BatchSlice) {
        Sink::batch(self, batch);
    }

    fn record(&mut self, record: Record) -> Result<()> {
        Sink::record(self, record)
    }

    fn catch_up(&mut self) -> Result<()> {
        Sink::catch_up(self)
    }

    fn take_share(&mut self) -> AnyShare {
        Box::new(Sink::take_share(self))
    }

    fn merge(&mut self, share: AnyShare) -> Result<()> {
        Sink::merge(self, unbox(share))
    }

    fn end(&mut self, header: &Header, warn: &dyn Fn(Warning)) -> Result<()> {
        Sink::end(self, header, warn)
    }
}
