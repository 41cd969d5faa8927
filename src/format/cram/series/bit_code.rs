//! The encodings that store integers as bits in a slice's core block (Huffman, beta, gamma,
//! subexponential, Golomb and Golomb-Rice), and the bit stream that they read from.

use crate::{
    error::{Error, Result, ensure},
    format::cram::bytes::Bytes,
};

/// An encoding in the core block, with its parameters. `offset` is subtracted from each stored
/// value. Golomb-Rice is represented as Golomb with a power of two as the divisor.
pub(crate) enum BitCode {
    Huffman(Huffman),
    Beta { offset: i32, bits: u32 },
    Gamma { offset: i32 },
    Subexponential { offset: i32, order: u32 },
    Golomb { offset: i32, divisor: u32 },
}

/// A canonical Huffman code: codewords are assigned in order of length, and within one length in
/// order of value. The lengths alone therefore determine the codewords.
pub(crate) struct Huffman {
    /// The values, in the order of their codewords.
    values: Vec<i32>,
    /// The number of codewords of each length, indexed by the length in bits.
    counts: Vec<u32>,
}

impl BitCode {
    /// Parses the parameters of a Huffman encoding: a list of values, then a list of their codeword
    /// lengths.
    pub(crate) fn huffman(parameters: &mut Bytes) -> Result<Self> {
        let values: Vec<_> =
            (0..parameters.size()?).map(|_| parameters.itf8()).collect::<Result<_>>()?;
        ensure!(
            parameters.size()? == values.len(),
            "a Huffman code has different numbers of values and codeword lengths"
        );
        let mut codewords = Vec::new();
        let mut counts = Vec::new();
        for value in values {
            let length = bit_count(parameters.size()?)? as usize;
            counts.resize(counts.len().max(length + 1), 0);
            counts[length] += 1;
            codewords.push((length, value));
        }
        // A codeword of `length` bits uses up 2^-length of all bit sequences, and a prefix code
        // cannot use more than all of them (Kraft's inequality).
        let space: u64 = codewords.iter().map(|(length, _)| 1 << (32 - length)).sum();
        ensure!(space <= 1 << 32, "a Huffman code has more codewords than their lengths allow");
        codewords.sort_unstable();
        Ok(Self::Huffman(Huffman {
            values: codewords.into_iter().map(|(_, value)| value).collect(),
            counts,
        }))
    }

    pub(crate) fn beta(offset: i32, bits: usize) -> Result<Self> {
        Ok(Self::Beta { offset, bits: bit_count(bits)? })
    }

    pub(crate) fn subexponential(offset: i32, order: usize) -> Result<Self> {
        Ok(Self::Subexponential { offset, order: bit_count(order)? })
    }

    pub(crate) fn golomb(offset: i32, divisor: usize) -> Result<Self> {
        ensure!((1..=1 << 31).contains(&divisor), "a Golomb code has the divisor {divisor}");
        Ok(Self::Golomb { offset, divisor: divisor as u32 })
    }

    pub(crate) fn golomb_rice(offset: i32, divisor_log2: usize) -> Result<Self> {
        Self::golomb(offset, 1 << bit_count(divisor_log2)?)
    }

    /// Returns the code's only value if the code takes no bits, and `None` otherwise.
    pub(crate) fn constant(&self) -> Option<i32> {
        match self {
            Self::Huffman(code) if code.counts == [1] => Some(code.values[0]),
            Self::Beta { offset, bits: 0 } => Some(offset.wrapping_neg()),
            _ => None,
        }
    }

    /// Returns whether this is a Huffman code with no values, from which nothing can be read.
    pub(crate) fn is_empty(&self) -> bool {
        matches!(self, Self::Huffman(code) if code.values.is_empty())
    }

    #[inline]
    pub(crate) fn read(&self, stream: &mut BitStream) -> Result<i32> {
        let (stored, offset) = match *self {
            Self::Huffman(ref code) => return code.read(stream),
            Self::Beta { offset, bits } => (stream.bits(bits)?, offset),
            Self::Gamma { offset } => {
                let bits = stream.run_of(0)?;
                (stream.bits_below_one(bits)?, offset)
            }
            Self::Subexponential { offset, order } => match stream.run_of(1)? {
                0 => (stream.bits(order)?, offset),
                run => (stream.bits_below_one(run + order - 1)?, offset),
            },
            Self::Golomb { offset, divisor } => {
                let quotient = stream.run_of(1)?;
                (
                    quotient.wrapping_mul(divisor).wrapping_add(stream.truncated_binary(divisor)?),
                    offset,
                )
            }
        };
        Ok((stored as i32).wrapping_sub(offset))
    }
}

impl Huffman {
    #[inline]
    fn read(&self, stream: &mut BitStream) -> Result<i32> {
        // `rank` is the bits read so far minus the first codeword of that length, and `shorter` is
        // the number of shorter codewords.
        let (mut rank, mut shorter) = (0u64, 0);
        for &count in self.counts.iter().skip(1) {
            rank = rank << 1 | u64::from(stream.bit()?);
            if rank < u64::from(count) {
                return Ok(self.values[shorter + rank as usize]);
            }
            rank -= u64::from(count);
            shorter += count as usize;
        }
        Err(Error::damaged("the core block has bits that match no Huffman codeword"))
    }
}

fn bit_count(bits: usize) -> Result<u32> {
    ensure!(bits <= 32, "an encoding has a bit count of {bits}, which is more than 32");
    Ok(bits as u32)
}

/// Reads a core block bit by bit, starting from the most significant bit of each byte.
pub(crate) struct BitStream<'a> {
    bytes: &'a [u8],
    /// The number of bits that have been read.
    position: usize,
}

impl<'a> BitStream<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    #[inline]
    fn bit(&mut self) -> Result<u32> {
        let byte = self
            .bytes
            .get(self.position / 8)
            .ok_or_else(|| Error::damaged("the core block ends too soon"))?;
        let bit = byte >> (7 - self.position % 8) & 1;
        self.position += 1;
        Ok(bit.into())
    }

    fn bits(&mut self, count: u32) -> Result<u32> {
        (0..count).try_fold(0, |value, _| Ok(value << 1 | self.bit()?))
    }

    /// Reads `count` bits, and returns them with an implied 1 bit in front.
    fn bits_below_one(&mut self, count: u32) -> Result<u32> {
        ensure!(count < 32, "a value takes more than 32 bits");
        Ok(1 << count | self.bits(count)?)
    }

    /// Returns the number of consecutive bits that equal `bit`. The opposite bit that ends the run
    /// is consumed too.
    fn run_of(&mut self, bit: u32) -> Result<u32> {
        let mut run = 0_u32;
        while self.bit()? == bit {
            run = run.saturating_add(1);
        }
        Ok(run)
    }

    /// Reads a value below `bound` in truncated binary coding, in which the smallest values take
    /// one bit fewer than the rest.
    fn truncated_binary(&mut self, bound: u32) -> Result<u32> {
        let Some(short_bits) = (bound - 1).checked_ilog2() else { return Ok(0) };
        let short_values = bound.next_power_of_two() - bound;
        let value = self.bits(short_bits)?;
        Ok(if value < short_values { value } else { (value << 1 | self.bit()?) - short_values })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Checks that `code` decodes each codeword, written in 0s and 1s, to its value. The examples
    /// come from the specification.
    fn assert_decodes(code: Result<BitCode>, examples: &[(&str, i32)]) {
        let text: String = examples.iter().map(|(bits, _)| *bits).collect();
        let byte = |bits: &[u8]| {
            (0..8).fold(0, |byte, i| byte << 1 | u8::from(bits.get(i) == Some(&b'1')))
        };
        let bytes: Vec<_> = text.as_bytes().chunks(8).map(byte).collect();
        let (code, mut stream) = (code.unwrap(), BitStream::new(&bytes));
        for (bits, value) in examples {
            assert_eq!(code.read(&mut stream).unwrap(), *value, "{bits}");
        }
        assert_eq!(stream.position, text.len());
    }

    #[test]
    fn huffman() {
        let code = BitCode::huffman(&mut Bytes::new(&[6, 6, 5, 4, 3, 2, 1, 6, 4, 4, 3, 3, 3, 1]));
        assert_decodes(
            code,
            &[("0", 1), ("100", 2), ("101", 3), ("110", 4), ("1110", 5), ("1111", 6)],
        );
        assert!(BitCode::huffman(&mut Bytes::new(&[3, 1, 2, 3, 3, 1, 1, 1])).is_err());
    }

    #[test]
    fn beta_gamma_and_subexponential() {
        assert_decodes(BitCode::beta(-10, 3), &[("000", 10), ("101", 15)]);
        assert_decodes(
            Ok(BitCode::Gamma { offset: 0 }),
            &[("1", 1), ("010", 2), ("011", 3), ("00100", 4)],
        );
        assert_decodes(
            BitCode::subexponential(0, 0),
            &[("0", 0), ("10", 1), ("1100", 2), ("111011", 7)],
        );
        assert_decodes(BitCode::subexponential(0, 2), &[("011", 3), ("1000", 4), ("110010", 10)]);
    }

    #[test]
    fn golomb_and_rice() {
        assert_decodes(
            BitCode::golomb(0, 10),
            &[("0000", 0), ("0100", 4), ("10000", 10), ("1101100", 26), ("11110010", 42)],
        );
        assert_decodes(BitCode::golomb_rice(1, 2), &[("000", -1), ("11011", 10)]);
        assert_decodes(BitCode::golomb_rice(0, 0), &[("0", 0), ("110", 2)]);
    }
}
