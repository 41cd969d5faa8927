//! A run of input that is handed to a worker. From storage it is a place, so that workers read in
//! parallel and may skip what they do not need.

use std::{io::Read, ops::Range, sync::Arc};

use super::{ContainerBytes, Input, Route, SpareBuffers, read_ahead::Span, source::Bytes};
use crate::error::{Error, Result};

/// A buffer for a stream grows from this size as bytes arrive, never to what a length claims.
const FIRST_BUFFER_BYTES: usize = 1 << 20;

pub(crate) enum Extent {
    Stored(Span),
    Memory(Vec<u8>),
}

impl Extent {
    /// What of it is in memory.
    pub(crate) fn held_bytes(&self) -> usize {
        match self {
            Self::Stored(span) => span.held_bytes(),
            Self::Memory(bytes) => bytes.len(),
        }
    }

    pub(crate) fn load(self, spares: &SpareBuffers) -> Result<Vec<u8>> {
        match self {
            Self::Stored(span) => {
                let mut bytes = spares.take();
                bytes.resize(span.len(), 0);
                span.fill(&mut bytes).and(Ok(bytes))
            }
            Self::Memory(bytes) => Ok(bytes),
        }
    }
}

impl ContainerBytes for Extent {
    fn len(&self) -> usize {
        match self {
            Self::Stored(span) => span.len(),
            Self::Memory(bytes) => bytes.len(),
        }
    }

    fn read(&mut self, range: Range<usize>) -> Result<&[u8]> {
        match self {
            Self::Stored(span) => span.read(range),
            Self::Memory(bytes) => Ok(&bytes[range]),
        }
    }
}

impl Input<'_> {
    /// Consumes the next `count` bytes, or all that are left.
    pub(crate) fn take_extent(&mut self, count: usize, spares: &SpareBuffers) -> Result<Extent> {
        if matches!(self.inner.bytes, Bytes::Stored(_)) && self.buffered().len() < count {
            let peeked = self.take_buffer();
            let Bytes::Stored(stored) = &mut self.inner.bytes else { unreachable!("seen above") };
            let span = stored.take_unit(peeked, count)?;
            self.position += span.len() as u64;
            return Ok(Extent::Stored(span));
        }
        let mut bytes = spares.take();
        let mut filled = 0;
        while filled < count {
            if filled == bytes.len() {
                bytes.resize(count.min(FIRST_BUFFER_BYTES.max(2 * filled)), 0);
            }
            let end = count.min(bytes.len());
            match self.read(&mut bytes[filled..end]) {
                Ok(0) => break,
                Ok(arrived) => filled += arrived,
                Err(error) => return Err(Error::from(error)),
            }
        }
        bytes.truncate(filled);
        Ok(Extent::Memory(bytes))
    }

    /// Undoes the last [`Self::take_extent`].
    pub(crate) fn put_back(&mut self, extent: Extent) {
        match extent {
            Extent::Memory(bytes) => self.unread(&bytes),
            Extent::Stored(span) => {
                self.position -= span.len() as u64;
                let peeked = self.take_buffer();
                if let Bytes::Stored(stored) = &mut self.inner.bytes {
                    stored.put_back(span, peeked);
                }
            }
        }
    }

    /// Lets reading ahead skip along `route` or, with `None`, makes it read everything.
    pub(crate) fn set_route(&self, route: Option<Arc<dyn Route>>) {
        if let Bytes::Stored(stored) = &self.inner.bytes {
            stored.set_route(route);
        }
    }
}
