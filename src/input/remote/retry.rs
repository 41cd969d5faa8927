//! Failures that may pass, and waiting for them to.

use std::{thread, time::Duration};

use crate::error::{Error, Result};

/// Attempts in a row that bring no new byte.
const MOST_ATTEMPTS: u32 = 6;
const FIRST_BACK_OFF: Duration = Duration::from_millis(200);

/// A failed attempt, and whether another may go better.
pub(super) enum Failure {
    Passing(Error),
    Final(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Final(error)
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        let (Failure::Passing(error) | Failure::Final(error)) = failure;
        error
    }
}

pub(super) fn with_retries<T>(mut attempt: impl FnMut() -> Result<T, Failure>) -> Result<T> {
    let mut attempts = 0;
    loop {
        attempts += 1;
        match attempt() {
            Ok(value) => return Ok(value),
            Err(Failure::Final(error)) => return Err(error),
            Err(Failure::Passing(error)) if attempts == MOST_ATTEMPTS => {
                return Err(error.at(format_args!("gave up after {attempts} attempts")));
            }
            Err(Failure::Passing(_)) => thread::sleep(FIRST_BACK_OFF * (1 << (attempts - 1))),
        }
    }
}
