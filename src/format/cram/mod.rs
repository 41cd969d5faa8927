//! CRAM 2.0 to 3.1. Only the few blocks that hold flags and mate references are read, so no
//! reference sequence is needed.
//!
//! From the bottom, the layers are `codec`, `series`, `structure` and `records`.
//!
//! noodles' reader is not used: it decodes every block, needs the reference, cannot read
//! version 2, and keeps its codecs private.

mod bytes;
pub(crate) mod codec;
mod decoder;
mod records;
mod series;
mod structure;

use std::sync::Arc;

use self::{
    decoder::{Decoder, Shared},
    records::read_groups,
    structure::{file_header, framer::Framer, route::ContainerRoute, version::Version},
};
use super::{Context, groups, header::Header};
use crate::{
    count::flags::{CodedCounts, NamedCounts},
    error::{Result, Warning},
    input::{Input, SpareBuffers},
};

/// Counts a file, or several that were joined with `cat`.
pub(super) fn count(mut input: Input, context: &Context) -> Result<NamedCounts> {
    let mut all = NamedCounts::default();
    while !input.peek(1)?.is_empty() {
        let (version, header) = file_header::read(&mut input, context)?;
        let mut tally = count_containers(&mut input, version, &header, context)?;
        read_groups::resolve(&mut tally, &header, context);
        all.extend(groups::named(tally, &header, context.query)?)?;
    }
    Ok(all)
}

fn count_containers(
    input: &mut Input,
    version: Version,
    header: &Header,
    context: &Context,
) -> Result<CodedCounts> {
    let spares = SpareBuffers::default();
    let mut framer = Framer::new(version, context, &spares);
    let mut total = CodedCounts::default();
    if !context.verify {
        input.set_route(Some(Arc::new(ContainerRoute { version, query: context.query.clone() })));
    }
    let shared = Shared::new(version, header, context);
    let new_worker = || Decoder::new(&shared);
    let work = |decoder: &mut Decoder, _, containers| decoder.count(containers, &spares);
    let merge = |tally| total.add(tally, context.query);
    context.pool.run(|| framer.next_job(input), new_worker, work, merge)?;
    input.set_route(None);
    if shared.differs_from_flagstat() {
        context.warn(Warning::MateFlagsStoredApart);
    }
    Ok(total.settle(context.query))
}
