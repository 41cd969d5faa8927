//! The sizes beyond which input is refused, listed for users in `docs/compatibility.md`.

use std::io::Read;

use crate::error::{Error, Result};

#[derive(Clone, Copy)]
pub(crate) struct Limit {
    what: &'static str,
    unit: &'static str,
    pub(crate) most: usize,
}

const fn bytes(what: &'static str, most: usize) -> Limit {
    Limit { what, unit: "bytes", most }
}

pub(crate) const HEADER: Limit = bytes("the header", 1 << 30);
pub(crate) const HEADER_LINE: Limit = bytes("an @SQ or @RG line", 1 << 20);
pub(crate) const NAME: Limit = bytes("a name or number", 1 << 16);
pub(crate) const ALL_NAMES: Limit = bytes("the list of names", 1 << 30);
pub(crate) const RECORD: Limit = bytes("the record", 1 << 30);
pub(crate) const LOG_LINES: Limit = bytes("the text above the header", 1 << 20);
pub(crate) const SAVED_ITEM: Limit = bytes("a line or JSON object", 1 << 23);
pub(crate) const LIST: Limit = bytes("the list", 1 << 26);
pub(crate) const INDEX: Limit = bytes("the index", 1 << 27);
pub(crate) const CRAM_METADATA: Limit = bytes("a container, compression or slice header", 1 << 24);
pub(crate) const CRAM_SLICE_DATA: Limit = bytes("the data needed from the slice", 1 << 28);
pub(crate) const CRAM_SLICE_RECORDS: Limit =
    Limit { what: "the slice", unit: "records", most: 1 << 22 };
pub(crate) const CRAM_TAGS: Limit = Limit { what: "the container", unit: "tags", most: 1 << 12 };

impl Limit {
    #[inline]
    pub(crate) fn check(self, size: usize) -> Result<usize> {
        if size <= self.most { Ok(size) } else { Err(self.exceeded()) }
    }

    pub(crate) fn read_whole(self, reader: impl Read) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.check(reader.take(self.most as u64 + 1).read_to_end(&mut bytes)?)?;
        Ok(bytes)
    }

    #[cold]
    pub(crate) fn exceeded(self) -> Error {
        let Self { what, unit, most } = self;
        Error::unsupported(format!(
            "{what} is over the limit of {most} {unit}; is the file corrupt?"
        ))
    }
}
