//! Files that are written under a temporary name, so that their own names never show half of one.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use super::{
    overwrite,
    temporary::{self, Temporary, parent},
};
use crate::{
    error::{Error, Result},
    name::Name,
};

/// A path that this run may write. A read that has to start again stages the same claim again.
#[derive(Clone)]
pub(crate) struct Claim {
    pub(super) path: PathBuf,
}

/// A file that is being written.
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

    /// Creates an empty file in the directory of the claimed path.
    pub(crate) fn stage(&self) -> Result<StagedFile> {
        let (out, temporary) = Temporary::create(parent(&self.path))
            .map_err(|error| cannot_write(&self.path, error))?;
        if let Some(existing) = fs::symlink_metadata(&self.path).ok().filter(fs::Metadata::is_file)
        {
            // Some file systems have no permissions to keep.
            let _ = out.set_permissions(existing.permissions());
        }
        let file = WrittenFile { claim: self.clone(), temporary };
        Ok(StagedFile { out: BufWriter::with_capacity(1 << 16, out), file })
    }

    /// Stages a file with all of its content at once.
    pub(crate) fn write(
        &self,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<WrittenFile> {
        let mut file = self.stage()?;
        file.append(write)?;
        file.finish()
    }
}

impl StagedFile {
    pub(crate) fn append(
        &mut self,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        write(&mut self.out).map_err(|error| cannot_write(&self.file.claim.path, error))
    }

    pub(crate) fn finish(mut self) -> Result<WrittenFile> {
        // A network file system may report a full disk only when the data is synchronised.
        let synced = self.out.flush().and_then(|()| self.out.get_ref().sync_data());
        synced.map_err(|error| cannot_write(&self.file.claim.path, error))?;
        Ok(self.file)
    }
}

/// Gives `files` their own names, replacing any earlier files. A signal cannot come between them.
pub(crate) fn commit(files: Vec<WrittenFile>) -> Result<()> {
    for WrittenFile { claim, .. } in &files {
        // Another step of the pipeline may have put a file there since the path was claimed.
        overwrite::check(&claim.path).map_err(|error| cannot_write(&claim.path, error))?;
    }
    let renames = files.iter().map(|file| (&file.temporary, file.claim.path()));
    temporary::rename_all(renames).map_err(|(path, error)| cannot_write(path, error))
}

pub(crate) fn cannot_write(path: &Path, error: io::Error) -> Error {
    let error = match error.kind() {
        io::ErrorKind::NotFound => io::Error::new(error.kind(), "its directory does not exist"),
        _ => error,
    };
    Error::from(error).at(format_args!("cannot write {}", Name::of_path(path)))
}
