//! Turns `s3://bucket/key` into a signed HTTP request.

mod account;
mod container;
mod endpoint;
mod ini;
mod keys;
mod profile;
mod signature;

use std::{sync::Arc, time::Instant};

use percent_encoding::percent_decode_str;
use reqwest::Url;

pub(super) use self::endpoint::is_amazons;
use self::{
    endpoint::{Endpoint, region_in},
    keys::Keys,
};
use super::{
    client::{Headers, escape, failed},
    lease::Lease,
    refusal::Refusal,
};
use crate::{
    error::Result,
    input::{UrlOptions, url},
};

/// The most times that an object's endpoint may change: once for the region, once for the server.
const MOST_MOVES: u32 = 2;

pub(super) struct Object {
    bucket: String,
    /// The object's key, percent-encoded, followed by any `?versionId=` query.
    key: String,
    transport: Option<String>,
    requester_pays: bool,
    keys: Arc<Lease<Keys>>,
    endpoint: Endpoint,
    moves: u32,
    /// How often access was denied while the keys came from a container's credential agent. After
    /// the first denial, requests are sent unsigned, in case the object is public. After the
    /// second, they are signed again.
    refusals_in_container: u32,
}

impl Object {
    pub(super) fn new(url: &url::Url, options: &UrlOptions) -> Result<Self> {
        let user = url.user().strip_suffix('@').unwrap_or_default();
        if user.contains(['/', '@']) {
            return Err(failed(
                "give S3 credentials in the AWS variables or a profile, or write their / as %2F",
            ));
        }
        let (bucket, key) = url.bucket_and_key()?;
        let key = key.rsplit_once(url::VERSION_MARK).map_or(escape(key), |(key, version)| {
            let version = escape(&percent_decode_str(version).decode_utf8_lossy());
            format!("{}{}{}", escape(key), url::VERSION_MARK, version.replace('/', "%2F"))
        });
        let (endpoint, keys) = account::of(user, options)?;
        Ok(Self {
            bucket: bucket.into(),
            key,
            transport: url.transport().map(String::from),
            requester_pays: options.requester_pays,
            keys,
            endpoint,
            moves: 0,
            refusals_in_container: 0,
        })
    }

    pub(super) fn url(&self) -> Result<Url> {
        self.endpoint.url(&self.bucket, &self.key, self.transport.as_deref())
    }

    pub(super) fn headers(&self, url: &Url) -> Result<Headers> {
        let payer = self.requester_pays.then(|| ("x-amz-request-payer", "requester".into()));
        let mut headers = Vec::from_iter(payer);
        match self.keys.get().filter(|_| self.refusals_in_container != 1 || self.requester_pays) {
            Some(keys) => signature::sign(
                url,
                &mut headers,
                &keys,
                &self.endpoint.region,
                jiff::Timestamp::now(),
            ),
            None if self.requester_pays => {
                Err(failed("--requester-pays needs AWS keys, and none were found"))?
            }
            None => {}
        }
        Ok(headers)
    }

    /// Reacts to the `refusal` of the URL `asked` by changing the region or server, renewing the
    /// keys, or trying without a container's keys. Returns whether to repeat the request. `began`
    /// goes to [`Lease::renew`] and is set to `None`, so that a request renews the keys only once.
    pub(super) fn adapt(
        &mut self,
        refusal: &Refusal,
        asked: &Url,
        began: &mut Option<Instant>,
    ) -> Result<bool> {
        let redirect = refusal.redirect.as_ref().and_then(Option::as_ref);
        let host = redirect.and_then(Url::host_str).or(refusal.element("Endpoint"));
        let region = refusal.region().or(host.and_then(region_in));
        let region =
            region.filter(|&region| url::is_plain(region) && region != self.endpoint.region);
        let server = redirect.and_then(|to| self.endpoint_to_sign_for(to, asked));
        if (region.is_some() || server.is_some()) && self.moves < MOST_MOVES {
            if let Some(server) = server {
                (self.endpoint, self.transport) = (server, None);
            }
            self.endpoint.region = region.unwrap_or(&self.endpoint.region).into();
            self.moves += 1;
            return Ok(true);
        }
        if !refusal.is_denial() || self.keys.renew(began.take())? {
            return Ok(refusal.is_denial());
        }
        let is_in_container = self.keys.get().is_some_and(|keys| keys.is_the_containers);
        self.refusals_in_container += u32::from(is_in_container);
        Ok(is_in_container && self.refusals_in_container <= 2)
    }

    /// Returns the endpoint to switch to if the redirect `to` leads to the same object on another
    /// server. A signature covers the host, so the request must be signed again. To protect the
    /// credentials, this returns `None` for a redirect from HTTPS to HTTP, and for keys with a
    /// session token unless both servers are Amazon's.
    fn endpoint_to_sign_for(&self, to: &Url, asked: &Url) -> Option<Endpoint> {
        let endpoint = self.endpoint.at(to, &self.bucket)?;
        let is_same_object = endpoint.url(&self.bucket, &self.key, None).ok()?.path() == to.path()
            && (to.query().is_none() || to.query() == asked.query());
        let is_within_amazon = [to, asked].iter().all(|url| url.host_str().is_some_and(is_amazons));
        let is_safe = (self.keys.get()?.token.is_none() || is_within_amazon)
            && (to.scheme() == "https" || asked.scheme() == "http");
        (is_same_object && is_safe && to.origin() != asked.origin()).then_some(endpoint)
    }
}
