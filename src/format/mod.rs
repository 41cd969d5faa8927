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

/// Unwraps the input down to its format. There is a report for each group of records, or each
/// report that was saved.
pub(crate) fn read<'a>(
    mut source: Source<'a>,
    file: &Name,
    context: &'a Context<'a>,
) -> Result<Vec<Report>> {
    let counted = |groups| Report::for_each(groups, file, context.query);
    for _ in 0..MOST_WRAPPINGS {
        let mut input = Input::new(source);
        source = match sniff::format(&mut input)? {
            Format::Bam => return bam::count(Decoded::plain(input), context).map(counted),
            Format::Sam => return sam::count(Decoded::plain(input), context).map(counted),
            Format::Cram => return cram::count(input, context).map(counted),
            Format::SavedReport => return saved::read(input, file, context),
            Format::Gzip => {
                let mut decoded = Decoded::gzip(input, context);
                match sniff::format(&mut decoded)? {
                    Format::Bam => return bam::count(decoded, context).map(counted),
                    Format::Sam => return sam::count(decoded, context).map(counted),
                    _ => Source::stream(decoded),
                }
            }
            Format::Utf16(encoding) => Source::stream(Utf16::new(input, encoding == UTF_16BE)),
        };
    }
    Err(Error::unsupported("the input is compressed several times over; decompress it first"))
}
