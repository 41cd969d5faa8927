//! Tells reading ahead where containers start, and which of their bytes counting needs.

use std::{cell::RefCell, ops::RangeInclusive};

use memchr::memmem;

use super::{
    block::{self, BlockHeader},
    body::Body,
    container::{ContainerHeader, Likelihood},
    slice,
    version::Version,
};
use crate::{
    error::{Result, ensure},
    format::cram::{bytes::Bytes, codec::Codecs, series::layout::Layouts},
    input::{ContainerBytes, Route},
    limits,
    records::Wanted,
};

/// A container's header of this size has room for the landmarks of about a hundred slices.
const MOST_HEADER_BYTES: usize = 512;
/// What comes before the first landmark: a length and eight numbers.
const BYTES_BEFORE_LANDMARKS: RangeInclusive<usize> = 12..=52;
/// The least size of a compression header that describes any records.
const LEAST_MAPS_BYTES: usize = 32;
/// Bounds the work on data that is made to look like many compression headers.
const MOST_CANDIDATES: usize = 64;

pub(crate) struct ContainerRoute {
    pub(crate) version: Version,
    pub(crate) wanted: Wanted,
}

impl ContainerRoute {
    /// If a compression header may start at `body`, where a container's header would give its
    /// length as the first landmark.
    fn landmarks_for(&self, bytes: &[u8], body: usize) -> impl Iterator<Item = usize> {
        let block = BlockHeader::parse(&bytes[body..], self.version).ok();
        let length = block
            .filter(|block| block.raw_size >= LEAST_MAPS_BYTES && block.is_plain(&bytes[body..]))
            .map(|block| block.length())
            .filter(|&length| length <= limits::CRAM_METADATA.most);
        length.into_iter().flat_map(move |length| {
            // The last byte of an ITF8 of this size is the number's lowest.
            let more = (length.ilog2() / 7) as usize;
            let first = body.saturating_sub(MOST_HEADER_BYTES);
            memchr::memrchr_iter(length as u8, &bytes[first..body])
                .filter_map(move |last| (first + last).checked_sub(more))
                .filter(move |&at| Bytes::new(&bytes[at..body]).size().is_ok_and(|it| it == length))
        })
    }

    /// Where the header starts that has its landmarks from `landmark` on, and ends at `body`.
    fn header_start(&self, bytes: &[u8], landmark: usize, body: usize) -> Option<usize> {
        BYTES_BEFORE_LANDMARKS.filter_map(|before| landmark.checked_sub(before)).find(|&start| {
            ContainerHeader::parse(&mut Bytes::new(&bytes[start..body]), self.version).is_ok_and(
                |header| {
                    header.own_length == body - start
                        && header.likelihood(&bytes[body..], self.version) == Likelihood::Certain
                },
            )
        })
    }
}

impl Route for ContainerRoute {
    fn start_bytes(&self) -> usize {
        MOST_HEADER_BYTES + block::MOST_HEADER_BYTES
    }

    /// A body starts with a block whose second and third bytes are known, which is quick to find.
    fn find_start(&self, bytes: &[u8]) -> Option<usize> {
        let bodies = memmem::find_iter(bytes, &[block::COMPRESSION_HEADER, 0])
            .filter_map(|found| found.checked_sub(1));
        bodies
            .flat_map(|body| self.landmarks_for(bytes, body).map(move |landmark| (landmark, body)))
            .take(MOST_CANDIDATES)
            .find_map(|(landmark, body)| self.header_start(bytes, landmark, body))
    }

    fn follow(&self, source: &mut dyn ContainerBytes) -> Result<usize> {
        thread_local!(static CODECS: RefCell<Codecs> = RefCell::new(Codecs::new()));
        let available = source.len();
        let start = source.read(0..available.min(MOST_HEADER_BYTES))?;
        let header = ContainerHeader::parse(&mut Bytes::new(start), self.version)?;
        let end = header.own_length + header.length;
        ensure!(end <= available, "it is cut short");
        let mut body = Body::within(header.own_length..end, source, self.version);
        CODECS.with_borrow_mut(|codecs| {
            let tools = (codecs, &mut Layouts::default());
            slice::for_each(&mut body, header.slices, self.wanted, tools, |_, _, _| Ok(()))
        })?;
        Ok(end)
    }
}
