//! From bytes to records: BAM, CRAM and SAM, and what they may be wrapped in.

pub(crate) mod bam;
mod bases;
mod bgzf;
mod checksum;
mod chunk;
mod chunked;
mod context;
pub(crate) mod cram;
mod cram_options;
mod decoded;
mod gzip;
mod header;
mod sam;
mod witnesses;

use encoding_rs_io::DecodeReaderBytesBuilder;

use self::decoded::Decoded;
pub(crate) use self::{context::Context, cram_options::CramOptions};
use crate::{
    error::{Error, Result},
    input::{
        Input, Source,
        sniff::{self, Format, IsReportLine},
    },
    limits,
    records::{Collector, Sink},
};

/// An input that is unwrapped down to its format.
pub(crate) enum Content<'a> {
    Records(Records<'a>),
    SavedReport(Input<'a>),
}

/// An input that holds records, or that is read as SAM to find out what is wrong with it.
pub(crate) struct Records<'a>(Undecoded<'a>);

enum Undecoded<'a> {
    Bam(Decoded<'a>),
    Sam(Decoded<'a>),
    Cram(Input<'a>),
    OtherText(Input<'a>),
}

impl<'a> Content<'a> {
    pub(crate) fn of(
        mut source: Source<'a>,
        is_report_line: IsReportLine,
        context: &'a Context<'a>,
    ) -> Result<Self> {
        let records = |kind| Ok(Self::Records(Records(kind)));
        for _ in 0..=limits::WRAPPINGS {
            let mut input = Input::new(source);
            source = match sniff::format(&mut input, is_report_line)? {
                Format::Bam => return records(Undecoded::Bam(Decoded::plain(input))),
                Format::Sam => return records(Undecoded::Sam(Decoded::plain(input))),
                Format::Cram => return records(Undecoded::Cram(input)),
                Format::OtherText => return records(Undecoded::OtherText(input)),
                Format::SavedReport => return Ok(Self::SavedReport(input)),
                Format::Gzip => {
                    let mut decoded = Decoded::gzip(input, context);
                    match sniff::format(&mut decoded, is_report_line)? {
                        Format::Bam => return records(Undecoded::Bam(decoded)),
                        Format::Sam => return records(Undecoded::Sam(decoded)),
                        _ => Source::stream(decoded),
                    }
                }
                Format::Utf16(encoding) => Source::stream(
                    DecodeReaderBytesBuilder::new()
                        .encoding(Some(encoding))
                        .build_with_buffer(input, vec![0; 1 << 17])?,
                ),
            };
        }
        Err(Error::unsupported("the input is compressed several times over; decompress it first"))
    }

    /// Whether it starts as BAM, CRAM, SAM or a saved report does.
    pub(crate) fn is_known(&self) -> bool {
        !matches!(self, Self::Records(Records(Undecoded::OtherText(_))))
    }
}

impl Records<'_> {
    /// Gives `collector` every record, with the fields that `context` wants.
    pub(crate) fn read(
        self,
        context: &Context,
        collector: &mut Collector<impl Sink>,
    ) -> Result<()> {
        match self.0 {
            Undecoded::Bam(decoded) => bam::read(decoded, context, collector),
            Undecoded::Sam(decoded) => sam::read(decoded, context, collector),
            Undecoded::OtherText(input) => sam::read(Decoded::plain(input), context, collector),
            Undecoded::Cram(input) => cram::read(input, context, collector),
        }
    }
}
