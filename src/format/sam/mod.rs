//! SAM text.
//!
//! noodles' reader is not used: it works line by line on one thread, and lacks samtools' rules
//! for hexadecimal flags, unknown references and records that count as unmapped.

mod cigar;
mod front;
mod header;
mod lines;
mod number;
mod parser;
mod piecewise;
mod record;
mod short_line;

use self::parser::Parser;
use super::{Context, chunked, decoded::Decoded, groups};
use crate::{
    count::flags::NamedCounts,
    error::{Result, Warning},
};

pub(super) fn count(mut decoded: Decoded, context: &Context) -> Result<NamedCounts> {
    let (mut header, references, lines) = header::read(&mut decoded, context)?;
    let mut parser = Parser::new(&references, context.query, lines);
    let tally = chunked::count(decoded, &mut parser, context)?;
    if let Some(name) = parser.into_unknown_reference() {
        context.warn(Warning::UnknownReference(name));
    }
    header.references = references.into_names();
    groups::named(tally, &header, context.query)
}
