//! How much memory the jobs in flight may take.

use std::{fs, hint, path::Path, sync::LazyLock};

/// With the results that wait for the merge, and with what the allocator keeps, a run then stays under 512 MB.
const USUAL_BUDGET: usize = 256 << 20;

/// Returns the bytes that the jobs of one command may take together, while they are being worked on.
/// The whole process takes nearly twice as much, and must stay well within any limit.
pub(super) fn budget() -> usize {
    cgroup_limit().map_or(USUAL_BUDGET, |limit| USUAL_BUDGET.min(limit / 4))
}

/// Has the allocator reuse buffers of up to `bytes`. By default, glibc returns a job's buffers to the kernel at
/// once, and the next job's page faults then cost a tenth of the time. Once a larger block has been freed, glibc
/// keeps up to twice that size; see `M_MMAP_THRESHOLD` in mallopt(3). The block is never touched, so other
/// allocators lose nothing.
pub(crate) fn keep_freed_buffers(bytes: usize) {
    let mut block = Vec::<u8>::new();
    if block.try_reserve_exact(bytes).is_ok() {
        hint::black_box(block);
    }
}

/// Returns the memory beyond which the kernel would kill the process, as in a container or a job of Slurm.
pub(super) fn cgroup_limit() -> Option<usize> {
    static LIMIT: LazyLock<Option<usize>> = LazyLock::new(|| {
        lowest_limit(&fs::read_to_string("/proc/self/cgroup").ok()?, "/sys/fs/cgroup".as_ref())
    });
    *LIMIT
}

/// `membership` is the text of `/proc/self/cgroup`. The limits of a group's ancestors apply too, and in a
/// container the only group to be seen is the one at `root`.
fn lowest_limit(membership: &str, root: &Path) -> Option<usize> {
    let groups = membership.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        match controllers {
            "" => Some((root.into(), group, "memory.max")),
            _ if controllers.split(',').any(|it| it == "memory") => {
                Some((root.join("memory"), group, "memory.limit_in_bytes"))
            }
            _ => None,
        }
    });
    let files = groups.flat_map(|(root, group, file)| {
        Path::new(group).ancestors().map(move |group| root.join(group).join(file))
    });
    files.filter_map(|file| fs::read_to_string(file).ok()?.trim().parse().ok()).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_limit_of_a_group_and_its_ancestors_holds() {
        let root = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("job/memory.max", "300\n"),
            ("job/step/memory.max", "max\n"),
            ("free/memory.max", "max\n"),
            ("memory/memory.limit_in_bytes", "700\n"),
            ("memory/job/memory.limit_in_bytes", "9223372036854771712\n"),
        ] {
            let path = root.path().join(file);
            fs::create_dir_all(path.parent().unwrap())
                .and_then(|()| fs::write(path, text))
                .unwrap();
        }
        for (membership, limit) in [
            ("0::/job/step\n", Some(300)),
            ("0::/free\n", None),
            ("5:cpu:/job\n4:memory:/job\n0::/\n", Some(700)),
            ("4:cpu,memory:/docker/unseen\n", Some(700)),
        ] {
            assert_eq!(lowest_limit(membership, root.path()), limit, "{membership}");
        }
    }
}
