//! Decompresses CRAM blocks. [`Codecs`] is the entry point for all compression methods.
//!
//! gzip, bzip2 and xz come from crates. The other methods are implemented here from the CRAM codecs
//! specification, because noodles keeps its own implementations private, and the alternative is a C
//! library, which would put `unsafe` code in the path of untrusted input.

mod arithmetic;
mod fqzcomp;
mod output;
mod range;
mod rans;
mod rans_4x8;
mod rans_lanes;
mod rans_model;
mod rans_nx16;
mod rans_refills;
mod rans_rows;
mod rans_wide;
mod tokeniser;
mod transform;

use std::cmp::Reverse;

use libdeflater::Decompressor;

use self::{
    output::{bunzip2, check_size, read_up_to},
    rans_4x8::ByBytes,
    rans_lanes::Lanes,
    rans_model::Sizes,
    rans_nx16::ByWords,
};
use crate::{
    error::{Error, Result},
    format::cram::bytes::Bytes,
    limits,
    simd::{Isa, Portable, dispatch},
};

/// The highest compression ratio that deflate can reach. It bounds the buffer for a gzip block that
/// claims an impossible size.
const MOST_DEFLATE_RATIO: usize = 1032;

/// A block's compression method.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Method {
    Raw,
    Gzip,
    Bzip2,
    Xz,
    Rans4x8,
    RansNx16,
    Arithmetic,
    Fqzcomp,
    Tokeniser,
}

impl Method {
    pub(crate) fn from_id(id: u8) -> Result<Self> {
        match id {
            0 => Ok(Self::Raw),
            1 => Ok(Self::Gzip),
            2 => Ok(Self::Bzip2),
            3 => Ok(Self::Xz),
            4 => Ok(Self::Rans4x8),
            5 => Ok(Self::RansNx16),
            6 => Ok(Self::Arithmetic),
            7 => Ok(Self::Fqzcomp),
            8 => Ok(Self::Tokeniser),
            _ => Err(Error::damaged(format!("unknown compression method {id}"))),
        }
    }

    /// Returns the size that a block's `data` decompresses to, which is normally the `claimed` size
    /// in the block header. For fqzcomp, noodles writes the compressed size there by mistake. The
    /// size is then taken from the fqzcomp stream, as htslib does.
    pub(crate) fn true_size(self, data: &[u8], claimed: usize) -> Result<usize> {
        match self == Self::Fqzcomp && claimed == data.len() {
            true => limits::CRAM_SLICE_DATA.check(Bytes::new(data).uint7()?),
            false => Ok(claimed),
        }
    }
}

/// One thread's decompressors. They are kept between blocks to avoid allocating their tables again.
pub(crate) struct Codecs {
    isa: Isa,
    deflate: Decompressor,
    rans: rans::Tables,
    /// The decoder for several rANS blocks at once. It is large, so it is allocated on first use.
    lanes: Option<Box<Lanes>>,
}

/// A compressed block that is offered to [`Codecs::decompress_together`].
pub(crate) struct Packet<'a> {
    pub(crate) method: Method,
    pub(crate) data: &'a [u8],
    /// The decompressed size, which the caller must have checked against a limit.
    pub(crate) size: usize,
    /// Receives the decompressed data. It is not changed if the block is left for later.
    pub(crate) out: &'a mut Option<Vec<u8>>,
}

impl Codecs {
    /// Returns decompressors for headers, which are too small to gain from vectors.
    pub(crate) fn new() -> Self {
        Self::with_isa(Isa::Portable(Portable))
    }

    pub(crate) fn with_isa(isa: Isa) -> Self {
        Self { isa, deflate: Decompressor::new(), rans: Default::default(), lanes: None }
    }

    /// Decompresses `data`, and fails unless the result has exactly `size` bytes. The caller must
    /// have checked `size` against a limit, since that much memory may be allocated.
    pub(crate) fn decompress(
        &mut self,
        method: Method,
        data: &[u8],
        size: usize,
    ) -> Result<Vec<u8>> {
        let out = match method {
            Method::Raw => data.to_vec(),
            Method::Gzip => self.gunzip(data, size)?,
            Method::Bzip2 => bunzip2(data, size)?,
            Method::Xz => read_up_to(lzma_rust2::XzReader::new(data, false), size, "xz")?,
            Method::Rans4x8 => rans_4x8::decode(data, size, &mut self.rans)?,
            Method::RansNx16 => rans_nx16::decode(self.isa, data, size, &mut self.rans)?,
            Method::Arithmetic => arithmetic::decode(self.isa, data, size)?,
            Method::Fqzcomp => fqzcomp::decode(data, size)?,
            Method::Tokeniser => {
                tokeniser::decode(data, size, &mut |is_arithmetic, data, size| {
                    let method = if is_arithmetic { Method::Arithmetic } else { Method::RansNx16 };
                    self.decompress(method, data, size)
                })?
            }
        };
        check_size(out.len(), size)?;
        Ok(out)
    }

    /// Decompresses those rANS blocks among `packets` that are faster to decode side by side in
    /// vectors. The caller must pass each block that gets no output to [`Self::decompress`]. Errors
    /// are not reported here: a corrupt block gets no output, and fails in that later call.
    ///
    /// Returns whether any of `packets` is large and of a kind that can be decoded side by side.
    pub(crate) fn decompress_together(&mut self, packets: &mut [Packet]) -> bool {
        let Some(simd) = self.isa.with_octets() else { return false };
        let (mut by_bytes, mut by_words) = (Vec::new(), Vec::new());
        for packet in packets {
            let Packet { method, data, size, .. } = *packet;
            let sizes = |decoded| Sizes { coded: data.len(), decoded };
            if method == Method::Rans4x8 {
                by_bytes.push((sizes(size), packet));
            } else if method == Method::RansNx16
                && let Some(stream) = rans_nx16::stream_for_lanes(data, size)
            {
                by_words.push((sizes(stream.size), (stream, packet)));
            }
        }
        let mut sizes = by_bytes.iter().map(|it| it.0).chain(by_words.iter().map(|it| it.0));
        let has_large = sizes.any(Sizes::is_large);

        if let Some((sizes, chosen)) = choose_for_lanes(by_bytes) {
            let lanes = self.lanes.get_or_insert_with(|| Lanes::new().into());
            let outputs = dispatch!(@ simd, simd, lanes.decode::<ByBytes, _>(simd, &sizes, |block, lane| {
                rans_4x8::read_tables(chosen[block].data, sizes[block].decoded, lane)
            }));
            chosen
                .into_iter()
                .zip(outputs.unwrap_or_default())
                .for_each(|(packet, output)| *packet.out = Some(output));
        }
        if let Some((sizes, chosen)) = choose_for_lanes(by_words) {
            let lanes = self.lanes.get_or_insert_with(|| Lanes::new().into());
            let outputs = dispatch!(@ simd, simd, lanes.decode::<ByWords, _>(simd, &sizes, |block, lane| {
                rans_nx16::read_tables(&chosen[block].0, &mut self.rans, lane)
            }));
            for ((stream, packet), output) in chosen.into_iter().zip(outputs.unwrap_or_default()) {
                *packet.out =
                    Some(stream.unpacked(self.isa, output)).filter(|out| out.len() == packet.size);
            }
        }
        has_large
    }

    fn gunzip(&mut self, data: &[u8], size: usize) -> Result<Vec<u8>> {
        let mut out = vec![0; size.min(data.len().saturating_mul(MOST_DEFLATE_RATIO))];
        let inflated = match is_zlib(data) {
            true => self.deflate.zlib_decompress(data, &mut out),
            false => self.deflate.gzip_decompress(data, &mut out),
        };
        out.truncate(inflated.map_err(|_| Error::damaged("its gzip data is corrupt"))?);
        Ok(out)
    }
}

/// Takes streams with their sizes, and returns those that gain from being decoded side by side,
/// longest first. Returns `None` if there are none.
fn choose_for_lanes<T>(mut streams: Vec<(Sizes, T)>) -> Option<(Vec<Sizes>, Vec<T>)> {
    streams.sort_unstable_by_key(|(size, _)| Reverse(size.decoded));
    // Decoding side by side takes as long as the longest stream does, however few lanes are busy. So
    // the longest is left out until the others add up to one and a half times its size.
    let mut others: usize = streams.iter().map(|(size, _)| size.decoded).sum();
    let first = streams.iter().position(|&(size, _)| {
        others -= size.decoded;
        others >= size.decoded / 2 * 3
    })?;
    Some(streams.drain(first..).unzip())
}

/// Returns whether the data of a gzip block has a zlib header instead of a gzip header. htslib
/// accepts either when it is built with zlib.
pub(super) fn is_zlib(data: &[u8]) -> bool {
    data.first().is_some_and(|method| method & 0xf == 8)
}
