//! A container's compression header: how each data series and tag is encoded, and where.

use super::encoding::{Encoding, StreamIds};
use crate::{error::Result, format::cram::bytes::Bytes, limits};

macro_rules! series {
    ($($series:ident $key:literal,)+) => {
        /// The data series, by the specification's names for what they hold.
        #[derive(Clone, Copy, PartialEq)]
        pub(crate) enum Series { $($series,)+ }

        impl Series {
            pub(crate) const ALL: &[Self] = &[$(Self::$series),+];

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

/// For each base of the reference, the base that each of the four codes stands for.
#[derive(Clone, Copy)]
pub(crate) struct Substitutions([[u8; 4]; BASES.len()]);

impl Substitutions {
    /// Each byte has the codes of the other four bases, in their order and from its top.
    fn new(stored: &[u8]) -> Self {
        Self(std::array::from_fn(|row| {
            let (mut bases, others) = ([b'N'; 4], BASES.iter().filter(|&&base| base != BASES[row]));
            for (shift, &base) in [6, 4, 2, 0].into_iter().zip(others) {
                bases[usize::from(stored[row] >> shift & 3)] = base;
            }
            bases
        }))
    }

    #[inline(always)]
    pub(crate) fn of(&self, letter: u8, code: u8) -> u8 {
        let row = BASES.iter().position(|&base| base == letter).unwrap_or(BASES.len() - 1);
        self.0[row][usize::from(code & 3)]
    }
}

pub(crate) struct CompressionHeader {
    pub(crate) names_included: bool,
    pub(crate) has_position_deltas: bool,
    pub(crate) needs_reference: bool,
    pub(crate) substitutions: Substitutions,
    /// Lists of tag keys, each ended by a NUL. A record's TL picks one.
    pub(crate) tag_lines: Vec<u8>,
    series: [Encoding; Series::ALL.len()],
    pub(crate) tags: Vec<(TagKey, Encoding)>,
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
                // Writers leave in series of version 1, which hold no values.
                None => _ = (map.itf8()?, map.sized()?),
            }
        }
        Ok(())
    }

    fn parse_tag_map(&mut self, mut map: Bytes) -> Result<()> {
        for _ in 0..limits::CRAM_TAGS.check(map.size()?)? {
            let [_, key @ ..] = map.itf8()?.to_be_bytes();
            self.tags.push((key, Encoding::parse(&mut map, &mut self.streams)?));
        }
        Ok(())
    }
}
