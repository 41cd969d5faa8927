//! Reads values one at a time from a slice's core and external blocks.

use super::{bit_code::BitStream, encoding::Encoding};
use crate::{
    error::{Error, Result},
    format::cram::bytes::{Bytes, to_size},
    limits,
};

pub(crate) struct Streams<'a> {
    core: BitStream<'a>,
    external: Vec<Bytes<'a>>,
}

impl<'a> Streams<'a> {
    /// `blocks` holds each stream's bytes, the core's first.
    pub(crate) fn new(blocks: &'a [Vec<u8>]) -> Self {
        Self {
            core: BitStream::new(&blocks[0]),
            external: blocks.iter().map(|block| Bytes::new(block)).collect(),
        }
    }

    #[inline]
    pub(crate) fn integer(&mut self, encoding: &Encoding) -> Result<i32> {
        match encoding {
            Encoding::Constant(value) => Ok(*value),
            Encoding::External(stream) => self.external[stream.0].itf8(),
            Encoding::Core(code) => code.read(&mut self.core),
            _ => Err(encoding.unsuitable()),
        }
    }

    #[inline]
    pub(crate) fn byte(&mut self, encoding: &Encoding) -> Result<u8> {
        match encoding {
            Encoding::External(stream) => self.external[stream.0].byte(),
            _ => Ok(self.integer(encoding)? as u8),
        }
    }

    pub(crate) fn skip_bytes(&mut self, encoding: &Encoding, count: usize) -> Result<()> {
        match encoding {
            Encoding::Constant(_) => Ok(()),
            Encoding::External(stream) => self.external[stream.0].take(count).map(drop),
            _ => (0..count).try_for_each(|_| self.integer(encoding).map(drop)),
        }
    }

    pub(crate) fn skip_array(&mut self, encoding: &Encoding) -> Result<()> {
        match encoding {
            Encoding::ArrayWithLength(parts) => {
                let length = to_size(self.integer(&parts[0])?)?;
                self.skip_bytes(&parts[1], length)
            }
            _ => self.up_to_stop(encoding).map(drop),
        }
    }

    /// Replaces `name` with the next array.
    pub(crate) fn read_name(&mut self, encoding: &Encoding, name: &mut Vec<u8>) -> Result<()> {
        name.clear();
        match encoding {
            Encoding::ArrayWithLength(parts) => {
                for _ in 0..limits::NAME.check(to_size(self.integer(&parts[0])?)?)? {
                    name.push(self.byte(&parts[1])?);
                }
            }
            _ => name.extend_from_slice(self.up_to_stop(encoding)?),
        }
        Ok(())
    }

    fn up_to_stop(&mut self, encoding: &Encoding) -> Result<&'a [u8]> {
        let Encoding::ArrayWithStop { stop, stream } = encoding else {
            return Err(encoding.unsuitable());
        };
        let bytes = &mut self.external[stream.0];
        let length = memchr::memchr(*stop, bytes.rest)
            .ok_or_else(|| Error::damaged("an array has no stop byte"))?;
        Ok(&bytes.take(length + 1)?[..length])
    }
}
