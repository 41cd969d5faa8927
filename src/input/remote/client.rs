//! Builds the HTTP client, chooses its proxy, and turns its errors into messages without secrets.

use std::{
    collections::BTreeMap, env, error::Error as StdError, io, iter, sync::Mutex, time::Duration,
};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use reqwest::{NoProxy, Proxy, Url, blocking::Client};

use super::{retry::Failure, tls};
use crate::{
    error::{Error, Result},
    name::Name,
    parallel::lock,
};

pub(super) type Headers = Vec<(&'static str, String)>;

impl From<reqwest::Error> for Failure {
    fn from(error: reqwest::Error) -> Self {
        match error.is_builder() {
            true => Self::Final(failed("a key, token or project is not one line of plain text")),
            false => Self::of_transfer(&error),
        }
    }
}

impl Failure {
    /// Classifies an error in reading a body: a timeout as `Outage`, a broken transfer as `Cut`.
    pub(super) fn of_body(error: &io::Error) -> Self {
        let is_silence = error.get_ref().and_then(|inner| inner.downcast_ref());
        match Self::of_transfer(error) {
            Self::Outage(error, _) if !is_silence.is_some_and(reqwest::Error::is_timeout) => {
                Self::Cut(error)
            }
            failure => failure,
        }
    }

    /// Classifies a failed transfer by the innermost cause of `error`. The outer causes are left
    /// out of the message because they quote the URL, which may hold secrets.
    fn of_transfer(error: &(dyn StdError + 'static)) -> Self {
        let innermost =
            iter::successors(Some(error), |&error| cause_of(error)).last().unwrap_or(error);
        if let Some(error) = innermost.downcast_ref() {
            return Self::Final(failed(tls::explain(error)));
        }
        let message = match innermost.downcast_ref::<reqwest::Error>() {
            Some(_) => "the transfer failed".into(),
            None => Name::new(innermost.to_string()).to_string(),
        };
        Self::Outage(failed(message), None)
    }
}

/// Like `Error::source`, but does not skip the error that an `io::Error` wraps.
fn cause_of<'a>(error: &'a (dyn StdError + 'static)) -> Option<&'a (dyn StdError + 'static)> {
    match error.downcast_ref::<io::Error>() {
        Some(error) => error.get_ref().map(|inner| inner as _),
        None => error.source(),
    }
}

pub(super) fn failed(message: impl Into<String>) -> Error {
    io::Error::other(message.into()).into()
}

/// Percent-encodes an object's key for use as the path of a URL.
pub(super) fn escape(key: &str) -> String {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');
    utf8_percent_encode(key, ESCAPED).to_string()
}

/// Returns the value of an environment variable. An empty one counts as unset.
pub(super) fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}

/// A map of values that are made on first use and then shared by all the inputs of the process.
pub(super) struct Cache<K, V>(Mutex<BTreeMap<K, V>>);

impl<K: Ord + Clone, V: Clone> Cache<K, V> {
    pub(super) const fn new() -> Self {
        Self(Mutex::new(BTreeMap::new()))
    }

    pub(super) fn get(&self, key: &K, make: impl FnOnce() -> Result<V>) -> Result<V> {
        let mut known = lock(&self.0);
        let value = known.get(key).cloned().map_or_else(make, Ok)?;
        Ok(known.entry(key.clone()).or_insert(value).clone())
    }
}

/// The name and the value of the environment variable that gives the proxy, if there is one.
type ProxySetting = Option<(&'static str, String)>;

/// Chooses the proxy as curl does. A variable in lower case takes precedence. `HTTP_PROXY` is
/// ignored, because a web server may set it from a request's `Proxy` header. A `*` in `no_proxy`
/// exempts IP addresses as well as host names.
pub(super) fn proxy_for(url: &Url) -> ProxySetting {
    let own: &[_] =
        if url.scheme() == "https" { &["https_proxy", "HTTPS_PROXY"] } else { &["http_proxy"] };
    let mut names = own.iter().chain(&["all_proxy", "ALL_PROXY"]);
    let proxy = names.find_map(|&name| Some((name, variable(name)?)));
    proxy.filter(|_| !exempt_hosts().split(',').any(|host| host.trim() == "*"))
}

fn exempt_hosts() -> String {
    variable("no_proxy").or_else(|| variable("NO_PROXY")).unwrap_or_default()
}

/// Returns the client for these settings. Inputs share it so that they can reuse its connections.
pub(super) fn shared(proxy: ProxySetting, for_s3: bool, timeout: Duration) -> Result<Client> {
    static CLIENTS: Cache<(ProxySetting, bool, Duration), Client> = Cache::new();
    CLIENTS.get(&(proxy.clone(), for_s3, timeout), || {
        let names = iter::once("CURL_CA_BUNDLE").chain(for_s3.then_some("AWS_CA_BUNDLE"));
        let bundles = names.filter_map(|name| Some((name, variable(name)?))).collect();
        let mut builder = Client::builder()
            .user_agent(concat!("flagcount/", env!("CARGO_PKG_VERSION")))
            // The blocking client applies this to each wait, not to the whole transfer.
            .timeout(timeout)
            .redirect(reqwest::redirect::Policy::none())
            .tls_backend_preconfigured(tls::settings(bundles)?)
            .no_proxy();
        if let Some((name, address)) = proxy {
            let proxy =
                Proxy::all(address).map_err(|_| failed(format!("{name} is not a proxy's address")));
            builder = builder.proxy(proxy?.no_proxy(NoProxy::from_string(&exempt_hosts())));
        }
        builder
            .build()
            .map_err(|error| Error::from(Failure::of_transfer(&error)).at("cannot set up HTTP"))
    })
}
