//! How long a presigned URL takes new requests. A transfer that has begun outlives it.

use std::time::{Duration, Instant, SystemTime};

use jiff::{Timestamp, civil::DateTime, tz::TimeZone};
use reqwest::Url;

/// Time to open the last stream in, with retries.
const MARGIN: Duration = Duration::from_secs(60);
/// Parameters that are known to be no token.
const PLAIN_KEYS: [&str; 7] =
    ["alt", "dl", "download", "generation", "raw", "userproject", "versionid"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Expiry {
    Never,
    /// Less the margin.
    At(Instant),
    Unknown,
}

impl Expiry {
    /// `now` is by the server's clock.
    pub(super) fn of(url: &Url, now: SystemTime) -> Self {
        if url.query_pairs().all(|(key, _)| PLAIN_KEYS.contains(&&*key.to_lowercase())) {
            return Self::Never;
        }
        let left = stated_end(url).map(|end| end.duration_since(now).unwrap_or_default());
        left.and_then(|left| Instant::now().checked_add(left.saturating_sub(MARGIN)))
            .map_or(Self::Unknown, Self::At)
    }

    pub(super) fn is_near(self) -> bool {
        matches!(self, Self::At(end) if Instant::now() >= end)
    }
}

/// In the forms of S3 and Google's storage (versions 2 and 4), CloudFront and Azure.
fn stated_end(url: &Url) -> Option<SystemTime> {
    let value = |name: &str| {
        url.query_pairs().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value)
    };
    let after = |start: SystemTime, seconds: &str| {
        start.checked_add(Duration::from_secs(seconds.parse().ok()?))
    };
    let version_4 = |vendor: &str| {
        let signed =
            DateTime::strptime("%Y%m%dT%H%M%SZ", &*value(&format!("x-{vendor}-date"))?).ok()?;
        after(
            system_time(TimeZone::UTC.to_timestamp(signed).ok()?)?,
            &value(&format!("x-{vendor}-expires"))?,
        )
    };
    let azure = |name| parse_time(&value(name)?);
    // Temporary credentials end the URL with them, at a time that it does not show.
    if value("x-amz-security-token").is_some() {
        return None;
    }
    let version_2 = value("expires").and_then(|seconds| after(SystemTime::UNIX_EPOCH, &seconds));
    [version_4("amz"), version_4("goog"), version_2, azure("se"), azure("ske")]
        .into_iter()
        .flatten()
        .min()
}

/// Reads a time such as `2030-01-01T00:00:00Z`.
fn parse_time(text: &str) -> Option<SystemTime> {
    system_time(text.parse().ok()?)
}

fn system_time(time: Timestamp) -> Option<SystemTime> {
    SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(time.as_second().try_into().ok()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_services_form_is_read() {
        const NEW_YEAR_2030: u64 = 1_893_456_000;
        let expiry = |query: &str| {
            let now = SystemTime::UNIX_EPOCH + Duration::from_secs(NEW_YEAR_2030);
            Expiry::of(&format!("https://host/a.bam{query}").parse().unwrap(), now)
        };
        for query in [
            "?X-Amz-Date=20291231T235000Z&X-Amz-Expires=1200&X-Amz-Signature=x",
            "?x-goog-date=20300101T000000Z&x-goog-expires=600",
            "?Expires=1893456600&Signature=x",
            "?se=2030-01-02T00:00:00Z&ske=2030-01-01T00%3A10%3A00Z&sig=x",
        ] {
            let Expiry::At(end) = expiry(query) else { panic!("{query}") };
            assert!((530..=540).contains(&(end - Instant::now()).as_secs()), "{query}");
        }
        assert!(expiry("?Expires=1893456030").is_near() && expiry("?Expires=5").is_near());
        for query in ["", "?alt=media&versionId=7"] {
            assert_eq!(expiry(query), Expiry::Never);
        }
        for query in ["?token=x", "?Expires=soon", "?Expires=1893456600&x-amz-security-token=x"] {
            assert_eq!(expiry(query), Expiry::Unknown);
        }
    }
}
