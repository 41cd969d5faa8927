//! Chooses how many reads are in flight, and whether to skip.
//!
//! A setting is kept for one epoch of samples, which gives its rate. The reads in flight double
//! for as long as that helps, and are halved when one fails. After a rest they may double again.
//! Skipping starts, for good and with every read allowed, once it looks to be the faster.

use std::time::{Duration, Instant};

const FIRST_WIDTH: usize = 8;
/// A rate must be this much higher to count as better.
const GAIN: f64 = 1.2;
/// The dependent reads that a CRAM container takes at least.
const READS_PER_STRIDE: f64 = 3.0;
const LEAST_EPOCH: Duration = Duration::from_millis(10);
const REST: Duration = Duration::from_secs(10);

/// One read of a whole part, or the reads for one container.
pub(super) struct Sample {
    /// The epoch in which the read began.
    pub(super) epoch: u64,
    pub(super) advanced: u64,
    pub(super) took: Duration,
}

#[derive(Clone, Copy)]
pub(super) struct Conditions {
    pub(super) now: Instant,
    pub(super) most_reads: usize,
    pub(super) latency: Option<Duration>,
    /// A container's usual length, if skipping is possible.
    pub(super) stride: Option<u64>,
}

#[derive(Default)]
pub(super) struct Pace {
    pub(super) skips: bool,
    /// The number of reads in flight.
    pub(super) width: usize,
    /// Whether the reader had to wait in this epoch. If not, nothing needs to change.
    pub(super) is_starving: bool,
    pub(super) epoch: u64,
    /// The number, advance and time of this epoch's samples.
    totals: (usize, u64, Duration),
    /// The width and rate that the present ones have to beat.
    narrower: (usize, f64),
    /// The rate of reading it all, while skipping is being timed.
    pub(super) trial: Option<f64>,
    /// The rate of one scout that skips.
    skipping_rate: Option<f64>,
    pub(super) rests_until: Option<Instant>,
}

impl Pace {
    pub(super) fn new() -> Self {
        Self { width: FIRST_WIDTH, ..Self::default() }
    }

    pub(super) fn note(&mut self, sample: &Sample, conditions: Conditions) {
        if sample.epoch != self.epoch {
            return;
        }
        self.width = self.width.min(conditions.most_reads.max(1));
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

    /// A read that began in `epoch` was refused, failed or hung.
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

    fn adjust(
        &mut self,
        mut rate: f64,
        Conditions { now, most_reads, latency, stride }: Conditions,
    ) {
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
            // More whole reads will gain between nothing and their number. This errs least.
            let gain = if may_grow { (most_reads as f64 / self.width as f64).sqrt() } else { 1.0 };
            if each * most_reads as f64 >= rate * gain {
                (self.skips, self.width, self.narrower) = (true, most_reads.max(1), (0, 0.0));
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

    const STRIDE: f64 = 4e5;

    /// The settings used in 9 s with storage of this latency in ms, these MB/s for one read and in
    /// all, and room for so many reads at once.
    fn settings(
        [latency, each, in_all, at_once]: [f64; 4],
        most_reads: usize,
        is_told: bool,
    ) -> Vec<(bool, usize)> {
        let (mut pace, mut settings, start) = (Pace::new(), Vec::new(), Instant::now());
        let told = is_told.then(|| Duration::from_secs_f64(latency / 1e3));
        let mut conditions =
            Conditions { now: start, most_reads, latency: told, stride: Some(STRIDE as u64) };
        while (conditions.now - start).as_secs() < 9 {
            settings.push((pace.skips, pace.width));
            let (advanced, fetched, reads) =
                if pace.skips { (STRIDE, STRIDE / 20.0, 3.0) } else { (4e6, 4e6, 1.0) };
            let (alone, width) = (reads * latency / 1e3 + fetched / each / 1e6, pace.width as f64);
            let took = Duration::from_secs_f64(
                alone.max(alone * width / at_once).max(width * fetched / in_all / 1e6),
            );
            (conditions.now, pace.is_starving) = (conditions.now + took.div_f64(width), true);
            pace.note(&Sample { epoch: pace.epoch, advanced: advanced as u64, took }, conditions);
        }
        settings.dedup();
        settings
    }

    #[test]
    fn a_wide_link_is_read_whole_a_narrow_one_skipped_and_a_spinning_disk_read_whole_by_few() {
        assert_eq!(settings([25.0, 85.0, 1000.0, 999.0], 16, true), [(false, 8), (false, 16)]);
        assert_eq!(settings([40.0, 12.0, 25.0, 999.0], 64, true).pop(), Some((true, 64)));
        assert_eq!(settings([1.0, 400.0, 400.0, 999.0], 32, false).pop(), Some((true, 32)));
        assert_eq!(settings([8.0, 150.0, 150.0, 1.0], 32, false).pop(), Some((false, 8)));
    }

    #[test]
    fn refusals_halve_the_reads_once_an_epoch_and_after_a_rest_a_waiting_reader_gets_them_back() {
        let (mut pace, start) = (Pace::new(), Instant::now());
        (0..5).for_each(|_| pace.back_off(0, start));
        for (now, is_starving, width) in
            [(start, true, 4), (start + REST, false, 4), (start + REST, true, 8)]
        {
            let sample = Sample { epoch: pace.epoch, advanced: 1, took: LEAST_EPOCH };
            pace.is_starving = is_starving;
            (0..4).for_each(|_| {
                pace.note(&sample, Conditions { now, most_reads: 16, latency: None, stride: None })
            });
            assert_eq!(pace.width, width);
        }
    }
}
