//! A profile's credentials and server, kept for all inputs and read again when they run out.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex},
    time::{Duration, SystemTime},
};

use percent_encoding::percent_decode_str;
use rusty_s3::Credentials;

use super::{
    endpoint::Endpoint,
    keys::{self, Keys},
    profile::Profile,
};
use crate::{error::Result, input::remote::client::variable, parallel::lock};

const RENEWAL_MARGIN: Duration = Duration::from_secs(60);
/// Between looks for keys that outlast the present ones.
const LEAST_RENEWAL_PERIOD: Duration = Duration::from_secs(1);

pub(super) struct Account {
    /// What stands before the `@` in the URL.
    user: Option<String>,
    pub(super) endpoint: Endpoint,
    /// The present keys, and when to renew them.
    keys: Mutex<(Option<Keys>, Option<SystemTime>)>,
}

impl Account {
    pub(super) fn of(user: Option<&str>) -> Result<Arc<Self>> {
        static KNOWN: Mutex<BTreeMap<Option<String>, Arc<Account>>> = Mutex::new(BTreeMap::new());
        let (mut known, user) = (lock(&KNOWN), user.map(String::from));
        if let Some(account) = known.get(&user) {
            return Ok(account.clone());
        }
        let (profile, keys) = load(user.as_deref())?;
        let endpoint = Endpoint::of(&profile, user.is_some())?;
        let account =
            Arc::new(Self { user: user.clone(), endpoint, keys: with_renewal(keys).into() });
        known.insert(user, account.clone());
        Ok(account)
    }

    /// `None` for anonymous access.
    pub(super) fn credentials(&self) -> Option<Credentials> {
        let mut held = lock(&self.keys);
        if held.1.is_some_and(|renewal| SystemTime::now() >= renewal) {
            // The old ones may still do. If not, their refusal leads to the error.
            let fresh = load(self.user.as_deref()).ok().and_then(|(_, keys)| keys);
            *held = with_renewal(fresh.or(held.0.take()));
        }
        held.0.as_ref().map(|keys| keys.credentials.clone())
    }

    /// Returns whether there are others than those that were `refused`.
    pub(super) fn renew(&self, refused: &Credentials) -> Result<bool> {
        let mut held = lock(&self.keys);
        let differ =
            |keys: &Option<Keys>| keys.as_ref().is_some_and(|it| it.credentials != *refused);
        if !differ(&held.0) {
            *held = with_renewal(load(self.user.as_deref())?.1.or(held.0.clone()));
        }
        Ok(differ(&held.0))
    }
}

/// `user` is a profile or `ID:SECRET[:TOKEN]`, and overrules the environment's keys.
fn load(user: Option<&str>) -> Result<(Profile, Option<Keys>)> {
    let decode = |part| percent_decode_str(part).decode_utf8_lossy().into_owned();
    let mut parts = user.into_iter().flat_map(|user| user.splitn(3, ':')).map(decode);
    let (name, keys) = match (parts.next(), parts.next()) {
        (Some(id), Some(secret)) => {
            let credentials = keys::credentials(id, secret, parts.next());
            (None, Some(Keys { credentials, expiry: None }))
        }
        (Some(profile), None) => (Some(profile), None),
        (None, _) => (None, Keys::from_environment()?),
    };
    let name = name.or_else(|| variable("AWS_DEFAULT_PROFILE")).or_else(|| variable("AWS_PROFILE"));
    let profile = Profile::read(name.as_deref().unwrap_or("default"), keys.is_some())?;
    let keys = if keys.is_some() { keys } else { Keys::from_profile(&profile)? };
    Ok((profile, keys))
}

fn with_renewal(keys: Option<Keys>) -> (Option<Keys>, Option<SystemTime>) {
    let now = SystemTime::now();
    let renewal = keys.as_ref().and_then(|keys| keys.expiry).map(|expiry| {
        let left = expiry.duration_since(now).unwrap_or_default();
        now + (left - RENEWAL_MARGIN.min(left / 2)).max(LEAST_RENEWAL_PERIOD)
    });
    (keys, renewal)
}
