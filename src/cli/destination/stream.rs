//! The single output that all reports go to when there is no `--output-dir`: standard output, or
//! the path of `-o`. A regular file is staged under a temporary name and renamed at the end, as
//! [`crate::output`] describes. Any other kind of file is written directly.

use std::{
    fs::{self, File},
    io::{self, BufWriter, IsTerminal, Write},
    path::{Path, PathBuf},
};

use super::warnings::{Warn, warn_if_stale};
use crate::{
    cli::descriptor::{self, ResolvedPath},
    error::Result,
    input::FileId,
    output::{self, Claim, Claims, StagedFile, WrittenFile, cannot_write},
};

/// The output, by the way in which it has to be written.
pub(super) enum Stream {
    Stdout,
    /// A device, a pipe or an open descriptor, which cannot be replaced by renaming. Opening a
    /// named pipe blocks until it has a reader, so a path is not opened until the first report is
    /// written.
    Special(PathBuf, Option<File>),
    /// A regular file, which is staged when the first report is written.
    File(Claim, Option<StagedFile>),
}

impl Stream {
    /// Returns the stream for `-o path`. It checks now that `path` can be written, so that the user
    /// does not learn of a problem after an hour of counting.
    pub(super) fn to_path(path: &Path, claims: &mut Claims) -> Result<Self> {
        let fail = |error| cannot_write(path, error);
        let special = |file| Ok(Self::Special(path.into(), file));
        match (ResolvedPath::of(path).map_err(fail)?, fs::metadata(path)) {
            (_, Ok(metadata)) if metadata.is_dir() => Err(fail(io::ErrorKind::IsADirectory.into())),
            (ResolvedPath::Descriptor(_), Err(_)) => {
                Err(fail(io::Error::other("no such descriptor is open")))
            }
            (ResolvedPath::Descriptor(number), Ok(metadata)) => {
                // The content of standard output and standard error is not checked, because they
                // may be redirected to a log, which may hold anything.
                if number > 2 && metadata.is_file() {
                    output::check_content(path).map_err(fail)?;
                }
                special(Some(descriptor::for_writing(number).map_err(fail)?))
            }
            (_, Ok(metadata)) if !metadata.is_file() => special(None),
            (ResolvedPath::Path(_), Ok(_)) if path.starts_with("/proc") => {
                output::check_content(path).map_err(fail).and(special(None))
            }
            (ResolvedPath::Path(target), _) => {
                let claim = claims.claim(target)?;
                output::check_writable(output::parent(claim.path())).map_err(fail)?;
                Ok(Self::File(claim, None))
            }
        }
    }

    /// Returns whether the stream may be a terminal, where its text could run into the progress
    /// bar.
    pub(super) fn may_be_terminal(&self) -> bool {
        matches!(self, Self::Special(..))
            || matches!(self, Self::Stdout) && io::stdout().is_terminal()
    }

    pub(super) fn write(
        &mut self,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        match self {
            Self::Stdout => write_stdout(write),
            Self::Special(path, file) => {
                let opened =
                    file.take().map_or_else(|| File::options().append(true).open(&path), Ok);
                opened
                    .and_then(|opened| write_to_reader(file.insert(opened), write))
                    .map_err(|error| cannot_write(path, error))
            }
            Self::File(claim, staged) => {
                let file = staged.take().map_or_else(|| claim.stage(), Ok)?;
                staged.insert(file).append(write)
            }
        }
    }

    /// Returns the file to commit, if there is one. If nothing was written, a file from an earlier
    /// run stays in place, and the user is warned about it.
    pub(super) fn finish(self, warn: Warn) -> Result<Option<WrittenFile>> {
        let Self::File(claim, staged) = self else { return Ok(None) };
        if staged.is_none() {
            warn_if_stale(claim.path(), warn);
        }
        staged.map(StagedFile::finish).transpose()
    }
}

/// Returns whether writing to `path` is the same as writing to standard output. `/dev/null` never
/// counts, because two outputs can both be discarded without harm.
pub(in crate::cli) fn is_stdout(path: &Path) -> bool {
    FileId::of_path(path).is_some_and(|id| Some(id) == FileId::of_descriptor(io::stdout()))
        && path != "/dev/null"
}

pub(in crate::cli) fn write_stdout(
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    write_to_reader(io::stdout().lock(), write)
        .map_err(|error| cannot_write("standard output".as_ref(), error))
}

/// Calls `write` on a buffered `out`, and flushes it. A broken pipe is not an error, because it
/// means that a reader such as `head` has seen all that it wants.
fn write_to_reader(
    out: impl Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written,
    }
}
