//! The adaptive arithmetic (range) codec of CRAM 3.1. The range decoder itself is in `range`, and
//! the striping and bit-packing transforms are in `transform`.

use super::{
    output::bunzip2,
    range::{Models, RangeDecoder},
    transform::{self, CAT, ORDER_1, RUN_LENGTHS},
};
use crate::{error::Result, format::cram::bytes::Bytes, simd::Isa};

/// The flag for a stream whose data is compressed with bzip2 instead of the range coder.
const BZIP2: u8 = 4;

/// A run length is stored as a sum of parts from 0 to this value. A part with this value means that
/// another part follows.
const LONGEST_PART: u8 = 3;
/// The context for the second part of a run length. The first part uses the run's symbol (0 to 255)
/// as its context, and all parts after the second use this context plus one.
const LATER_PART_MODEL: usize = 256;

pub(super) fn decode(isa: Isa, data: &[u8], size: usize) -> Result<Vec<u8>> {
    transform::decode(isa, data, size, &mut |flags, mut bytes, size| {
        if flags & CAT != 0 || size == 0 {
            Ok(bytes.take(size)?.to_vec())
        } else if flags & BZIP2 != 0 {
            bunzip2(bytes.rest, size)
        } else {
            decode_symbols(flags, bytes, size)
        }
    })
}

/// Decodes `size` bytes of range-coded data, in order 0 or 1 and with or without run lengths, as
/// `flags` says.
fn decode_symbols(flags: u8, mut bytes: Bytes, size: usize) -> Result<Vec<u8>> {
    let symbols = transform::symbol_count(bytes.byte()?);
    let (is_order_1, has_runs) = (flags & ORDER_1 != 0, flags & RUN_LENGTHS != 0);
    let mut literal_models = Models::new(if is_order_1 { symbols } else { 1 }, symbols);
    let mut part_models = Models::new(LATER_PART_MODEL + 2, usize::from(LONGEST_PART) + 1);
    let mut coder = RangeDecoder::new(bytes)?;

    let mut out = Vec::with_capacity(size);
    let mut context = 0;
    while out.len() < size {
        let symbol = literal_models.decode(context, &mut coder)?;
        context = if is_order_1 { symbol.into() } else { 0 };
        let (mut repeats, mut model) = (0, usize::from(symbol));
        while has_runs && repeats < size {
            let part = part_models.decode(model, &mut coder)?;
            repeats += usize::from(part);
            model = (model + 1).clamp(LATER_PART_MODEL, LATER_PART_MODEL + 1);
            if part < LONGEST_PART {
                break;
            }
        }
        transform::check_run(repeats, out.len(), size)?;
        out.resize(out.len() + 1 + repeats, symbol);
    }
    Ok(out)
}
