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
mod whole;

use self::parser::Parser;
use super::{Context, chunked, decoded::Decoded};
use crate::{
    error::{Result, Warning},
    records::{Collector, Shortfall, Sink},
};

pub(super) fn read(
    mut decoded: Decoded,
    context: &Context,
    collector: &mut Collector<impl Sink>,
) -> Result<()> {
    let (mut header, references, lines) = header::read(&mut decoded, context)?;
    if context.wanted.reference_names {
        header.reference_names = references.names().clone();
    }
    collector.begin(&mut header)?;
    let mut parser = Parser::new(&references, context.wanted, context.isa, lines);
    chunked::read(decoded, &mut parser, context, collector)?;
    match parser.into_unknown_reference() {
        Some(_) if references.is_empty() && context.wanted.allows_shortfall => {
            _ = context.shortfall.set(Shortfall::References)
        }
        Some(name) => context.warn(Warning::UnknownReference(name)),
        None => {}
    }
    drop(references);
    collector.end(&header, &|warning| context.warn(warning))
}
