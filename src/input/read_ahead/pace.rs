//! Chooses how many reads are in flight, how long they are, and whether to skip.
//!
//! A setting is kept for one epoch of samples, which gives its rate. The reads in flight grow
//! fourfold for as long as that helps. Then the other way of reading gets its trial, unless the
//! latency shows that it cannot win. Every so often it all starts again.

use std::time::{Duration, Instant};

const FIRST_WIDTH: usize = 4;
const GROWTH: usize = 4;
/// A rate must be this much higher to count as better.
const GAIN: f64 = 1.2;
/// The dependent reads that a CRAM container takes at least.
const READS_PER_STRIDE: f64 = 3.0;
const LEAST_EPOCH: Duration = Duration::from_millis(10);
const LEAST_REVIEW_PERIOD: Duration = Duration::from_secs(3);
const BACK_OFF_PERIOD: Duration = Duration::from_secs(10);
/// Trials may take one part in this many of the time.
const REVIEW_RATIO: u32 = 30;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Way {
    Whole,
    Skipping,
}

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

#[derive(Clone, Copy)]
struct Score {
    width: usize,
    rate: f64,
    /// Whether its trials were broken off while more reads still helped.
    may_grow: bool,
}

pub(super) struct Pace {
    pub(super) way: Way,
    /// The number of reads in flight.
    pub(super) width: usize,
    /// Whether the reader had to wait in this epoch. If not, nothing needs to change.
    pub(super) is_starving: bool,
    pub(super) epoch: u64,
    /// The number, advance and time of this epoch's samples.
    totals: (usize, u64, Duration),
    is_growing: bool,
    /// The best of each way since the last review.
    scores: [Option<Score>; 2],
    reviewed_at: Instant,
    /// Set once the trials are over.
    next_review: Option<Instant>,
    /// Below this, the choice of few reads rested on a fluke, and is reviewed at once.
    least_rate: f64,
}

impl Pace {
    pub(super) fn new(now: Instant) -> Self {
        Self {
            way: Way::Whole,
            width: FIRST_WIDTH,
            is_starving: false,
            epoch: 0,
            totals: Default::default(),
            is_growing: true,
            scores: [None; 2],
            reviewed_at: now,
            next_review: None,
            least_rate: 0.0,
        }
    }

    /// The width that the present trials may lead to.
    pub(super) fn eventual_width(&self, most_reads: usize) -> usize {
        if self.is_growing { most_reads } else { self.width.min(most_reads) }
    }

    /// Whether the present way has yet to show that it is the better.
    pub(super) fn is_on_trial(&self) -> bool {
        let [ours, theirs] = [self.way, self.other_way()].map(|way| self.scores[way as usize]);
        theirs.is_some_and(|theirs| ours.is_none_or(|ours| ours.rate < theirs.rate))
    }

    pub(super) fn note(&mut self, sample: &Sample, conditions: Conditions) {
        if sample.epoch != self.epoch {
            return;
        }
        self.width = self.width.min(conditions.most_reads.max(1));
        let (count, advanced, took) = &mut self.totals;
        (*count, *advanced, *took) = (*count + 1, *advanced + sample.advanced, *took + sample.took);
        if *count >= self.width.max(FIRST_WIDTH) && *took >= LEAST_EPOCH * self.width as u32 {
            let rate = self.width as f64 * *advanced as f64 / took.as_secs_f64().max(1e-9);
            if self.is_starving {
                self.adjust(Score { width: self.width, rate, may_grow: false }, conditions);
            }
            self.start_epoch();
        }
    }

    /// A read that began in `epoch` was refused, failed or hung.
    pub(super) fn back_off(&mut self, epoch: u64, now: Instant) {
        if epoch == self.epoch {
            (self.width, self.is_growing) = (self.width.div_ceil(2), false);
            for score in self.scores.iter_mut().flatten() {
                (score.width, score.may_grow) = (score.width.min(self.width), false);
            }
            (self.next_review, self.least_rate) = (Some(now + BACK_OFF_PERIOD), 0.0);
            self.start_epoch();
        }
    }

    pub(super) fn switch_to(&mut self, way: Way) {
        if way != self.way {
            let known = self.scores[way as usize];
            (self.way, self.is_growing) = (way, known.is_none_or(|score| score.may_grow));
            let next = |score: Score| score.width * if score.may_grow { GROWTH } else { 1 };
            self.width = known.map_or(self.width, next);
            self.start_epoch();
        }
    }

    fn start_epoch(&mut self) {
        (self.epoch, self.totals, self.is_starving) = (self.epoch + 1, Default::default(), false);
    }

    fn other_way(&self) -> Way {
        if self.way == Way::Whole { Way::Skipping } else { Way::Whole }
    }

    fn adjust(&mut self, score: Score, conditions: Conditions) {
        let Conditions { now, most_reads, .. } = conditions;
        match self.next_review {
            Some(review) if now < review && score.rate >= self.least_rate => return,
            Some(_) => (self.scores, self.is_growing) = ([None; 2], true),
            None => {}
        }
        if self.next_review.take().is_some() {
            self.reviewed_at = now;
        }

        let best = &mut self.scores[self.way as usize];
        let has_helped = best.is_none_or(|narrower| score.rate > GAIN * narrower.rate);
        let best = if has_helped { best.insert(score) } else { best.get_or_insert(score) };
        self.is_growing &= has_helped && score.width < most_reads;
        best.may_grow = self.is_growing;
        let best = *best;

        if self.prefers_other_way(best, conditions) {
            self.switch_to(self.other_way());
        } else if self.is_growing {
            self.width = most_reads.min(GROWTH * score.width);
        } else {
            self.width = best.width;
        }
        if !self.is_growing {
            let trials = now - self.reviewed_at;
            self.next_review = Some(now + LEAST_REVIEW_PERIOD.max(REVIEW_RATIO * trials));
            let chosen = self.scores[self.way as usize].filter(|score| score.width < most_reads);
            self.least_rate = chosen.map_or(0.0, |score| score.rate / 2.0);
        }
    }

    fn prefers_other_way(&self, best: Score, conditions: Conditions) -> bool {
        let Conditions { most_reads, latency, stride: Some(stride), .. } = conditions else {
            return false;
        };
        let skipping_rate_each =
            latency.map(|latency| stride as f64 / (READS_PER_STRIDE * latency.as_secs_f64()));
        match (self.scores[self.other_way() as usize], self.way, skipping_rate_each) {
            // A tie goes to skipping, which spares the link.
            (Some(other), Way::Skipping, _) => !self.is_growing && other.rate > GAIN * best.rate,
            (Some(other), Way::Whole, _) => !self.is_growing && best.rate <= GAIN * other.rate,
            (None, Way::Whole, Some(each)) if self.is_growing => {
                each > best.rate / best.width as f64
            }
            (None, Way::Whole, Some(each)) => each * most_reads as f64 > best.rate,
            // Reading a file whole at every width would cost as much as skipping through gigabytes.
            (None, Way::Whole, None) => true,
            (None, Way::Skipping, _) => !self.is_growing,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const STRIDE: f64 = 4e5;

    /// Storage by its latency in ms, its MB/s for one read and in all, and the reads that it
    /// serves at once.
    #[derive(Clone, Copy)]
    struct Link(f64, f64, f64, usize);

    impl Link {
        fn sample(self, pace: &Pace) -> Sample {
            let Self(latency, each, in_all, at_once) = self;
            let (advanced, fetched, reads) = match pace.way {
                Way::Whole => (4e6, 4e6, 1.0),
                Way::Skipping => (STRIDE, STRIDE / 20.0, 3.0),
            };
            let alone = reads * latency / 1e3 + fetched / (each * 1e6);
            let queued = alone * pace.width as f64 / at_once as f64;
            let took = alone.max(queued).max(pace.width as f64 * fetched / (in_all * 1e6));
            Sample {
                epoch: pace.epoch,
                advanced: advanced as u64,
                took: Duration::from_secs_f64(took),
            }
        }

        /// The settings that are used in `seconds`, in order.
        fn run(
            self,
            pace: &mut Pace,
            now: &mut Instant,
            seconds: u64,
            mut conditions: Conditions,
        ) -> Vec<(Way, usize)> {
            let (mut settings, end) = (Vec::new(), *now + Duration::from_secs(seconds));
            while *now < end {
                settings.push((pace.way, pace.width));
                let sample = self.sample(pace);
                *now += sample.took / pace.width as u32;
                (conditions.now, pace.is_starving) = (*now, true);
                pace.note(&sample, conditions);
            }
            settings.dedup();
            settings
        }
    }

    fn conditions(most_reads: usize, latency_ms: Option<u64>) -> Conditions {
        let latency = latency_ms.map(Duration::from_millis);
        Conditions { now: Instant::now(), most_reads, latency, stride: Some(STRIDE as u64) }
    }

    fn settings(link: Link, conditions: Conditions) -> Vec<(Way, usize)> {
        link.run(&mut Pace::new(conditions.now), &mut conditions.now.clone(), 9, conditions)
    }

    #[test]
    fn a_wide_link_with_latency_is_read_whole_without_a_trial_of_skipping() {
        let used = settings(Link(25.0, 85.0, 1000.0, 999), conditions(16, Some(25)));
        assert_eq!(used, [(Way::Whole, 4), (Way::Whole, 16)]);
    }

    #[test]
    fn a_narrow_link_is_skipped() {
        let used = settings(Link(40.0, 12.0, 25.0, 999), conditions(64, Some(40)));
        assert_eq!(used.last(), Some(&(Way::Skipping, 64)));
        let used = settings(Link(1.0, 400.0, 400.0, 999), conditions(32, None));
        assert_eq!(used.last(), Some(&(Way::Skipping, 32)));
    }

    #[test]
    fn a_spinning_disk_ends_up_read_whole_by_few() {
        let used = settings(Link(8.0, 150.0, 150.0, 1), conditions(32, None));
        assert!(used.contains(&(Way::Skipping, 16)));
        assert_eq!(used.last(), Some(&(Way::Whole, 4)));
    }

    #[test]
    fn reads_are_added_only_while_they_help() {
        let conditions = Conditions { stride: None, ..conditions(64, Some(25)) };
        let used = settings(Link(25.0, 85.0, 100.0, 999), conditions);
        assert_eq!(used, [(Way::Whole, 4), (Way::Whole, 16), (Way::Whole, 4)]);
    }

    #[test]
    fn a_reader_that_never_waits_gets_no_more_reads() {
        let (conditions, link) = (conditions(64, Some(25)), Link(25.0, 85.0, 1000.0, 999));
        let mut pace = Pace::new(conditions.now);
        (0..100).for_each(|_| pace.note(&link.sample(&pace), conditions));
        assert_eq!((pace.way, pace.width), (Way::Whole, 4));
    }

    #[test]
    fn refusals_halve_the_reads_once_an_epoch_and_a_review_restores_them() {
        let (conditions, link) = (conditions(16, Some(25)), Link(25.0, 85.0, 1000.0, 999));
        let (mut pace, mut now) = (Pace::new(conditions.now), conditions.now);
        link.run(&mut pace, &mut now, 2, conditions);
        let epoch = pace.epoch;
        (0..5).for_each(|_| pace.back_off(epoch, now));
        assert_eq!(link.run(&mut pace, &mut now, 9, conditions), [(Way::Whole, 8)]);
        assert_eq!(link.run(&mut pace, &mut now, 9, conditions).last(), Some(&(Way::Whole, 16)));
    }

    #[test]
    fn the_way_changes_with_the_link() {
        let conditions = conditions(16, Some(25));
        let (mut pace, mut now) = (Pace::new(conditions.now), conditions.now);
        for (in_all, way) in [(20.0, Way::Skipping), (1000.0, Way::Whole), (20.0, Way::Skipping)] {
            let mut used = Link(25.0, 85.0, in_all, 999).run(&mut pace, &mut now, 600, conditions);
            used.retain(|&(_, width)| width == 16);
            assert!(used.iter().any(|&(used, _)| used == way), "{used:?}");
            assert!(pace.way == way || pace.next_review.is_none(), "{used:?}");
        }
    }
}
