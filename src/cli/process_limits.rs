//! Makes the process end with a message and status 1, instead of crashing, when it reaches a
//! resource limit (`ulimit`) on memory or file size.

use std::{
    io::{self, Write},
    panic, process,
    sync::{Arc, atomic::AtomicBool},
};

use rustix::process::{Resource, getrlimit};
use signal_hook::consts::{SIGABRT, SIGXFSZ};

use super::Status;
use crate::output;

/// Makes a failed allocation end the process with a message and status 1, if `ulimit -v` or
/// `ulimit -d` is set. Cluster schedulers set those limits, and a failed allocation then means that
/// the job was given too little memory.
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
        // When one of Rust's own allocations fails, the runtime prints "memory allocation failed"
        // and aborts. This handler turns the abort into status 1.
        let always = Arc::new(AtomicBool::new(true));
        let _ = signal_hook::flag::register_conditional_shutdown(
            SIGABRT,
            Status::Failure as i32,
            always,
        );
    }
}

/// Catches SIGXFSZ, which would otherwise kill the process when it writes beyond `ulimit -f`. The
/// write then fails as it would on a full disk, and the temporary file is removed.
pub(super) fn fail_when_a_file_is_too_large() {
    if getrlimit(Resource::Fsize).current.is_some() {
        let _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
    }
}
