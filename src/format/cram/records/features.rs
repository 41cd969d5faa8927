//! Reads the read features of one mapped record, which are its differences from the reference.

use super::whole::Feature;
use crate::{
    error::{Error, Result},
    format::cram::{
        bytes::to_size,
        series::{compression_header::Series::*, reader::SeriesReader},
    },
    name::Name,
    records::cigar::OpKind,
};

/// Reads `count` features, and calls `apply` on each with its 1-based position in the read. If
/// `keeps` is false the features are only skipped, and their contents may be empty.
#[inline(always)]
pub(super) fn read(
    series: &mut SeriesReader,
    count: usize,
    keeps: bool,
    mut apply: impl FnMut(i64, Feature) -> Result<()>,
) -> Result<()> {
    if !series.needs(FeatureCode) {
        return Ok(());
    }
    series.spend(count)?;
    let mut place = 0;
    for _ in 0..count {
        let (code, byte);
        code = series.byte(FeatureCode)?;
        place += i64::from(series.integer(FeaturePosition)?);
        let mut gap = |kind, of| {
            let length = series.integer(of)?;
            Ok::<_, Error>(Feature::Gap(kind, if keeps { to_size(length)? } else { 0 }))
        };
        let feature = match code {
            b'D' => gap(OpKind::Deletion, Deletion)?,
            b'N' => gap(OpKind::Skip, ReferenceSkip)?,
            b'P' => gap(OpKind::Padding, Padding)?,
            b'H' => gap(OpKind::HardClip, HardClip)?,
            b'X' => Feature::Substitution(series.byte(Substitution)?),
            b'b' => Feature::Letters(OpKind::Match, series.array(Bases, keeps)?),
            b'I' => Feature::Letters(OpKind::Insertion, series.array(Insertion, keeps)?),
            b'S' => Feature::Letters(OpKind::SoftClip, series.array(SoftClip, keeps)?),
            b'q' => Feature::Qualities(series.array(Scores, keeps)?),
            b'i' => {
                byte = [series.byte(Base)?];
                Feature::Letters(OpKind::Insertion, &byte)
            }
            b'B' | b'Q' => {
                if code == b'B' {
                    let letter = Feature::Letters(OpKind::Match, &[series.byte(Base)?]);
                    apply(place, letter)?;
                }
                byte = [series.byte(Score)?];
                Feature::Qualities(&byte)
            }
            _ => {
                let code = Name::excerpt(&[code]);
                return Err(Error::damaged(format!("unknown read feature {code}")));
            }
        };
        apply(place, feature)?;
    }
    Ok(())
}
