//! Decides whether an object is read with parallel range requests (*ranges*) or from the single
//! download of the whole object (the *stream*). The two take turns.
//!
//! The stream goes first, and its rate is measured. Ranges then get a time allowance, called
//! *credit*. The time that the reader spends waiting is subtracted from the credit, and a fraction
//! of the time that the stream would have needed for the same bytes is added. So the credit runs
//! out unless ranges are clearly faster, and the stream then takes over.

use std::time::{Duration, Instant};

/// Ranges must be this many times as fast as the stream to keep their credit.
const GAIN: f64 = 1.5;
/// The stream's rate is measured over at least this much waiting time.
const WINDOW: Duration = Duration::from_millis(25);
/// The least initial credit and the greatest credit, in seconds. A nearly finished object gets less
/// than the former. The latter limits the time lost if ranges are fast and then stall.
const CREDIT: (f64, f64) = (0.25, 10.0);
/// Ranges need about this many bytes, and ten round trips, to reach their full speed.
const TRIAL_BYTES: f64 = 8e6;
const FIRST_REST: Duration = Duration::from_secs(2);
const LONGEST_REST: Duration = Duration::from_secs(128);

pub(super) struct Race {
    /// The shortest time that a range request has taken to be answered. Ranges get no turn while
    /// this is `None`, since the server may not support them.
    pub(super) latency: Option<Duration>,
    /// The credit of the ranges in seconds, or `None` during the stream's turn.
    pub(super) credit: Option<f64>,
    left: u64,
    /// The bytes read in the current measurement of the stream, and the time spent waiting.
    window: (u64, Duration),
    stream_rate: f64,
    /// When ranges may next be tried, and the delay before a further try if that one is too slow.
    rest: (Instant, Duration),
}

impl Race {
    pub(super) fn new(left: u64) -> Self {
        let (latency, credit, window, stream_rate) = Default::default();
        Self { latency, credit, left, window, stream_rate, rest: (Instant::now(), FIRST_REST) }
    }

    /// Notes that the reader has `waited` since the last call, and that `left` bytes are still to
    /// come. This may end the current turn.
    pub(super) fn note(&mut self, left: u64, waited: Duration, now: Instant) {
        let bytes = std::mem::replace(&mut self.left, left).saturating_sub(left);
        if let Some(credit) = self.credit {
            let credit = credit + bytes as f64 / self.stream_rate / GAIN - waited.as_secs_f64();
            self.credit = (credit > 0.0).then_some(credit.min(CREDIT.1));
            if self.credit.is_none() {
                self.rest = (now + self.rest.1, LONGEST_REST.min(4 * self.rest.1));
            }
            return;
        }
        self.window = (self.window.0 + bytes, self.window.1 + waited);
        if self.window.0 > 0 && self.window.1 >= WINDOW && now >= self.rest.0 {
            let (bytes, waited) = std::mem::take(&mut self.window);
            let rate = bytes as f64 / waited.as_secs_f64();
            // A new connection takes some round trips to reach its speed, so ranges are tried only
            // once the stream's rate has stopped rising quickly.
            let is_steady = rate < GAIN * std::mem::replace(&mut self.stream_rate, rate);
            let latency = self.latency.filter(|_| is_steady);
            let trial = latency.map(|latency| 10.0 * latency.as_secs_f64() + TRIAL_BYTES / rate);
            self.credit = trial.map(|trial| trial.max(CREDIT.0).min(left as f64 / rate / 4.0));
        }
    }
}

#[test]
fn only_ranges_that_are_clearly_faster_keep_their_turn() {
    for (gain, share) in [(0.0, 0.0..0.02), (1.0, 0.01..0.06), (2.0, 0.99..1.0)] {
        let (mut race, mut turns, start) = (Race::new(1 << 40), 0, Instant::now());
        race.latency = Some(WINDOW);
        for step in 0..4000 {
            turns += u32::from(race.credit.is_some());
            let bytes = race.credit.map_or(1.0, |_| gain) * 1e6;
            race.note(race.left - bytes as u64, WINDOW, start + step * WINDOW);
        }
        assert!(share.contains(&(f64::from(turns) / 4000.0)), "{gain}: {turns}");
    }
}
