//! Finds the sequences that a CRAM was written against, where htslib looks for them on this machine.

use std::{
    collections::BTreeMap,
    ffi::OsStr,
    os::unix::ffi::OsStrExt,
    path::{self, Path, PathBuf},
    sync::{Arc, Mutex, OnceLock},
};

use foldhash::HashMap;

use super::{
    Fasta, FastaPaths, Md5, Sequence,
    search_path::{SearchPath, is_url, without_file_scheme},
};
use crate::{
    error::{Error, Result},
    input::version_of,
    name::Name,
    parallel::lock,
};

/// Only this many files keep their descriptors. `REF_CACHE` has a file for each sequence, and a
/// genome may have more sequences than a process may have open files.
const MOST_OPEN_FILES: usize = 8;

/// The places to look for sequences. Nothing is opened until a sequence is asked for. Clones share
/// their open files.
#[derive(Clone, Debug, Default)]
pub(crate) struct Catalog {
    /// The name of the FASTA that is looked in first, as `--reference` gives it.
    pub(crate) first: Option<PathBuf>,
    /// The name of the FASTA that is looked in last, as `-r` gives it.
    pub(crate) last: Option<PathBuf>,
    search_path: Arc<OnceLock<SearchPath>>,
    /// Each file is opened and indexed once, however many sequences and inputs need it.
    opened: Arc<Mutex<Opened>>,
}

#[derive(Debug, Default)]
struct Opened {
    by_name: HashMap<PathBuf, Arc<Fasta>>,
    /// Several names may mean the same files, such as `ref.fa` and `ref.fa.fai`.
    by_paths: HashMap<FastaPaths, Arc<Fasta>>,
    /// See [`Catalog::tried`].
    tried: BTreeMap<PathBuf, Option<String>>,
}

type Found = (Arc<Fasta>, Sequence);

impl Catalog {
    /// Finds the sequence `name`. `md5` and `location` are the M5 and the UR of its `@SQ` line.
    /// The error lists the places that were tried.
    pub(crate) fn find(
        &self,
        name: &[u8],
        md5: Option<Md5>,
        location: Option<&[u8]>,
    ) -> Result<Found> {
        // A FASTA that the user named and that cannot be read is a mistake, whatever else might serve.
        let first = self.first.as_deref().map(|path| self.open(path)).transpose()?;
        let search_path = self.search_path.get_or_init(SearchPath::of_environment);
        let look_in =
            |fasta: Result<Arc<Fasta>>, name| fasta.and_then(|it| Ok((it.find(name)?, it)));
        let by_md5 = || {
            let hex = md5?.to_string();
            let path = search_path
                .files(&hex)
                .inspect(|path| self.note(path))
                .find(|path| path.is_file())?;
            let fasta = self.remember(FastaPaths::beside(path.clone()), || {
                Fasta::open_bare(&path, hex.as_bytes())
            });
            Some(fasta.and_then(|fasta| Ok((fasta.find(hex.as_bytes())?, fasta))))
        };
        let places: [&dyn Fn() -> Option<Result<_>>; 4] = [
            &|| Some(look_in(Ok(first.clone()?), name)),
            &by_md5,
            &|| Some(look_in(local_path(location?).and_then(|path| self.open(path)), name)),
            &|| Some(look_in(self.open(self.last.as_ref()?), name)),
        ];
        let mut misses = Vec::new();
        for attempt in places.into_iter().filter_map(|look| look()) {
            match attempt {
                Ok((sequence, fasta)) => return Ok((fasta, sequence)),
                Err(error) if error.is_shortage() => return Err(error),
                Err(error) => misses.push(error.to_string()),
            }
        }
        misses
            .extend(md5.map(|_| "no file in REF_CACHE or REF_PATH is named after that M5".into()));
        if search_path.has_urls {
            misses.push("the URLs in REF_PATH are not downloaded".into());
        }
        if location.is_none() {
            misses.push("the header names no FASTA in UR".into());
        }
        Err(Error::reference(misses.join("; ")))
    }

    /// Returns the length of the sequence `name` in the FASTA that is looked in first, if any has it.
    pub(crate) fn length_in_first(&self, name: &[u8]) -> Option<i64> {
        Some(self.open(self.first.as_ref()?).ok()?.find(name).ok()?.length)
    }

    /// Opens the FASTA that `name` stands for, unless it is open already.
    pub(crate) fn open(&self, name: &Path) -> Result<Arc<Fasta>> {
        if let Some(fasta) = lock(&self.opened).by_name.get(name) {
            return Ok(fasta.clone());
        }
        let paths = FastaPaths::of(name)?;
        self.note(&paths.fasta);
        let fasta = self.remember(paths.clone(), || Fasta::open(&paths))?;
        lock(&self.opened).by_name.insert(name.into(), fasta.clone());
        Ok(fasta)
    }

    /// Returns each path at which a sequence has been looked for, with the version that it had at first, if it existed.
    pub(crate) fn tried(&self) -> BTreeMap<PathBuf, Option<String>> {
        lock(&self.opened).tried.clone()
    }

    fn note(&self, path: &Path) {
        let whole = path::absolute(path).unwrap_or_else(|_| path.into());
        lock(&self.opened).tried.entry(whole).or_insert_with(|| version_of(path));
    }

    /// Returns the file at `paths`, and calls `open` only if that has not been opened before.
    fn remember(
        &self,
        paths: FastaPaths,
        open: impl FnOnce() -> Result<Fasta>,
    ) -> Result<Arc<Fasta>> {
        let known = &mut lock(&self.opened).by_paths;
        if let Some(fasta) = known.get(&paths) {
            return Ok(fasta.clone());
        }
        let mut fasta = open()?;
        if known.len() >= MOST_OPEN_FILES {
            fasta.close_between_reads();
        }
        Ok(known.entry(paths).or_insert(Arc::new(fasta)).clone())
    }
}

/// Returns the path that the UR of an `@SQ` line gives, or an error if it is a remote address.
fn local_path(location: &[u8]) -> Result<&Path> {
    let path = without_file_scheme(location);
    match is_url(path) {
        // Only the scheme is shown, because the rest of the address may hold a secret.
        true => Err(Error::reference(format!(
            "the {} address in UR is not downloaded",
            Name::excerpt(path.split(|&byte| byte == b':').next().unwrap_or_default())
        ))),
        false => Ok(OsStr::from_bytes(path).as_ref()),
    }
}
