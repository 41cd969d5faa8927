//! Writes the sections on barcodes, such as BCC (bases by cycle) and QTQ (qualities by cycle).

use std::io;

use super::line::SectionWriter;
use crate::reports::stats::{
    Section,
    count::families::{BARCODES, Totals},
};

/// Writes `section`, which must be one of the barcode sections. Writes nothing if no read had that
/// kind of barcode, or if summed inputs disagree about where the separator is.
///
/// The section's code is followed by 1, as in `BCC1`. For the second part of a dual index it is
/// followed by 2, and the cycles start again at 1.
pub(super) fn write(
    lines: &mut SectionWriter,
    totals: &Totals,
    section: Section,
) -> io::Result<()> {
    let place = BARCODES.as_flattened().iter().position(|&(_, it)| it == section);
    let place = place.expect("the section is a barcode's");
    let (barcodes, is_letters) = (&totals.barcodes[place / 2], place.is_multiple_of(2));
    if barcodes.shape.length == 0 || barcodes.are_mixed {
        return Ok(());
    }
    if is_letters {
        lines.title(
            "ACGT content per cycle for barcodes",
            "cycle; A,C,G,T base counts as a percentage of all A/C/G/T bases [%]; and N counts as a percentage of all A/C/G/T bases [%]",
        )?;
    } else {
        lines.title("Barcode Qualities", "")?;
        lines.comment("Columns correspond to qualities and rows to barcode cycles. First column is the cycle number.")?;
    }
    let (qualities, separator) =
        (barcodes.qualities.row_sums().len(), barcodes.shape.separator.map(|it| it as usize));
    for cycle in (0..barcodes.shape.length).filter(|&cycle| Some(cycle) != separator) {
        match separator.and_then(|separator| cycle.checked_sub(separator)) {
            Some(in_second) => lines.begin().append("2").counts([in_second as u64]),
            None => lines.begin().append("1").counts([cycle as u64 + 1]),
        };
        let letters: [u64; 5] = std::array::from_fn(|row| barcodes.letters.get(cycle, row));
        if !is_letters {
            lines
                .counts((0..qualities).map(|quality| barcodes.qualities.get(cycle, quality)))
                .end()?;
        } else if let whole @ 1.. = letters[..4].iter().sum() {
            lines.percentages(&letters, whole).end()?;
        }
    }
    Ok(())
}
