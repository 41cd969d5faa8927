//! How the values of one data series or tag are stored.

use foldhash::HashMap;

use super::bit_code::BitCode;
use crate::{
    error::{Error, Result, ensure},
    format::cram::bytes::Bytes,
};

/// The core block or an external one, numbered densely within a container.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Stream(pub(crate) usize);

impl Stream {
    pub(crate) const CORE: Self = Self(0);
}

/// The stream of each external block's content id.
pub(crate) struct StreamIds(HashMap<i32, Stream>);

impl Default for StreamIds {
    fn default() -> Self {
        const USUAL_STREAMS: usize = 56;
        Self(HashMap::with_capacity_and_hasher(USUAL_STREAMS, Default::default()))
    }
}

impl StreamIds {
    pub(crate) fn len(&self) -> usize {
        self.0.len() + 1
    }

    pub(crate) fn find(&self, content_id: i32) -> Option<Stream> {
        self.0.get(&content_id).copied()
    }

    fn intern(&mut self, content_id: i32) -> Stream {
        let next = Stream(self.len());
        *self.0.entry(content_id).or_insert(next)
    }
}

pub(crate) enum Encoding {
    Absent,
    /// A bit code whose only value takes no bits.
    Constant(i32),
    External(Stream),
    Core(BitCode),
    /// The encodings of an array's length and of its bytes.
    ArrayWithLength(Box<[Encoding; 2]>),
    ArrayWithStop {
        stop: u8,
        stream: Stream,
    },
}

impl Encoding {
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

    /// An encoding of single values, not arrays.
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

    /// The streams that values are read from: two at most.
    pub(crate) fn streams(&self) -> impl Iterator<Item = Stream> {
        let streams = match self {
            Self::ArrayWithLength(parts) => [parts[0].own_stream(), parts[1].own_stream()],
            _ => [self.own_stream(), None],
        };
        streams.into_iter().flatten()
    }

    fn own_stream(&self) -> Option<Stream> {
        match *self {
            Self::External(stream) | Self::ArrayWithStop { stream, .. } => Some(stream),
            Self::Core(_) => Some(Stream::CORE),
            Self::Absent | Self::Constant(_) | Self::ArrayWithLength(_) => None,
        }
    }

    /// The error for reading a value that this encoding cannot give.
    #[cold]
    pub(crate) fn unsuitable(&self) -> Error {
        Error::damaged(match self {
            Self::Absent => "a record needs a value, but there is no encoding",
            _ => "the encoding does not suit the type of the values",
        })
    }
}
