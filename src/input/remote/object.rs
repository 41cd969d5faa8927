//! Requests for one object: where they go, what they carry, and what a refusal means.

use std::{
    sync::Mutex,
    time::{Duration, SystemTime},
};

use reqwest::{
    StatusCode,
    blocking::{Client, Response},
    header::{self, HeaderName},
};

use super::{
    client::{self, failed, invalid_url},
    expiry::Expiry,
    retry::Failure,
    s3,
    version::header_text,
};
use crate::{
    error::{Error, Result},
    input::url::Url,
    parallel::lock,
};

const MOST_REDIRECTS: usize = 10;
const CONNECTIONS_FOR_CLOUDS: usize = 64;
const CONNECTIONS_FOR_OTHERS: usize = 16;

pub(super) struct Object {
    client: &'static Client,
    target: Target,
    /// Where the redirects last led, which spares later requests the way there.
    shortcut: Mutex<Option<reqwest::Url>>,
}

enum Target {
    Web(reqwest::Url),
    S3(Box<Mutex<s3::Object>>),
}

pub(super) type Headers<'a> = [(HeaderName, &'a str)];

impl Object {
    pub(super) fn new(url: &Url, timeout: Duration) -> Result<Self> {
        let target = match url.scheme.as_str() {
            "http" | "https" => Target::Web(
                format!("{}://{}", url.scheme, url.rest).parse().map_err(|_| invalid_url())?,
            ),
            "s3" => Target::S3(Box::new(Mutex::new(s3::Object::new(url)?))),
            _ => {
                return Err(Error::unsupported(
                    "only http://, https:// and s3:// URLs are read; pipe others in",
                ));
            }
        };
        let client = client::shared(matches!(target, Target::S3(_)), timeout)?;
        Ok(Self { client, target, shortcut: Mutex::default() })
    }

    pub(super) fn usual_connections(&self) -> usize {
        let is_cloud = |url: &reqwest::Url| {
            let host = format!(".{}", url.host_str().unwrap_or_default());
            let is_amazon = host.ends_with(".amazonaws.com") || host.ends_with(".amazonaws.com.cn");
            host.ends_with(".storage.googleapis.com")
                || is_amazon && (host.contains(".s3.") || host.contains(".s3-"))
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
            Target::S3(_) => Expiry::Never,
        }
    }

    /// Like [`Self::get`], but first tries where the redirects last led.
    pub(super) fn get_again(&self, headers: &Headers) -> Result<Response, Failure> {
        let shortcut = lock(&self.shortcut).clone();
        if let Some(url) = shortcut {
            let response = self.send(url, headers);
            match response {
                Ok(response) if response.status().is_success() => return Ok(response),
                Ok(response) if is_passing(response.status()) => return self.judge(response),
                _ => *lock(&self.shortcut) = None,
            }
        }
        self.get(headers)
    }

    /// A success, or a refusal of the range or the condition in `headers`.
    pub(super) fn get(&self, headers: &Headers) -> Result<Response, Failure> {
        let mut url = self.first_url()?;
        for redirects in 0..=MOST_REDIRECTS {
            let response = self.send(url.clone(), headers)?;
            if let Target::S3(object) = &self.target
                && !response.status().is_success()
                && lock(object).follow_region(response.headers())
            {
                url = self.first_url()?;
                continue;
            }
            let location = header_text(&response, header::LOCATION);
            let Some(location) = location.filter(|_| response.status().is_redirection()) else {
                if redirects > 0 && matches!(self.target, Target::Web(_)) {
                    *lock(&self.shortcut) = Some(url).filter(|_| response.status().is_success());
                }
                return self.judge(response);
            };
            url = redirected(&url, location)?;
        }
        Err(failed("the server redirects in a loop").into())
    }

    fn first_url(&self) -> Result<reqwest::Url> {
        match &self.target {
            Target::Web(url) => Ok(url.clone()),
            Target::S3(object) => lock(object).signed_url(),
        }
    }

    fn send(&self, url: reqwest::Url, headers: &Headers) -> Result<Response, Failure> {
        let request = self.client.get(url).header(header::ACCEPT_ENCODING, "identity");
        Ok(headers
            .iter()
            .fold(request, |request, (name, value)| request.header(name, *value))
            .send()?)
    }

    fn judge(&self, response: Response) -> Result<Response, Failure> {
        let status = response.status();
        let advice = match (status.as_u16(), &self.target) {
            (200 | 206 | 412 | 416, _) => return Ok(response),
            (403, Target::S3(object)) if lock(object).is_anonymous() => {
                "; no AWS keys were found in the environment or a profile"
            }
            _ => "",
        };
        let error = refused(status, advice);
        Err(if is_passing(status) { Failure::Passing(error) } else { Failure::Final(error) })
    }
}

/// The user and password go along only to the same server.
fn redirected(from: &reqwest::Url, location: &str) -> Result<reqwest::Url> {
    let mut to =
        from.join(location).map_err(|_| failed("the server redirects to an invalid URL"))?;
    if to.origin() == from.origin() && to.username().is_empty() {
        let _ = to.set_username(from.username()).and(to.set_password(from.password()));
    }
    Ok(to)
}

fn is_passing(status: StatusCode) -> bool {
    matches!(status.as_u16(), 408 | 429 | 500 | 502..=504)
}

pub(super) fn refused(status: StatusCode, advice: &str) -> Error {
    failed(format!("the server answered {status}{advice}"))
}
