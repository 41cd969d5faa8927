//! BAM: a header and a chain of binary records, usually in BGZF.

mod bins;
mod header;
pub(crate) mod index;
mod parser;
mod record;
mod stretches;
mod tags;
mod tail;

use self::{index::Index, parser::Parser};
use super::{Context, chunked, decoded::Decoded};
use crate::{
    error::{Error, Result},
    records::{Collector, Sink},
};

pub(super) fn read(
    mut decoded: Decoded,
    context: &Context,
    collector: &mut Collector<impl Sink>,
) -> Result<()> {
    let mut header =
        header::read(&mut decoded, context.wanted).map_err(|error| error.at("BAM header"))?;
    collector.begin(&mut header)?;
    let mut parser = Parser::new(header.reference_count, context.wanted, context.isa);
    if let Some(bam) = context.indexed {
        let stretches = Index::read(bam, &header, context)
            .and_then(|index| {
                stretches::find(bam, &index, &collector.needed(&header), decoded.position())
            })
            .map_err(Error::blaming_index)?;
        chunked::read_stretches(bam, &stretches, &mut parser, context, collector)?;
    } else {
        chunked::read(decoded, &mut parser, context, collector)?;
    }
    collector.end(&header, &|warning| context.warn(warning))
}
