//! The HTTP client, its proxies, and errors that give no secrets away.

use std::{env, error::Error as StdError, io, iter, sync::OnceLock, time::Duration};

use reqwest::{NoProxy, Proxy, blocking::Client};

use super::{retry::Failure, tls};
use crate::{
    error::{Error, Result},
    name::Name,
};

impl From<reqwest::Error> for Failure {
    fn from(error: reqwest::Error) -> Self {
        if error.is_builder() { Self::Final(invalid_url()) } else { Self::of_transfer(&error) }
    }
}

impl Failure {
    pub(super) fn of_body(error: &io::Error) -> Self {
        let is_silence = error.get_ref().and_then(|inner| inner.downcast_ref());
        match Self::of_transfer(error) {
            Self::Outage(error, _) if !is_silence.is_some_and(reqwest::Error::is_timeout) => {
                Self::Cut(error)
            }
            failure => failure,
        }
    }

    /// Uses only the innermost cause: the outer ones quote the URL.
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

/// `io::Error::source` skips the error that it wraps.
fn cause_of<'a>(error: &'a (dyn StdError + 'static)) -> Option<&'a (dyn StdError + 'static)> {
    match error.downcast_ref::<io::Error>() {
        Some(error) => error.get_ref().map(|inner| inner as _),
        None => error.source(),
    }
}

pub(super) fn failed(message: impl Into<String>) -> Error {
    io::Error::other(message.into()).into()
}

pub(super) fn invalid_url() -> Error {
    failed("this is not a valid URL")
}

/// An environment variable; an empty one counts as unset.
pub(super) fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}

/// The process's one client for S3 or for the web, so that inputs share its connections.
pub(super) fn shared(for_s3: bool, timeout: Duration) -> Result<&'static Client> {
    static CLIENTS: [OnceLock<Client>; 2] = [const { OnceLock::new() }; 2];
    let slot = &CLIENTS[usize::from(for_s3)];
    if let Some(client) = slot.get() {
        return Ok(client);
    }
    let mut bundles = vec![("CURL_CA_BUNDLE", variable("CURL_CA_BUNDLE"))];
    bundles.extend(for_s3.then(|| ("AWS_CA_BUNDLE", variable("AWS_CA_BUNDLE"))));
    let builder = Client::builder()
        .user_agent(concat!("flagcount/", env!("CARGO_PKG_VERSION")))
        // The blocking client applies this to each wait, not to the whole transfer.
        .timeout(timeout)
        .redirect(reqwest::redirect::Policy::none())
        .tls_backend_preconfigured(tls::settings(&bundles)?)
        .no_proxy();
    let client = proxies()?
        .into_iter()
        .fold(builder, |builder, proxy| builder.proxy(proxy))
        .build()
        .map_err(|_| failed("cannot set up HTTP; check the certificate and proxy settings"))?;
    Ok(slot.get_or_init(|| client))
}

/// As in curl, a name in lower case wins, and `*` exempts addresses as well as names.
fn proxies() -> Result<Vec<Proxy>> {
    let setting = |name: &str| {
        let value = env::var(name).or_else(|_| env::var(name.to_uppercase()));
        value.ok().filter(|value| !value.is_empty())
    };
    let exempt = setting("no_proxy").unwrap_or_default();
    if exempt.split(',').any(|host| host.trim() == "*") {
        return Ok(Vec::new());
    }
    let kinds: [(_, fn(String) -> _); 3] =
        [("http_proxy", Proxy::http), ("https_proxy", Proxy::https), ("all_proxy", Proxy::all)];
    let proxies = kinds.into_iter().filter_map(|(name, kind)| {
        let proxy = kind(setting(name)?).map(|proxy| proxy.no_proxy(NoProxy::from_string(&exempt)));
        Some(proxy.map_err(|_| failed(format!("{name} is not a proxy's address"))))
    });
    proxies.collect()
}
