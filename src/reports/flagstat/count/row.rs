//! Declares the 16 rows of flagstat. The keys, labels and order of the rows in every output format
//! come from this one list. The rules that decide which records count in a row are in `rules`.

/// Defines [`Row`] and its accessors. Each entry has a one-line doc comment, the variant, its key
/// and samtools' label. An entry ends in `per BASE` if samtools also prints the row as a percentage
/// of the row `BASE`.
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

            /// Returns the row's name in JSON Lines, tables and assertions, such as
            /// `primary_mapped`.
            pub fn key(self) -> &'static str {
                match self { $(Self::$row => $key,)+ }
            }

            /// Returns samtools' name for the row. Some formats change the name slightly: the text
            /// format, for example, prints `total` as `in total`.
            pub(crate) fn label(self) -> &'static str {
                match self { $(Self::$row => $label,)+ }
            }

            /// Returns the row's doc comment, which the man page prints as its description.
            pub(crate) fn meaning(self) -> &'static str {
                match self { $(Self::$row => $doc.trim(),)+ }
            }

            /// Returns the denominator of the percentage that samtools prints beside this row, or
            /// `None` if it prints no percentage.
            pub(crate) fn percent_base(self) -> Option<Self> {
                match self { $(Self::$row => None$(.or(Some(Self::$base)))?,)+ }
            }
        }
    };
}

impl Row {
    /// Returns whether every version of samtools prints this row. A saved report may lack the other
    /// rows and still be complete.
    pub(crate) fn is_original(self) -> bool {
        use Row::*;
        !matches!(self, Primary | Secondary | Supplementary | PrimaryDuplicates | PrimaryMapped)
    }
}

// These doc comments are also the text of the man page; see `Row::meaning`.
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
