//! What the runs of a checkpoint have spent on it.

use super::fields::Decimal;
use crate::simd::Kernel;
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// What the runs of a job or shard have spent up to its last save. See [`Snapshot::effort`](crate::Snapshot::effort).
///
/// The version, the kernel and the threads are those of the latest run. The times are of all runs together.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Effort {
    version: String,
    kernel: String,
    threads: u64,
    cpu_milliseconds: Decimal,
    milliseconds: Decimal,
    /// How many terms the work amounted to when these times began, and how many it does now. In a sum in
    /// bulk, that is more than the terms that are done.
    pub(super) from: Decimal,
    pub(super) through: Decimal,
}

/// What one run has done so far.
pub(crate) struct RunEffort {
    pub kernel: Kernel,
    pub threads: usize,
    pub cpu_time: Duration,
    pub time: Duration,
    /// How many terms the work amounts to: at the run's start, and now.
    pub from: u64,
    pub through: u64,
}

impl Effort {
    /// The effort of the `earlier` runs and of this `run` together.
    pub(super) fn of(earlier: Option<&Self>, run: RunEffort) -> Self {
        let before = earlier.map_or([0; 2], |it| [it.cpu_milliseconds.0, it.milliseconds.0]);
        let plus =
            |before: u64, time: Duration| before.saturating_add(time.as_millis() as u64).into();
        Self {
            version: env!("CARGO_PKG_VERSION").into(),
            kernel: run.kernel.to_string(),
            threads: run.threads as u64,
            cpu_milliseconds: plus(before[0], run.cpu_time),
            milliseconds: plus(before[1], run.time),
            from: earlier.map_or(run.from.into(), |it| it.from),
            through: earlier.map_or(0, |it| it.through.0).max(run.through).into(),
        }
    }

    /// The release of factorsieve.
    pub fn version(&self) -> &str {
        &self.version
    }

    /// The name of the [`Kernel`], which may be one that this release does not know.
    pub fn kernel(&self) -> &str {
        &self.kernel
    }

    /// The engine's threads.
    pub fn threads(&self) -> u64 {
        self.threads
    }

    /// The CPU time of the whole process, while it had the job.
    pub fn cpu_time(&self) -> Duration {
        Duration::from_millis(self.cpu_milliseconds.0)
    }

    /// The time on the clock.
    pub fn time(&self) -> Duration {
        Duration::from_millis(self.milliseconds.0)
    }
}
