//! Declares the sections of the stats report, each with its code, its description and the data that
//! it needs. Data that no requested section needs does not have to be decoded.

/// Data that is costly to decode or compute, and that only some sections need.
///
/// Every section can rely on each record's FLAG, MAPQ, position, CIGAR, length and mate fields. If
/// no requested section needs the bases or the qualities, a record may hold placeholders for them.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Need {
    Names,
    Bases,
    Qualities,
    /// The NM tag. If a CRAM does not store the tag, it is computed from the bases.
    EditDistance,
    /// The FASTA of `-r`, if one is given.
    Reference,
    /// The depth at each position.
    Depths,
}

/// Declares [`Section`] from a list in the report's order. Each entry has the variant's name, the
/// code that starts the section's lines, the section's [`Need`]s in brackets, and a description.
macro_rules! sections {
    ($($section:ident $key:literal [$($need:ident)*] $description:literal,)+) => {
        /// A section of the report of `samtools stats`.
        ///
        /// ```
        /// use flagcount::Section;
        ///
        /// assert_eq!(Section::InsertSizes.key(), "IS");
        /// ```
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Section {
            $(#[doc = concat!($key, ": ", $description, ".")] $section,)+
        }

        impl Section {
            /// Every section, in the report's order.
            pub const ALL: &[Self] = &[$(Self::$section),+];

            /// Returns the code that the section's lines start with.
            pub fn key(self) -> &'static str {
                match self { $(Self::$section => $key,)+ }
            }

            pub(crate) fn description(self) -> &'static str {
                match self { $(Self::$section => $description,)+ }
            }
        }

        impl Sections {
            /// Returns whether any section in this set has `need`.
            #[inline(always)]
            pub(crate) fn need(self, need: Need) -> bool {
                $($(need == Need::$need && self.has(Section::$section) ||)*)+ false
            }
        }
    };
}

sections! {
    Checksums "CHK" [Names Bases Qualities] "checksums of the read names, bases and qualities",
    Summary "SN" [Bases Qualities EditDistance] "summary numbers",
    FirstQualities "FFQ" [Qualities] "qualities by cycle, in first fragments",
    LastQualities "LFQ" [Qualities] "qualities by cycle, in last fragments",
    Mismatches "MPC" [Bases Qualities Reference] "mismatches by cycle and quality, given a reference",
    FirstGc "GCF" [Bases] "GC content of first fragments",
    LastGc "GCL" [Bases] "GC content of last fragments",
    Bases "GCC" [Bases] "bases by cycle",
    OrientedBases "GCT" [Bases] "bases by cycle, on the strand that was sequenced",
    FirstBases "FBC" [Bases] "bases by cycle, in first fragments",
    FirstBaseTotals "FTC" [Bases] "totals of each base, in first fragments",
    LastBases "LBC" [Bases] "bases by cycle, in last fragments",
    LastBaseTotals "LTC" [Bases] "totals of each base, in last fragments",
    SampleBarcodes "BCC" [] "bases by cycle of the sample barcodes in the BC tag",
    SampleBarcodeQualities "QTQ" [] "qualities by cycle of the sample barcodes in the QT tag",
    CellBarcodes "CRC" [] "bases by cycle of the cell barcodes in the CR tag",
    CellBarcodeQualities "CYQ" [] "qualities by cycle of the cell barcodes in the CY tag",
    OriginalUmis "OXC" [] "bases by cycle of the original UMIs in the OX tag",
    OriginalUmiQualities "BZQ" [] "qualities by cycle of the original UMIs in the BZ tag",
    Umis "RXC" [] "bases by cycle of the UMIs in the RX tag",
    UmiQualities "QXQ" [] "qualities by cycle of the UMIs in the QX tag",
    InsertSizes "IS" [] "insert sizes",
    Lengths "RL" [] "read lengths",
    FirstLengths "FRL" [] "read lengths of first fragments",
    LastLengths "LRL" [] "read lengths of last fragments",
    MappingQualities "MAPQ" [] "mapping qualities",
    IndelLengths "ID" [] "insertions and deletions by length",
    IndelCycles "IC" [] "insertions and deletions by cycle",
    Coverage "COV" [Depths] "positions at each depth, if the input is sorted",
    GcDepth "GCD" [Bases Reference] "depth by GC content, if the input is sorted",
    References "RFS" [Reference] "length and GC content of each sequence or target, on request",
}

impl Section {
    /// The sections that are made from the table of bases by cycle.
    pub(crate) const OF_BASES: [Self; 6] = {
        use Section::*;
        [Bases, OrientedBases, FirstBases, FirstBaseTotals, LastBases, LastBaseTotals]
    };
}

/// A set of sections, with one bit for each.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sections(u64);

const _: () = assert!(Section::ALL.len() <= u64::BITS as usize, "each section needs a bit");

impl Sections {
    pub(crate) const ALL: Self = Self(u64::MAX);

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
