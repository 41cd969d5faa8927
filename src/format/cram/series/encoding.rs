//! Parses an encoding from a compression header. An encoding says how the values of one data series
//! or tag are stored, and in which of a slice's blocks.

use foldhash::HashMap;

use super::bit_code::BitCode;
use crate::{
    error::{Error, Result, ensure},
    format::cram::bytes::Bytes,
};

/// Identifies the core block or an external block in each slice of a container. Content ids can be
/// any integers, so streams are numbered consecutively from 0 instead, for use as indexes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Stream(pub(crate) usize);

impl Stream {
    pub(crate) const CORE: Self = Self(0);
}

/// Maps the content id of each external block to its [`Stream`].
pub(crate) struct StreamIds(HashMap<i32, Stream>);

impl Default for StreamIds {
    fn default() -> Self {
        const USUAL_STREAMS: usize = 56;
        Self(HashMap::with_capacity_and_hasher(USUAL_STREAMS, Default::default()))
    }
}

impl StreamIds {
    /// Returns the number of streams, including the core block.
    pub(crate) fn len(&self) -> usize {
        self.0.len() + 1
    }

    pub(crate) fn find(&self, content_id: i32) -> Option<Stream> {
        self.0.get(&content_id).copied()
    }

    /// Returns the stream for `content_id`, and assigns the next number if the id is new.
    fn intern(&mut self, content_id: i32) -> Stream {
        let next = Stream(self.len());
        *self.0.entry(content_id).or_insert(next)
    }
}

pub(crate) enum Encoding {
    /// No values can be read: the encoding is missing, NULL, or a Huffman code without values.
    Absent,
    /// A bit code that has a single value, which takes no bits to store.
    Constant(i32),
    /// Values in an external block, as ITF8 integers or plain bytes.
    External(Stream),
    /// Values in the bit stream of the core block.
    Core(BitCode),
    /// `BYTE_ARRAY_LEN`: the encoding of each array's length, and the encoding of its bytes.
    ArrayWithLength(Box<[Encoding; 2]>),
    /// `BYTE_ARRAY_STOP`: arrays in an external block, each ended by the byte `stop`.
    ArrayWithStop { stop: u8, stream: Stream },
}

impl Encoding {
    /// Parses an encoding's id and parameters, and adds the external blocks that it uses to
    /// `streams`.
    pub(crate) fn parse(bytes: &mut Bytes, streams: &mut StreamIds) -> Result<Self> {
        let (id, mut parameters) = (bytes.itf8()?, bytes.sized()?);
        Ok(match id {
            4 => {
                let mut part =
                    || Self::parse_single(parameters.itf8()?, parameters.sized()?, streams);
                Self::ArrayWithLength(Box::new([part()?, part()?]))
            }
            5 => Self::ArrayWithStop {
                stop: parameters.byte()?,
                stream: streams.intern(parameters.itf8()?),
            },
            _ => Self::parse_single(id, parameters, streams)?,
        })
    }

    /// Parses an encoding of single values. Fails on an array encoding, since arrays cannot be
    /// nested.
    fn parse_single(id: i32, mut parameters: Bytes, streams: &mut StreamIds) -> Result<Self> {
        ensure!(id != 4 && id != 5, "an array encoding is nested in another");
        let code = match id {
            0 => return Ok(Self::Absent),
            1 => return Ok(Self::External(streams.intern(parameters.itf8()?))),
            2 => BitCode::golomb(parameters.itf8()?, parameters.size()?)?,
            3 => BitCode::huffman(&mut parameters)?,
            6 => BitCode::beta(parameters.itf8()?, parameters.size()?)?,
            7 => BitCode::subexponential(parameters.itf8()?, parameters.size()?)?,
            8 => BitCode::golomb_rice(parameters.itf8()?, parameters.size()?)?,
            9 => BitCode::Gamma { offset: parameters.itf8()? },
            _ => return Err(Error::damaged(format!("unknown encoding {id}"))),
        };
        Ok(match code.constant() {
            Some(value) => Self::Constant(value),
            None if code.is_empty() => Self::Absent,
            None => Self::Core(code),
        })
    }

    /// Returns the streams that this encoding reads from, of which there are at most two.
    pub(crate) fn streams(&self) -> impl Iterator<Item = Stream> {
        let streams = match self {
            Self::ArrayWithLength(parts) => [parts[0].own_stream(), parts[1].own_stream()],
            _ => [self.own_stream(), None],
        };
        streams.into_iter().flatten()
    }

    /// Returns the stream that this encoding reads directly, not through a nested encoding.
    fn own_stream(&self) -> Option<Stream> {
        match *self {
            Self::External(stream) | Self::ArrayWithStop { stream, .. } => Some(stream),
            Self::Core(_) => Some(Stream::CORE),
            Self::Absent | Self::Constant(_) | Self::ArrayWithLength(_) => None,
        }
    }

    /// Returns the error for an attempt to read a type of value that this encoding cannot give.
    #[cold]
    pub(crate) fn unsuitable(&self) -> Error {
        Error::damaged(match self {
            Self::Absent => "a record needs a value, but there is no encoding",
            _ => "the encoding does not suit the type of the values",
        })
    }
}
