//! Slow storage, in memory.

use std::{io, ops::Range};

use flagcount::internals::Double;

/// `before_read` gets each read's range and whether it is a read ahead. It may wait, or fail it.
pub fn holding<F: Fn(Range<usize>, bool) -> io::Result<()> + Send + Sync + 'static>(
    bytes: &[u8],
    is_remote: bool,
    always_skips: bool,
    before_read: F,
) -> Double<impl Fn(usize, &mut [u8], bool) -> io::Result<()> + Send + Sync + use<F>> {
    let (size, bytes) = (bytes.len(), bytes.to_vec());
    let read = move |offset, out: &mut [u8], is_ahead| {
        let range = offset..offset + out.len();
        before_read(range.clone(), is_ahead).map(|()| out.copy_from_slice(&bytes[range]))
    };
    Double { size, is_remote, always_skips, read }
}
