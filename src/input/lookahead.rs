//! A buffered reader that can look as far ahead as it is asked to.

use std::io::{self, BufRead, Read};

const FILL_BYTES: usize = 32 << 10;
const LEAST_READ_BYTES: usize = 512;

pub(crate) struct Lookahead<R> {
    pub(super) inner: R,
    buffer: Vec<u8>,
    start: usize,
    pub(super) position: u64,
    /// A terminal or a FIFO may give more after its end; it is not asked.
    ended: bool,
}

impl<R: Read> Lookahead<R> {
    pub(crate) fn new(inner: R) -> Self {
        Self { inner, buffer: Vec::new(), start: 0, position: 0, ended: false }
    }

    pub(crate) fn get_ref(&self) -> &R {
        &self.inner
    }

    /// The number of bytes consumed.
    pub(crate) fn position(&self) -> u64 {
        self.position
    }

    /// The next `count` bytes, or all that are left, without consuming them.
    pub(crate) fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        if self.buffered().len() < count && !self.ended {
            self.buffer.drain(..self.start);
            self.start = 0;
            // Short peeks read a little more, since the next is usually close behind.
            let missing =
                (count - self.buffer.len()).max(count.clamp(LEAST_READ_BYTES, FILL_BYTES));
            let arrived = (&mut self.inner).take(missing as u64).read_to_end(&mut self.buffer)?;
            self.ended = arrived < missing;
        }
        let buffered = self.buffered();
        Ok(&buffered[..count.min(buffered.len())])
    }

    /// Puts bytes back in front of what is still to be read.
    pub(crate) fn unread(&mut self, bytes: &[u8]) {
        self.buffer.splice(..self.start, bytes.iter().copied());
        self.start = 0;
        self.position -= bytes.len() as u64;
    }

    /// What was read ahead, and the reader of what follows it.
    pub(crate) fn into_parts(mut self) -> (Vec<u8>, R) {
        self.buffer.drain(..self.start);
        (self.buffer, self.inner)
    }

    /// What was read ahead, for a reader that can take it back.
    pub(super) fn take_buffer(&mut self) -> Vec<u8> {
        let buffered = self.buffered().to_vec();
        (self.start, self.ended) = (self.buffer.len(), false);
        buffered
    }

    pub(super) fn buffered(&self) -> &[u8] {
        &self.buffer[self.start..]
    }
}

impl<R: Read> Read for Lookahead<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.buffered().is_empty() && out.len() >= FILL_BYTES && !self.ended {
            let count = loop {
                match self.inner.read(out) {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    result => break result?,
                }
            };
            self.ended = count == 0;
            self.position += count as u64;
            return Ok(count);
        }
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}

impl<R: Read> BufRead for Lookahead<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.buffered().is_empty() {
            self.peek(FILL_BYTES)?;
        }
        Ok(self.buffered())
    }

    fn consume(&mut self, count: usize) {
        self.start += count;
        self.position += count as u64;
    }
}
