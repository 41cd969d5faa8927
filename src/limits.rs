//! Every limit of our own choosing beyond which an input is refused. `docs/compatibility.md` lists
//! them for users. Bounds that a specification sets, and sizes that only tune, stay with their code.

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
pub(crate) const WHOLE_RECORD: Limit = bytes("the record", 1 << 28);
/// Four times the longest read that any sequencer has given.
pub(crate) const READ: Limit =
    Limit { what: "the read with its clips", unit: "bases", most: 1 << 24 };
pub(crate) const LOG_LINES: Limit = bytes("the text above the header", 1 << 20);
pub(crate) const SAVED_ITEM: Limit = bytes("a line or JSON object", 1 << 23);
pub(crate) const SAVED_SUMMARY: Limit =
    bytes("the saved summary", if cfg!(fuzzing) { 1 << 24 } else { 1 << 30 });
pub(crate) const LIST: Limit = bytes("the list", 1 << 26);
pub(crate) const GATES: Limit = bytes("the file of gates", 1 << 16);
/// Each class counts as one, and so does each gate of each class.
pub(crate) const FILE_GATES: Limit =
    Limit { what: "the file of gates", unit: "gates and classes", most: 2000 };
pub(crate) const REGIONS: Limit =
    bytes("the file of regions", if cfg!(fuzzing) { 1 << 24 } else { 1 << 30 });
pub(crate) const SITES: Limit =
    bytes("the file of sites", if cfg!(fuzzing) { 1 << 24 } else { 1 << 28 });
/// The format itself allows no more than 2.4 MB.
pub(crate) const SOMALIER: Limit = bytes("the .somalier file", 1 << 22);
pub(crate) const INDEX: Limit = bytes("the index", 1 << 27);
pub(crate) const CRAM_METADATA: Limit = bytes("a container, compression or slice header", 1 << 24);
pub(crate) const CRAM_SLICE_DATA: Limit = bytes("the data needed from the slice", 1 << 28);
/// A few bytes can stand for this much, so the fuzzers get less.
pub(crate) const CRAM_WHOLE_DATA: Limit =
    bytes("the memory for the decoded records", if cfg!(fuzzing) { 1 << 24 } else { 1 << 30 });
pub(crate) const CRAM_SLICE_RECORDS: Limit =
    Limit { what: "the slice", unit: "records", most: 1 << 22 };
pub(crate) const CRAM_TAGS: Limit = Limit { what: "the container", unit: "tags", most: 1 << 12 };

/// Layers of gzip and UTF-16: enough for a BAM that was gzipped again. A gzip can contain itself.
pub(crate) const WRAPPINGS: usize = 3;
/// Records in one report, so that no sum overflows.
pub(crate) const REPORTED_RECORDS: u64 = i64::MAX as u64;
/// Records that an index may claim.
pub(crate) const INDEXED_RECORDS: u64 = (1 << 48) - 1;
/// A position in SAM, so that no sum with a length overflows.
pub(crate) const POSITION: u64 = 1 << 60;
/// The length of a reference whose depth is reported, so that a `.csi` index can reach its end.
pub(crate) const DEPTH_REFERENCE: Limit =
    Limit { what: "a reference", unit: "bases", most: 1 << 40 };
/// The values of the tag that stats splits by.
pub(crate) const SPLIT_PARTS: usize = 1000;
/// The largest insert size that `-i` may ask a row for.
pub(crate) const INSERT_SIZE: u32 = 100_000_000;
/// The rows that `-c` may ask for.
pub(crate) const COVERAGE_ROWS: i64 = 100_000_000;
/// The files of one sample that are read side by side, each of which takes a thread and some megabytes.
pub(crate) const LANES: usize = 256;
/// Rows of title above a sheet's header.
pub(crate) const SHEET_TITLE_ROWS: usize = 100;
/// Stripes within stripes in a CRAM block. Writers have one level, and a hostile file no end.
pub(crate) const CRAM_STRIPE_DEPTH: usize = 2;
/// Bytes of a rANS block's tables: well above 256 frequencies of two bytes in each of 256 contexts.
pub(crate) const CRAM_RANS_TABLE_BYTES: usize = 1 << 18;
/// Bytes by which a CRAM container's blocks may run past the length that it states.
pub(crate) const CRAM_UNDERSTATED_BYTES: usize = 64 << 10;
/// Features and tags in a CRAM slice, beyond one for each bit of its data. Constant values take no
/// bits, so the data's size alone would not bound the work.
pub(crate) const CRAM_FREE_STEPS: usize = 1 << 20;
pub(crate) const CRAM_FREE_STEPS_PER_RECORD: usize = 64;
#[cfg(feature = "remote")]
pub(crate) const SECRET: Limit = bytes("a token or set of keys", 1 << 20);
/// Redirects that one request follows.
#[cfg(feature = "remote")]
pub(crate) const REDIRECTS: usize = 10;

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
