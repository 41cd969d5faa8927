//! The HTTP client: proxies, certificates, and errors that give no secrets away.

use std::{
    env, error::Error as StdError, fs, io, iter, path::PathBuf, sync::OnceLock, time::Duration,
};

use reqwest::{Certificate, blocking::Client};

use super::retry::Failure;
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
    /// Uses only the innermost cause: the outer ones quote the URL.
    pub(super) fn of_transfer(error: &(dyn StdError + 'static)) -> Self {
        let innermost =
            iter::successors(Some(error), |&error| cause_of(error)).last().unwrap_or(error);
        let message = match innermost.downcast_ref::<reqwest::Error>() {
            Some(_) => "the transfer failed".into(),
            None => Name::new(innermost.to_string()).to_string(),
        };
        match innermost.downcast_ref::<rustls::Error>() {
            Some(rustls::Error::InvalidCertificate(_)) => Self::Final(failed(format!(
                "{message}; to trust another authority, set SSL_CERT_FILE"
            ))),
            Some(_) => Self::Final(failed(format!("TLS failed: {message}"))),
            None => Self::Passing(failed(message)),
        }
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
    // It fails only if a provider is installed already. ring is deprecated for its lack of
    // post-quantum key exchange; the alternative is a large C build for every user.
    #[allow(deprecated)]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let builder = Client::builder()
        .user_agent(concat!("flagcount/", env!("CARGO_PKG_VERSION")))
        // The blocking client applies this to each wait, not to the whole transfer.
        .timeout(timeout)
        .redirect(reqwest::redirect::Policy::none())
        .tls_certs_only(trusted_authorities(for_s3)?);
    let client = builder
        .build()
        .map_err(|_| failed("cannot set up HTTP; check the certificate and proxy settings"))?;
    Ok(slot.get_or_init(|| client))
}

/// The bundles that curl and the AWS tools are pointed at, and those of the system, for which
/// `SSL_CERT_FILE` and `SSL_CERT_DIR` stand in.
fn trusted_authorities(for_s3: bool) -> Result<Vec<Certificate>> {
    let system = rustls_native_certs::load_native_certs().certs.into_iter();
    let is_usable = |der: &_| rustls::RootCertStore::empty().add(Clone::clone(der)).is_ok();
    let mut trusted: Vec<_> =
        system.filter(is_usable).filter_map(|der| Certificate::from_der(&der).ok()).collect();
    let names = iter::once("CURL_CA_BUNDLE").chain(for_s3.then_some("AWS_CA_BUNDLE"));
    for (name, path) in names.filter_map(|name| Some((name, PathBuf::from(variable(name)?)))) {
        let bundle = fs::read(&path).ok().and_then(|pem| Certificate::from_pem_bundle(&pem).ok());
        trusted.extend(bundle.ok_or_else(|| {
            failed(format!("{name}: cannot read certificates from {}", Name::of_path(&path)))
        })?);
    }
    Ok(trusted)
}
