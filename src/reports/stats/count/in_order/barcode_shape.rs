//! Learns the length of one kind of barcode, and the position of its separator.
//!
//! The first barcode in the file decides the length. The first barcode that is no longer than that
//! and has a character other than A, C, G, T or N decides the position of the separator. Both
//! therefore depend on the order of the records.

use crate::reports::stats::count::batch::Barcode;

/// The length and the separator that the barcodes of one kind are expected to have.
///
/// Neither field changes once it is set, and setting it makes no difference to how earlier barcodes
/// are counted. So a whole batch can be counted with the shape that is known at the batch's end.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct BarcodeShape {
    /// The length of the first barcode, or 0 until a barcode has been seen.
    pub(crate) length: usize,
    /// The offset of the character between the two parts of a dual index.
    pub(crate) separator: Option<u32>,
}

impl BarcodeShape {
    /// Sets each field that is still unknown from `barcode`, which must be the next in the file.
    #[inline(always)]
    pub(super) fn learn(&mut self, barcode: &Barcode) {
        if self.length == 0 {
            self.length = barcode.letters.len();
        }
        if self.separator.is_none() && barcode.letters.len() <= self.length {
            self.separator = barcode.non_bases[0];
        }
    }
}
