//! Writes each output file under a temporary name and renames it when it is complete, so that a
//! half-written file never appears under the final name.
//!
//! A file goes from [`Claim`] to [`StagedFile`] to [`WrittenFile`], and is then passed to
//! [`commit`].

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use super::{
    overwrite::{self, Content},
    temporary::{self, Temporary, parent},
};
use crate::{
    error::{Error, Result},
    name::Name,
};

/// A path that this run may write to. A claim can be staged more than once, as is needed if reading
/// an input has to start again.
#[derive(Clone)]
pub(crate) struct Claim {
    pub(super) path: PathBuf,
    pub(super) content: Content,
}

/// A file that is being written under a temporary name.
pub(crate) struct StagedFile {
    out: BufWriter<File>,
    file: WrittenFile,
}

/// A file that is complete and closed, and that still has its temporary name.
#[must_use]
pub(crate) struct WrittenFile {
    claim: Claim,
    temporary: Temporary,
}

impl Claim {
    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Creates an empty temporary file in the directory of the claimed path. If it will replace a
    /// file, it gets the permissions of that file.
    pub(crate) fn stage(&self) -> Result<StagedFile> {
        let (out, temporary) = Temporary::create(parent(&self.path))
            .map_err(|error| cannot_write(&self.path, error))?;
        if let Some(existing) = fs::symlink_metadata(&self.path).ok().filter(fs::Metadata::is_file)
        {
            // A failure is ignored, because some file systems do not support permissions.
            let _ = out.set_permissions(existing.permissions());
        }
        let file = WrittenFile { claim: self.clone(), temporary };
        Ok(StagedFile { out: BufWriter::with_capacity(1 << 16, out), file })
    }

    /// Stages a file, fills it by calling `write`, and finishes it.
    pub(crate) fn write(
        &self,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<WrittenFile> {
        let mut file = self.stage()?;
        file.append(write)?;
        file.finish()
    }
}

impl WrittenFile {
    pub(super) fn path(&self) -> &Path {
        self.claim.path()
    }

    /// Opens the file for reading, under its temporary name.
    pub(crate) fn open(&self) -> io::Result<File> {
        File::open(self.temporary.path())
    }
}

impl StagedFile {
    pub(crate) fn append(
        &mut self,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        write(&mut self.out).map_err(|error| cannot_write(&self.file.claim.path, error))
    }

    /// Flushes the file to storage and closes it.
    pub(crate) fn finish(mut self) -> Result<WrittenFile> {
        // A network file system may report a full disk only when the data is synchronised.
        let synced = self.out.flush().and_then(|()| self.out.get_ref().sync_data());
        synced.map_err(|error| cannot_write(&self.file.claim.path, error))?;
        Ok(self.file)
    }
}

/// Renames `files` to their claimed paths, replacing any earlier files. The handler of SIGHUP,
/// SIGINT and SIGTERM waits for all the renames, so those signals cannot leave only some of them
/// done.
pub(crate) fn commit(files: Vec<WrittenFile>) -> Result<()> {
    for WrittenFile { claim, .. } in &files {
        // Another step of the pipeline may have put a file there since the path was claimed.
        overwrite::check(&claim.path, claim.content)
            .map_err(|error| cannot_write(&claim.path, error))?;
    }
    let renames = files.iter().map(|file| (&file.temporary, file.claim.path()));
    temporary::rename_all(renames).map_err(|(path, error)| cannot_write(path, error))
}

/// Turns `error` into an error whose message starts with "cannot write" and `path`.
pub(crate) fn cannot_write(path: &Path, error: io::Error) -> Error {
    let error = match error.kind() {
        io::ErrorKind::NotFound => io::Error::new(error.kind(), "its directory does not exist"),
        _ => error,
    };
    Error::from(error).at(format_args!("cannot write {}", Name::of_path(path)))
}
