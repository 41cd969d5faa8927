//! Parses a container's compression header, which says how each data series and tag is encoded and
//! in which block its values are stored. The header applies to all slices of the container.

use super::encoding::{Encoding, StreamIds};
use crate::{error::Result, format::cram::bytes::Bytes, limits};

/// Declares [`Series`] from a list of variants and their two-letter keys.
macro_rules! series {
    ($($series:ident $key:literal,)+) => {
        /// The data series, each named after what the specification says it holds.
        #[derive(Clone, Copy, PartialEq)]
        pub(crate) enum Series { $($series,)+ }

        impl Series {
            pub(crate) const ALL: &[Self] = &[$(Self::$series),+];

            /// Returns the two-letter key by which files and the specification name the series.
            pub(crate) fn key(self) -> &'static str {
                match self { $(Self::$series => $key,)+ }
            }
        }
    };
}

series! {
    BamFlags "BF", CramFlags "CF", Reference "RI", ReadLength "RL", Position "AP",
    ReadGroup "RG", Name "RN", MateFlags "MF", MateReference "NS", MatePosition "NP",
    TemplateSize "TS", MateDistance "NF", TagLine "TL", FeatureCount "FN", FeatureCode "FC",
    FeaturePosition "FP", Deletion "DL", Bases "BB", Scores "QQ", Substitution "BS",
    Insertion "IN", ReferenceSkip "RS", Padding "PD", HardClip "HC", SoftClip "SC",
    MappingQuality "MQ", Base "BA", Score "QS",
}

/// A tag's two letters and its type.
pub(crate) type TagKey = [u8; 3];

const BASES: [u8; 5] = *b"ACGTN";

/// The substitution matrix: for each reference base, in the order of [`BASES`], the read base that
/// each of the four substitution codes stands for.
#[derive(Clone, Copy)]
pub(crate) struct Substitutions([[u8; 4]; BASES.len()]);

impl Substitutions {
    /// Unpacks the five stored bytes, one for each reference base. A byte holds the two-bit codes
    /// of the other four bases in the order of [`BASES`], starting from its most significant bits.
    fn new(stored: &[u8]) -> Self {
        Self(std::array::from_fn(|row| {
            let (mut bases, others) = ([b'N'; 4], BASES.iter().filter(|&&base| base != BASES[row]));
            for (shift, &base) in [6, 4, 2, 0].into_iter().zip(others) {
                bases[usize::from(stored[row] >> shift & 3)] = base;
            }
            bases
        }))
    }

    /// Returns the read base that `code` stands for where the reference has `letter`. Any letter
    /// other than A, C, G and T counts as N.
    #[inline(always)]
    pub(crate) fn of(&self, letter: u8, code: u8) -> u8 {
        let row = BASES.iter().position(|&base| base == letter).unwrap_or(BASES.len() - 1);
        self.0[row][usize::from(code & 3)]
    }
}

pub(crate) struct CompressionHeader {
    /// Whether every record stores its read name. Otherwise only detached records do, which are
    /// those that store their mate's fields themselves.
    pub(crate) names_included: bool,
    /// Whether each alignment start is stored as the difference from the previous record's.
    pub(crate) has_position_deltas: bool,
    /// Whether a reference sequence is required to restore the bases.
    pub(crate) needs_reference: bool,
    pub(crate) substitutions: Substitutions,
    /// The tag dictionary: lists of tag keys, each list ended by a NUL. A record's value in the TL
    /// (tag line) series is the index of the list of tags that the record has.
    pub(crate) tag_lines: Vec<u8>,
    /// The encoding of each data series, indexed by [`Series`].
    series: [Encoding; Series::ALL.len()],
    pub(crate) tags: Vec<(TagKey, Encoding)>,
    /// The external blocks that the encodings refer to.
    pub(crate) streams: StreamIds,
}

impl CompressionHeader {
    pub(crate) fn parse(data: &[u8]) -> Result<Self> {
        let mut header = Self {
            names_included: true,
            has_position_deltas: true,
            needs_reference: true,
            substitutions: Substitutions::new(&[0b00_01_10_11; 5]),
            tag_lines: Vec::new(),
            series: [const { Encoding::Absent }; _],
            tags: Vec::new(),
            streams: StreamIds::default(),
        };
        let mut bytes = Bytes::new(data);
        header.parse_preservation_map(bytes.sized()?)?;
        header.parse_series_map(bytes.sized()?)?;
        header.parse_tag_map(bytes.sized()?)?;
        Ok(header)
    }

    #[inline]
    pub(crate) fn encoding(&self, series: Series) -> &Encoding {
        &self.series[series as usize]
    }

    fn parse_preservation_map(&mut self, mut map: Bytes) -> Result<()> {
        for _ in 0..map.size()? {
            match map.take(2)? {
                b"RN" => self.names_included = map.byte()? != 0,
                b"TD" => self.tag_lines = map.sized()?.rest.to_vec(),
                b"AP" => self.has_position_deltas = map.byte()? != 0,
                b"RR" => self.needs_reference = map.byte()? != 0,
                b"SM" => self.substitutions = Substitutions::new(map.take(5)?),
                _ => _ = map.byte()?,
            }
        }
        Ok(())
    }

    fn parse_series_map(&mut self, mut map: Bytes) -> Result<()> {
        for _ in 0..map.size()? {
            let key = map.take(2)?;
            match Series::ALL.iter().find(|series| series.key().as_bytes() == key) {
                Some(&series) => {
                    let encoding = Encoding::parse(&mut map, &mut self.streams);
                    self.series[series as usize] =
                        encoding.map_err(|error| error.at(series.key()))?;
                }
                // Skip an unknown series. Writers still list series from CRAM 1, which hold no
                // values.
                None => _ = (map.itf8()?, map.sized()?),
            }
        }
        Ok(())
    }

    fn parse_tag_map(&mut self, mut map: Bytes) -> Result<()> {
        for _ in 0..limits::CRAM_TAGS.check(map.size()?)? {
            // A tag's key is stored as the low three bytes of an integer.
            let [_, key @ ..] = map.itf8()?.to_be_bytes();
            self.tags.push((key, Encoding::parse(&mut map, &mut self.streams)?));
        }
        Ok(())
    }
}
