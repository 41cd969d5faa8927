//! CRAM 2.0 to 3.1. Only the few blocks that hold flags and mate references are read, so no
//! reference sequence is needed.
//!
//! noodles' reader is not used: it decodes every block, needs the reference, cannot read
//! version 2, and keeps its codecs private.

mod bit_code;
mod block;
mod body;
mod bytes;
pub(crate) mod codec;
mod columns;
mod compression_header;
mod container;
mod decoder;
mod encoding;
mod file_header;
mod interleaved;
mod itf8_column;
mod plan;
mod records;
mod slice;
mod streams;

use self::{
    container::ContainerHeader,
    decoder::{Decoder, Shared},
    file_header::Version,
};
use super::{Context, Groups, header::Header};
use crate::{
    error::{Error, Result},
    input::{Extent, Input, SpareBuffers, sniff},
    stats::Tally,
};

/// Counts a file, or several that were joined with `cat`.
pub(super) fn count(mut input: Input, context: &Context) -> Result<Groups> {
    let mut groups = Groups::default();
    while !input.peek(1)?.is_empty() {
        let (version, header) = file_header::read(&mut input, context)?;
        let tally = count_containers(&mut input, version, &header, context)?;
        groups.extend(Groups::new(tally, &header, context.query));
    }
    Ok(groups)
}

fn count_containers(
    input: &mut Input,
    version: Version,
    header: &Header,
    context: &Context,
) -> Result<Tally> {
    let spares = SpareBuffers::default();
    let mut after_eof_marker = false;
    let mut total = Tally::default();
    #[cfg(target_os = "linux")]
    let mut prefetcher = crate::input::prefetch::Prefetcher::new();

    let next = || {
        #[cfg(target_os = "linux")]
        if !context.verify {
            prefetcher.stop_at(input);
        }
        let offset = input.position();
        let start = input.peek(5)?;
        if start.is_empty() || sniff::is_cram(start) {
            if !after_eof_marker && version.has_eof_marker() {
                context.eof_marker_missing_at(offset)?;
            }
            return Ok(None);
        }
        let (container, body) =
            take_container(input, version, &spares).map_err(|error| at_container(error, offset))?;
        after_eof_marker = container.is_eof_marker;
        Ok(Some((offset, container, body)))
    };
    let shared = Shared::new(version, header, context);
    let new_worker = || Decoder::new(&shared);
    let work =
        |decoder: &mut Decoder, _, (offset, container, body): (u64, ContainerHeader, Extent)| {
            decoder.count(&container, body, &spares).map_err(|error| at_container(error, offset))
        };
    context.pool.run(next, new_worker, work, |tally| total.add(&tally, context.query))?;
    Ok(total)
}

fn take_container<'a>(
    input: &mut Input<'a>,
    version: Version,
    spares: &SpareBuffers,
) -> Result<(ContainerHeader, Extent<'a>)> {
    let container = ContainerHeader::read(input, version)?;
    let body = input.take_extent(container.length, spares)?;
    if body.len() < container.length {
        return Err(Error::cut_short());
    }
    Ok((container, body))
}

fn at_container(error: Error, offset: u64) -> Error {
    error.at(format_args!("CRAM container at byte {offset}"))
}
