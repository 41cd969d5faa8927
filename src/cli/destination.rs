//! Where reports go: standard output, one file, or a file each.

use std::{
    fs::{self, File, Permissions},
    io::{self, BufWriter, Write},
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

use foldhash::HashSet;
use tempfile::NamedTempFile;

use super::{args::Args, file_names::FileNames, overwrite};
use crate::{
    error::{Error, Result},
    input::{FileId, Location},
    name::Name,
    report::{self, Report, Style},
};

pub(super) enum Destination<'a> {
    Stdout,
    /// A device, a pipe or an open descriptor, which cannot be replaced by renaming.
    Special(&'a Path),
    File(PathBuf),
    Directory(&'a Path),
}

pub(super) fn report_file(args: &Args) -> Option<&Path> {
    args.output.as_deref().filter(|&path| path != "-")
}

pub(super) fn is_stdout(path: &Path) -> bool {
    FileId::of_path(path).is_some_and(|id| Some(id) == FileId::of_descriptor(io::stdout()))
        && path != "/dev/null"
}

impl<'a> Destination<'a> {
    /// Fails now, not after an hour of counting, if the report cannot be written.
    pub(super) fn prepare(args: &'a Args) -> Result<Self> {
        if let Some(directory) = &args.output_dir {
            let probe = fs::create_dir_all(directory).and_then(|()| temporary_in(directory));
            return probe
                .map(|_| Self::Directory(directory))
                .map_err(|error| cannot_write(directory, error));
        }
        let Some(path) = report_file(args) else { return Ok(Self::Stdout) };
        Self::for_file(path).map_err(|error| cannot_write(path, error))
    }

    fn for_file(path: &'a Path) -> io::Result<Self> {
        let is_standard = path == "/dev/stdout" || path == "/dev/stderr";
        let is_descriptor = path.starts_with("/dev/fd") || path.starts_with("/proc");
        match fs::metadata(path) {
            Ok(metadata) if metadata.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
            Ok(metadata) if is_standard || !metadata.is_file() => Ok(Self::Special(path)),
            Ok(_) if is_descriptor => overwrite::check_content(path).and(Ok(Self::Special(path))),
            _ => {
                let target = follow_links(path)?;
                overwrite::check(&target)?;
                temporary_in(parent(&target))?;
                Ok(Self::File(target))
            }
        }
    }

    pub(super) fn write(
        &self,
        reports: &[Report],
        style: Style,
        inputs: &[Location],
    ) -> Result<()> {
        let write = |out: &mut dyn Write| report::write(out, reports, style);
        match self {
            Self::Stdout => write_stdout(write),
            // With every input failed, an earlier report is better left alone.
            _ if reports.is_empty() => Ok(()),
            Self::Special(path) => {
                let written = File::options()
                    .append(true)
                    .open(path)
                    .and_then(|file| write_buffered(file, write));
                ignore_closed_pipe(written).map_err(|error| cannot_write(path, error))
            }
            Self::File(path) => replace(path, write),
            Self::Directory(directory) => {
                write_each(directory, reports, Style { labelled: false, ..style }, inputs)
            }
        }
    }
}

fn write_each(
    directory: &Path,
    reports: &[Report],
    style: Style,
    inputs: &[Location],
) -> Result<()> {
    let mut names = FileNames::new(style.format);
    let paths: Vec<_> = reports.iter().map(|report| directory.join(names.next(report))).collect();
    let inputs: HashSet<_> = inputs.iter().filter_map(Location::regular_file_id).collect();
    if let Some(path) =
        paths.iter().find(|path| FileId::of_path(path).is_some_and(|id| inputs.contains(&id)))
    {
        return Err(cannot_write(
            path,
            io::Error::other("it is an input; choose another --output-dir"),
        ));
    }
    for path in &paths {
        overwrite::check(path).map_err(|error| cannot_write(path, error))?;
    }
    paths
        .iter()
        .zip(reports.chunks(1))
        .try_for_each(|(path, report)| replace(path, |out| report::write(out, report, style)))
}

pub(super) fn write_stdout(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    ignore_closed_pipe(write_buffered(io::stdout().lock(), write))
        .map_err(|error| cannot_write("standard output".as_ref(), error))
}

/// Writes beside `path` and renames, so that `path` is never seen half written.
fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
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

/// The file that the shell would write for `path`. It need not exist.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(target) = fs::read_link(&path) else { return Ok(path) };
        path = parent(&path).join(target);
    }
    Err(rustix::io::Errno::LOOP.into())
}

fn temporary_in(directory: &Path) -> io::Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    let created = builder
        .prefix(".flagcount-")
        .permissions(Permissions::from_mode(0o666))
        .tempfile_in(directory);
    // tempfile's message names the temporary file, which means nothing to the user.
    created.map_err(|error| error.kind().into())
}

fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(".".as_ref())
}

fn write_buffered(
    out: impl Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    write(&mut out).and_then(|()| out.flush())
}

/// A reader such as `head` has seen all that it wants.
fn ignore_closed_pipe(result: io::Result<()>) -> io::Result<()> {
    result.or_else(
        |error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) },
    )
}

fn cannot_write(path: &Path, error: io::Error) -> Error {
    let error = match error.kind() {
        io::ErrorKind::NotFound => io::Error::new(error.kind(), "its directory does not exist"),
        _ => error,
    };
    Error::from(error).at(format_args!("cannot write {}", Name::of_path(path)))
}
