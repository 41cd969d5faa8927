//! The bits of the SAM FLAG under samtools' names, and conversions between FLAG values and text.

use noodles::sam::alignment::record::Flags;

pub(crate) const PAIRED: u16 = Flags::SEGMENTED.bits();
pub(crate) const PROPER_PAIR: u16 = Flags::PROPERLY_SEGMENTED.bits();
pub(crate) const UNMAP: u16 = Flags::UNMAPPED.bits();
pub(crate) const MUNMAP: u16 = Flags::MATE_UNMAPPED.bits();
pub(crate) const REVERSE: u16 = Flags::REVERSE_COMPLEMENTED.bits();
pub(crate) const MREVERSE: u16 = Flags::MATE_REVERSE_COMPLEMENTED.bits();
pub(crate) const READ1: u16 = Flags::FIRST_SEGMENT.bits();
pub(crate) const READ2: u16 = Flags::LAST_SEGMENT.bits();
pub(crate) const SECONDARY: u16 = Flags::SECONDARY.bits();
pub(crate) const QCFAIL: u16 = Flags::QC_FAIL.bits();
pub(crate) const DUP: u16 = Flags::DUPLICATE.bits();
pub(crate) const SUPPLEMENTARY: u16 = Flags::SUPPLEMENTARY.bits();
/// A pileup leaves out the records that have any of these bits, as samtools and mosdepth do by default.
pub(crate) const NOT_IN_PILEUP: u16 = UNMAP | SECONDARY | QCFAIL | DUP;

/// The number of FLAG bits that the SAM specification defines. They are the lowest bits.
pub(crate) const DEFINED_BITS: usize = 12;

/// The samtools name and the meaning of each FLAG bit, from the lowest bit up.
pub(crate) const BITS: [(&str, &str); 16] = [
    ("PAIRED", "paired in sequencing"),
    ("PROPER_PAIR", "in a proper pair"),
    ("UNMAP", "unmapped"),
    ("MUNMAP", "mate unmapped"),
    ("REVERSE", "on the reverse strand"),
    ("MREVERSE", "mate on the reverse strand"),
    ("READ1", "first of its template"),
    ("READ2", "last of its template"),
    ("SECONDARY", "secondary alignment"),
    ("QCFAIL", "failed quality control"),
    ("DUP", "PCR or optical duplicate"),
    ("SUPPLEMENTARY", "supplementary alignment"),
    ("0x1000", "undefined"),
    ("0x2000", "undefined"),
    ("0x4000", "undefined"),
    ("0x8000", "undefined"),
];

/// Returns the position (not the mask) of the bit that is called `name`, ignoring case.
pub(crate) fn bit_named(name: &str) -> Option<usize> {
    BITS.iter().position(|(known, _)| known.eq_ignore_ascii_case(name))
}

/// Returns the names of the bits that are set in `flag`, joined by commas, or `-` if none is set.
pub(crate) fn names(flag: u16) -> String {
    let set = (0..16).filter(|bit| flag >> bit & 1 != 0);
    let names: Vec<_> = set.map(|bit| BITS[bit].0).collect();
    if names.is_empty() { "-".into() } else { names.join(",") }
}

/// Parses a FLAG as C's `strtol` does: decimal, hexadecimal after `0x`, or octal after `0`.
pub(crate) fn parse_number(text: &[u8]) -> Option<u16> {
    let (digits, radix) = match text {
        [b'0', b'x' | b'X', digits @ ..] => (digits, 16),
        [b'0', ..] => (text, 8),
        _ => (text, 10),
    };
    let add_digit = |value: u16, &digit: &u8| {
        let digit = char::from(digit).to_digit(radix)?;
        value.checked_mul(radix as u16)?.checked_add(digit as u16)
    };
    digits.iter().try_fold(0, add_digit).filter(|_| !digits.is_empty())
}
