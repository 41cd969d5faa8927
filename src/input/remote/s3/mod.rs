//! Turns `s3://bucket/key` into a signed HTTP request.

mod account;
mod endpoint;
mod ini;
mod keys;
mod profile;

use std::{sync::Arc, time::Duration};

use reqwest::{
    Url,
    header::{HeaderMap, HeaderValue},
};
use rusty_s3::{Credentials, S3Action};

pub(super) use self::endpoint::is_amazons;
use self::{
    account::Account,
    endpoint::{Endpoint, region_in},
};
use super::{client::failed, refusal::Refusal};
use crate::{error::Result, input::url};

/// Each request is signed anew, so this need only cover a clock that is off.
const SIGNATURE_LIFETIME: Duration = Duration::from_secs(3600);
const PAYER: (&str, &str) = ("x-amz-request-payer", "requester");
/// A bucket may send a request on twice: to another region, and to another server.
const MOST_MOVES: u32 = 2;

/// `None` for anonymous access.
pub(super) type Signer = Option<Credentials>;

pub(super) struct Object {
    bucket: String,
    key: String,
    transport: Option<String>,
    requester_pays: bool,
    account: Arc<Account>,
    endpoint: Endpoint,
    moves: u32,
}

impl Object {
    pub(super) fn new(url: &url::Url, requester_pays: bool) -> Result<Self> {
        let user = url.user().strip_suffix('@');
        if user.is_some_and(|user| user.contains(['/', '@'])) {
            return Err(failed(
                "give S3 credentials in the AWS variables or a profile, or write their / as %2F",
            ));
        }
        let (bucket, key) = url.bucket_and_key()?;
        let account = Account::of(user.filter(|user| !user.is_empty()))?;
        Ok(Self {
            bucket: bucket.into(),
            key: key.into(),
            transport: url.transport().map(String::from),
            requester_pays,
            endpoint: account.endpoint.clone(),
            account,
            moves: 0,
        })
    }

    pub(super) fn request(&self) -> Result<(Url, HeaderMap, Signer)> {
        let (bucket, signer) = (
            self.endpoint.bucket(&self.bucket, self.transport.as_deref())?,
            self.account.credentials(),
        );
        let (mut action, mut headers) =
            (bucket.get_object(signer.as_ref(), &self.key), HeaderMap::new());
        if self.requester_pays {
            signer
                .as_ref()
                .ok_or_else(|| failed("--requester-pays needs AWS keys, and none were found"))?;
            action.headers_mut().insert(PAYER.0, PAYER.1);
            headers.insert(PAYER.0, HeaderValue::from_static(PAYER.1));
        }
        Ok((action.sign(SIGNATURE_LIFETIME), headers, signer))
    }

    /// Takes up what the refusal of `asked` shows to be wrong. Returns whether to ask again.
    pub(super) fn adapt(
        &mut self,
        refusal: &Refusal,
        asked: &Url,
        signer: &Signer,
        may_renew_keys: &mut bool,
    ) -> Result<bool> {
        let redirect = refusal.redirect.as_ref().and_then(Option::as_ref);
        let host = redirect.and_then(Url::host_str).or(refusal.element("Endpoint"));
        let region = refusal.region().or(host.and_then(region_in));
        let region =
            region.filter(|&region| url::is_plain(region) && region != self.endpoint.region);
        let server = redirect.and_then(|to| self.endpoint_to_sign_for(to, asked, signer));
        if (region.is_some() || server.is_some()) && self.moves < MOST_MOVES {
            if let Some(server) = server {
                (self.endpoint, self.transport) = (server, None);
            }
            if let Some(region) = region {
                self.endpoint.region = region.into();
            }
            self.moves += 1;
            return Ok(true);
        }
        match signer {
            Some(refused)
                if matches!(refusal.status.as_u16(), 400 | 401 | 403) && *may_renew_keys =>
            {
                *may_renew_keys = false;
                self.account.renew(refused)
            }
            _ => Ok(false),
        }
    }

    /// A signature covers the host, so the same object on another needs a new one. A token stays
    /// with its service.
    fn endpoint_to_sign_for(&self, to: &Url, asked: &Url, signer: &Signer) -> Option<Endpoint> {
        let endpoint = self.endpoint.at(to, &self.bucket)?;
        let is_same_object = endpoint.bucket(&self.bucket, None).ok()?.object_url(&self.key).path()
            == to.path()
            && (to.query().is_none() || to.query() == asked.query());
        let is_within_amazon = [to, asked].iter().all(|url| url.host_str().is_some_and(is_amazons));
        let is_safe = (signer.as_ref()?.token().is_none() || is_within_amazon)
            && (to.scheme() == "https" || asked.scheme() == "http");
        (is_same_object && is_safe && to.origin() != asked.origin()).then_some(endpoint)
    }
}

pub(super) fn carries_token(url: &Url, signer: &Signer) -> bool {
    let token = signer.as_ref().and_then(Credentials::token);
    url.query_pairs().any(|(_, value)| Some(&*value) == token)
}
