//! The CPUs and memory that the system lets this process have.

use super::{AddressSpace, cgroup, floats, on_job_cpus};
use std::fs;
use std::path::Path;

/// What affinity, cgroups and `ulimit` allow this process. An [`Engine`](crate::Engine) keeps
/// within them by default.
///
/// ```
/// let limits = factorsieve::Limits::detect();
/// assert_eq!(factorsieve::Engine::new().threads(), limits.cpus().min(4096));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    cpus: usize,
    memory: Option<u64>,
    address_space: Option<u64>,
    free_memory: Option<u64>,
}

impl Limits {
    /// Asks the system afresh.
    pub fn detect() -> Self {
        let (root, space) = (Path::new("/"), AddressSpace::limited());
        Self {
            cpus: Self::usable_cpus(),
            memory: Self::cgroup_memory(),
            address_space: space.map(|space| space.limit),
            free_memory: free_memory(root).into_iter().chain(space.map(|space| space.free)).min(),
        }
    }

    /// The CPUs that affinity and the quotas of the cgroup and its ancestors leave. Where OpenMP has
    /// bound this thread to one place, those that the process had before count.
    pub fn cpus(&self) -> usize {
        self.cpus
    }

    /// The least memory limit of the cgroup and its ancestors, `memory.high` included.
    pub fn memory(&self) -> Option<u64> {
        self.memory
    }

    /// The limit on mapped bytes, resident or not: `ulimit -v` or `-d`, whichever leaves less.
    pub fn address_space(&self) -> Option<u64> {
        self.address_space
    }

    /// The bytes that the process could still take: the least that the machine, a cgroup and the
    /// address space have left.
    pub fn free_memory(&self) -> Option<u64> {
        self.free_memory
    }

    /// `num_cpus` finds a quota under more kinds of mount, and `std` also reads the ancestors'.
    pub(crate) fn usable_cpus() -> usize {
        on_job_cpus(|| {
            let by_std = std::thread::available_parallelism().map_or(usize::MAX, usize::from);
            floats::standard(num_cpus::get).min(by_std)
        })
    }

    pub(crate) fn cgroup_memory() -> Option<u64> {
        least_limit(Path::new("/"))
    }
}

fn least_limit(root: &Path) -> Option<u64> {
    cgroup::limited_groups(root).iter().map(|group| group.limit).min()
}

fn free_memory(root: &Path) -> Option<u64> {
    let table = fs::read_to_string(root.join("proc/meminfo")).unwrap_or_default();
    let of_machine = cgroup::field(&table, "MemAvailable:")
        .map(|available| (available + cgroup::field(&table, "SwapFree:").unwrap_or(0)) << 10);
    cgroup::limited_groups(root).iter().map(cgroup::Group::free).chain(of_machine).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit_and_free(files: &[(&str, &str)]) -> (Option<u64>, Option<u64>) {
        let root = tempfile::tempdir().unwrap();
        let machine = ("proc/meminfo", "MemTotal: 99 kB\nMemAvailable: 7 kB\nSwapFree: 1 kB\n");
        for (path, text) in files.iter().chain([&machine]) {
            fs::create_dir_all(root.path().join(path).parent().unwrap()).unwrap();
            fs::write(root.path().join(path), text).unwrap();
        }
        (least_limit(root.path()), free_memory(root.path()))
    }

    #[test]
    fn version_2_has_two_limits_in_every_ancestor() {
        let groups = |high| {
            [
                ("proc/self/cgroup", "0::/job/step\n"),
                ("sys/fs/cgroup/job/memory.max", "1000\n"),
                ("sys/fs/cgroup/job/memory.current", "900\n"),
                ("sys/fs/cgroup/job/memory.stat", "anon 600\nactive_file 100\ninactive_file 200\n"),
                ("sys/fs/cgroup/job/step/memory.max", "max\n"),
                ("sys/fs/cgroup/job/step/memory.high", high),
                ("sys/fs/cgroup/job/step/memory.current", "50\n"),
            ]
        };
        assert_eq!(limit_and_free(&groups("max\n")), (Some(1000), Some(400)));
        assert_eq!(limit_and_free(&groups("700\n")), (Some(700), Some(400)));
        assert_eq!(limit_and_free(&groups("300\n")), (Some(300), Some(250)));
    }

    #[test]
    fn version_1_is_found_where_a_container_mounts_it() {
        let groups = |limit| {
            [
                ("proc/self/cgroup", "3:cpu:/\n4:memory:/docker/unmounted\n"),
                ("sys/fs/cgroup/memory/memory.limit_in_bytes", limit),
                ("sys/fs/cgroup/memory/memory.usage_in_bytes", "500\n"),
                ("sys/fs/cgroup/memory/memory.stat", "inactive_file 1\ntotal_inactive_file 300\n"),
            ]
        };
        assert_eq!(limit_and_free(&groups("2000\n")), (Some(2000), Some(1800)));
        assert_eq!(limit_and_free(&groups("9223372036854771712\n")), (None, Some(8192)));
    }
}
