//! A secret from a file, a program or a server, which is read again when it runs out.

use std::{
    sync::{Mutex, mpsc},
    thread,
    time::{Duration, Instant, SystemTime},
};

use super::client::failed;
use crate::{error::Result, parallel::lock};

const RENEWAL_MARGIN: Duration = Duration::from_secs(60);
/// Between looks for a secret that outlasts the present one.
const LEAST_RENEWAL_PERIOD: Duration = Duration::from_secs(1);

/// A secret and its expiry, if there is a secret.
pub(super) type Found<T> = Option<(T, Option<SystemTime>)>;

pub(super) struct Lease<T> {
    find: Box<dyn Fn() -> Result<Found<T>> + Send + Sync>,
    held: Mutex<Held<T>>,
}

struct Held<T> {
    secret: Option<T>,
    since: Instant,
    renewal: Option<SystemTime>,
}

impl<T: Clone + PartialEq> Lease<T> {
    pub(super) fn new(find: impl Fn() -> Result<Found<T>> + Send + Sync + 'static) -> Result<Self> {
        let mut held = Held { secret: None, since: Instant::now(), renewal: None };
        held.take(find()?);
        Ok(Self { find: Box::new(find), held: held.into() })
    }

    pub(super) fn get(&self) -> Option<T> {
        let mut held = lock(&self.held);
        if held.renewal.is_some_and(|renewal| SystemTime::now() >= renewal) {
            // The old one may still do. If not, its refusal leads to the error.
            held.take((self.find)().unwrap_or_default());
        }
        held.secret.clone()
    }

    /// Returns whether the secret has changed since a request `began` that was refused.
    pub(super) fn renew(&self, began: Option<Instant>) -> Result<bool> {
        let Some(began) = began else { return Ok(false) };
        let mut held = lock(&self.held);
        if held.since <= began && held.secret.is_some() {
            held.take((self.find)()?);
        }
        Ok(held.since > began)
    }
}

impl<T: PartialEq> Held<T> {
    fn take(&mut self, found: Found<T>) {
        let now = SystemTime::now();
        self.renewal = found.as_ref().map_or(self.renewal, |it| it.1).map(|expiry| {
            let left = expiry.duration_since(now).unwrap_or_default();
            now + (left - RENEWAL_MARGIN.min(left / 2)).max(LEAST_RENEWAL_PERIOD)
        });
        if let Some((secret, _)) = found.filter(|it| self.secret.as_ref() != Some(&it.0)) {
            (self.secret, self.since) = (Some(secret), Instant::now());
        }
    }
}

/// Leaves `work` to itself once `limit` has passed.
pub(super) fn within<T: Send + 'static>(
    limit: Duration,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T> {
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().spawn(move || sender.send(work()))?;
    let late = |_| failed(format!("no answer in {} s; --timeout allows more", limit.as_secs()));
    receiver.recv_timeout(limit).map_err(late)
}
