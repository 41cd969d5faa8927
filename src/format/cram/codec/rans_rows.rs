//! The buffer in which the vector decoders collect their rounds, and the copying of its symbols to the
//! output. `rans` explains the terms.

/// The number of states that the vector decoders advance in one round.
pub(super) const STATES: usize = 32;
/// The most rounds that are decoded before their symbols are copied out.
pub(super) const ROWS: usize = 64;

/// One round: for each state, a table entry whose low byte is the decoded symbol.
pub(super) type Row = [u32; STATES];

/// The symbols of some rows, arranged for order 1, in which each state has its own part of the output.
pub(super) struct ByState<'a> {
    rows: &'a [Row; ROWS],
    /// Each state's symbols from four consecutive rows. The compiler joins them in vectors, and only a
    /// quarter as many values then have to be copied one by one.
    words: [Row; ROWS / 4],
}

impl<'a> ByState<'a> {
    #[inline(always)]
    pub(super) fn new(rows: &'a [Row; ROWS]) -> Self {
        let mut words = [[0; STATES]; ROWS / 4];
        for (words, [a, b, c, d]) in words.iter_mut().zip(rows.as_chunks().0) {
            for state in 0..STATES {
                words[state] = a[state] & 0xff
                    | (b[state] & 0xff) << 8
                    | (c[state] & 0xff) << 16
                    | d[state] << 24;
            }
        }
        Self { rows, words }
    }

    /// Fills `out`, which has at most [`ROWS`] bytes, with the first symbols of `state`.
    #[inline(always)]
    pub(super) fn copy(&self, state: usize, out: &mut [u8]) {
        match out.as_chunks_mut::<4>().0.first_chunk_mut::<{ ROWS / 4 }>() {
            Some(whole) => whole
                .iter_mut()
                .zip(&self.words)
                .for_each(|(four, words)| *four = words[state].to_le_bytes()),
            None => {
                out.iter_mut().zip(self.rows).for_each(|(symbol, row)| *symbol = row[state] as u8)
            }
        }
    }
}
