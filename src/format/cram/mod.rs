//! Reads CRAM 2.0 to 3.1. Only the blocks that hold the wanted fields are decoded. Counting flags
//! takes few blocks, and needs no reference sequence.
//!
//! There are four layers. From the bottom, `codec` decompresses blocks, `series` knows how the data
//! series are encoded in them, `structure` finds containers, slices and blocks in the file, and
//! `records` turns a slice into flags or whole records. `decoder` drives these layers on each
//! worker thread.
//!
//! noodles' reader is not used: it decodes every block, needs the reference, cannot read version 2,
//! and keeps its codecs private.

mod bytes;
pub(crate) mod codec;
mod decoder;
mod records;
mod series;
mod structure;

use std::sync::{Arc, atomic::Ordering::Relaxed};

use self::{
    decoder::{Decoder, Shared},
    structure::{
        file_header,
        framer::Framer,
        index::{self, Expected},
        route::ContainerRoute,
        version::Version,
    },
};
use super::Context;
use crate::{
    error::{Error, Result},
    input::{Input, SpareBuffers},
    parallel::keep_freed_buffers,
    records::{Collector, Header, Level, Sink},
};

/// Reads the records of a CRAM file into `collector`. The input may also be several CRAM files that
/// were joined with `cat`, each with its own header.
pub(super) fn read<S: Sink>(
    mut input: Input,
    context: &Context,
    collector: &mut Collector<S>,
) -> Result<()> {
    while !input.peek(1)?.is_empty() {
        let (version, mut header) = file_header::read(&mut input, context)?;
        collector.begin(&mut header)?;
        let mut expected = None;
        if let Some(cram) = context.indexed {
            let excerpt = index::excerpt(
                cram,
                version,
                &header,
                input.position(),
                &collector.needed(&header),
            );
            (input, expected) =
                excerpt.map(|(input, it)| (input, Some(it))).map_err(Error::blaming_index)?;
        }
        read_containers(&mut input, expected, version, &header, context, collector)?;
        collector.end(&header, &|warning| context.warn(warning))?;
    }
    Ok(())
}

/// Decodes the containers that follow one file header on the worker pool, and merges the results
/// into `collector` in file order.
fn read_containers<S: Sink>(
    input: &mut Input,
    expected: Option<Expected>,
    version: Version,
    header: &Header,
    context: &Context,
    collector: &mut Collector<S>,
) -> Result<()> {
    if context.wanted.level == Level::Sequence {
        keep_freed_buffers(4 << 20);
    }
    let spares = SpareBuffers::default();
    let mut framer = Framer::new(version, expected, context, &spares);
    if !context.reads_all_blocks() {
        input.set_route(Some(Arc::new(ContainerRoute { version, wanted: context.wanted })));
    }
    let (shared, model) = (Shared::new(version, header, context), collector.fork());
    let new_worker = || Decoder::new(&shared, model.fork());
    let work = |decoder: &mut Decoder<S>, _, containers| decoder.read(containers, &spares);
    context.pool.run_within_budget(
        || framer.next_job(input, shared.has_large_lane_blocks.load(Relaxed)),
        new_worker,
        work,
        |share| collector.merge(share),
    )?;
    input.set_route(None);
    shared.warnings().for_each(|warning| context.warn(warning));
    shared.references.shortfall().into_iter().for_each(|it| _ = context.shortfall.set(it));
    Ok(())
}
