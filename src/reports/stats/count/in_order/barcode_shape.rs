//! The length and the separator of one kind of barcode, which the first to show them decide.

use crate::reports::stats::count::batch::Barcode;

/// Once set, neither changes, and no earlier barcode would have counted otherwise. So a batch can
/// be counted with the shape as it is at the batch's end.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct BarcodeShape {
    /// 0 until a barcode has been seen.
    pub(crate) length: usize,
    /// The place of the character between the two parts of a dual index.
    pub(crate) separator: Option<u32>,
}

impl BarcodeShape {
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
