//! Finds the sequences that a CRAM was written against, where htslib looks for them on this machine.

use std::{
    ffi::OsStr,
    os::unix::ffi::OsStrExt,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, OnceLock},
};

use foldhash::HashMap;

use super::{
    Fasta, Md5, Sequence,
    search_path::{SearchPath, is_url},
};
use crate::{
    error::{Error, Result},
    name::Name,
    parallel::lock,
};

/// Nothing is opened until a sequence is asked for.
#[derive(Debug, Default)]
pub(crate) struct Catalog {
    /// The FASTA that is looked in first, and the one that is looked in last.
    pub(crate) first: Option<PathBuf>,
    pub(crate) last: Option<Arc<Fasta>>,
    search_path: OnceLock<SearchPath>,
    /// Kept from one input to the next, since one may have had to be indexed.
    opened: Mutex<HashMap<PathBuf, Arc<Fasta>>>,
}

impl Catalog {
    /// `md5` and `location` are the M5 and the UR of the sequence's `@SQ` line.
    pub(crate) fn find(
        &self,
        name: &[u8],
        md5: Option<Md5>,
        location: Option<&[u8]>,
    ) -> Result<(Arc<Fasta>, Sequence)> {
        // A FASTA that was named and cannot be read is a mistake, whatever else might serve.
        let first = self.first.as_deref().map(|path| self.open(path)).transpose()?;
        let mut misses = Vec::new();
        let mut look_in = |fasta: Result<Arc<Fasta>>| {
            let found = fasta.and_then(|fasta| Ok((fasta.find(name)?, fasta)));
            let (sequence, fasta) = found.map_err(|miss| misses.push(miss.to_string())).ok()?;
            Some((fasta, sequence))
        };
        let search_path = self.search_path.get_or_init(SearchPath::of_environment);
        let by_md5 = || search_path.files(&md5?.to_string()).find_map(|it| Fasta::bare(&it, name));
        let found = first
            .and_then(|fasta| look_in(Ok(fasta)))
            .or_else(|| look_in(Ok(Arc::new(by_md5()?))))
            .or_else(|| look_in(local_path(location?).and_then(|path| self.open(path))))
            .or_else(|| look_in(Ok(self.last.clone()?)));
        found.ok_or_else(|| {
            if search_path.has_urls {
                misses.push("the URLs in REF_PATH are not downloaded".into());
            }
            let misses = String::from_iter(misses.iter().map(|miss| format!(" ({miss})")));
            Error::unsupported(format!("it was not found{misses}"))
        })
    }

    fn open(&self, path: &Path) -> Result<Arc<Fasta>> {
        // Without a `.fai`, opening it again would read all of it again.
        if let Some(last) = self.last.as_ref().filter(|last| last.name() == Name::of_path(path)) {
            return Ok(last.clone());
        }
        let mut opened = lock(&self.opened);
        if !opened.contains_key(path) {
            opened.insert(path.into(), Arc::new(Fasta::open(path)?));
        }
        Ok(opened[path].clone())
    }
}

fn local_path(location: &[u8]) -> Result<&Path> {
    let path = [&b"file://localhost"[..], b"file://", b"file:"]
        .iter()
        .find_map(|scheme| location.strip_prefix(*scheme))
        .unwrap_or(location);
    match is_url(path) {
        // The rest of it may hold a secret.
        true => Err(Error::unsupported(format!(
            "the {} address in UR is not downloaded",
            Name::excerpt(path.split(|&byte| byte == b':').next().unwrap_or_default())
        ))),
        false => Ok(OsStr::from_bytes(path).as_ref()),
    }
}
