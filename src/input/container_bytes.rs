//! A format's view of a container, whether a worker reads it or a scout.

use std::ops::Range;

use crate::error::Result;

/// Bytes of which only some are wanted. Every range must lie within them.
pub(crate) trait ContainerBytes {
    fn len(&self) -> usize;

    fn read(&mut self, range: Range<usize>) -> Result<&[u8]>;

    /// Says that `range` may be read later.
    fn need(&mut self, _range: Range<usize>) -> Result<()> {
        Ok(())
    }
}
