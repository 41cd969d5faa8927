//! How many threads the process should start, by its cores, its scheduler and its limits.

use std::{env, fs, num::NonZero, sync::LazyLock, thread};

use rustix::process::{Resource, getrlimit};

use super::memory;

/// More threads than this outrun most storage, and crowd a shared machine.
const MOST_BY_DEFAULT: usize = 32;
/// The cores that a scheduler grants a job, and does not always enforce. Each is an upper bound.
const SCHEDULER_VARIABLES: [&str; 6] = [
    // Slurm, only if the job was submitted with `-c`.
    "SLURM_CPUS_PER_TASK",
    // Slurm, for all of the job's tasks on this node.
    "SLURM_CPUS_ON_NODE",
    // Grid Engine and LSF, over all of the job's hosts.
    "NSLOTS",
    "LSB_DJOB_NUMPROC",
    // PBS Professional and OpenPBS.
    "NCPUS",
    // Torque.
    "PBS_NUM_PPN",
];

const MEGABYTE: u64 = 1 << 20;
/// A stack and buffers.
const DATA_PER_THREAD: u64 = 8 * MEGABYTE;
/// glibc also reserves 64 MB of addresses for each thread that allocates.
const ADDRESSES_PER_THREAD: u64 = DATA_PER_THREAD + 64 * MEGABYTE;
/// For the caller's buffers, the progress bar's thread and the HTTP client's.
const RESERVED_ADDRESSES: u64 = 4 * ADDRESSES_PER_THREAD;

pub(crate) fn default_count() -> usize {
    let granted = |name| env::var(name).ok()?.trim().parse::<NonZero<usize>>().ok();
    let cores = thread::available_parallelism().unwrap_or(NonZero::<usize>::MIN);
    SCHEDULER_VARIABLES
        .into_iter()
        .filter_map(granted)
        .fold(cores, Ord::min)
        .get()
        .min(MOST_BY_DEFAULT)
}

pub(crate) fn room_for_counting() -> usize {
    room() - room_for_reading()
}

pub(crate) fn room_for_reading() -> usize {
    room() / 4
}

/// The further threads that `ulimit -v`, `ulimit -d` and a cgroup leave room for. Beyond these, starting a
/// thread may succeed and a later allocation end the process.
fn room() -> usize {
    static ROOM: LazyLock<u64> = LazyLock::new(|| {
        let within = |resource, reserved: u64, each: u64| {
            getrlimit(resource)
                .current
                .map_or(u64::MAX, |limit| limit.saturating_sub(reserved) / each)
        };
        let by_data = within(Resource::Data, 2 * DATA_PER_THREAD, DATA_PER_THREAD);
        let by_cgroup =
            memory::cgroup_limit().map_or(u64::MAX, |it| it as u64 / (2 * DATA_PER_THREAD));
        by_data.min(by_cgroup).min(within(
            Resource::As,
            RESERVED_ADDRESSES + addresses_in_use(),
            ADDRESSES_PER_THREAD,
        ))
    });
    usize::try_from(*ROOM).unwrap_or(usize::MAX)
}

fn addresses_in_use() -> u64 {
    let pages = || fs::read_to_string("/proc/self/statm").ok()?.split(' ').next()?.parse().ok();
    pages().map_or(0, |pages: u64| pages * rustix::param::page_size() as u64)
}
