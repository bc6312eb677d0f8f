//! Totals over a job.

use crate::engine::Engine;
use crate::job::{self, Job};
use crate::pointers::{self, Growable};
use crate::status::{Status, guard};

/// Totals over the integers that pass a job's filters. The summaries of shards add up field by
/// field, modulo 2^64, apart from `size`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Summary {
    pub size: u64,
    pub integers: u64,
    pub primes: u64,
    pub squarefree: u64,
    /// The sum of omega(n): 18 counts 2.
    pub prime_divisors: u64,
    /// The sum of Omega(n): 18 counts 3.
    pub prime_factors: u64,
    pub mobius_sum: i64,
    pub liouville_sum: i64,
    /// The sum of n times the sum of its prime factors with multiplicity, modulo 2^64.
    pub checksum: u64,
    /// Entry k counts the integers with k distinct prime factors.
    pub omega_histogram: [u64; 16],
}

// SAFETY: it is `repr(C)` and all 64-bit integers.
unsafe impl Growable for Summary {
    const NAME: &str = "factorsieve_summary";
    const FIRST_SIZE: usize = 200;
}

impl From<factorsieve::Summary> for Summary {
    fn from(summary: factorsieve::Summary) -> Self {
        Self {
            size: 0,
            integers: summary.integers(),
            primes: summary.primes(),
            squarefree: summary.squarefree(),
            prime_divisors: summary.prime_divisors(),
            prime_factors: summary.prime_factors(),
            mobius_sum: summary.mobius_sum(),
            liouville_sum: summary.liouville_sum(),
            checksum: summary.checksum(),
            omega_histogram: std::array::from_fn(|omega| {
                summary.omega_histogram().get(omega).copied().unwrap_or(0)
            }),
        }
    }
}

/// Factors every integer of a job and fills in `summary`, whose `size` must be set.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_count(
    engine: *const Engine,
    job: *const Job,
    summary: *mut Summary,
) -> Status {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        // A wrong size should fail before the work, not after it.
        pointers::size_of_struct(summary)?;
        let run = job::finished(engine, job, factorsieve::Count::default())?;
        pointers::write(summary, (*run.summary()).into())
    })
}
