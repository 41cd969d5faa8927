//! Decides whether a run may write to a path. Every file that is staged needs a [`Claim`] from
//! here, so that no report replaces an input, another report of the same run, or a file of data.

use std::{
    ffi::OsString,
    io, mem,
    path::{self, Path, PathBuf},
    sync::Arc,
};

use foldhash::HashSet;

use super::{
    overwrite::{self, Content},
    staged::{Claim, WrittenFile, cannot_write, commit},
    temporary::parent,
};
use crate::{error::Result, input::FileId};

/// The files that one run reads, and the paths that it has claimed for writing.
pub(crate) struct Claims {
    inputs: HashSet<FileId>,
    /// The claimed paths, each as the identity of its directory and its file name. Comparing whole
    /// paths would not do, because many different paths can lead to one directory.
    taken: HashSet<(Option<FileId>, OsString)>,
    /// The absolute paths of the files that this run has written or adopted.
    written: HashSet<PathBuf>,
    /// Those that it has written since the last call of [`Self::take_latest`].
    latest: Vec<PathBuf>,
}

/// Claims for some files whose paths differ only in their suffixes.
#[derive(Clone, Default)]
pub(crate) struct ClaimedFiles(Arc<[(String, Claim)]>);

impl ClaimedFiles {
    pub(crate) fn get(&self, suffix: &str) -> Option<&Claim> {
        self.iter().find(|it| it.0 == suffix).map(|it| &it.1)
    }

    /// Returns each suffix with its claim.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &(String, Claim)> {
        self.0.iter()
    }
}

impl Claims {
    pub(crate) fn new(inputs: impl Iterator<Item = FileId>) -> Self {
        let (taken, written, latest) = Default::default();
        Self { inputs: inputs.collect(), taken, written, latest }
    }

    /// Renames `files` into place, as [`super::commit`] does, and notes that they are this run's.
    pub(crate) fn commit(&mut self, files: Vec<WrittenFile>) -> Result<()> {
        let paths = Vec::from_iter(files.iter().map(|file| absolute(file.path())));
        commit(files)?;
        self.latest.extend_from_slice(&paths);
        self.written.extend(paths);
        Ok(())
    }

    pub(crate) fn take_latest(&mut self) -> Vec<PathBuf> {
        mem::take(&mut self.latest)
    }

    /// Notes that the files at `paths`, which an earlier run wrote, are as good as this run's.
    pub(crate) fn adopt(&mut self, paths: impl Iterator<Item = PathBuf>) {
        self.written.extend(paths.map(|path| absolute(&path)));
    }

    /// Returns whether there is a file at `path` that this run has neither written nor read.
    pub(crate) fn is_left_over(&self, path: &Path) -> bool {
        !self.written.contains(&absolute(path))
            && FileId::of_path(path).is_some_and(|id| !self.inputs.contains(&id))
    }

    fn is_input(&self, path: &Path) -> bool {
        FileId::of_path(path).is_some_and(|id| self.inputs.contains(&id))
    }

    /// Reserves `path` for one output. Fails if `path` is an input, is already claimed by this run,
    /// or holds something that is clearly not an earlier report.
    pub(crate) fn claim(&mut self, path: PathBuf) -> Result<Claim> {
        self.claim_for(path, Content::Text)
    }

    /// As [`Self::claim`], for `stem` followed by each of `suffixes`. A suffix is one of our own, so it
    /// shows what the file will hold, and an earlier file of that kind may be replaced.
    pub(crate) fn claim_all(&mut self, stem: &Path, suffixes: &[String]) -> Result<ClaimedFiles> {
        let claim = |it: &String| {
            Ok((it.clone(), self.claim_for(with_suffix(stem, it), Content::for_suffix(it))?))
        };
        suffixes.iter().map(claim).collect::<Result<_>>().map(ClaimedFiles)
    }

    /// As [`Self::claim`], but an earlier file is replaced only if it has `mark` near its start.
    pub(crate) fn claim_marked(&mut self, path: PathBuf, mark: &'static str) -> Result<Claim> {
        self.claim_for(path, Content::Marked(mark))
    }

    fn claim_for(&mut self, path: PathBuf, content: Content) -> Result<Claim> {
        let key = (FileId::of_path(parent(&path)), path.file_name().unwrap_or_default().into());
        let checked = if self.is_input(&path) {
            Err(io::Error::other("it is an input; choose another name or directory for the report"))
        } else if !self.taken.insert(key) {
            Err(io::Error::other("another report of this run goes there; choose another name"))
        } else {
            overwrite::check(&path, content)
        };
        checked.map_err(|error| cannot_write(&path, error))?;
        Ok(Claim { path, content })
    }
}

fn absolute(path: &Path) -> PathBuf {
    path::absolute(path).unwrap_or_else(|_| path.into())
}

pub(crate) fn with_suffix(stem: &Path, suffix: &str) -> PathBuf {
    OsString::from_iter([stem.as_os_str(), suffix.as_ref()]).into()
}
