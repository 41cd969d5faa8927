//! BAM: a header and a chain of binary records, usually in BGZF.

mod header;
pub(crate) mod index;
mod parser;
mod record;
mod tags;
pub(crate) mod tail;

use self::parser::Parser;
use super::{Context, chunked, decoded::Decoded};
use crate::{
    error::Result,
    records::{Collector, Sink},
};

pub(super) fn read(
    mut decoded: Decoded,
    context: &Context,
    collector: &mut Collector<impl Sink>,
) -> Result<()> {
    let header =
        header::read(&mut decoded, context.wanted).map_err(|error| error.at("BAM header"))?;
    collector.begin(&header)?;
    let mut parser = Parser::new(header.reference_count, context.wanted, context.isa);
    chunked::read(decoded, &mut parser, context, collector)?;
    collector.end(&header, &|warning| context.warn(warning))
}
