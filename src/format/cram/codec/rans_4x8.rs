//! The rANS 4x8 codec of CRAM 3.0, which has four interleaved states that are refilled
//! (renormalised) a byte at a time. This file parses the header and the frequency tables; the
//! decoding loops are in `rans` and `rans_lanes`.

use std::hint::select_unpredictable;

use super::{
    output::check_size,
    rans::{Coded, Model, NextBytes, Refill, State, Tables, for_each_symbol},
    rans_model::{MOST_BITS, Sizes},
};
use crate::{
    error::{Result, ensure},
    format::cram::bytes::Bytes,
};

/// The renormalisation of rANS 4x8, which reads single bytes.
pub(super) struct ByBytes;

impl Refill for ByBytes {
    const LOWER_BOUND: State = 1 << 23;
    const IS_BIG_ENDIAN: bool = true;

    #[inline(always)]
    fn refill(state: State, window: &NextBytes, used: &mut usize) -> State {
        // Only a symbol rarer than 1 in 256 needs two bytes.
        if state < Self::LOWER_BOUND >> 8 {
            std::hint::cold_path();
            *used += 2;
            return state << 16
                | State::from(u16::from_be_bytes([window[*used - 2], window[*used - 1]]));
        }
        let (is_low, refilled) =
            (state < Self::LOWER_BOUND, state << 8 | State::from(window[*used]));
        *used += usize::from(is_low);
        select_unpredictable(is_low, refilled, state)
    }
}

pub(super) fn decode(data: &[u8], size: usize, tables: &mut Tables) -> Result<Vec<u8>> {
    let uses_every_slot =
        data.starts_with(&[1]) && Sizes { coded: data.len(), decoded: size }.repay_fine_table();
    let coded = read_tables(data, size, tables.for_block(uses_every_slot))?;
    tables.decode::<ByBytes, 4>(coded, size)
}

/// Parses a block's header, checks that it states `size`, and reads the frequency tables into
/// `model`. Returns the coded data that follows the tables.
pub(super) fn read_tables<'a>(
    data: &'a [u8],
    size: usize,
    model: &mut impl Model,
) -> Result<Coded<'a>> {
    let mut bytes = Bytes::new(data);
    let (order, _compressed_size) = (bytes.byte()?, bytes.u32()?);
    ensure!(order <= 1, "its rANS data has order {order}");
    check_size(bytes.u32()? as usize, size)?;

    let mut frequencies = Vec::new();
    let mut read_table = |context: Option<u8>, bytes: &mut Bytes| {
        frequencies.clear();
        for_each_symbol(bytes, |symbol, bytes| {
            frequencies.push((symbol, bytes.size()?));
            Ok(())
        })?;
        // As in htslib, if an order-1 table has a single symbol with frequency zero, that symbol
        // gets the whole frequency range.
        if let (Some(_), [(_, frequency @ 0)]) = (context, &mut frequencies[..]) {
            *frequency = 1 << MOST_BITS;
        }
        model.set(context, &frequencies, MOST_BITS)
    };
    match order {
        0 => read_table(None, &mut bytes)?,
        _ => for_each_symbol(&mut bytes, |context, bytes| read_table(Some(context), bytes))?,
    }
    Ok(Coded { bytes, is_order_1: order == 1, bits: MOST_BITS })
}
