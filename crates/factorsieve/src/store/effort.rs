//! What the runs of a checkpoint have spent on it.
//!
//! The figures are kept among the checkpoint's counters, so that they need no format version of their own.

use super::progress::Progress;
use crate::simd::Kernel;
use std::time::Duration;

const COUNTERS: [&str; 7] = [
    "effort_version",
    "effort_kernel",
    "effort_threads",
    "effort_cpu_milliseconds",
    "effort_milliseconds",
    "effort_from",
    "effort_through",
];
/// Stored files number the kernels by this list, so a new one goes at its end.
const KERNELS: [Kernel; 5] =
    [Kernel::Auto, Kernel::Avx512, Kernel::Avx2, Kernel::Portable, Kernel::Neon];
/// A version is stored as one number, with three digits for each of its parts.
const PART: u64 = 1000;

/// What the runs of a job or shard have spent up to its last save. See [`Snapshot::effort`](crate::Snapshot::effort).
///
/// The version, the kernel and the threads are those of the latest run. The times are of all runs together.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    version: u64,
    /// The kernel's place in [`KERNELS`].
    kernel: u64,
    threads: u64,
    cpu_time: Duration,
    time: Duration,
    /// How many terms the work amounted to when these times began, and how many it does now. In a sum in
    /// bulk, that is more than the terms that are done.
    pub(super) from: u64,
    pub(super) through: u64,
}

impl Effort {
    /// The effort of one run of this release, which has taken the work from so many terms to so many.
    pub(crate) fn of_run(
        (kernel, threads): (Kernel, usize),
        [cpu_time, time]: [Duration; 2],
        [from, through]: [u64; 2],
    ) -> Self {
        let parts = [
            env!("CARGO_PKG_VERSION_MAJOR"),
            env!("CARGO_PKG_VERSION_MINOR"),
            env!("CARGO_PKG_VERSION_PATCH"),
        ];
        let version = parts.iter().fold(0, |all, part| all * PART + part.parse().unwrap_or(0));
        let kernel = KERNELS.iter().take_while(|&&it| it != kernel).count() as u64;
        Self { version, kernel, threads: threads as u64, cpu_time, time, from, through }
    }

    /// The effort of this run and of the `earlier` ones together.
    pub(super) fn after(self, earlier: Self) -> Self {
        let (cpu_time, time) = (earlier.cpu_time + self.cpu_time, earlier.time + self.time);
        Self {
            cpu_time,
            time,
            from: earlier.from,
            through: self.through.max(earlier.through),
            ..self
        }
    }

    pub(super) fn read(progress: &Progress) -> Option<Self> {
        let all: Vec<u64> = COUNTERS.iter().flat_map(|name| progress.counter(name)).collect();
        let [version, kernel, threads, cpu_time, time, from, through] = all.try_into().ok()?;
        let [cpu_time, time] = [cpu_time, time].map(Duration::from_millis);
        Some(Self { version, kernel, threads, cpu_time, time, from, through })
    }

    pub(super) fn counters(self) -> impl Iterator<Item = (&'static str, u64)> {
        let Self { version, kernel, threads, cpu_time, time, from, through } = self;
        let [cpu_time, time] =
            [cpu_time, time].map(|it| it.as_millis().try_into().unwrap_or(u64::MAX));
        COUNTERS.into_iter().zip([version, kernel, threads, cpu_time, time, from, through])
    }

    /// The release of factorsieve, such as `0.1.0`.
    pub fn version(&self) -> String {
        format!(
            "{}.{}.{}",
            self.version / PART / PART,
            self.version / PART % PART,
            self.version % PART
        )
    }

    /// `None` for a kernel of a later release.
    pub fn kernel(&self) -> Option<Kernel> {
        KERNELS.get(usize::try_from(self.kernel).ok()?).copied()
    }

    /// The engine's threads.
    pub fn threads(&self) -> u64 {
        self.threads
    }

    /// The CPU time of the whole process, while it had the job.
    pub fn cpu_time(&self) -> Duration {
        self.cpu_time
    }

    /// The time on the clock.
    pub fn time(&self) -> Duration {
        self.time
    }
}
