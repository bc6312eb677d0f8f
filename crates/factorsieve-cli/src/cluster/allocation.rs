//! The CPUs and memory that this process has been given, each with where the figure came from.

use super::{Environment, slurm};
use crate::os;
use factorsieve::Limits;

/// A figure, and its source.
type Limit = Option<(u64, &'static str)>;

pub fn allowed_threads() -> (usize, &'static str) {
    let (usable, online) = (Limits::detect().cpus() as u64, os::online_cpus() as u64);
    threads(Environment::REAL, &os::host_name(), usable, online)
}

pub fn allowed_memory() -> Limit {
    memory(Environment::REAL, Limits::detect().memory())
}

/// The processes of this job that share the node.
fn local_tasks(env: Environment<'_>) -> u64 {
    let of_srun = || slurm::tasks_here(env).filter(|_| slurm::step_is_own(env));
    env.local_mpi_ranks().or_else(of_srun).unwrap_or(1).max(1)
}

fn threads(env: Environment<'_>, host: &str, usable: u64, online: u64) -> (usize, &'static str) {
    let sharers = local_tasks(env);
    let variable = |name: &'static str| Some((env.number(name)?, name));
    let shared = |limit: Limit| limit.map(|(cpus, source)| (cpus / sharers, source));
    // PBS sets NCPUS to `ompthreads`, which is for one rank, or else to the CPUs of the chunk.
    let pbs = || match variable("NCPUS") {
        Some((cpus, _)) if cpus.saturating_mul(sharers) <= online => variable("NCPUS"),
        of_chunk => shared(of_chunk.or_else(|| variable("PBS_NUM_PPN"))),
    };
    let limits = [
        Some((usable, "affinity and cgroup quota")),
        Some((online / sharers, "the node's CPUs, shared among its ranks")),
        variable("SLURM_CPUS_PER_TASK"),
        shared(variable("SLURM_CPUS_ON_NODE")),
        env.text("PBS_JOBID").and_then(|_| pbs()),
        shared(lsf_slots(env, host).or_else(|| variable("LSB_DJOB_NUMPROC"))),
        shared(grid_engine_slots(env, host).or_else(|| variable("NSLOTS"))),
    ];
    let (threads, source) =
        limits.into_iter().flatten().min_by_key(|limit| limit.0).unwrap_or((1, "default"));
    (threads.clamp(1, 4096) as usize, source)
}

/// From `host slots host slots ...`.
fn lsf_slots(env: Environment<'_>, host: &str) -> Limit {
    let list = env.text("LSB_MCPU_HOSTS")?;
    let words: Vec<&str> = list.split_whitespace().collect();
    let entries = words.as_chunks().0.iter().map(|&[name, slots]| (name, slots));
    Some((slots_of(host, entries)?, "LSB_MCPU_HOSTS"))
}

/// From lines of `host slots queue binding`.
fn grid_engine_slots(env: Environment<'_>, host: &str) -> Limit {
    let table = env.file(&env.text("PE_HOSTFILE")?)?;
    let lines = table.lines().map(str::split_whitespace);
    let entries = lines.filter_map(|mut words| words.next().zip(words.next()));
    Some((slots_of(host, entries)?, "PE_HOSTFILE"))
}

/// A host may be listed more than once, and with or without its domain. If the scheduler knows
/// this host by another name, the first stands for it: job scripts run there.
fn slots_of<'a>(host: &str, entries: impl Iterator<Item = (&'a str, &'a str)>) -> Option<u64> {
    let short = |name: &str| name.split('.').next().unwrap_or(name).to_ascii_lowercase();
    let entries: Vec<(String, u64)> = entries
        .map(|(name, slots)| Some((short(name), slots.parse().ok()?)))
        .collect::<Option<_>>()?;
    let host = short(host);
    let (node, _) = entries.iter().find(|(name, _)| *name == host).or(entries.first())?;
    entries.iter().filter(|(name, _)| name == node).map(|entry| entry.1).reduce(u64::saturating_add)
}

fn memory(env: Environment<'_>, of_cgroup: Option<u64>) -> Limit {
    // Slurm counts in MiB, and 0 stands for the whole node.
    let slurm = |name: &'static str, times: u64| {
        let mebibytes = env.number(name).filter(|&size| size > 0)?;
        Some((mebibytes.saturating_mul(times).saturating_mul(1 << 20), name))
    };
    let cpus =
        env.number("SLURM_CPUS_ON_NODE").or_else(|| env.number("SLURM_CPUS_PER_TASK")).unwrap_or(1);
    let limits = [
        of_cgroup.map(|bytes| (bytes, "the cgroup's limit")),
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

#[cfg(test)]
mod tests {
    use super::super::with_environment;
    use super::*;

    const INHERITED: &str =
        "SLURM_CPUS_PER_TASK=32 SLURM_CPUS_ON_NODE=32 SLURM_STEP_TASKS_PER_NODE=16";

    fn assert_threads(cases: &[(&str, usize)]) {
        for &(words, expected) in cases {
            let found = with_environment(words, |env| threads(env, "n2.example.org", 64, 128));
            assert_eq!(found.0, expected, "{words}");
        }
    }

    #[test]
    fn threads_follow_the_tightest_limit() {
        assert_threads(&[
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
        ]);
    }

    #[test]
    fn another_steps_variables_do_not_divide_the_node() {
        let step = "SLURM_CPUS_ON_NODE=32 SLURM_STEP_TASKS_PER_NODE=16";
        let under = |title| {
            format!(
                "{step} SLURM_TASK_PID=7 /proc/7/status=Pid:~7|PPid:~5| /proc/5/cmdline={title}"
            )
        };
        assert_threads(&[
            (INHERITED, 32),
            (&format!("{INHERITED} SLURM_STEP_ID=0"), 32),
            (&format!("{INHERITED} SLURM_OVERCOMMIT=1"), 2),
            (&format!("{step} SLURM_STEP_ID=-5"), 32),
            (&format!("{step} SLURM_STEP_ID=4294967290"), 32),
            (&under("slurmstepd:~[12.batch]"), 32),
            (&under("slurmstepd:~[12.0]"), 2),
        ]);
    }

    #[test]
    fn pbs_lsf_and_grid_engine_give_this_hosts_share() {
        let hosts = "NSLOTS=30 PE_HOSTFILE=/hosts /hosts=n1~20~a.q|n2.local~4~a.q|n2.local~6~b.q|";
        assert_threads(&[
            ("PBS_JOBID=1.x NCPUS=8 OMPI_COMM_WORLD_LOCAL_SIZE=4", 8),
            ("PBS_JOBID=1.x NCPUS=64 OMPI_COMM_WORLD_LOCAL_SIZE=4", 16),
            ("PBS_JOBID=1.x PBS_NUM_PPN=8 OMPI_COMM_WORLD_LOCAL_SIZE=4", 2),
            ("LSB_DJOB_NUMPROC=24 LSB_MCPU_HOSTS=n1~16~N2~8~", 8),
            ("LSB_DJOB_NUMPROC=24 LSB_MCPU_HOSTS=n1~16~n2~8 MPI_LOCALNRANKS=2", 4),
            ("LSB_DJOB_NUMPROC=24 LSB_MCPU_HOSTS=n2-ib~10~n3-ib~14", 10),
            ("LSB_DJOB_NUMPROC=24 LSB_MCPU_HOSTS=n2~lots", 24),
            (hosts, 10),
            ("NSLOTS=30 PE_HOSTFILE=/absent", 30),
        ]);
    }

    #[test]
    fn memory_follows_slurm_and_the_cgroup() {
        let cap = |words: &str, cgroup| {
            with_environment(words, |env| memory(env, cgroup)).map(|limit| limit.0)
        };
        assert_eq!(cap("SLURM_MEM_PER_NODE=0", None), None);
        assert_eq!(cap("SLURM_MEM_PER_NODE=100", None), Some(90 << 20));
        assert_eq!(cap(&format!("SLURM_MEM_PER_NODE=100 {INHERITED}"), None), Some(90 << 20));
        assert_eq!(
            cap("SLURM_MEM_PER_CPU=100 SLURM_CPUS_ON_NODE=4 MPI_LOCALNRANKS=2", None),
            Some(180 << 20)
        );
        assert_eq!(cap("SLURM_MEM_PER_NODE=100", Some(1000)), Some(900));
    }
}
