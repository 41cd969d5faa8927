//! The rANS format of CRAM 3.0: four states, refilled a byte at a time.

use super::{
    check_size,
    rans::{MOST_BITS, Refill, Tables, for_each_symbol},
};
use crate::{
    error::{Result, ensure},
    format::cram::bytes::Bytes,
};

struct ByBytes;

impl Refill for ByBytes {
    const LOWER_BOUND: u32 = 1 << 23;

    #[inline(always)]
    fn window(bytes: [u8; 8]) -> u64 {
        u64::from_be_bytes(bytes)
    }

    #[inline(always)]
    fn refill(state: u32, window: &mut u64) -> (u32, usize) {
        let bytes =
            u32::from(state < Self::LOWER_BOUND) + u32::from(state < Self::LOWER_BOUND >> 8);
        let joined = u64::from(state) << 32 | *window >> 32;
        *window <<= 8 * bytes;
        ((joined << (8 * bytes) >> 32) as u32, bytes as usize)
    }
}

pub(super) fn decode(data: &[u8], size: usize, tables: &mut Tables) -> Result<Vec<u8>> {
    let mut bytes = Bytes::new(data);
    let (order, _compressed_size) = (bytes.byte()?, bytes.u32()?);
    ensure!(order <= 1, "its rANS data has order {order}");
    check_size(bytes.u32()? as usize, size)?;

    let mut frequencies = Vec::new();
    let mut read_table = |context: u8, bytes: &mut Bytes| {
        frequencies.clear();
        for_each_symbol(bytes, |symbol, bytes| {
            frequencies.push((symbol, bytes.size()?));
            Ok(())
        })?;
        tables.set(context, &frequencies, MOST_BITS)
    };
    match order {
        0 => read_table(0, &mut bytes)?,
        _ => for_each_symbol(&mut bytes, read_table)?,
    }
    tables.decode::<ByBytes, 4>(bytes, size, order == 1, MOST_BITS)
}
