//! Sends the GET requests for one remote object, adds credentials to them, and follows redirects.

use std::{
    sync::{Arc, Mutex, atomic::AtomicBool},
    time::{Duration, Instant},
};

use reqwest::blocking::Response;

use super::{
    bearer,
    client::{self, Headers, failed},
    gcs,
    lease::Lease,
    refusal::{Refusal, Service},
    retry::{Failure, Patience},
    s3,
};
use crate::{
    error::{Error, Result},
    input::{UrlOptions, url::Url},
    limits,
    name::Name,
    parallel::lock,
};

const CONNECTIONS_FOR_CLOUDS: usize = 64;
const CONNECTIONS_FOR_OTHERS: usize = 16;
/// Query parameters that are known not to be access tokens.
const PLAIN_KEYS: [&str; 7] =
    ["alt", "dl", "download", "generation", "raw", "userproject", "versionid"];
/// The query parameters that give the expiry of a URL signed for S3, Google, CloudFront or Azure.
/// Such a URL can be used any number of times until then.
const EXPIRY_KEYS: [&str; 4] = ["expires", "se", "x-amz-expires", "x-goog-expires"];

pub(super) struct Object {
    pub(super) patience: Patience,
    /// Whether a response has stated a different size for the object than an earlier one did.
    pub(super) is_replaced: AtomicBool,
    timeout: Duration,
    service: Service,
    target: Address,
    /// The URL that the redirects last led to. Later requests go straight there.
    shortcut: Mutex<Option<reqwest::Url>>,
}

enum Address {
    /// A URL that needs no signing, with its own headers and any bearer token from a file.
    Plain(reqwest::Url, Headers, Option<Arc<Lease<String>>>),
    S3(Box<Mutex<s3::Object>>),
}

impl Address {
    fn plain(url: reqwest::Url, headers: Headers, timeout: Duration) -> Result<Self> {
        let needs_token = url.username().is_empty() && !is_authorised(&headers);
        let token = if needs_token { bearer::token_for(&url, timeout)? } else { None };
        Ok(Self::Plain(url, headers, token))
    }

    fn url(&self) -> Result<reqwest::Url> {
        match self {
            Self::Plain(url, ..) => Ok(url.clone()),
            Self::S3(object) => lock(object).url(),
        }
    }

    /// Returns the headers, such as credentials, that may be sent only to the object's own server.
    fn headers(&self, url: &reqwest::Url) -> Result<Headers> {
        match self {
            Self::Plain(_, headers, token) => {
                let token = token.as_ref().and_then(|token| token.get());
                let token = token.map(|token| ("authorization", format!("Bearer {token}")));
                Ok(headers.iter().cloned().chain(token).collect())
            }
            Self::S3(object) => lock(object).headers(url),
        }
    }

    /// Corrects the credentials, region or server if the `refusal` of `url` shows them to be wrong,
    /// and returns whether to repeat the request. `began` is when the request began. Renewing the
    /// credentials sets `began` to `None`, so that a request renews them only once.
    fn adapt(
        &self,
        refusal: &Refusal,
        url: &reqwest::Url,
        began: &mut Option<Instant>,
    ) -> Result<bool> {
        match self {
            Self::Plain(.., Some(token)) if refusal.is_denial() => token.renew(began.take()),
            Self::Plain(..) => Ok(false),
            Self::S3(object) => lock(object).adapt(refusal, url, began),
        }
    }
}

fn is_authorised(headers: &Headers) -> bool {
    headers.iter().any(|(name, _)| *name == "authorization")
}

impl Object {
    pub(super) fn new(url: &Url, options: &UrlOptions) -> Result<Self> {
        let UrlOptions { timeout, requester_pays, .. } = *options;
        let (service, target) = match (url.service(), url.transport()) {
            // These characters end a URL's host, so the user name would be taken for the server,
            // and part of the password would be sent there.
            ("http" | "https", None) if url.user().contains(['/', '?', '#']) => {
                return Err(failed(
                    "this is not a valid URL; write a password's / ? # as %2F %3F %23",
                ));
            }
            ("http" | "https", None) => {
                let url = url.whole().parse().map_err(|_| failed("this is not a valid URL"))?;
                (Service::Web, Address::plain(url, Vec::new(), timeout)?)
            }
            ("s3", None | Some("http" | "https")) => {
                (Service::S3, Address::S3(Box::new(s3::Object::new(url, options)?.into())))
            }
            ("gs", None | Some("http" | "https")) => {
                let (url, headers) = gcs::request(url, requester_pays)?;
                (Service::Gcs, Address::plain(url, headers, timeout)?)
            }
            _ => return Err(unknown_scheme(url)),
        };
        let server = target.url()?.origin().ascii_serialization();
        let patience = Patience::new(server, options.notify.clone());
        let (is_replaced, shortcut) = Default::default();
        Ok(Self { patience, is_replaced, timeout, service, target, shortcut })
    }

    pub(super) fn usual_connections(&self) -> usize {
        let url = lock(&self.shortcut).clone().or(self.target.url().ok());
        let host = url.as_ref().and_then(reqwest::Url::host_str).unwrap_or_default();
        let is_cloud =
            format!(".{host}").ends_with(".storage.googleapis.com") || s3::is_amazons(host);
        if is_cloud || self.service != Service::Web {
            CONNECTIONS_FOR_CLOUDS
        } else {
            CONNECTIONS_FOR_OTHERS
        }
    }

    /// Returns whether the URL's query may hold a token that is valid for only one request.
    pub(super) fn may_work_once(&self) -> bool {
        let Address::Plain(url, ..) = &self.target else { return false };
        let keys = Vec::from_iter(url.query_pairs().map(|(key, _)| key.to_lowercase()));
        !keys.iter().all(|key| PLAIN_KEYS.contains(&&**key))
            && !keys.iter().any(|key| EXPIRY_KEYS.contains(&&**key))
    }

    /// Requests the object with these extra `headers`. If the target of an earlier redirect refuses
    /// the request, as when a signed URL has expired, the original URL is tried again.
    pub(super) fn get(&self, headers: &Headers) -> Result<Response, Failure> {
        let shortcut = lock(&self.shortcut).clone();
        if shortcut.is_some() {
            match self.get_from(shortcut, headers).inspect_err(|_| *lock(&self.shortcut) = None) {
                Err(Failure::Final(_)) => {}
                answer => return answer,
            }
        }
        self.get_from(None, headers)
    }

    fn get_from(
        &self,
        start: Option<reqwest::Url>,
        headers: &Headers,
    ) -> Result<Response, Failure> {
        let mut home = self.target.url()?;
        let (mut url, mut began) = (start.unwrap_or(home.clone()), Some(Instant::now()));
        for _ in 0..=limits::REDIRECTS {
            let is_home = url.origin() == home.origin();
            let private = if is_home { self.target.headers(&url)? } else { Vec::new() };
            let client =
                client::shared(client::proxy_for(&url), self.service == Service::S3, self.timeout)?;
            let mut request = client.get(url.clone()).header("accept-encoding", "identity");
            for (name, value) in private.iter().chain(headers) {
                request = request.header(*name, value.trim());
            }
            let response = request.send()?;
            if matches!(response.status().as_u16(), 200 | 203 | 206) {
                self.patience.note_answer();
                *lock(&self.shortcut) =
                    (url != home && self.service == Service::Web).then_some(url);
                return Ok(response);
            }
            let refusal = Refusal::read(response);
            if is_home && self.target.adapt(&refusal, &url, &mut began)? {
                home = self.target.url()?;
                url = home.clone();
            } else if let Some(to) = refusal.redirect {
                url = redirected(&url, to)?;
            } else {
                return Err(refusal.into_failure(self.service, !is_authorised(&private)));
            }
        }
        Err(failed("the server redirects in a loop").into())
    }
}

/// Checks the target of a redirect. The user name and password of `from` are carried over only if
/// the target has the same origin.
fn redirected(from: &reqwest::Url, to: Option<reqwest::Url>) -> Result<reqwest::Url> {
    let invalid = || failed("the server redirects to an invalid URL");
    let mut to = to.ok_or_else(invalid)?;
    if !matches!(to.scheme(), "http" | "https") {
        let refused = unknown_scheme(&Url::new(to.as_str()).ok_or_else(invalid)?);
        return Err(refused.at(format_args!("the server redirects to {}://", to.scheme())));
    }
    if to.origin() == from.origin() && to.username().is_empty() {
        let _ = to.set_username(from.username()).and(to.set_password(from.password()));
    }
    Ok(to)
}

fn unknown_scheme(url: &Url) -> Error {
    let advice = match url.without_secrets().split_once("://") {
        Some(("ftp" | "ftps", rest)) => {
            format!("the large archives serve the same file as https://{}", Name::new(rest))
        }
        _ => "pipe others in".into(),
    };
    Error::unsupported(format!("only http://, https://, s3:// and gs:// URLs are read; {advice}"))
}
