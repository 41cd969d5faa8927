//! The bits of the SAM FLAG, under samtools' names.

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

/// How many of the bits the SAM specification defines.
pub(crate) const DEFINED_BITS: usize = 12;

/// Each bit's name, as in samtools, and its meaning.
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

pub(crate) fn bit_named(name: &str) -> Option<usize> {
    BITS.iter().position(|(known, _)| known.eq_ignore_ascii_case(name))
}

/// The names of the bits of `flag`, joined by commas, or `-` for none.
pub(crate) fn names(flag: u16) -> String {
    let set = (0..16).filter(|bit| flag >> bit & 1 != 0);
    let names: Vec<_> = set.map(|bit| BITS[bit].0).collect();
    if names.is_empty() { "-".into() } else { names.join(",") }
}

/// Reads a FLAG as C does: decimal, hexadecimal after `0x`, or octal after `0`.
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
