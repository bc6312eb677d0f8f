//! The CPUs that the job was given.
//!
//! Those are the calling thread's, unless an OpenMP runtime has bound that thread to one of its
//! places, as `OMP_PROC_BIND` asks. Linux then no longer knows what `taskset` or `srun` allowed,
//! but the runtime has counted those CPUs, and has made its places out of them.

#[cfg(target_os = "linux")]
mod mask;
#[cfg(target_os = "linux")]
mod openmp;

/// Runs `work` with this thread allowed on all of the job's CPUs. Threads that it starts stay so.
#[cfg(target_os = "linux")]
pub(crate) fn on_job_cpus<T>(work: impl FnOnce() -> T) -> T {
    use mask::Mask;

    let widen = |openmp::Binding { job_cpus, places }| {
        let bound = Mask::of_this_thread().filter(|bound| places.contains(bound))?;
        // The places may leave CPUs out. If the count says that the job has all, they do not matter.
        Mask::ALL.apply();
        if Mask::of_this_thread().is_none_or(|all| all.cpus().count() > job_cpus) {
            let of_places: Mask = places.iter().flat_map(Mask::cpus).collect();
            // `GOMP_CPU_AFFINITY` can list more CPUs than the job has.
            of_places.cpus().take(job_cpus).collect::<Mask>().apply();
        }
        Some(bound)
    };
    let bound = openmp::bindings().into_iter().find_map(widen);
    let result = work();
    bound.inspect(Mask::apply);
    result
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn on_job_cpus<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// Their numbers, if the system tells.
#[cfg(target_os = "linux")]
pub(super) fn job_cpus() -> Option<Vec<usize>> {
    on_job_cpus(mask::Mask::of_this_thread).map(|mask| mask.cpus().collect())
}
