//! The 16 rows of flagstat, declared once. Every output format derives from this list.

macro_rules! rows {
    ($(#[doc = $doc:literal] $row:ident $key:literal $label:literal $(per $base:ident)?,)+) => {
        /// A row of the flagstat report.
        ///
        /// The rows from [`Row::Paired`] on cover primary records with FLAG 0x1 only.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Row {
            $(#[doc = $doc] $row,)+
        }

        impl Row {
            /// Every row, in the report's order.
            pub const ALL: &'static [Self] = &[$(Self::$row),+];

            /// The row's name in JSON Lines, tables and assertions, such as `primary_mapped`.
            pub fn key(self) -> &'static str {
                match self { $(Self::$row => $key,)+ }
            }

            /// samtools' name for the row, before each format's small changes to it.
            pub(crate) fn label(self) -> &'static str {
                match self { $(Self::$row => $label,)+ }
            }

            pub(crate) fn meaning(self) -> &'static str {
                match self { $(Self::$row => $doc.trim(),)+ }
            }

            /// The row that this one is also given as a percentage of.
            pub(crate) fn percent_base(self) -> Option<Self> {
                match self { $(Self::$row => None$(.or(Some(Self::$base)))?,)+ }
            }
        }
    };
}

impl Row {
    /// Whether every version of samtools prints it.
    pub(crate) fn is_original(self) -> bool {
        use Row::*;
        !matches!(self, Primary | Secondary | Supplementary | PrimaryDuplicates | PrimaryMapped)
    }
}

rows! {
    /// Every record.
    Total "total" "total",
    /// Records that are neither secondary nor supplementary: one for each read.
    Primary "primary" "primary",
    /// Records with 0x100.
    Secondary "secondary" "secondary",
    /// Records with 0x800 and without 0x100.
    Supplementary "supplementary" "supplementary",
    /// Records with 0x400.
    Duplicates "duplicates" "duplicates",
    /// Primary records with 0x400.
    PrimaryDuplicates "primary_duplicates" "primary duplicates",
    /// Records without 0x4.
    Mapped "mapped" "mapped" per Total,
    /// Primary records without 0x4.
    PrimaryMapped "primary_mapped" "primary mapped" per Primary,
    /// Primary records with 0x1.
    Paired "paired" "paired in sequencing",
    /// Paired, with 0x40.
    Read1 "read1" "read1",
    /// Paired, with 0x80.
    Read2 "read2" "read2",
    /// Paired, with 0x2 and without 0x4.
    ProperlyPaired "properly_paired" "properly paired" per Paired,
    /// Paired, with neither 0x4 nor 0x8.
    BothMapped "both_mapped" "with itself and mate mapped",
    /// Paired, with 0x8 and without 0x4.
    Singletons "singletons" "singletons" per Paired,
    /// Both mapped, and the mate's reference is not the record's.
    MateOnOtherChr "mate_on_other_chr" "with mate mapped to a different chr",
    /// The same, with a MAPQ of at least 5.
    MateOnOtherChrMapq5 "mate_on_other_chr_mapq5" "with mate mapped to a different chr (mapQ>=5)",
}
