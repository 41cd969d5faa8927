//! Creates the temporary files behind staged output, and removes them however the run ends, unless
//! it ends by SIGKILL or an abort.

use std::{
    collections::BTreeSet,
    fs::{self, File},
    io, mem,
    path::{Path, PathBuf},
    process,
    sync::{Mutex, Once, mpsc},
    thread,
};

use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGTERM},
    iterator::Signals,
    low_level::emulate_default_handler,
};

use crate::parallel::lock;

/// The temporary files that exist. Each is created, renamed and removed under this lock.
static EXISTING: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// The path of a temporary file, which is removed when this is dropped unless it has been renamed.
pub(super) struct Temporary(PathBuf);

impl Temporary {
    pub(super) fn path(&self) -> &Path {
        &self.0
    }

    pub(super) fn create(directory: &Path) -> io::Result<(File, Self)> {
        static WATCH_SIGNALS: Once = Once::new();
        WATCH_SIGNALS.call_once(|| _ = watch_signals());
        let mut existing = lock(&EXISTING);
        // The file is opened here, because tempfile's own functions would put the temporary name in
        // every error message.
        let create = |path: &Path| File::options().write(true).create_new(true).open(path);
        let (file, path) =
            tempfile::Builder::new().prefix(".flagcount-").make_in(directory, create)?.keep()?;
        existing.insert(path.clone());
        Ok((file, Self(path)))
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut existing = lock(&EXISTING);
        if existing.remove(&self.0) {
            let _ = fs::remove_file(&self.0);
        }
    }
}

/// Renames each temporary file to the path that it is paired with. The lock is held throughout, so
/// that the signal handler cannot run between two renames. An error includes the path that failed.
pub(super) fn rename_all<'a>(
    renames: impl Iterator<Item = (&'a Temporary, &'a Path)>,
) -> Result<(), (&'a Path, io::Error)> {
    let mut existing = lock(&EXISTING);
    for (Temporary(temporary), path) in renames {
        fs::rename(temporary, path).map_err(|error| (path, error))?;
        existing.remove(temporary);
    }
    Ok(())
}

/// Fails if no file can be created in `directory`. Calling this before counting spares the user a
/// long wait for that error.
pub(crate) fn check_writable(directory: &Path) -> io::Result<()> {
    Temporary::create(directory).map(drop)
}

/// Returns the directory that holds `path`, which is `.` for a bare file name.
pub(crate) fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(".".as_ref())
}

/// Removes every temporary file, just before the process exits. The lock is never released, so that
/// no other thread can create a file in the meantime.
///
/// If `may_wait` is false and the lock is taken, nothing is removed. A panic hook needs that,
/// because the panicking thread may itself hold the lock.
pub(crate) fn remove_temporary_files(may_wait: bool) {
    let existing = if may_wait { Some(lock(&EXISTING)) } else { EXISTING.try_lock().ok() };
    existing.iter().flat_map(|paths| paths.iter()).for_each(|path| _ = fs::remove_file(path));
    mem::forget(existing);
}

/// Starts a thread that removes the temporary files on a signal, and then lets that signal end the
/// process. If the system refuses the thread, the signals keep their usual effect.
fn watch_signals() -> io::Result<()> {
    let (sender, receiver) = mpsc::channel::<Signals>();
    thread::Builder::new().stack_size(128 << 10).spawn(move || {
        let Some(signal) = receiver.recv().ok().and_then(|mut signals| signals.forever().next())
        else {
            return;
        };
        remove_temporary_files(true);
        // The kernel does not apply a signal's default action to process 1, as this process may be
        // in a container. The process then exits with the status that a shell would report.
        if process::id() != 1 {
            let _ = emulate_default_handler(signal);
        }
        process::exit(128 + signal);
    })?;
    // `nohup` and a shell's background jobs ignore some signals, and those must stay ignored.
    let ignored = ignored_signals().unwrap_or(1 << (SIGHUP - 1));
    let signals =
        [SIGHUP, SIGINT, SIGTERM].into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0);
    let _ = sender.send(Signals::new(signals)?);
    Ok(())
}

/// Returns a mask of the signals that the process ignores, in which bit 0 is signal 1. Only Linux
/// reveals this without `unsafe` code, so the result is `None` on other systems.
fn ignored_signals() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    u64::from_str_radix(status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?.trim(), 16)
        .ok()
}
