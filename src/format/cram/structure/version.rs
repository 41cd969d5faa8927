//! The CRAM versions that can be read, and the differences in file structure between them.

use crate::{
    error::{Error, Result},
    format::cram::bytes::Bytes,
};

/// A major and a minor version number.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) struct Version(u8, u8);

impl Version {
    pub(crate) fn new(major: u8, minor: u8) -> Result<Self> {
        if !matches!((major, minor), (2 | 3, 0 | 1)) {
            let known = "the versions read are 2.0, 2.1, 3.0 and 3.1";
            return Err(Error::unsupported(format!(
                "this is CRAM version {major}.{minor}; {known}"
            )));
        }
        Ok(Self(major, minor))
    }

    pub(crate) fn has_eof_marker(self) -> bool {
        self >= Self(2, 1)
    }

    /// Returns whether container headers and blocks end with a CRC32.
    pub(crate) fn has_checksums(self) -> bool {
        self >= Self(3, 0)
    }

    /// Reads the record counter of a container or slice header, which is the number of earlier
    /// records in the file. Version 3 stores an LTF8. Version 2 stores an ITF8, which turns
    /// negative after 2^31 records, so a negative value is not an error.
    pub(crate) fn record_counter(self, bytes: &mut Bytes) -> Result<u64> {
        if self >= Self(3, 0) { bytes.ltf8() } else { bytes.itf8().map(|count| count as u64) }
    }
}
