//! Keeps skipping through a file from being slower than reading all of it.
//!
//! Once a file is found not to be cached, a thread pulls it into the page cache ahead of the
//! reader. The thread stops at once if skipping was the faster, as on storage that is short of
//! bandwidth; it goes on where latency is the limit, as on disks and most network file systems.

use std::{
    fs::File,
    io::IoSliceMut,
    os::fd::AsRawFd,
    sync::mpsc::{self, Receiver, Sender},
    thread,
    time::{Duration, Instant},
};

use rustix::io::{Errno, ReadWriteFlags, preadv2};

use super::{Input, source::Bytes};

/// The reader's own speed is taken over this many uncached stops in a row.
const COLD_STOPS: u32 = 8;
/// Where the file system cannot say what is cached, a stop this long counts as uncached.
const SLOW_STOP: Duration = Duration::from_millis(2);
const STEP_BYTES: u64 = 4 << 20;
/// Streaming is judged only after this much, since the kernel's read-ahead starts small.
const TRIAL_BYTES: u64 = 32 << 20;
/// Pages much further ahead could be evicted before they are used.
const MOST_LEAD_BYTES: u64 = 128 << 20;

pub(crate) struct Prefetcher {
    last_stop: Instant,
    /// When and where the present run of uncached stops began, and their number.
    cold_run: Option<(Instant, u64, u32)>,
    /// Tells the thread where the reader is. Dropping it ends the thread.
    positions: Option<Sender<u64>>,
}

impl Prefetcher {
    pub(crate) fn new() -> Self {
        Self { last_stop: Instant::now(), cold_run: None, positions: None }
    }

    /// To be called after each skip, before reading on.
    pub(crate) fn stop_at(&mut self, input: &Input) {
        let Bytes::File(range) = &input.inner.bytes else { return };
        let (file, position) = (range.file, range.start);
        if let Some(positions) = &self.positions {
            let _ = positions.send(position);
            return;
        }
        let since_last = std::mem::replace(&mut self.last_stop, Instant::now()).elapsed();
        let is_cold =
            match preadv2(file, &mut [IoSliceMut::new(&mut [0])], position, ReadWriteFlags::NOWAIT)
            {
                Ok(_) => false,
                Err(Errno::AGAIN) => true,
                Err(_) => since_last > SLOW_STOP,
            };
        let (began, start, stops) = self.cold_run.unwrap_or((self.last_stop, position, 0));
        self.cold_run = is_cold.then_some((began, start, stops + 1));
        if is_cold && stops == COLD_STOPS {
            let speed_to_beat = (position - start) as f64 / began.elapsed().as_secs_f64();
            let (sender, receiver) = mpsc::channel();
            self.positions = Some(sender);
            // Opened anew, so that the reader's skips do not reset its read-ahead.
            // Any failure here or in the thread only forgoes the help.
            if let Ok(file) = File::open(format!("/proc/self/fd/{}", file.as_raw_fd())) {
                let _ = thread::Builder::new()
                    .spawn(move || stream(&file, position, speed_to_beat, &receiver));
            }
        }
    }
}

fn stream(
    file: &File,
    mut offset: u64,
    speed_to_beat: f64,
    positions: &Receiver<u64>,
) -> Option<()> {
    let nowhere = File::options().write(true).open("/dev/null").ok()?;
    let (mut reader, mut streamed, mut spent) = (offset, 0, Duration::ZERO);
    while streamed < TRIAL_BYTES || streamed as f64 / spent.as_secs_f64() > speed_to_beat {
        loop {
            match positions.try_recv() {
                Ok(position) => reader = position,
                Err(mpsc::TryRecvError::Empty) if offset < reader + MOST_LEAD_BYTES => break,
                Err(_) => reader = positions.recv().ok()?,
            }
        }
        offset = offset.max(reader);
        let start = Instant::now();
        let sent = rustix::fs::sendfile(&nowhere, file, Some(&mut offset), STEP_BYTES as usize);
        streamed += sent.ok().filter(|&bytes| bytes > 0)? as u64;
        spent += start.elapsed();
    }
    Some(())
}
