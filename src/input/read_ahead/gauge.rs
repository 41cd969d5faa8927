//! Decides whether to read ahead, by telling a file in the page cache from one on slow storage.
//!
//! Reading ahead starts when the counting threads have waited long enough for their own reads. It
//! stops when nearly all the reads that are made ahead turn out to come from the page cache.

use std::time::{Duration, Instant};

const PERIOD: Duration = Duration::from_millis(100);
const FIRST_THRESHOLD: Duration = Duration::from_millis(1);
/// The value that [`Gauge::cached_lead`] must reach for reading ahead to stop.
const CACHED_LEAD: u32 = 64;

pub(super) struct Gauge {
    pub(super) is_slow: bool,
    period_start: Instant,
    /// The number and total duration of the counting threads' slow reads since `period_start`.
    waits: (u32, Duration),
    /// The least total wait that starts reading ahead. This doubles whenever reading ahead stops,
    /// so that a partly cached file does not keep turning it on and off.
    threshold: Duration,
    /// A score of how many of the scouts' recent reads came from the page cache. Each such read
    /// adds 1, and each read that had to wait for the storage subtracts 8.
    cached_lead: u32,
    /// The offset at which the current run of mostly cached reads began, with `cached_lead` at 0.
    lead_start: u64,
    /// Reading ahead goes on for at least this many bytes past `lead_start`, because the kernel's
    /// own read-ahead produces short runs of cached reads even on slow storage.
    reach: u64,
}

impl Gauge {
    pub(super) fn new(is_slow: bool, reach: u64) -> Self {
        let (period_start, threshold, waits) =
            (Instant::now(), FIRST_THRESHOLD, Default::default());
        Self { is_slow, period_start, waits, threshold, cached_lead: 0, lead_start: 0, reach }
    }

    pub(super) fn note_wait(&mut self, wait: Duration) {
        self.waits = (self.waits.0.saturating_add(1), self.waits.1 + wait);
        if self.is_slow || self.waits.0 < 3 {
            return;
        }
        let elapsed = self.period_start.elapsed();
        self.is_slow = self.waits.1 >= self.threshold.max(elapsed / 20);
        if self.is_slow || elapsed > PERIOD {
            (self.period_start, self.waits, self.cached_lead) =
                (Instant::now(), Default::default(), 0);
        }
    }

    pub(super) fn note_read_ahead(&mut self, offset: u64, has_waited: bool) {
        if self.cached_lead == 0 {
            self.lead_start = offset;
        }
        self.cached_lead = match has_waited {
            true => self.cached_lead.min(CACHED_LEAD).saturating_sub(8),
            false => self.cached_lead + 1,
        };
        if self.is_slow && self.cached_lead >= CACHED_LEAD && offset > self.lead_start + self.reach
        {
            (self.is_slow, self.period_start) = (false, Instant::now());
            self.threshold = (2 * self.threshold).min(PERIOD / 4);
        }
    }
}
