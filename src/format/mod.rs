//! From the bytes of any input format to its reports.

pub(crate) mod bam;
mod bgzf;
mod checksum;
mod chunked;
mod context;
pub(crate) mod cram;
mod decoded;
mod groups;
mod gzip;
mod header;
mod sam;
mod saved;
mod utf16;

use encoding_rs::UTF_16BE;

pub(crate) use self::context::Context;
use self::{decoded::Decoded, utf16::Utf16};
use crate::{
    error::{Error, Result},
    input::{
        Input, Source,
        sniff::{self, Format},
    },
    name::Name,
    report::Report,
};

/// Enough for UTF-16 in gzip, or a BAM that was gzipped again; a gzip can also contain itself.
const MOST_WRAPPINGS: usize = 4;

/// An input that is unwrapped down to its format.
enum Content<'a> {
    Bam(Decoded<'a>),
    Sam(Decoded<'a>),
    Cram(Input<'a>),
    SavedReport(Input<'a>),
    OtherText(Input<'a>),
}

fn unwrap<'a>(mut source: Source<'a>, context: &'a Context<'a>) -> Result<Content<'a>> {
    for _ in 0..MOST_WRAPPINGS {
        let mut input = Input::new(source);
        source = match sniff::format(&mut input, saved::is_report_line)? {
            Format::Bam => return Ok(Content::Bam(Decoded::plain(input))),
            Format::Sam => return Ok(Content::Sam(Decoded::plain(input))),
            Format::Cram => return Ok(Content::Cram(input)),
            Format::SavedReport => return Ok(Content::SavedReport(input)),
            Format::OtherText => return Ok(Content::OtherText(input)),
            Format::Gzip => {
                let mut decoded = Decoded::gzip(input, context);
                match sniff::format(&mut decoded, saved::is_report_line)? {
                    Format::Bam => return Ok(Content::Bam(decoded)),
                    Format::Sam => return Ok(Content::Sam(decoded)),
                    _ => Source::stream(decoded),
                }
            }
            Format::Utf16(encoding) => Source::stream(Utf16::new(input, encoding == UTF_16BE)),
        };
    }
    Err(Error::unsupported("the input is compressed several times over; decompress it first"))
}

/// Whether `source` starts as something that [`read`] takes.
pub(crate) fn is_readable<'a>(source: Source<'a>, context: &'a Context<'a>) -> bool {
    unwrap(source, context).is_ok_and(|content| !matches!(content, Content::OtherText(_)))
}

/// There is a report for each group of records, or each report that was saved.
pub(crate) fn read<'a>(
    source: Source<'a>,
    file: &Name,
    context: &'a Context<'a>,
) -> Result<Vec<Report>> {
    let groups = match unwrap(source, context)? {
        Content::Bam(decoded) => bam::count(decoded, context),
        Content::Sam(decoded) => sam::count(decoded, context),
        Content::OtherText(input) => sam::count(Decoded::plain(input), context),
        Content::Cram(input) => cram::count(input, context),
        Content::SavedReport(input) => return saved::read(input, file, context),
    };
    Ok(Report::for_each(groups?, file, context.query))
}
