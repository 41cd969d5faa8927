//! The sections of the report, declared once.

macro_rules! sections {
    ($($section:ident $key:literal,)+) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(crate) enum Section { $($section,)+ }

        impl Section {
            /// Every section, in the report's order.
            pub(crate) const ALL: &[Self] = &[$(Self::$section),+];

            /// What the section's lines start with.
            pub(crate) fn key(self) -> &'static str {
                match self { $(Self::$section => $key,)+ }
            }
        }
    };
}

sections! {
    Checksums "CHK",
    Summary "SN",
    FirstQualities "FFQ",
    LastQualities "LFQ",
    Mismatches "MPC",
    FirstGc "GCF",
    LastGc "GCL",
    Bases "GCC",
    OrientedBases "GCT",
    FirstBases "FBC",
    FirstBaseTotals "FTC",
    LastBases "LBC",
    LastBaseTotals "LTC",
    SampleBarcodes "BCC",
    SampleBarcodeQualities "QTQ",
    CellBarcodes "CRC",
    CellBarcodeQualities "CYQ",
    OriginalUmis "OXC",
    OriginalUmiQualities "BZQ",
    Umis "RXC",
    UmiQualities "QXQ",
    InsertSizes "IS",
    Lengths "RL",
    FirstLengths "FRL",
    LastLengths "LRL",
    MappingQualities "MAPQ",
    IndelLengths "ID",
    IndelCycles "IC",
    Coverage "COV",
    GcDepth "GCD",
}

impl Section {
    /// Those that are made from the bases by cycle.
    pub(crate) const OF_BASES: [Self; 6] = {
        use Section::*;
        [Bases, OrientedBases, FirstBases, FirstBaseTotals, LastBases, LastBaseTotals]
    };
}

/// The sections that are asked for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sections(u32);

impl Sections {
    pub(crate) const ALL: Self = Self(u32::MAX);

    #[inline(always)]
    pub(crate) fn has(self, section: Section) -> bool {
        self.0 >> section as u32 & 1 != 0
    }

    #[inline(always)]
    pub(crate) fn has_any(self, sections: &[Section]) -> bool {
        sections.iter().any(|&section| self.has(section))
    }
}

impl FromIterator<Section> for Sections {
    fn from_iter<I: IntoIterator<Item = Section>>(sections: I) -> Self {
        Self(sections.into_iter().fold(0, |bits, section| bits | 1 << section as u32))
    }
}
