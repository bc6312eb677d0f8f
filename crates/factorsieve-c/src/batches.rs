//! Factorizations as flat arrays.

use crate::engine::Engine;
use crate::job::{self, Job};
use crate::pointers::{self, Growable};
use crate::status::{FACTORSIEVE_SHORT_BUFFER, Failure, Status, guard};
use std::ptr::null;

/// No integer below 2^64 has more distinct prime factors.
pub const FACTORSIEVE_MAX_PRIMES: usize = 15;

/// A job in progress, whose workers run a bounded way ahead of its reader.
pub struct Batches {
    all: factorsieve::Batches<'static>,
    lent: Option<factorsieve::Batch>,
    /// Kept so that a later call does not take a failed job for a finished one.
    failure: Option<Failure>,
}

/// Some factorizations, ascending. The factors of `integers[i]` are the entries from `offsets[i]`
/// to just before `offsets[i + 1]` of `primes` and `exponents`, ascending.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Batch {
    pub size: u64,
    /// The number of integers. It is 0 only after the last batch, and the pointers are then null.
    pub count: u64,
    pub integers: *const u64,
    /// `count + 1` entries, from 0.
    pub offsets: *const u32,
    pub primes: *const u64,
    pub exponents: *const u8,
}

// SAFETY: it is `repr(C)`, of two `u64`s and four raw pointers.
unsafe impl Growable for Batch {
    const NAME: &str = "factorsieve_batch";
    const FIRST_SIZE: usize = 16 + 4 * size_of::<usize>();
}

impl Batches {
    fn next(&mut self) -> Result<Batch, Failure> {
        self.lent = None;
        match self.all.next().transpose() {
            Ok(batch) => self.lent = batch,
            Err(error) => self.failure = Some(error.into()),
        }
        if let Some(Failure(status, message)) = &self.failure {
            return Err(Failure(*status, message.clone()));
        }
        let lent = self.lent.as_ref();
        Ok(Batch {
            size: 0,
            count: lent.map_or(0, |batch| batch.len() as u64),
            integers: lent.map_or(null(), |batch| batch.integers().as_ptr()),
            offsets: lent.map_or(null(), |batch| batch.offsets().as_ptr()),
            primes: lent.map_or(null(), |batch| batch.primes().as_ptr()),
            exponents: lent.map_or(null(), |batch| batch.exponents().as_ptr()),
        })
    }
}

/// Starts a job whose factorizations are read with `factorsieve_batches_next`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_batches_new(
    engine: *const Engine,
    job: *const Job,
    batches: *mut *mut Batches,
) -> Status {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        pointers::create(batches, || {
            Ok(Batches { all: job::prepare(engine, job)?.batches()?, lent: None, failure: None })
        })
    })
}

/// Fills in `batch`, whose `size` must be set. Its arrays are valid until the next call on
/// `batches`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_batches_next(
    batches: *mut Batches,
    batch: *mut Batch,
) -> Status {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        pointers::non_null(batches, "batches")?;
        pointers::size_of_struct(batch)?;
        pointers::write(batch, (*batches).next()?)
    })
}

/// Stops the workers and frees everything, or does nothing for null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_batches_free(batches: *mut Batches) {
    // SAFETY: the header's rules for pointers.
    unsafe { pointers::destroy(batches) }
}

/// Factors one integer into two arrays of `capacity` entries, and stores in `count` how many it
/// has, also if they do not fit. FACTORSIEVE_MAX_PRIMES is always enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_factor(
    n: u64,
    primes: *mut u64,
    exponents: *mut u8,
    capacity: usize,
    count: *mut usize,
) -> Status {
    guard(|| {
        pointers::non_null(primes, "primes")?;
        pointers::non_null(exponents, "exponents")?;
        pointers::non_null(count, "count")?;
        let factors = factorsieve::factor(n)?;
        let len = factors.primes().len();
        debug_assert!(len <= FACTORSIEVE_MAX_PRIMES);
        // SAFETY: the header's rules for pointers, and no more than `capacity` entries are written.
        unsafe {
            count.write(len);
            if len > capacity {
                return Err(Failure(
                    FACTORSIEVE_SHORT_BUFFER,
                    format!("{n} has {len} distinct primes, and the arrays hold {capacity}"),
                ));
            }
            primes.copy_from_nonoverlapping(factors.primes().as_ptr(), len);
            exponents.copy_from_nonoverlapping(factors.exponents().as_ptr(), len);
        }
        Ok(())
    })
}
