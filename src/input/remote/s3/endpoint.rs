//! Chooses the server and the region for an S3 bucket, and builds the HTTP URLs of its objects.

use std::net::IpAddr;

use reqwest::Url;

use super::profile::Profile;
use crate::{
    error::Result,
    input::remote::client::{escape, failed, variable},
};

#[derive(Clone)]
pub(super) struct Endpoint {
    /// The server, or `None` for Amazon's own server in `region`.
    server: Option<Url>,
    pub(super) region: String,
    style: Style,
}

/// Whether the bucket's name goes into the URL's path or into its host name.
#[derive(Clone, Copy)]
enum Style {
    Path,
    Host,
    HostWhereItFits,
}

impl Endpoint {
    pub(super) fn is_in_environment() -> bool {
        let names = ["AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "HTS_S3_HOST"];
        names.into_iter().any(|name| variable(name).is_some())
    }

    /// Reads the endpoint from the environment and `profile`. If the profile's name `is_in_url`,
    /// its server takes precedence over `HTS_S3_HOST`. If the request `is_for_others`, meaning that
    /// it is signed with another account's keys, the profile's `endpoint_url` is ignored.
    pub(super) fn of(profile: &Profile, is_in_url: bool, is_for_others: bool) -> Result<Self> {
        let setting = |name, key| variable(name).or(profile.get(key).map(String::from));
        let ignores =
            setting("AWS_IGNORE_CONFIGURED_ENDPOINT_URLS", "ignore_configured_endpoint_urls");
        let heeds_aws = !ignores.is_some_and(|ignores| ignores.eq_ignore_ascii_case("true"));
        // For a custom server, AWS's tools put the bucket in the path, and htslib in the host name.
        let as_aws = |url: Option<String>| Some((url.filter(|_| heeds_aws)?, Style::Path));
        let as_htslib = |host: Option<String>| Some((host?, Style::HostWhereItFits));
        let in_profile =
            profile.services.nested("s3", "endpoint_url").or(profile.get("endpoint_url"));
        let chosen = as_aws(variable("AWS_ENDPOINT_URL_S3").or(variable("AWS_ENDPOINT_URL")))
            .or(as_htslib(variable("HTS_S3_HOST").filter(|_| !is_in_url)))
            .or(as_aws(in_profile.filter(|_| !is_for_others).map(String::from)))
            .or(as_htslib(profile.s3cfg.get("host_base").map(String::from)))
            .or(as_htslib(variable("HTS_S3_HOST")))
            .filter(|(server, _)| server != "s3.amazonaws.com");

        let asked = setting("HTS_S3_ADDRESS_STYLE", "addressing_style")
            .or(profile.config.nested("s3", "addressing_style").map(String::from));
        let host_bucket = profile.s3cfg.get("host_bucket");
        let style = match asked.unwrap_or_default().to_lowercase().as_str() {
            "path" => Style::Path,
            "virtual" => Style::Host,
            _ if host_bucket.is_some_and(|form| !form.contains("%(bucket)s")) => Style::Path,
            _ => chosen.as_ref().map_or(Style::HostWhereItFits, |(_, usual)| *usual),
        };
        let location = profile.s3cfg.get("bucket_location").filter(|&location| location != "US");
        let region = variable("AWS_REGION").or(setting("AWS_DEFAULT_REGION", "region"));
        Ok(Self {
            server: chosen.map(|(server, _)| parse(&server)).transpose()?,
            region: region.unwrap_or(location.unwrap_or("us-east-1").into()),
            style,
        })
    }

    /// Returns the endpoint of `location`, the URL to which a request for `bucket` was redirected.
    pub(super) fn at(&self, location: &Url, bucket: &str) -> Option<Self> {
        let (mut server, host) = (location.join("/").ok()?, location.host_str()?);
        let without_bucket = host.strip_prefix(bucket).and_then(|rest| rest.strip_prefix('.'));
        server.set_host(without_bucket.or(Some(host))).ok()?;
        let style = if without_bucket.is_some() { Style::Host } else { Style::Path };
        Some(Self { server: Some(server), region: self.region.clone(), style })
    }

    /// Returns the URL of `key` in the bucket `name`. `key` is percent-encoded, and may end in a
    /// query. `transport` overrides the server's scheme.
    pub(super) fn url(&self, name: &str, key: &str, transport: Option<&str>) -> Result<Url> {
        let Self { server, region, style } = self;
        let domain = if region.starts_with("cn-") { "amazonaws.com.cn" } else { "amazonaws.com" };
        let mut server =
            server.clone().map_or_else(|| parse(&format!("s3.{region}.{domain}")), Ok)?;
        if let Some(transport) = transport {
            server.set_scheme(transport).map_err(|()| invalid())?;
        }
        let host = server.host_str().unwrap_or_default();
        let is_address =
            host == "localhost" || host.starts_with('[') || host.parse::<IpAddr>().is_ok();
        // A wildcard certificate does not cover a bucket name with a dot in it.
        let fits_host = !name.contains(|c: char| "._:".contains(c) || c.is_ascii_uppercase());
        let (scheme, authority, path) = (server.scheme(), server.authority(), server.path());
        let url = match (style, fits_host && !is_address) {
            (Style::Host, _) | (Style::HostWhereItFits, true) => {
                format!("{scheme}://{name}.{authority}{path}{key}")
            }
            _ => format!("{server}{}/{key}", escape(name)),
        };
        url.parse().map_err(|_| invalid())
    }
}

fn parse(server: &str) -> Result<Url> {
    let scheme = if server.contains("://") { "" } else { "https://" };
    format!("{scheme}{}/", server.trim_end_matches('/')).parse().map_err(|_| invalid())
}

fn invalid() -> crate::Error {
    failed("the S3 endpoint, region or address style is not valid")
}

pub(in crate::input::remote) fn is_amazons(host: &str) -> bool {
    let host = format!(".{host}");
    (host.ends_with(".amazonaws.com") || host.ends_with(".amazonaws.com.cn"))
        && (host.contains(".s3.") || host.contains(".s3-"))
}

/// Returns the region in a host name such as `bucket.s3.eu-west-1.amazonaws.com` or
/// `s3-eu-west-1.amazonaws.com`.
pub(super) fn region_in(host: &str) -> Option<&str> {
    let label = host.split_once(".amazonaws.com")?.0.rsplit('.').next()?;
    Some(label.strip_prefix("s3-").unwrap_or(label)).filter(|label| label.matches('-').count() >= 2)
}
