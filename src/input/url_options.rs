//! How URLs are to be read.

use std::{sync::Arc, time::Duration};

/// Tells the user why a run is waiting.
pub(crate) type Notify = Arc<dyn Fn(&str) + Send + Sync>;

#[cfg_attr(not(feature = "remote"), allow(dead_code))]
#[derive(Clone)]
pub(crate) struct UrlOptions {
    /// Bounds each wait for a server.
    pub(crate) timeout: Duration,
    /// The most connections, where the user has chosen.
    pub(crate) connections: Option<usize>,
    /// Whether it can be done without, so that its first request gets one attempt.
    pub(crate) is_optional: bool,
    pub(crate) requester_pays: bool,
    pub(crate) notify: Notify,
}

impl UrlOptions {
    /// Returns options for a caller that opens only files, and so never uses them.
    pub(crate) fn unused() -> Self {
        let notify = Arc::new(|_: &str| {});
        Self {
            timeout: Duration::ZERO,
            connections: None,
            is_optional: false,
            requester_pays: false,
            notify,
        }
    }
}
