//! A compression header and the plans that follow from it.

use std::{cell::OnceCell, collections::VecDeque, rc::Rc};

use super::{compression_header::CompressionHeader, plan::Plan};
use crate::{error::Result, records::Wanted};

const REMEMBERED: usize = 4;

pub(crate) struct ContainerLayout {
    pub(crate) compression: CompressionHeader,
    /// The plan for slices of one reference, and that for slices of many.
    plans: [OnceCell<Plan>; 2],
    pub(crate) stored_bytes: usize,
}

impl ContainerLayout {
    pub(crate) fn plan(&self, many_references: bool, wanted: Wanted) -> &Plan {
        self.plans[usize::from(many_references)]
            .get_or_init(|| Plan::new(&self.compression, many_references, wanted))
    }
}

/// The last few layouts, since neighbouring containers often have the same. Their plans are all
/// for the same wanted fields.
#[derive(Default)]
pub(crate) struct Layouts(VecDeque<(Vec<u8>, Rc<ContainerLayout>)>);

impl Layouts {
    pub(crate) fn of(&mut self, header: Vec<u8>) -> Result<Rc<ContainerLayout>> {
        if let Some((_, layout)) = self.0.iter().find(|(known, _)| *known == header) {
            return Ok(layout.clone());
        }
        let compression = CompressionHeader::parse(&header)?;
        let layout = Rc::new(ContainerLayout {
            compression,
            plans: Default::default(),
            stored_bytes: header.len(),
        });
        // A header of unusual size is not worth its memory.
        if header.len() < 1 << 14 {
            self.0.truncate(REMEMBERED - 1);
            self.0.push_front((header, layout.clone()));
        }
        Ok(layout)
    }
}
