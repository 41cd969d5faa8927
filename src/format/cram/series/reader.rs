//! Reads the values of data series and tags one at a time from a slice's decompressed core and
//! external blocks. This is the reader for slices that are decoded record by record.

use super::{
    bit_code::BitStream,
    compression_header::{CompressionHeader, Series},
    encoding::Encoding,
    plan::Plan,
};
use crate::{
    error::{Result, ensure},
    format::cram::bytes::{Bytes, to_size},
    limits::{self, Limit},
};

/// Reads the next value of any series. A series that the plan leaves out gives zeros and empty
/// arrays without reading anything, so callers can ask for every field of a record in order.
pub(crate) struct SeriesReader<'a> {
    /// The encoding of each series, or `None` if the plan leaves the series out.
    encodings: [Option<&'a Encoding>; Series::ALL.len()],
    streams: Streams<'a>,
}

impl<'a> SeriesReader<'a> {
    /// Creates a reader for a slice of `records` records. `blocks` holds the decompressed data of
    /// each stream, with the core block first.
    pub(crate) fn new(
        header: &'a CompressionHeader,
        plan: &Plan,
        blocks: &'a [Vec<u8>],
        records: usize,
    ) -> Self {
        let encoding = |series| plan.needs(series).then(|| header.encoding(series));
        let bits = 8 * blocks.iter().map(Vec::len).sum::<usize>();
        Self {
            encodings: std::array::from_fn(|place| encoding(Series::ALL[place])),
            streams: Streams {
                core: BitStream::new(&blocks[0]),
                external: blocks.iter().map(|block| Bytes::new(block)).collect(),
                gathered: Vec::new(),
                steps_left: bits
                    + limits::CRAM_FREE_STEPS
                    + limits::CRAM_FREE_STEPS_PER_RECORD * records,
            },
        }
    }

    #[inline(always)]
    pub(crate) fn needs(&self, series: Series) -> bool {
        self.encodings[series as usize].is_some()
    }

    #[inline(always)]
    pub(crate) fn integer(&mut self, series: Series) -> Result<i32> {
        let Some(encoding) = self.encodings[series as usize] else { return Ok(0) };
        self.streams.integer(encoding).map_err(|error| error.at(series.key()))
    }

    #[inline(always)]
    pub(crate) fn byte(&mut self, series: Series) -> Result<u8> {
        let Some(encoding) = self.encodings[series as usize] else { return Ok(0) };
        let byte = match encoding {
            Encoding::External(stream) => self.streams.external[stream.0].byte(),
            _ => self.streams.integer(encoding).map(|value| value as u8),
        };
        byte.map_err(|error| error.at(series.key()))
    }

    /// Reads the next `count` bytes of `series`. If `keeps` is false, the caller only wants to skip
    /// the bytes, and the result may be empty.
    #[inline(always)]
    pub(crate) fn bytes(&mut self, series: Series, count: i32, keeps: bool) -> Result<&[u8]> {
        let Some(encoding) = self.encodings[series as usize] else { return Ok(&[]) };
        let bytes = self.streams.bytes(encoding, count, keeps.then_some(limits::READ));
        bytes.map_err(|error| error.at(series.key()))
    }

    /// Reads the next byte array of `series`, whose encoding gives the array's length. `keeps` is
    /// as for [`Self::bytes`].
    #[inline(always)]
    pub(crate) fn array(&mut self, series: Series, keeps: bool) -> Result<&[u8]> {
        let Some(encoding) = self.encodings[series as usize] else { return Ok(&[]) };
        let array = self.streams.array(encoding, keeps.then_some(limits::READ));
        array.map_err(|error| error.at(series.key()))
    }

    /// Reads the value of a tag. `limit` bounds the length of a value that has to be copied. With
    /// no `limit`, the caller only wants to skip the value, and the result may be empty.
    #[inline(always)]
    pub(crate) fn tag(&mut self, encoding: &Encoding, limit: Option<Limit>) -> Result<&[u8]> {
        self.streams.array(encoding, limit).map_err(|error| error.at("a tag"))
    }

    /// Takes `steps` from the slice's budget of work, and fails if the budget is used up.
    ///
    /// Constant values take no bits, so a tiny slice could otherwise claim billions of read
    /// features or tags without ever running out of data.
    #[inline(always)]
    pub(crate) fn spend(&mut self, steps: usize) -> Result<()> {
        self.streams.spend(steps)
    }
}

/// The read position in each of a slice's blocks.
struct Streams<'a> {
    core: BitStream<'a>,
    /// A cursor for each stream. The entry for the core block is not used.
    external: Vec<Bytes<'a>>,
    /// The last array that had to be assembled because its bytes are not stored in an external
    /// block.
    gathered: Vec<u8>,
    /// The remaining budget for [`SeriesReader::spend`]. It starts at one step for each bit of the
    /// slice's data, plus a fixed allowance and an allowance for each record.
    steps_left: usize,
}

impl Streams<'_> {
    #[inline(always)]
    fn integer(&mut self, encoding: &Encoding) -> Result<i32> {
        match encoding {
            Encoding::External(stream) => self.external[stream.0].itf8(),
            Encoding::Constant(value) => Ok(*value),
            Encoding::Core(code) => code.read(&mut self.core),
            _ => Err(encoding.unsuitable()),
        }
    }

    #[inline(always)]
    fn bytes(&mut self, encoding: &Encoding, count: i32, limit: Option<Limit>) -> Result<&[u8]> {
        match encoding {
            Encoding::External(stream) => self.external[stream.0].take(to_size(count)?),
            _ => self.gather(encoding, to_size(count)?, limit),
        }
    }

    /// Reads `count` bytes that are constant or coded in the core block. With no `limit`, the bytes
    /// are skipped and the result is empty.
    fn gather(&mut self, encoding: &Encoding, count: usize, limit: Option<Limit>) -> Result<&[u8]> {
        const CONSTANT_BYTES_PER_STEP: usize = 256;
        let kept = limit.map_or(Ok(0), |limit| limit.check(count))?;
        self.gathered.clear();
        if let Encoding::Constant(value) = *encoding {
            self.spend(kept / CONSTANT_BYTES_PER_STEP)?;
            self.gathered.resize(kept, value as u8);
        } else {
            for place in 0..count {
                let byte = self.integer(encoding)? as u8;
                self.gathered.extend((place < kept).then_some(byte));
            }
        }
        Ok(&self.gathered)
    }

    #[inline(always)]
    fn array(&mut self, encoding: &Encoding, limit: Option<Limit>) -> Result<&[u8]> {
        match encoding {
            Encoding::ArrayWithStop { stop, stream } => self.external[stream.0].up_to(*stop),
            Encoding::ArrayWithLength(parts) => {
                let length = self.integer(&parts[0])?;
                self.bytes(&parts[1], length, limit)
            }
            _ => Err(encoding.unsuitable()),
        }
    }

    #[inline(always)]
    fn spend(&mut self, steps: usize) -> Result<()> {
        ensure!(steps <= self.steps_left, "it claims more features or tags than the data can hold");
        self.steps_left -= steps;
        Ok(())
    }
}
