//! A URL as it was typed. It may hold secrets, so it has no `Display` or `Debug`.

use crate::error::{Error, Result};

/// The longer first, where one starts another.
const KNOWN_SCHEMES: [&str; 8] =
    ["s3+https", "s3+http", "https", "http", "ftps", "ftp", "s3", "gs"];

/// After an S3 key, it names one of the object's versions.
pub(super) const VERSION_MARK: &str = "?versionId=";

#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Url {
    /// The scheme, in lower case.
    pub(super) scheme: String,
    /// What follows `://`.
    pub(super) rest: String,
}

impl Url {
    pub(super) fn new(text: &str) -> Option<Self> {
        let (scheme, rest) = text.split_once("://")?;
        let is_scheme =
            !scheme.is_empty() && scheme.chars().all(|c| c.is_ascii_alphanumeric() || c == '+');
        is_scheme.then(|| Self { scheme: scheme.to_ascii_lowercase(), rest: rest.into() })
    }

    /// The URL that was probably meant by `text`, which names no file: one that has lost a slash,
    /// its colon or its scheme, or has gained a space, quotes or a directory.
    pub(super) fn meant_by(text: &str) -> Option<Self> {
        let text = text.trim_end_matches([' ', '\'', '"', '>', '\r', '\n']);
        let lower = text.to_ascii_lowercase();
        let after_scheme = |start: usize| {
            let scheme = KNOWN_SCHEMES.iter().find(|&scheme| lower[start..].starts_with(scheme))?;
            let rest = &text[start + scheme.len()..];
            let is_url = rest.starts_with(":/")
                || rest.starts_with("//")
                || rest.starts_with(":\\")
                || rest.starts_with(':') && rest.contains(['@', '?']);
            let rest = rest.trim_start_matches([':', '/', '\\']).into();
            is_url.then(|| Self { scheme: (*scheme).into(), rest })
        };
        let is_word_start = |&start: &usize| !text[..start].ends_with(char::is_alphanumeric);
        let starts = text.char_indices().map(|(start, _)| start).filter(is_word_start);
        let has_query = text.split_once('?').is_some_and(|(_, query)| query.contains('='));
        let bare = || Self { scheme: "https".into(), rest: text.trim_start().into() };
        starts.filter_map(after_scheme).next().or_else(|| has_query.then(bare))
    }

    /// The `s3` of `s3+http`.
    pub(super) fn service(&self) -> &str {
        self.scheme.split('+').next().unwrap_or_default()
    }

    /// The URL as it was given, with any secrets.
    pub(super) fn whole(&self) -> String {
        format!("{}://{}", self.scheme, self.rest)
    }

    pub(super) fn is_in_bucket(&self) -> bool {
        matches!(self.service(), "s3" | "gs")
    }

    /// Without user, password, query and fragment. In a bucket's key, `?` and `#` are just
    /// characters, unless a signed URL's query was pasted there.
    pub(super) fn without_secrets(&self) -> String {
        let (user, rest) = (self.user(), &self.rest[self.user().len()..]);
        let query = rest.split_once('?').unwrap_or_default().1.to_lowercase();
        let is_signed =
            ["signature=", "token=", "credential="].iter().any(|key| query.contains(key));
        let ends: &[_] = match self.is_in_bucket() {
            // The last `@` may have been in the query, and then so is what follows it.
            _ if user.contains('?') => &['?', '#', '&'],
            true if is_signed => &['?'],
            true => &[],
            false => &['?', '#'],
        };
        format!("{}://{}", self.scheme, rest.split(ends).next().unwrap_or_default())
    }

    /// Any `user:password@`. If no server's name follows it, a password may have an
    /// unescaped `/`, `?` or `#`, and all before the last `@` counts.
    pub(super) fn user(&self) -> &str {
        let authority = self.rest.split(['/', '?', '#']).next().unwrap_or_default();
        let server = authority.rsplit('@').next().unwrap_or_default();
        let is_host = |host: &str| is_plain(host) || host.starts_with('[') && host.ends_with(']');
        let parses = match server.rsplit_once(':') {
            _ if is_host(server) => true,
            // With nothing before it, Ceph's `tenant:bucket` looks just like `ID:SECRET`.
            _ if self.is_in_bucket() => server != authority && server.split(':').all(is_plain),
            port => port.is_some_and(|(host, port)| is_host(host) && port.parse::<u16>().is_ok()),
        };
        let at = if parses { authority } else { &self.rest }.rfind('@');
        &self.rest[..at.map_or(0, |at| at + 1)]
    }
}

#[cfg_attr(not(feature = "remote"), allow(dead_code))]
impl Url {
    /// The `http` of `s3+http`.
    pub(super) fn transport(&self) -> Option<&str> {
        Some(self.scheme.split_once('+')?.1)
    }

    pub(super) fn bucket_and_key(&self) -> Result<(&str, &str)> {
        let parts = self.rest[self.user().len()..].split_once('/');
        let is_bucket = |name: &str| name.splitn(2, ':').all(is_plain);
        let Some((bucket, key)) = parts.filter(|(name, key)| is_bucket(name) && !key.is_empty())
        else {
            let service = self.service();
            return Err(Error::unsupported(format!(
                "such a URL has the form {service}://bucket/key"
            )));
        };
        if key.split('/').any(|part| part == "." || part == "..") {
            return Err(Error::unsupported(
                "a key with a . or .. part would name another object in HTTP",
            ));
        }
        Ok((bucket, key))
    }
}

/// Whether it can be a host's, a bucket's or a region's name.
pub(super) fn is_plain(name: &str) -> bool {
    name.starts_with(char::is_alphanumeric)
        && name.chars().all(|c| c.is_alphanumeric() || "-._".contains(c))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn secrets_are_dropped_and_the_rest_is_kept() {
        for (typed, shown) in [
            ("HTTPS://host:8443/a@b.bam?sig=secret#secret", "https://host:8443/a@b.bam"),
            ("http://me:secret@host/a.bam?to=x@y", "http://host/a.bam"),
            ("http://me:sec@ret@[::1]:80/a.bam", "http://[::1]:80/a.bam"),
            ("s3://id:sec/ret@bucket/key", "s3://bucket/key"),
            ("s3://id:12/ret@bucket/key", "s3://bucket/key"),
            ("https://me@lab.test:sec/ret@host/key", "https://host/key"),
            ("https://me@lab.test:sec#ret@host/key", "https://host/key"),
            ("https://me@lab.test:/secret@host/key", "https://host/key"),
            ("https://me:sec/ret@host/key?to=x@y&sig=secret", "https://y"),
            ("http://node:8080/run@2/a.bam", "http://node:8080/run@2/a.bam"),
            ("s3://work@lab:bucket/a@b.bam", "s3://lab:bucket/a@b.bam"),
            ("http://host?secret", "http://host"),
            ("gs://bucket/run#7/a?b@c.bam", "gs://bucket/run#7/a?b@c.bam"),
            ("s3://bucket/run#7.bam?X-Amz-Signature=secret", "s3://bucket/run#7.bam"),
        ] {
            assert_eq!(Url::new(typed).unwrap().without_secrets(), shown);
        }
        assert!(Url::new("./odd://name.bam").is_none());
    }

    #[test]
    fn near_urls_are_told_from_paths() {
        for typed in [
            "https:/me:secret@host/a.bam?sig=secret",
            " https://me:secret@host/a.bam",
            "'HTTPS://host/a.bam?secret'",
            "https//host/a.bam?secret",
            "https:me:secret@host/a.bam",
            "/work/é/https:/host/a.bam?secret",
            "host/a.bam?sig=secret",
        ] {
            assert_eq!(Url::meant_by(typed).unwrap().without_secrets(), "https://host/a.bam");
        }
        for path in ["logs:/a.bam", "s3/a.bam", "lane?.bam", "s3:100-200"] {
            assert!(Url::meant_by(path).is_none(), "{path}");
        }
    }
}
