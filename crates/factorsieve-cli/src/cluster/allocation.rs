//! The CPUs and memory that this process has been given, each with where the figure came from.

use super::Environment;
use std::{fs, path::Path};

pub fn allowed_threads() -> (usize, &'static str) {
    threads(Environment::REAL, num_cpus::get() as u64, crate::os::online_cpus() as u64)
}

pub fn allowed_memory() -> Option<(u64, &'static str)> {
    memory(Environment::REAL, Path::new("/"))
}

/// The processes of this job that share the node.
fn local_tasks(env: Environment<'_>) -> u64 {
    env.local_mpi_ranks().or_else(|| srun_tasks_here(env)).unwrap_or(1).max(1)
}

/// Slurm writes `2(x3),1` for three nodes with two tasks and then one with one.
fn srun_tasks_here(env: Environment<'_>) -> Option<u64> {
    let mut node = env.number("SLURM_NODEID").unwrap_or(0);
    for group in env.text("SLURM_STEP_TASKS_PER_NODE")?.split(',') {
        let (tasks, nodes) = group.trim_end_matches(')').split_once("(x").unwrap_or((group, "1"));
        match node.checked_sub(nodes.parse().ok()?) {
            Some(later) => node = later,
            None => return tasks.parse().ok(),
        }
    }
    None
}

fn threads(env: Environment<'_>, usable: u64, online: u64) -> (usize, &'static str) {
    let sharers = local_tasks(env);
    let of_task = |name: &'static str| Some((env.number(name)?, name));
    let of_node = |name: &'static str| Some((env.number(name)? / sharers, name));
    let limits = [
        Some((usable, "affinity and cgroup quota")),
        Some((online / sharers, "the node's CPUs, shared among its ranks")),
        of_task("SLURM_CPUS_PER_TASK"),
        of_node("SLURM_CPUS_ON_NODE"),
        env.text("PBS_JOBID").and_then(|_| of_node("NCPUS").or_else(|| of_node("PBS_NUM_PPN"))),
        of_node("LSB_DJOB_NUMPROC"),
        of_node("NSLOTS"),
    ];
    let (threads, source) =
        limits.into_iter().flatten().min_by_key(|limit| limit.0).unwrap_or((1, "default"));
    (threads.clamp(1, 4096) as usize, source)
}

fn memory(env: Environment<'_>, root: &Path) -> Option<(u64, &'static str)> {
    // Slurm counts in MiB, and 0 stands for the whole node.
    let slurm = |name: &'static str, times: u64| {
        let mebibytes = env.number(name).filter(|&size| size > 0)?;
        Some((mebibytes.saturating_mul(times).saturating_mul(1 << 20), name))
    };
    let cpus =
        env.number("SLURM_CPUS_ON_NODE").or_else(|| env.number("SLURM_CPUS_PER_TASK")).unwrap_or(1);
    let limits = [
        cgroup_limit(root).map(|bytes| (bytes, "the cgroup's limit")),
        slurm("SLURM_MEM_PER_NODE", 1),
        slurm("SLURM_MEM_PER_CPU", cpus),
    ];
    // A tenth is left for the shell, the page cache and the kernel's own charges.
    limits
        .into_iter()
        .flatten()
        .min()
        .map(|(bytes, source)| (bytes / 10 * 9 / local_tasks(env), source))
}

/// The least memory limit of this process's cgroup and its ancestors, in version 1 or 2.
fn cgroup_limit(root: &Path) -> Option<u64> {
    let limit_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, file) = match controllers {
            "" => ("sys/fs/cgroup", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let read = |group: &Path| {
            fs::read_to_string(root.join(mount).join(group).join(file))
                .ok()?
                .trim()
                .parse::<u64>()
                .ok()
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(read).min()
    };
    // Version 1 writes "no limit" as a number near 2^63.
    fs::read_to_string(root.join("proc/self/cgroup"))
        .ok()?
        .lines()
        .filter_map(limit_of)
        .min()
        .filter(|&bytes| bytes < 1 << 60)
}

#[cfg(test)]
mod tests {
    use super::super::with_environment;
    use super::*;

    #[test]
    fn threads_follow_the_tightest_limit() {
        let cases = [
            ("", 64),
            ("SLURM_CPUS_PER_TASK=8 SLURM_CPUS_ON_NODE=32", 8),
            ("SLURM_CPUS_PER_TASK=100", 64),
            ("SLURM_CPUS_ON_NODE=32 SLURM_STEP_TASKS_PER_NODE=2(x3),4 SLURM_NODEID=3", 8),
            ("SLURM_CPUS_ON_NODE=32 SLURM_STEP_TASKS_PER_NODE=2(x3),4 SLURM_NODEID=2", 16),
            ("OMPI_COMM_WORLD_LOCAL_SIZE=16", 8),
            ("OMPI_COMM_WORLD_LOCAL_SIZE=1000", 1),
            ("PBS_JOBID=1.x NCPUS=6", 6),
            ("NCPUS=6", 64),
            ("NSLOTS=3", 3),
            ("SLURM_CPUS_PER_TASK=many", 64),
        ];
        for (variables, expected) in cases {
            assert_eq!(
                with_environment(variables, |env| threads(env, 64, 128)).0,
                expected,
                "{variables}"
            );
        }
    }

    fn memory_with(variables: &str, files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in files {
            fs::create_dir_all(root.path().join(path).parent().unwrap()).unwrap();
            fs::write(root.path().join(path), text).unwrap();
        }
        with_environment(variables, |env| memory(env, root.path())).map(|limit| limit.0)
    }

    #[test]
    fn memory_follows_slurm_and_cgroups() {
        assert_eq!(memory_with("SLURM_MEM_PER_NODE=0", &[]), None);
        assert_eq!(memory_with("SLURM_MEM_PER_NODE=100", &[]), Some(90 << 20));
        assert_eq!(
            memory_with("SLURM_MEM_PER_CPU=100 SLURM_CPUS_ON_NODE=4 MPI_LOCALNRANKS=2", &[]),
            Some(180 << 20)
        );
        let version_2 = [
            ("proc/self/cgroup", "0::/job/step\n"),
            ("sys/fs/cgroup/job/memory.max", "1000\n"),
            ("sys/fs/cgroup/job/step/memory.max", "max\n"),
        ];
        assert_eq!(memory_with("SLURM_MEM_PER_NODE=100", &version_2), Some(900));
        let version_1 = |limit| {
            [
                ("proc/self/cgroup", "3:cpu:/\n4:memory:/unmounted\n"),
                ("sys/fs/cgroup/memory/memory.limit_in_bytes", limit),
            ]
        };
        assert_eq!(memory_with("", &version_1("2000\n")), Some(1800));
        assert_eq!(memory_with("", &version_1("9223372036854771712\n")), None);
    }
}
