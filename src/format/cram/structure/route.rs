//! Guides read-ahead through a CRAM on slow storage, by implementing [`Route`].
//!
//! A read-ahead thread starts at an arbitrary offset. This module finds the next container from
//! there, and then tells the thread which bytes of each container the decoder will need. A wrong
//! guess only costs time, because the main reader fetches any missing bytes itself.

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

/// The longest container header that read-ahead recognises. It has room for the landmarks (slice
/// offsets) of about a hundred slices.
const MOST_HEADER_BYTES: usize = 512;
/// The possible sizes of the fields before the first landmark in a container header: a length of
/// four bytes and eight variable-length integers.
const BYTES_BEFORE_LANDMARKS: RangeInclusive<usize> = 12..=52;
/// The smallest size of a compression header that describes any records.
const LEAST_MAPS_BYTES: usize = 32;
/// The most candidates that one search tries. This bounds the work on data that is crafted to look
/// like many compression headers.
const MOST_CANDIDATES: usize = 64;

pub(crate) struct ContainerRoute {
    pub(crate) version: Version,
    pub(crate) wanted: Wanted,
}

impl ContainerRoute {
    /// Returns the offsets in `bytes` that could hold the first landmark of a container whose body
    /// starts at offset `body`.
    ///
    /// The first slice follows the compression header block, so the first landmark equals that
    /// block's length. The candidates are therefore the places shortly before `body` that hold this
    /// length as an ITF8. There are none unless the block at `body` looks like a compression
    /// header.
    fn landmarks_for(&self, bytes: &[u8], body: usize) -> impl Iterator<Item = usize> {
        let block = BlockHeader::parse(&bytes[body..], self.version).ok();
        let length = block
            .filter(|block| block.raw_size >= LEAST_MAPS_BYTES && block.is_plain(&bytes[body..]))
            .map(|block| block.length())
            .filter(|&length| length <= limits::CRAM_METADATA.most);
        length.into_iter().flat_map(move |length| {
            // An ITF8 of at most four bytes ends with the number's lowest byte. So search for that
            // byte, and then step back over the `more` bytes before it.
            let more = (length.ilog2() / 7) as usize;
            let first = body.saturating_sub(MOST_HEADER_BYTES);
            memchr::memrchr_iter(length as u8, &bytes[first..body])
                .filter_map(move |last| (first + last).checked_sub(more))
                .filter(move |&at| Bytes::new(&bytes[at..body]).size().is_ok_and(|it| it == length))
        })
    }

    /// Returns the offset of a valid container header that ends at `body` and starts a plausible
    /// distance before `landmark`, if there is such a header.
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

    /// Searches for the compression header block that starts a container's body, and works back
    /// from there to the container header. That block is quick to find, because its second and
    /// third bytes, the content type and the content id 0, are always the same.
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
            let layouts = &mut Layouts::default();
            // Finding the slices tells `source` which blocks are needed, so the visitor has nothing
            // to do.
            slice::for_each(
                &mut body,
                header.slices,
                self.wanted,
                codecs,
                layouts,
                |_, _, _| Ok(()),
            )
        })?;
        Ok(end)
    }
}
