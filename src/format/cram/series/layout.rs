//! Pairs a parsed compression header with its decoding plans, and caches the pair so that
//! containers with identical compression headers are parsed and planned only once.

use std::{collections::VecDeque, sync::Arc, sync::OnceLock};

use super::{compression_header::CompressionHeader, plan::Plan};
use crate::{error::Result, records::Wanted};

/// The number of layouts that [`Layouts`] keeps.
const REMEMBERED: usize = 4;

/// A container's compression header, and the plans for decoding the container's slices.
pub(crate) struct ContainerLayout {
    pub(crate) compression: CompressionHeader,
    /// The plan for single-reference slices and the plan for multi-reference slices, each made on
    /// first use.
    plans: [OnceLock<Plan>; 2],
    /// The size of the compression header's data before parsing, from which memory use is
    /// estimated.
    pub(crate) stored_bytes: usize,
}

impl ContainerLayout {
    /// Returns the plan for a slice. `wanted` must be the same in every call, since plans are
    /// cached.
    pub(crate) fn plan(&self, many_references: bool, wanted: Wanted) -> &Plan {
        self.plans[usize::from(many_references)]
            .get_or_init(|| Plan::new(&self.compression, many_references, wanted))
    }
}

/// A cache of the last few layouts, keyed by the bytes of the compression header, which is often
/// the same in neighbouring containers. A cache must be used for only one set of wanted fields,
/// because its layouts keep their plans.
#[derive(Default)]
pub(crate) struct Layouts(VecDeque<(Vec<u8>, Arc<ContainerLayout>)>);

impl Layouts {
    /// Returns the layout for the decompressed compression header `header`, from the cache if
    /// possible.
    pub(crate) fn of(&mut self, header: Vec<u8>) -> Result<Arc<ContainerLayout>> {
        if let Some((_, layout)) = self.0.iter().find(|(known, _)| *known == header) {
            return Ok(layout.clone());
        }
        let compression = CompressionHeader::parse(&header)?;
        let layout = Arc::new(ContainerLayout {
            compression,
            plans: Default::default(),
            stored_bytes: header.len(),
        });
        // An unusually large header is not worth the memory that caching it would take.
        if header.len() < 1 << 14 {
            self.0.truncate(REMEMBERED - 1);
            self.0.push_front((header, layout.clone()));
        }
        Ok(layout)
    }
}
