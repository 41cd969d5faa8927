//! From bytes to batches. Nothing here knows of reports.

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

use encoding_rs_io::DecodeReaderBytesBuilder;

use self::decoded::Decoded;
pub(crate) use self::{context::Context, groups::Groups};
use crate::{
    error::{Error, Result},
    input::{Input, Source, sniff, sniff::Format},
};

/// Enough for UTF-16 in gzip, or a BAM that was gzipped again; a gzip can also contain itself.
const MOST_WRAPPINGS: usize = 4;
const UTF16_BUFFER_BYTES: usize = 128 << 10;

pub(crate) enum Content<'a> {
    Counted(Box<Groups>),
    SavedReport(Input<'a>),
}

/// Unwraps the input down to its format and, if it holds records, counts them.
pub(crate) fn read<'a>(mut source: Source<'a>, context: &'a Context<'a>) -> Result<Content<'a>> {
    let counted = |groups| Content::Counted(Box::new(groups));
    for _ in 0..MOST_WRAPPINGS {
        let mut input = Input::new(source);
        source = match sniff::format(&mut input)? {
            Format::Bam => return bam::count(Decoded::plain(input), context).map(counted),
            Format::Sam => return sam::count(Decoded::plain(input), context).map(counted),
            Format::Cram => return cram::count(input, context).map(counted),
            Format::SavedReport => return Ok(Content::SavedReport(input)),
            Format::Gzip => {
                let mut decoded = Decoded::gzip(input, context);
                match sniff::format(&mut decoded)? {
                    Format::Bam => return bam::count(decoded, context).map(counted),
                    Format::Sam => return sam::count(decoded, context).map(counted),
                    _ => Source::stream(decoded),
                }
            }
            Format::Utf16(encoding) => {
                let mut builder = DecodeReaderBytesBuilder::new();
                let buffer = vec![0; UTF16_BUFFER_BYTES];
                Source::stream(builder.encoding(Some(encoding)).build_with_buffer(input, buffer)?)
            }
        };
    }
    Err(Error::unsupported("the input is compressed several times over; decompress it first"))
}
