//! htslib's `REF_CACHE` and `REF_PATH`: patterns for files that are named after a sequence's MD5.

use std::{
    ffi::OsString,
    os::unix::ffi::{OsStrExt, OsStringExt},
    path::PathBuf,
};

#[derive(Debug, Default)]
pub(super) struct SearchPath {
    patterns: Vec<Vec<u8>>,
    /// Whether some were left out, since nothing is downloaded.
    pub(super) has_urls: bool,
}

impl SearchPath {
    pub(super) fn of_environment() -> Self {
        let [cache, path] = ["REF_CACHE", "REF_PATH"].map(std::env::var_os);
        Self::new(cache.unwrap_or_default().as_bytes(), path.unwrap_or_default().as_bytes())
    }

    /// Colons part `path`, but for a doubled one and those of a URL's scheme and port.
    fn new(cache: &[u8], path: &[u8]) -> Self {
        let mut patterns = vec![cache.to_vec(), Vec::new()];
        let mut rest = path;
        while let Some(&byte) = rest.split_off_first() {
            let pattern = patterns.last_mut().expect("it starts with some");
            let is_port = is_url(pattern) && rest.first().is_some_and(u8::is_ascii_digit);
            let is_scheme = rest.starts_with(b"//") && !pattern.contains(&b'/');
            if byte == b':' && !is_port && !is_scheme {
                let Some(after) = rest.strip_prefix(b":") else {
                    patterns.push(Vec::new());
                    continue;
                };
                rest = after;
            }
            pattern.push(byte);
        }
        let has_urls = patterns.iter().any(|pattern| is_url(pattern));
        patterns.retain(|pattern| !pattern.is_empty() && !is_url(pattern));
        Self { patterns, has_urls }
    }

    /// Where the sequence whose MD5 is `hex` may be.
    pub(super) fn files(&self, hex: &str) -> impl Iterator<Item = PathBuf> {
        self.patterns
            .iter()
            .map(|pattern| OsString::from_vec(expand(pattern, hex.as_bytes())).into())
    }
}

pub(super) fn is_url(text: &[u8]) -> bool {
    text.windows(3).any(|three| three == b"://")
}

/// `%2s` takes the next two digits of `hex`, and `%s` the rest. What is left is a file's name.
fn expand(mut pattern: &[u8], mut hex: &[u8]) -> Vec<u8> {
    let mut path = Vec::new();
    while let Some(&byte) = pattern.split_off_first() {
        let (digits, after) =
            pattern.split_at(pattern.iter().take_while(|it| it.is_ascii_digit()).count());
        match after.strip_prefix(b"s").filter(|_| byte == b'%') {
            Some(after) => {
                let count = String::from_utf8_lossy(digits).parse().ok().filter(|&count| count > 0);
                let (taken, left) = hex.split_at(count.unwrap_or(usize::MAX).min(hex.len()));
                path.extend_from_slice(taken);
                (pattern, hex) = (after, left);
            }
            None => path.push(byte),
        }
    }
    if !hex.is_empty() {
        path.extend([b"/", hex].concat());
    }
    path
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_are_filled_in_and_urls_left_out() {
        let path = b"/a/%2s/%2s/%s:https://host:8080/md5/%s::x:b::c:URL=ftp://host/%s:/d/%1s:50%";
        let search = SearchPath::new(b"/cache:1/%s.seq", path);
        let expected =
            ["/cache:1/abcdef.seq", "/a/ab/cd/ef", "b:c/abcdef", "/d/a/bcdef", "50%/abcdef"];
        assert_eq!(Vec::from_iter(search.files("abcdef")), expected.map(PathBuf::from));
        assert!(search.has_urls && !SearchPath::new(b"", b"/a://b").has_urls);
    }
}
