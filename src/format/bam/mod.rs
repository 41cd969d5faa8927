//! BAM.

mod header;
pub(crate) mod index;
mod parser;
mod record;
mod tags;
pub(crate) mod tail;

use self::parser::Parser;
use super::{Context, chunked, decoded::Decoded, groups};
use crate::{count::flags::NamedCounts, error::Result};

pub(super) fn count(mut decoded: Decoded, context: &Context) -> Result<NamedCounts> {
    let header =
        header::read(&mut decoded, context.query).map_err(|error| error.at("BAM header"))?;
    let tally =
        chunked::count(decoded, &mut Parser::new(header.reference_count, context.query), context)?;
    groups::named(tally, &header, context.query)
}
