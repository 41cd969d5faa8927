//! Requests for one object: where they go, and what they carry.

use std::{
    sync::Mutex,
    time::{Duration, SystemTime},
};

use reqwest::{
    blocking::Response,
    header::{self, HeaderMap, HeaderName},
};

use super::{
    client::{self, failed, invalid_url},
    expiry::Expiry,
    gcs,
    refusal::{Asked, Refusal},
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

pub(super) struct Object {
    pub(super) patience: Patience,
    timeout: Duration,
    target: Target,
    /// Where the redirects last led, which spares later requests the way there.
    shortcut: Mutex<Option<reqwest::Url>>,
}

enum Target {
    Web(reqwest::Url),
    Gcs(reqwest::Url, HeaderMap),
    S3(Box<Mutex<s3::Object>>),
}

/// Where a request starts.
struct Start {
    url: reqwest::Url,
    /// These follow no redirect to another server.
    private_headers: HeaderMap,
    asked: Asked,
    signer: s3::Signer,
}

impl Target {
    fn start(&self) -> Result<Start> {
        let unsigned = |url: &reqwest::Url, private_headers, asked| {
            Ok(Start { url: url.clone(), private_headers, asked, signer: None })
        };
        match self {
            Self::Web(url) => unsigned(url, HeaderMap::new(), Asked::Web),
            Self::Gcs(url, headers) => {
                let is_anonymous = !headers.contains_key(header::AUTHORIZATION);
                unsigned(url, headers.clone(), Asked::Gcs { is_anonymous })
            }
            Self::S3(object) => {
                let (url, private_headers, signer) = lock(object).request()?;
                let asked = Asked::S3 { is_anonymous: signer.is_none() };
                Ok(Start { url, private_headers, asked, signer })
            }
        }
    }
}

pub(super) type Headers<'a> = [(HeaderName, &'a str)];

impl Object {
    pub(super) fn new(url: &Url, options: &UrlOptions) -> Result<Self> {
        let target = match (url.service(), url.transport()) {
            // Part of the password would go to a server that the user's name happens to spell.
            ("http" | "https", None) if url.user().contains(['/', '?', '#']) => {
                return Err(failed(
                    "this is not a valid URL; write a password's / ? # as %2F %3F %23",
                ));
            }
            ("http" | "https", None) => {
                Target::Web(url.whole().parse().map_err(|_| invalid_url())?)
            }
            ("s3", None | Some("http" | "https")) => {
                Target::S3(Box::new(Mutex::new(s3::Object::new(url, options.requester_pays)?)))
            }
            ("gs", None | Some("http" | "https")) => {
                let (url, headers) = gcs::request(url, options.requester_pays)?;
                Target::Gcs(url, headers)
            }
            _ => return Err(unknown_scheme(url)),
        };
        let server = target.start()?.url.origin().ascii_serialization();
        let patience = Patience::new(server, options.notify.clone());
        Ok(Self { patience, timeout: options.timeout, target, shortcut: Mutex::default() })
    }

    pub(super) fn usual_connections(&self) -> usize {
        let is_cloud = |url: &reqwest::Url| {
            let host = url.host_str().unwrap_or_default();
            format!(".{host}").ends_with(".storage.googleapis.com") || s3::is_amazons(host)
        };
        match &self.target {
            Target::Web(url) if !is_cloud(lock(&self.shortcut).as_ref().unwrap_or(url)) => {
                CONNECTIONS_FOR_OTHERS
            }
            _ => CONNECTIONS_FOR_CLOUDS,
        }
    }

    pub(super) fn expiry(&self, servers_time: Option<SystemTime>) -> Expiry {
        match &self.target {
            Target::Web(url) => Expiry::of(url, servers_time.unwrap_or_else(SystemTime::now)),
            _ => Expiry::Never,
        }
    }

    /// Like [`Self::get`], but first tries where the redirects last led.
    pub(super) fn get_again(&self, headers: &Headers) -> Result<Response, Failure> {
        let shortcut = lock(&self.shortcut).clone();
        if let Some(url) = shortcut {
            match self.send(url, HeaderMap::new(), headers) {
                Ok(Ok(response)) if response.status().is_success() => return Ok(response),
                Ok(Err(refusal)) if refusal.is_busy() => {
                    return Err(refusal.into_failure(Asked::Web));
                }
                _ => *lock(&self.shortcut) = None,
            }
        }
        self.get(headers)
    }

    /// A success, or a refusal of the range or the condition in `headers`.
    pub(super) fn get(&self, headers: &Headers) -> Result<Response, Failure> {
        let mut start = self.target.start()?;
        let (mut url, mut may_renew_keys) = (start.url.clone(), true);
        for _ in 0..=limits::REDIRECTS {
            let is_home = url.origin() == start.url.origin();
            let private = if is_home { start.private_headers.clone() } else { HeaderMap::new() };
            let refusal = match self.send(url.clone(), private, headers)? {
                Ok(response) => {
                    if url != start.url && start.asked == Asked::Web {
                        *lock(&self.shortcut) = Some(url);
                    }
                    return Ok(response);
                }
                Err(refusal) => refusal,
            };
            if let Target::S3(object) = &self.target
                && url == start.url
                && lock(object).adapt(&refusal, &url, &start.signer, &mut may_renew_keys)?
            {
                start = self.target.start()?;
                url = start.url.clone();
                continue;
            }
            let Some(to) = refusal.redirect else { return Err(refusal.into_failure(start.asked)) };
            url = redirected(&url, to, &start)?;
        }
        Err(failed("the server redirects in a loop").into())
    }

    fn send(
        &self,
        url: reqwest::Url,
        private_headers: HeaderMap,
        headers: &Headers,
    ) -> Result<Result<Response, Refusal>, Failure> {
        self.patience.await_turn();
        let is_s3 = matches!(self.target, Target::S3(_));
        let request = client::shared(client::proxy_for(&url), is_s3, self.timeout)?
            .get(url)
            .headers(private_headers)
            .header(header::ACCEPT_ENCODING, "identity");
        let add = |request: reqwest::blocking::RequestBuilder, (name, value): &(_, &str)| {
            request.header::<&HeaderName, _>(name, *value)
        };
        let response = headers.iter().fold(request, add).send()?;
        if matches!(response.status().as_u16(), 200 | 206 | 412 | 416) {
            self.patience.note_answer();
            return Ok(Ok(response));
        }
        let refusal = Refusal::read(response);
        refusal.asked_wait.inspect(|&wait| self.patience.note_asked_wait(wait));
        Ok(Err(refusal))
    }
}

/// The user, password and token go along only to the same server.
fn redirected(
    from: &reqwest::Url,
    to: Option<reqwest::Url>,
    start: &Start,
) -> Result<reqwest::Url> {
    let mut to = to.ok_or_else(|| failed("the server redirects to an invalid URL"))?;
    if !matches!(to.scheme(), "http" | "https") {
        let refused = Url::new(to.as_str()).map_or_else(invalid_url, |to| unknown_scheme(&to));
        return Err(refused.at(format_args!("the server redirects to {}://", to.scheme())));
    }
    if to.origin() == from.origin() && to.username().is_empty() {
        let _ = to.set_username(from.username()).and(to.set_password(from.password()));
    }
    if to.origin() != start.url.origin() && s3::carries_token(&to, &start.signer) {
        to.set_query(None);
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
