//! Retries failed requests with exponential backoff, and tells the user about long waits.

use std::{
    collections::BTreeSet,
    sync::Mutex,
    thread,
    time::{Duration, Instant},
};

use crate::{
    error::{Error, Result},
    input::Notify,
    parallel::lock,
};

/// The most consecutive failed attempts. During an outage, a server that is in [`PROVED`] or sends
/// `Retry-After` gets further attempts until [`LONGEST_OUTAGE`] has passed.
const MOST_ATTEMPTS: u32 = 6;
const LONGEST_OUTAGE: Duration = Duration::from_secs(150);
const LONGEST_ASKED_WAIT: Duration = Duration::from_secs(600);
const FIRST_PAUSE: Duration = Duration::from_millis(200);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// The user is told about a wait only if it is longer than this in total.
const SILENCE: Duration = Duration::from_secs(3);
const NOTICE_PERIOD: Duration = Duration::from_secs(30);

/// The servers that have answered a request for any input successfully, and have not been given up
/// on since. These are known to work, so it is worth waiting for them to come back.
static PROVED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());

/// A failed attempt, classified by whether another attempt may succeed.
pub(super) enum Failure {
    /// The server is silent, unreachable or busy. The duration is its `Retry-After`, if any.
    Outage(Error, Option<Duration>),
    /// The transfer broke off, or the server refused to resume it.
    Cut(Error),
    /// An error that a retry would not cure.
    Final(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Final(error)
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        let (Failure::Outage(error, _) | Failure::Cut(error) | Failure::Final(error)) = failure;
        error
    }
}

/// Counts the consecutive failures of one operation.
#[derive(Default)]
struct Streak {
    attempts: u32,
    cuts: u32,
}

impl Streak {
    /// Counts `failure`, and returns how long to pause before the next attempt, or `None` to give
    /// up. `lasted` is the time since the first failed attempt began.
    fn pause_after(
        &mut self,
        failure: &Failure,
        lasted: Duration,
        is_proved: bool,
    ) -> Option<Duration> {
        self.attempts += 1;
        self.cuts += u32::from(matches!(failure, Failure::Cut(_)));
        let asked = if let Failure::Outage(_, asked) = failure { *asked } else { None };
        let is_worth_waiting = (is_proved || asked.is_some()) && lasted < LONGEST_OUTAGE;
        let may_go_on = self.cuts < MOST_ATTEMPTS
            && (is_worth_waiting || self.attempts < MOST_ATTEMPTS)
            && asked.is_none_or(|asked| lasted.saturating_add(asked) <= LONGEST_ASKED_WAIT);
        let pause = LONGEST_PAUSE.min(FIRST_PAUSE * (1 << (self.attempts - 1).min(8)));
        // The jitter keeps processes that were hit by the same outage from all retrying at once.
        let jittered = pause.mul_f64(0.5 + fastrand::f64() / 2.0);
        may_go_on.then(|| jittered + asked.unwrap_or_default())
    }
}

/// Makes up to three attempts in quick succession, for a request that is not essential.
pub(super) fn briefly<T>(attempt: impl Fn() -> Result<T, Failure>) -> Result<T, Failure> {
    (0..2).fold(attempt(), |result, _| match result {
        Err(Failure::Outage(..)) => {
            thread::sleep(FIRST_PAUSE);
            attempt()
        }
        result => result,
    })
}

/// Retries the requests for one object, and sends the user notices about them.
pub(super) struct Patience {
    server: String,
    notify: Notify,
    last_notice: Mutex<Option<(String, Instant)>>,
}

impl Patience {
    pub(super) fn new(server: String, notify: Notify) -> Self {
        Self { server, notify, last_notice: Mutex::default() }
    }

    pub(super) fn note_answer(&self) {
        lock(&PROVED).insert(self.server.clone());
    }

    pub(super) fn retry<T>(&self, mut attempt: impl FnMut() -> Result<T, Failure>) -> Result<T> {
        let (mut streak, mut first_failure) = (Streak::default(), None);
        loop {
            let began = Instant::now();
            let failure = match attempt() {
                Ok(value) => return Ok(value),
                Err(Failure::Final(error)) => return Err(error),
                Err(failure) => failure,
            };
            let lasted = first_failure.get_or_insert(began).elapsed();
            let is_proved = lock(&PROVED).contains(&self.server);
            let is_asked = matches!(failure, Failure::Outage(_, Some(_)));
            let (pause, error) =
                (streak.pause_after(&failure, lasted, is_proved), Error::from(failure));
            let Some(pause) = pause else {
                lock(&PROVED).remove(&self.server);
                let plural = if streak.attempts == 1 { "" } else { "s" };
                return Err(
                    error.at(format_args!("gave up after {} attempt{plural}", streak.attempts))
                );
            };
            if lasted + pause > SILENCE && (is_proved || is_asked) {
                self.say(format!("{error}; waiting to try again"));
            }
            thread::sleep(pause);
        }
    }

    /// Shows `notice` to the user, unless it repeats the last one within [`NOTICE_PERIOD`].
    pub(super) fn say(&self, notice: String) {
        let mut last = lock(&self.last_notice);
        if last.as_ref().is_none_or(|(last, at)| *last != notice || at.elapsed() > NOTICE_PERIOD) {
            (self.notify)(&notice);
            *last = Some((notice, Instant::now()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns the pauses, in seconds, that are made before giving up if `failure` keeps recurring.
    fn pauses(failure: &Failure, is_proved: bool) -> Vec<f64> {
        let (mut streak, mut lasted, mut pauses) = (Streak::default(), Duration::ZERO, Vec::new());
        while let Some(pause) = streak.pause_after(failure, lasted, is_proved) {
            lasted += pause;
            pauses.push(pause.as_secs_f64());
        }
        pauses
    }

    fn outage(asked_seconds: Option<u64>) -> Failure {
        Failure::Outage(Error::cut_short(), asked_seconds.map(Duration::from_secs))
    }

    #[test]
    fn only_a_server_that_has_sent_data_is_waited_for() {
        let patient = pauses(&outage(None), true);
        assert!((150.0..160.0).contains(&patient.iter().sum()), "{patient:?}");
        assert_ne!(patient, pauses(&outage(None), true), "no jitter");
        assert!(pauses(&outage(None), false).iter().sum::<f64>() <= 6.2);
        assert_eq!(pauses(&Failure::Cut(Error::cut_short()), true).len(), 5);
    }

    #[test]
    fn an_asked_wait_is_kept_unless_it_is_too_long() {
        let asked = pauses(&outage(Some(20)), false);
        assert!(asked.len() > 5 && asked.iter().all(|&pause| pause > 20.0), "{asked:?}");
        assert_eq!(pauses(&outage(Some(u64::MAX)), true), [0.0; 0]);
    }
}
