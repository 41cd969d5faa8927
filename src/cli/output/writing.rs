//! Writes files whole or not at all, and streams to readers that may leave.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::Path,
};

use tempfile::NamedTempFile;

use super::overwrite;
use crate::{
    cli::descriptor::parent,
    error::{Error, Result},
    name::Name,
};

pub(in crate::cli) fn write_stdout(
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    ignore_closed_pipe(write_buffered(io::stdout().lock(), write))
        .map_err(|error| cannot_write("standard output".as_ref(), error))
}

/// Writes beside `path` and renames, so that `path` is never seen half written.
pub(super) fn replace(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let attempt = || {
        let temporary = temporary_in(parent(path))?;
        let file = temporary.as_file();
        if let Some(existing) = fs::symlink_metadata(path).ok().filter(fs::Metadata::is_file) {
            // Some file systems have no permissions to keep.
            let _ = file.set_permissions(existing.permissions());
        }
        write_buffered(file, write)?;
        // A network file system may report a full disk only now.
        file.sync_data()?;
        // Another stage of the pipeline may have made the file in the meantime.
        overwrite::check(path)?;
        temporary.persist(path).map(drop).map_err(|failure| failure.error)
    };
    attempt().map_err(|error| cannot_write(path, error))
}

pub(super) fn temporary_in(directory: &Path) -> io::Result<NamedTempFile> {
    // tempfile's own way to create the file would put the temporary name in every error message.
    let create = |path: &Path| File::options().write(true).create_new(true).open(path);
    tempfile::Builder::new().prefix(".flagcount-").make_in(directory, create)
}

pub(super) fn write_buffered(
    out: impl Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    write(&mut out).and_then(|()| out.flush())
}

/// A reader such as `head` has seen all that it wants.
pub(super) fn ignore_closed_pipe(result: io::Result<()>) -> io::Result<()> {
    result.or_else(
        |error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) },
    )
}

pub(super) fn cannot_write(path: &Path, error: io::Error) -> Error {
    let error = match error.kind() {
        io::ErrorKind::NotFound => io::Error::new(error.kind(), "its directory does not exist"),
        _ => error,
    };
    Error::from(error).at(format_args!("cannot write {}", Name::of_path(path)))
}
