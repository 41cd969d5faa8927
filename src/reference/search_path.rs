//! htslib's `REF_CACHE` and `REF_PATH`: patterns for files that are named after a sequence's MD5.

use std::{
    ffi::OsString,
    os::unix::ffi::{OsStrExt, OsStringExt},
    path::PathBuf,
};

/// The environment variables that hold the patterns. The last is an older name for `REF_PATH`.
pub(crate) const SEARCH_VARIABLES: [&str; 3] = ["REF_CACHE", "REF_PATH", "RAWDATA"];
/// The colon after one of these, if two slashes follow it, does not end an entry of `REF_PATH`.
const SCHEMES: [&[u8]; 6] = [b"http", b"https", b"ftp", b"s3", b"gs", b"file"];

#[derive(Debug, Default)]
pub(super) struct SearchPath {
    patterns: Vec<Vec<u8>>,
    /// Whether `REF_PATH` also has URLs. They are left out, since nothing is downloaded.
    pub(super) has_urls: bool,
}

impl SearchPath {
    pub(super) fn of_environment() -> Self {
        let [cache, path, older_name] = SEARCH_VARIABLES.map(std::env::var_os);
        Self::new(
            cache.unwrap_or_default().as_bytes(),
            path.or(older_name).unwrap_or_default().as_bytes(),
        )
    }

    /// As in htslib, the working directory is searched after the entries of `path`.
    fn new(cache: &[u8], path: &[u8]) -> Self {
        let entries = split_at_colons(path);
        let listed = entries.iter().map(|entry| without_file_scheme(without_marks(entry)));
        let (urls, mut patterns): (Vec<_>, Vec<_>) =
            [cache].into_iter().chain(listed).chain([&b"."[..]]).partition(|it| is_url(it));
        patterns.retain(|pattern| !pattern.is_empty());
        Self { patterns: patterns.into_iter().map(Vec::from).collect(), has_urls: !urls.is_empty() }
    }

    /// Returns the paths at which the sequence whose MD5 is `hex` may be. htslib spells the digits as
    /// the header does, so capitals are tried too.
    pub(super) fn files(&self, hex: &str) -> impl Iterator<Item = PathBuf> {
        [hex.to_owned(), hex.to_uppercase()].into_iter().flat_map(|hex| {
            let path = move |pattern: &Vec<u8>| OsString::from_vec(expand(pattern, hex.as_bytes()));
            self.patterns.iter().map(path).map(PathBuf::from)
        })
    }
}

/// Splits `REF_PATH` into its entries. A doubled colon stands for a colon within an entry, and the
/// colons after a URL's scheme and host need no doubling.
fn split_at_colons(mut rest: &[u8]) -> Vec<Vec<u8>> {
    let (mut entries, mut entry) = (Vec::new(), Vec::new());
    while let Some(&byte) = rest.split_off_first() {
        let ends_scheme = rest.starts_with(b"//") && SCHEMES.contains(&without_marks(&entry));
        let ends_host = is_url(&entry) && memchr::memchr_iter(b'/', &entry).count() == 2;
        if byte == b':' && rest.starts_with(b":") {
            rest = &rest[1..];
        } else if byte == b':' && !ends_scheme && !ends_host {
            entries.push(std::mem::take(&mut entry));
            continue;
        }
        entry.push(byte);
    }
    entries.push(entry);
    entries
}

/// Takes off the `|` and the `URL=` that htslib allows at the start of an entry.
fn without_marks(entry: &[u8]) -> &[u8] {
    let entry = entry.strip_prefix(b"|").unwrap_or(entry);
    entry.strip_prefix(b"URL=").unwrap_or(entry)
}

/// Returns the path in a `file:` URL, or any other text unchanged.
pub(super) fn without_file_scheme(text: &[u8]) -> &[u8] {
    let schemes = [&b"file://localhost"[..], b"file://", b"file:"];
    schemes.iter().find_map(|scheme| text.strip_prefix(*scheme)).unwrap_or(text)
}

pub(super) fn is_url(text: &[u8]) -> bool {
    text.windows(3).any(|three| three == b"://")
}

/// Fills in `pattern`: `%2s` takes the next two digits of `hex`, and `%s` takes the rest. Any digits
/// that remain name a file in the directory that results.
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
    while path.pop_if(|byte| *byte == b'/').is_some() {}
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
        assert_eq!(Vec::from_iter(search.files("abcdef").take(5)), expected.map(PathBuf::from));
        assert!(search.has_urls && !SearchPath::new(b"", b"/a://b").has_urls);
    }

    #[test]
    fn every_local_form_of_an_entry_is_searched_and_then_the_working_directory() {
        let path =
            b"|/a/%s/:URL=file:///b:|URL=file::///c:file://localhost/d:URL=/e:f://g:http://h/%s:7";
        let search = SearchPath::new(b"", path);
        let expected =
            ["/a/ab", "/b/ab", "/c/ab", "/d/ab", "/e/ab", "f/ab", "//g/ab", "7/ab", "./ab"];
        let found = Vec::from_iter(search.files("ab").map(PathBuf::into_os_string));
        assert_eq!(found[..9], expected);
        assert_eq!(found[9], "/a/AB");
    }
}
