//! Text whose lines end in a carriage return alone, which noodles takes for one line.

use std::io::{self, Read, Seek, SeekFrom};

/// Whether the first line of `text` ends in a carriage return alone.
pub(super) fn are_carriage_returns(text: &[u8]) -> bool {
    let end = memchr::memchr2(b'\r', b'\n', text);
    end.is_some_and(|end| matches!(text[end..], [b'\r', next, ..] if next != b'\n'))
}

/// Reads each carriage return as a line feed, so that offsets stay as they are.
pub(super) struct AsLineFeeds<R>(pub(super) R);

impl<R: Read> Read for AsLineFeeds<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(out)?;
        out[..count].iter_mut().for_each(|byte| *byte = if *byte == b'\r' { b'\n' } else { *byte });
        Ok(count)
    }
}

impl<R: Seek> Seek for AsLineFeeds<R> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.0.seek(position)
    }
}
