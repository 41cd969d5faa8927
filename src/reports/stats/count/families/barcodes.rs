//! Counts the bases and qualities of barcodes by cycle.
//!
//! Each kind of barcode has one section for its bases and one for its qualities: BCC and QTQ for
//! sample barcodes, CRC and CYQ for cell barcodes, OXC and BZQ for original UMIs, and RXC and QXQ
//! for UMIs.

use crate::reports::stats::count::{
    batch::ReadBatch,
    cycles::{Alphabet, CycleCounter, CycleTable, Span, ValueOrder},
    in_order::BarcodeShape,
    scope::Scope,
};

/// The counts of one kind of barcode.
#[derive(Clone)]
pub(crate) struct Barcodes {
    pub(crate) shape: BarcodeShape,
    /// The bases by cycle. The rows are A, C, G, T and N.
    pub(crate) letters: CycleTable,
    /// The qualities by cycle. The row is the Phred quality.
    pub(crate) qualities: CycleTable,
    /// Whether the bases or qualities of any barcode were not counted in full, which gives a
    /// warning.
    pub(crate) are_uneven: bool,
    /// Whether this is a sum of inputs that have their separators at different offsets. Their
    /// cycles do not line up, so the sections are not printed.
    pub(crate) are_mixed: bool,
    /// The alphabets of `letters` and of `qualities`.
    alphabets: [Alphabet; 2],
}

impl Default for Barcodes {
    fn default() -> Self {
        let letters = Alphabet::new(|letter| b"ACGTN".iter().position(|&it| it == letter));
        let qualities =
            Alphabet::new(|it| usize::from(it).checked_sub(b'!'.into()).filter(|_| it.is_ascii()));
        let (shape, [letter_table, quality_table]) = Default::default();
        Self {
            shape,
            letters: letter_table,
            qualities: quality_table,
            are_uneven: false,
            are_mixed: false,
            alphabets: [letters, qualities],
        }
    }
}

impl Barcodes {
    /// Counts the barcodes in `batch` that are of this `kind`.
    ///
    /// A barcode that is longer than `shape` allows is left out. A barcode with a character that is
    /// neither a base nor at the separator's offset is counted only up to that character, and
    /// without its qualities. Qualities are also left out if they differ in length from the
    /// barcode.
    pub(super) fn count(
        &mut self,
        batch: &ReadBatch,
        kind: usize,
        shape: BarcodeShape,
        scope: &Scope,
        counter: &mut CycleCounter,
    ) {
        let (mut letters, mut qualities) = (Vec::new(), Vec::new());
        for barcode in batch.barcodes.iter().filter(|barcode| barcode.kind == kind) {
            let whole = barcode.letters.len();
            let stray =
                barcode.non_bases.into_iter().flatten().find(|&it| Some(it) != shape.separator);
            let length =
                if whole > shape.length { 0 } else { stray.map_or(whole, |it| it as usize) };
            if length > 0 {
                letters.push(Span { start: barcode.letters.start, length });
            }
            match &barcode.qualities {
                Some(own) if length == whole && own.len() == whole => {
                    qualities.push(Span { start: own.start, length })
                }
                own => self.are_uneven |= own.is_some() || length < whole,
            }
        }
        let order = ValueOrder { is_packed: false, is_reversed: false };
        let [of_letters, of_qualities] = &mut self.alphabets;
        counter.count(scope.isa, &batch.bytes, order, letters, of_letters, &mut self.letters);
        counter.count(scope.isa, &batch.bytes, order, qualities, of_qualities, &mut self.qualities);
        self.widen(shape);
    }

    pub(super) fn add(&mut self, other: Self) {
        self.letters.add(other.letters);
        self.qualities.add(other.qualities);
        self.are_uneven |= other.are_uneven;
        self.are_mixed |= other.are_mixed;
        self.widen(other.shape);
    }

    /// Extends the shape to cover `other`, and notes whether the two disagree about the separator.
    fn widen(&mut self, other: BarcodeShape) {
        let (ours, theirs) = (self.shape.separator, other.separator);
        self.are_mixed |= ours.zip(theirs).is_some_and(|(ours, theirs)| ours != theirs);
        self.shape = BarcodeShape {
            length: self.shape.length.max(other.length),
            separator: ours.or(theirs),
        };
    }
}
