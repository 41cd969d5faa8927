//! Turns `s3://bucket/key` into a signed HTTP URL.

use std::time::Duration;

use reqwest::{Url, header::HeaderMap};
use rusty_s3::{Bucket, S3Action, UrlStyle};

use super::{
    aws::Settings,
    client::{failed, invalid_url},
};
use crate::{error::Result, input::url};

/// Each request is signed anew, so this need only cover a clock that is off.
const SIGNATURE_LIFETIME: Duration = Duration::from_secs(3600);

pub(super) struct Object {
    bucket: String,
    key: String,
    settings: Settings,
    has_moved: bool,
}

impl Object {
    pub(super) fn new(url: &url::Url) -> Result<Self> {
        if url.credentials_length() > 0 {
            return Err(failed(
                "give S3 credentials in the AWS variables or a profile, not in the URL",
            ));
        }
        let parts =
            url.rest.split_once('/').filter(|(bucket, key)| is_plain(bucket) && !key.is_empty());
        let (bucket, key) =
            parts.ok_or_else(|| failed("an S3 URL has the form s3://bucket/key"))?;
        if key.split('/').any(|part| part == "." || part == "..") {
            return Err(failed("a key with a . or .. part would name another object in HTTP"));
        }
        Ok(Self {
            bucket: bucket.into(),
            key: key.into(),
            settings: Settings::load()?,
            has_moved: false,
        })
    }

    pub(super) fn is_anonymous(&self) -> bool {
        self.settings.credentials.is_none()
    }

    pub(super) fn signed_url(&self) -> Result<Url> {
        let Settings { credentials, region, endpoint } = &self.settings;
        let domain = if region.starts_with("cn-") { "amazonaws.com.cn" } else { "amazonaws.com" };
        // Amazon's wildcard certificate does not cover a bucket name with a dot in it.
        let fits_host =
            !self.bucket.contains(|c: char| c == '.' || c == '_' || c.is_ascii_uppercase());
        let style =
            if endpoint.is_none() && fits_host { UrlStyle::VirtualHost } else { UrlStyle::Path };
        let endpoint = endpoint.clone().unwrap_or_else(|| format!("https://s3.{region}.{domain}"));
        let endpoint = format!("{}/", endpoint.trim_end_matches('/'))
            .parse()
            .map_err(|_| failed("the AWS endpoint or region is not valid"))?;
        let bucket = Bucket::new(endpoint, style, self.bucket.clone(), region.clone())
            .map_err(|_| invalid_url())?;
        Ok(bucket.get_object(credentials.as_ref(), &self.key).sign(SIGNATURE_LIFETIME))
    }

    /// Takes up the region that a refusal names, once. Returns whether to ask again.
    pub(super) fn follow_region(&mut self, refusal: &HeaderMap) -> bool {
        let named = refusal.get("x-amz-bucket-region").and_then(|region| region.to_str().ok());
        let Some(region) = named.filter(|&region| {
            is_plain(region) && region != self.settings.region && !self.has_moved
        }) else {
            return false;
        };
        (self.settings.region, self.has_moved) = (region.into(), true);
        true
    }
}

fn is_plain(name: &str) -> bool {
    !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn amazon_is_addressed_by_host_where_the_name_allows() {
        for (bucket, expected) in [
            ("reads", "https://reads.s3.eu-west-2.amazonaws.com/a%20b/c%2B.bam"),
            ("my.reads", "https://s3.eu-west-2.amazonaws.com/my.reads/a%20b/c%2B.bam"),
        ] {
            let settings =
                Settings { credentials: None, region: "eu-west-2".into(), endpoint: None };
            let object = Object {
                bucket: bucket.into(),
                key: "a b/c+.bam".into(),
                settings,
                has_moved: false,
            };
            assert_eq!(object.signed_url().unwrap().as_str().trim_end_matches('?'), expected);
        }
    }
}
