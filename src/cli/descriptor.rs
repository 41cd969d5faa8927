//! Handles output paths that name one of the process's open file descriptors, such as `/dev/stdout`
//! or `/dev/fd/3`. A report for such a path must be written to the descriptor itself, and not to a
//! temporary file that is renamed.

use std::{
    fs::{self, File},
    io,
    os::fd::RawFd,
    path::{Path, PathBuf},
};

use rustix::fs::{OFlags, fcntl_getfl};

use crate::{input::duplicate, output::parent};

/// The most symbolic links that are followed for one path, as in Linux.
const MOST_LINKS: usize = 40;

/// What a path stands for, once its symbolic links are followed.
pub(super) enum ResolvedPath {
    Descriptor(RawFd),
    /// An ordinary path, which need not exist.
    Path(PathBuf),
}

impl ResolvedPath {
    /// Follows the symbolic links of `path` until it reaches a descriptor or a path that is no
    /// link.
    pub(super) fn of(path: &Path) -> io::Result<Self> {
        let mut path = path.to_owned();
        for _ in 0..MOST_LINKS {
            if let Some(number) = number_of(&path) {
                return Ok(Self::Descriptor(number));
            }
            let Ok(target) = fs::read_link(&path) else { return Ok(Self::Path(path)) };
            path = parent(&path).join(target);
        }
        Err(rustix::io::Errno::LOOP.into())
    }
}

/// Returns the descriptor's number if `path` is an entry of `/dev/fd` or `/proc/self/fd`.
fn number_of(path: &Path) -> Option<RawFd> {
    let number = path.file_name()?.to_str()?.parse().ok()?;
    let folder = fs::canonicalize(parent(path)).ok()?;
    let is_folder = |name| fs::canonicalize(name).is_ok_and(|known| known == folder);
    ["/dev/fd", "/proc/self/fd"].into_iter().any(is_folder).then_some(number)
}

/// Returns a duplicate of descriptor `number`. Fails if the descriptor is open only for reading.
///
/// Opening the descriptor's path is only a fallback. On Linux that creates a separate file offset,
/// so the next program that writes to the descriptor would overwrite the report.
pub(super) fn for_writing(number: RawFd) -> io::Result<File> {
    let file = match number {
        0 => duplicate(io::stdin()),
        1 => duplicate(io::stdout()),
        2 => duplicate(io::stderr()),
        _ => duplicate_other(number)
            .or_else(|_| File::options().append(true).open(format!("/dev/fd/{number}"))),
    }?;
    match fcntl_getfl(&file)? & OFlags::RWMODE {
        OFlags::RDONLY => Err(io::Error::other("it is open only for reading")),
        _ => Ok(file),
    }
}

/// Duplicates a descriptor with `pidfd_getfd`, because calling `dup` on a bare number would need
/// `unsafe`. Kernels before 5.6 and some sandboxes refuse this system call.
#[cfg(target_os = "linux")]
fn duplicate_other(number: RawFd) -> io::Result<File> {
    use rustix::process::{PidfdFlags, PidfdGetfdFlags, getpid, pidfd_getfd, pidfd_open};
    let process = pidfd_open(getpid(), PidfdFlags::empty())?;
    Ok(pidfd_getfd(process, number, PidfdGetfdFlags::empty())?.into())
}

/// Always fails, so that the caller opens the descriptor's path. On systems other than Linux, that
/// duplicates the descriptor.
#[cfg(not(target_os = "linux"))]
fn duplicate_other(_: RawFd) -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}
