//! What to factor, and how to cancel it.

use crate::engine::Engine;
use crate::pointers::{self, Growable};
use crate::status::{
    FACTORSIEVE_INVALID_ARGUMENT, FACTORSIEVE_OK, Failure, Status, guard, invalid,
};
use factorsieve::{Filter, Interval};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A token that ends the jobs that name it. Once set, it stays set.
pub struct Cancel(Arc<AtomicBool>);

/// Bits of `filters` in `factorsieve_job`. The last four use the fields of their names.
pub const FACTORSIEVE_FILTER_PRIMES: u64 = 1;
pub const FACTORSIEVE_FILTER_SQUAREFREE: u64 = 2;
pub const FACTORSIEVE_FILTER_SMOOTH: u64 = 4;
pub const FACTORSIEVE_FILTER_ROUGH: u64 = 8;
pub const FACTORSIEVE_FILTER_OMEGA: u64 = 16;
pub const FACTORSIEVE_FILTER_BIG_OMEGA: u64 = 32;

/// The integers from `first` to `last`, both inclusive. Zero has no factorization and is left out.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Job {
    pub size: u64,
    pub first: u64,
    pub last: u64,
    /// Keeps the n with n = residue (mod modulus). With both zero, it keeps all.
    pub modulus: u64,
    pub residue: u64,
    /// Keeps one of `shard_count` contiguous slices, from 0. With both zero, it keeps all.
    pub shard_index: u64,
    pub shard_count: u64,
    /// FACTORSIEVE_FILTER_ bits, all of which must hold.
    pub filters: u64,
    /// No prime factor is above this.
    pub smooth: u64,
    /// No prime factor is below this.
    pub rough: u64,
    /// The number of distinct prime factors.
    pub omega: u64,
    /// The number of prime factors with multiplicity.
    pub big_omega: u64,
    /// May be null.
    pub cancel: *const Cancel,
}

// SAFETY: it is `repr(C)`, of `u64`s and a raw pointer.
unsafe impl Growable for Job {
    const NAME: &str = "factorsieve_job";
    const FIRST_SIZE: usize = 96 + size_of::<usize>();
}

impl Job {
    fn interval(&self) -> Result<Interval, Failure> {
        let mut interval = Interval::new(self.first, self.last)?;
        if (self.modulus, self.residue) != (0, 0) {
            interval = interval.progression(self.modulus, self.residue)?;
        }
        if (self.shard_index, self.shard_count) != (0, 0) {
            interval = interval.shard(self.shard_index, self.shard_count)?;
        }
        Ok(interval)
    }

    fn filter(&self) -> Result<Filter, Failure> {
        let count = |value: u64| value.try_into().unwrap_or(u32::MAX);
        let mut bits = (0..u64::BITS).map(|bit| self.filters & 1 << bit);
        bits.try_fold(Filter::new(), |filter, bit| match bit {
            0 => Ok(filter),
            FACTORSIEVE_FILTER_PRIMES => Ok(filter.primes()),
            FACTORSIEVE_FILTER_SQUAREFREE => Ok(filter.squarefree()),
            FACTORSIEVE_FILTER_SMOOTH => Ok(filter.smooth(self.smooth)),
            FACTORSIEVE_FILTER_ROUGH => Ok(filter.rough(self.rough)),
            FACTORSIEVE_FILTER_OMEGA => Ok(filter.omega(count(self.omega))),
            FACTORSIEVE_FILTER_BIG_OMEGA => Ok(filter.big_omega(count(self.big_omega))),
            other => invalid(format!("there is no filter {other}")),
        })
    }
}

/// # Safety
/// The header's rules for pointers.
pub unsafe fn prepare(
    engine: *const Engine,
    job: *const Job,
) -> Result<factorsieve::Job<'static>, Failure> {
    // SAFETY: the caller's promise.
    let (engine, job) = unsafe { (pointers::borrow(engine, "the engine")?, pointers::read(job)?) };
    let prepared = engine.0.job(job.interval()?).filter(job.filter()?);
    // SAFETY: the caller's promise.
    Ok(match unsafe { job.cancel.as_ref() } {
        Some(cancel) => prepared.cancel_flag(cancel.0.clone()),
        None => prepared,
    })
}

/// Makes a token that is not set.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_cancel_new(cancel: *mut *mut Cancel) -> Status {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe { pointers::create(cancel, || Ok(Cancel(Arc::default()))) })
}

/// Sets a token. It is safe in a signal handler, and so leaves no message if it fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_cancel_set(cancel: *const Cancel) -> Status {
    // SAFETY: the header's rules for pointers.
    let Some(cancel) = (unsafe { cancel.as_ref() }) else { return FACTORSIEVE_INVALID_ARGUMENT };
    cancel.0.store(true, Relaxed);
    FACTORSIEVE_OK
}

/// Frees a token, or does nothing for null. Jobs that have started no longer need it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_cancel_free(cancel: *mut Cancel) {
    // SAFETY: the header's rules for pointers.
    unsafe { pointers::destroy(cancel) }
}
