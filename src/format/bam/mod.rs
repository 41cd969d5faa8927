//! BAM.

mod header;
pub(crate) mod index;
mod parser;
mod record;
mod tags;

use self::parser::Parser;
use super::{Context, Groups, chunked, decoded::Decoded};
use crate::error::Result;

pub(super) fn count(mut decoded: Decoded, context: &Context) -> Result<Groups> {
    let header =
        header::read(&mut decoded, context.query).map_err(|error| error.at("BAM header"))?;
    let tally =
        chunked::count(decoded, &mut Parser::new(header.reference_count, context.query), context)?;
    Groups::new(tally, &header, context.query)
}
