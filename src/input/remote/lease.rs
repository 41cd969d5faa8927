//! A *lease* holds a secret, such as a token or S3 keys, that comes from a file, a program or a
//! server. It fetches the secret again shortly before it expires, and when a server refuses it.

use std::{
    sync::{Mutex, mpsc},
    thread,
    time::{Duration, Instant, SystemTime},
};

use super::client::failed;
use crate::{error::Result, parallel::lock};

const RENEWAL_MARGIN: Duration = Duration::from_secs(60);
/// The least time between attempts to replace a secret that is expiring.
const LEAST_RENEWAL_PERIOD: Duration = Duration::from_secs(1);

/// A secret and its expiry time if it has one, or `None` if no secret was found.
pub(super) type Found<T> = Option<(T, Option<SystemTime>)>;

pub(super) struct Lease<T> {
    find: Box<dyn Fn() -> Result<Found<T>> + Send + Sync>,
    held: Mutex<Held<T>>,
}

struct Held<T> {
    secret: Option<T>,
    /// When the secret last changed.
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
            // A failure is ignored here, because the old secret may still work. If the server
            // refuses that secret, `renew` reports the error.
            held.take((self.find)().unwrap_or_default());
        }
        held.secret.clone()
    }

    /// Fetches the secret again after a server has refused a request that `began` at the given
    /// time, unless the secret has changed since then. Returns whether there is a newer secret to
    /// retry with. `began` is `None` if the request has already had the one renewal it is allowed.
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

/// Runs `work` on a new thread. After `limit`, fails and leaves that thread running.
pub(super) fn within<T: Send + 'static>(
    limit: Duration,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T> {
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().spawn(move || sender.send(work()))?;
    let late = |_| failed(format!("no answer in {} s; --timeout allows more", limit.as_secs()));
    receiver.recv_timeout(limit).map_err(late)
}
