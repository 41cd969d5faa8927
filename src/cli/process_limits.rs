//! Turns a process limit that is reached into a message and status 1, where it would be a crash.

use std::{
    io::{self, Write},
    panic, process,
    sync::{Arc, atomic::AtomicBool},
};

use rustix::process::{Resource, getrlimit};
use signal_hook::consts::{SIGABRT, SIGXFSZ};

use super::Status;
use crate::output;

/// Under a scheduler's `ulimit -v` or `ulimit -d`, a failed allocation means that the job was given
/// too little memory. That should end in a message and status 1, and not in a crash.
pub(super) fn fail_when_out_of_memory() {
    if [Resource::As, Resource::Data].iter().any(|&limit| getrlimit(limit).current.is_some()) {
        // Some libraries panic when an allocation fails. The thread's errno still tells the cause.
        let usual_hook = panic::take_hook();
        panic::set_hook(Box::new(move |details| {
            if io::Error::last_os_error().kind() == io::ErrorKind::OutOfMemory {
                // `say` would allocate.
                let _ = io::stderr().write_all(b"flagcount: out of memory\n");
                output::remove_temporary_files(false);
                process::exit(Status::Failure as i32);
            }
            usual_hook(details);
        }));
        // Rust's own allocations print "memory allocation failed" and abort.
        let always = Arc::new(AtomicBool::new(true));
        let _ = signal_hook::flag::register_conditional_shutdown(
            SIGABRT,
            Status::Failure as i32,
            always,
        );
    }
}

/// A write beyond `ulimit -f` kills the process. If the signal is caught, the write fails instead,
/// as on a full disk, and the temporary file is removed.
pub(super) fn fail_when_a_file_is_too_large() {
    if getrlimit(Resource::Fsize).current.is_some() {
        let _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
    }
}
