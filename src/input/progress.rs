//! How far reading has come.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering::Relaxed},
};

/// The bytes of input that a [`Counter`](crate::Counter) has dealt with, for another thread to
/// watch. Its clones share the one number.
///
/// ```
/// let progress = flagcount::Progress::new();
/// flagcount::Counter::new().progress(&progress).count_path("testdata/sample.cram")?;
/// assert_eq!(progress.bytes(), std::fs::metadata("testdata/sample.cram")?.len());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<AtomicU64>);

impl Progress {
    /// Starts at zero.
    pub fn new() -> Self {
        Self::default()
    }

    /// Bytes as they are stored, with those that were skipped, over all inputs so far.
    pub fn bytes(&self) -> u64 {
        self.0.load(Relaxed)
    }

    pub(crate) fn set(&self, bytes: u64) {
        self.0.store(bytes, Relaxed);
    }

    pub(super) fn add(&self, bytes: u64) {
        self.0.fetch_add(bytes, Relaxed);
    }
}
