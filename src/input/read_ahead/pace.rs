//! Chooses the *width*, which is the number of reads in flight, and whether the scouts skip. The
//! [parent module](super) defines *scout*, *reader*, *part* and *skipping*.
//!
//! These settings are kept for an *epoch*, which lasts until enough [`Sample`]s have come in to
//! measure the rate in bytes per second. The width doubles for as long as that raises the rate, and
//! is halved when a read fails. Once it has stopped growing, it may grow again after a [`REST`].
//!
//! The rate of skipping is estimated from the storage's latency. If that is unknown, the rate is
//! measured in a *trial*, which is one epoch of skipping. Once skipping looks faster than reading
//! parts whole, it starts at the greatest width, and the two are not compared again.

use std::time::{Duration, Instant};

const FIRST_WIDTH: usize = 8;
/// A greater width has helped only if it has raised the rate by more than this factor.
const GAIN: f64 = 1.2;
/// The least number of reads, one after another, that it takes to skip through a CRAM container.
const READS_PER_STRIDE: f64 = 3.0;
const LEAST_EPOCH: Duration = Duration::from_millis(10);
const REST: Duration = Duration::from_secs(10);

/// The timing of one part that was read whole, or of one container that was skipped through.
pub(super) struct Sample {
    /// The epoch in which the read began.
    pub(super) epoch: u64,
    /// The number of bytes that were covered, including any that were skipped.
    pub(super) advanced: u64,
    pub(super) took: Duration,
}

#[derive(Clone, Copy)]
pub(super) struct Conditions {
    pub(super) now: Instant,
    pub(super) most_reads: usize,
    pub(super) latency: Option<Duration>,
    /// The typical length of a container, or `None` if skipping is not possible.
    pub(super) stride: Option<u64>,
}

#[derive(Default)]
pub(super) struct Pace {
    pub(super) skips: bool,
    pub(super) width: usize,
    /// Whether the reader had to wait in this epoch. If not, the settings need not change.
    pub(super) is_starving: bool,
    pub(super) epoch: u64,
    /// The number of this epoch's samples, and the sums of their `advanced` and `took`.
    totals: (usize, u64, Duration),
    /// The width before the last doubling, and the rate that it gave.
    narrower: (usize, f64),
    /// During a trial, the rate at which parts were being read whole before it.
    pub(super) trial: Option<f64>,
    /// The rate of a single skipping scout, as measured by the trial.
    skipping_rate: Option<f64>,
    pub(super) rests_until: Option<Instant>,
}

impl Pace {
    pub(super) fn new() -> Self {
        Self { width: FIRST_WIDTH, ..Self::default() }
    }

    /// Adds a sample to the epoch. If that completes the epoch, the settings may change.
    pub(super) fn note(&mut self, sample: &Sample, conditions: Conditions) {
        if sample.epoch != self.epoch || conditions.most_reads == 0 {
            return;
        }
        self.width = self.width.min(conditions.most_reads);
        let (count, advanced, took) = &mut self.totals;
        (*count, *advanced, *took) = (*count + 1, *advanced + sample.advanced, *took + sample.took);
        if *count >= self.width && *took >= LEAST_EPOCH * self.width as u32 {
            let rate = self.width as f64 * *advanced as f64 / took.as_secs_f64();
            self.rests_until.take_if(|until| *until <= conditions.now);
            if self.is_starving && self.rests_until.is_none() {
                self.adjust(rate, conditions);
            }
            self.start_epoch();
        }
    }

    /// Halves the width because a read was refused, failed or hung. Only a read of the current
    /// `epoch` counts, so that a burst of failures halves the width once.
    pub(super) fn back_off(&mut self, epoch: u64, now: Instant) {
        if epoch == self.epoch {
            (self.width, self.narrower) = (self.width.div_ceil(2), (0, 0.0));
            self.rests_until = Some(now + REST);
            self.start_epoch();
        }
    }

    fn start_epoch(&mut self) {
        (self.epoch, self.totals, self.is_starving) = (self.epoch + 1, Default::default(), false);
    }

    fn adjust(&mut self, mut rate: f64, conditions: Conditions) {
        let Conditions { now, most_reads, latency, stride } = conditions;
        if let Some(whole) = self.trial.take() {
            (self.skipping_rate, self.skips, rate) = (Some(rate / self.width as f64), false, whole);
        }
        let has_helped = rate > GAIN * self.narrower.1;
        let may_grow = has_helped && self.width < most_reads;
        if let Some(stride) = stride.filter(|_| !self.skips) {
            let told = latency.map(|it| stride as f64 / (READS_PER_STRIDE * it.as_secs_f64()));
            let Some(each) = told.or(self.skipping_rate) else {
                (self.skips, self.trial) = (true, Some(rate));
                return;
            };
            // It is not yet known how much a greater width would speed up whole reads: the factor
            // lies between 1 and `most_reads / width`. Assume the geometric mean of those limits,
            // which is wrong by the smallest factor in the worst case.
            let gain = if may_grow { (most_reads as f64 / self.width as f64).sqrt() } else { 1.0 };
            if each * most_reads as f64 >= rate * gain {
                (self.skips, self.width, self.narrower) = (true, most_reads, (0, 0.0));
                return;
            }
        }
        if may_grow {
            (self.narrower, self.width) = ((self.width, rate), most_reads.min(2 * self.width));
        } else {
            let (narrower, _) = std::mem::take(&mut self.narrower);
            self.width = if has_helped { self.width } else { narrower.max(1) };
            self.rests_until = Some(now + REST);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns `skips` and `width` after 9 s on simulated storage. `each` and `all` are the bytes
    /// per second of one read and of all reads, and `room` is how many reads are served at once.
    /// With `connections` the storage is a URL, whose latency is known to the pace.
    fn settled([latency, each, all, room]: [f64; 4], connections: Option<usize>) -> (bool, usize) {
        let (mut pace, start, most_reads) =
            (Pace::new(), Instant::now(), connections.unwrap_or(32));
        let (mut now, told) = (start, connections.map(|_| Duration::from_secs_f64(latency)));
        while (now - start).as_secs() < 9 {
            let (advanced, bytes, reads) = if pace.skips { (4e5, 2e4, 3.) } else { (4e6, 4e6, 1.) };
            let (alone, width) = (reads * latency + bytes / each, pace.width as f64);
            let took = Duration::from_secs_f64(alone.max(width * (alone / room).max(bytes / all)));
            (now, pace.is_starving) = (now + took.div_f64(width), true);
            let sample = Sample { epoch: pace.epoch, advanced: advanced as u64, took };
            pace.note(
                &sample,
                Conditions { now, most_reads, latency: told, stride: Some(400_000) },
            );
        }
        (pace.skips, pace.width)
    }

    #[test]
    fn a_wide_link_is_read_whole_a_narrow_one_skipped_and_a_spinning_disk_read_whole_by_few() {
        assert_eq!(settled([0.025, 85e6, 1e9, 999.0], Some(16)), (false, 16));
        assert_eq!(settled([0.04, 12e6, 25e6, 999.0], Some(64)), (true, 64));
        assert_eq!(settled([0.001, 400e6, 400e6, 999.0], None), (true, 32));
        assert_eq!(settled([0.008, 150e6, 150e6, 1.0], None), (false, 8));
    }

    #[test]
    fn refusals_halve_the_reads_once_an_epoch_and_after_a_rest_a_waiting_reader_gets_them_back() {
        let (mut pace, start) = (Pace::new(), Instant::now());
        (0..5).for_each(|_| pace.back_off(0, start));
        for (rests, is_starving, width) in [(0, true, 4), (1, false, 4), (1, true, 8)] {
            let (now, most_reads, latency, stride) = (start + rests * REST, 16, None, None);
            let sample = Sample { epoch: pace.epoch, advanced: 1, took: LEAST_EPOCH };
            pace.is_starving = is_starving;
            (0..4)
                .for_each(|_| pace.note(&sample, Conditions { now, most_reads, latency, stride }));
            assert_eq!(pace.width, width);
        }
    }
}
