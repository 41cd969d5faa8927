//! Connects flagstat to the [`Request`] trait, through which the rest of the crate runs every report.

use std::io::{self, Write};

use super::{
    FlagReport, Flagstat, FlagstatOptions,
    count::FlagSink,
    metrics::MEASURES,
    results::reports_of,
    write::{self, Encoding, Style},
};
use crate::{
    error::Result,
    name::Name,
    output::WrittenFile,
    reports::{
        metric::{Measurements, Missing},
        request::{Label, Pass, Report, ReportFile, Request},
    },
};

#[derive(Clone, Debug, Default)]
pub(crate) struct FlagstatRequest {
    pub(crate) options: FlagstatOptions,
    /// The output formats. There are none if the counts serve only gates or the library.
    pub(crate) encodings: Vec<Encoding>,
}

impl Request for FlagstatRequest {
    type Sink = FlagSink;
    type Report = Flagstat;

    fn name(&self) -> String {
        "flagstat".into()
    }

    fn suffixes(&self) -> Vec<String> {
        self.encodings.iter().map(|encoding| encoding.suffix().into()).collect()
    }

    fn start(&self, pass: &Pass) -> Result<FlagSink> {
        Ok(FlagSink::new(self.options, pass.kernel))
    }

    fn finish(&self, sink: FlagSink, pass: &Pass, _: &mut Vec<WrittenFile>) -> Result<Flagstat> {
        Ok(Flagstat::new(reports_of(sink.into_groups(), pass.file, &self.options), self.options))
    }

    fn write(&self, report: &Flagstat, file: ReportFile, out: &mut dyn Write) -> io::Result<()> {
        let encoding = self
            .encodings
            .iter()
            .find(|it| it.suffix() == file.suffix)
            .expect("it is one of the suffixes");
        let parts = file.part.map_or(&report.separate[..], |part| &report.separate[part..=part]);
        write::write(out, parts, Style::plain(*encoding))
    }

    fn measure(&self, report: Result<&Flagstat, Missing>, measurements: &mut Measurements) {
        measurements.add(&MEASURES, report.map(Flagstat::whole).as_ref().map_err(Missing::clone));
    }
}

impl Report for Flagstat {
    fn add(&mut self, other: Self) -> Result<()> {
        self.add_input(other)
    }

    fn name_sum(&mut self, name: &Name) -> Result<()> {
        self.sum_up(name)
    }

    /// There is a part for each group or, if the input was a file of saved reports, for each report in it.
    fn labels(&self) -> Vec<Label> {
        let label = |it: &FlagReport| Label { file: it.file.clone(), group: it.group.clone() };
        self.separate.iter().map(label).collect()
    }
}
