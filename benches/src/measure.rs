//! Timing, and peak memory of a run in a process of its own. The latter needs Linux.

use std::error::Error;
use std::process::Command;
use std::time::Instant;

/// What the benchmark programs return.
pub type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// The result of `work`, and its seconds.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    (work(), started.elapsed().as_secs_f64())
}

/// One run's counts and cost.
pub struct Run {
    /// The primes and the prime divisors.
    pub counts: (u64, u64),
    /// Wall-clock time.
    pub seconds: f64,
    /// Peak resident memory.
    pub mebibytes: f64,
}

impl Run {
    /// Does `work` here, and prints the run for [`Run::in_child`].
    pub fn report(work: impl FnOnce() -> Outcome<(u64, u64)>) -> Outcome {
        let (counts, seconds) = timed(work);
        let status = std::fs::read_to_string("/proc/self/status")?;
        let peak =
            status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
        let (primes, divisors) = counts?;
        println!(
            "{primes} {divisors} {seconds} {}",
            peak.ok_or("the system reports no peak memory")?
        );
        Ok(())
    }

    /// Runs this program again with `arguments`, which must make it call [`Run::report`].
    pub fn in_child(arguments: &[String]) -> Outcome<Self> {
        let output = Command::new(std::env::current_exe()?).args(arguments).output()?;
        let text = String::from_utf8(output.stdout)?;
        let [primes, divisors, seconds, kibibytes] =
            text.split_whitespace().collect::<Vec<_>>()[..]
        else {
            return Err(format!(
                "{arguments:?}: {}: {}",
                output.status,
                String::from_utf8_lossy(&output.stderr)
            )
            .into());
        };
        Ok(Self {
            counts: (primes.parse()?, divisors.parse()?),
            seconds: seconds.parse()?,
            mebibytes: kibibytes.parse::<f64>()? / 1024.0,
        })
    }
}
