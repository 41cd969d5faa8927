//! Fetches the credentials that AWS Batch, ECS and EKS serve to a container over HTTP.

use std::{fs::File, net::IpAddr, time::Duration};

use reqwest::{Url, header};

use super::keys::Keys;
use crate::{
    error::Result,
    input::remote::{
        client::{self, failed, variable},
        lease::Found,
        refusal::{Refusal, Service},
        retry::briefly,
    },
    limits,
};

/// The hosts of the ECS and EKS credential agents, and `localhost`. AWS allows plain HTTP only to
/// these and to loopback addresses.
const AGENTS: [&str; 4] = ["169.254.170.2", "169.254.170.23", "[fd00:ec2::23]", "localhost"];
const TIMEOUT: Duration = Duration::from_secs(2);

pub(super) fn keys() -> Result<Found<Keys>> {
    let [relative, full] =
        ["RELATIVE", "FULL"].map(|form| variable(&format!("AWS_CONTAINER_CREDENTIALS_{form}_URI")));
    let Some(url) = address(relative, full)? else { return Ok(None) };
    let token = match variable("AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE") {
        Some(path) => Some(limits::SECRET.read_whole(File::open(path)?)?),
        None => variable("AWS_CONTAINER_AUTHORIZATION_TOKEN").map(String::into_bytes),
    };
    let client = client::shared(None, true, TIMEOUT)?;
    let response = briefly(|| {
        let request = token.iter().fold(client.get(url.clone()), |request, token| {
            request.header(header::AUTHORIZATION, token.trim_ascii())
        });
        match request.send()? {
            response if response.status().is_success() => Ok(response),
            refusal => Err(Refusal::read(refusal).into_failure(Service::Web, false)),
        }
    })?;
    let (keys, expiry) = Keys::from_json(&limits::SECRET.read_whole(response)?, "Token")?;
    Ok(Some((Keys { is_the_containers: true, ..keys }, expiry)))
}

fn address(relative: Option<String>, full: Option<String>) -> Result<Option<Url>> {
    let is_safe = |url: &Url| {
        let host = url.host_str().unwrap_or_default();
        let is_loopback =
            host.trim_matches(['[', ']']).parse().is_ok_and(|ip: IpAddr| ip.is_loopback());
        url.scheme() == "https" || is_loopback || AGENTS.contains(&host)
    };
    let unsafe_address = || failed("the address is not HTTPS, loopback or that of AWS's agent");
    let text = relative.map(|path| format!("http://{}{path}", AGENTS[0])).or(full);
    text.map(|text| text.parse().ok().filter(is_safe).ok_or_else(unsafe_address)).transpose()
}

#[test]
fn a_relative_address_wins_and_stays_on_the_agent() {
    let of = |path: &str| address(Some(path.into()), Some("http://[::1]/".into()));
    assert_eq!(of("/v2/id").unwrap().unwrap().as_str(), "http://169.254.170.2/v2/id");
    assert!(of("@other.test/").is_err() && of(".other.test/").is_err());
}
