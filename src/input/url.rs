//! A URL as it was typed. It may hold secrets, so it has no `Display` or `Debug`.

#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Url {
    /// In lower case.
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

    /// Without user, password, query and fragment.
    pub(super) fn without_secrets(&self) -> String {
        let rest = &self.rest[self.credentials_length()..];
        format!("{}://{}", self.scheme, rest.split(['?', '#']).next().unwrap_or_default())
    }

    /// The length of `user:password@`.
    pub(super) fn credentials_length(&self) -> usize {
        let authority = self.rest.split(['/', '?', '#']).next().unwrap_or_default();
        // A "port" that is no number is the start of a password with an unescaped slash in it.
        let is_cut_password = !authority.contains(['@', '['])
            && authority.split_once(':').is_some_and(|(_, port)| port.parse::<u16>().is_err());
        let searched = if is_cut_password { &self.rest } else { authority };
        searched.rfind('@').map_or(0, |at| at + 1)
    }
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
            ("http://host?secret", "http://host"),
        ] {
            assert_eq!(Url::new(typed).unwrap().without_secrets(), shown);
        }
        assert!(Url::new("./odd://name.bam").is_none());
    }
}
