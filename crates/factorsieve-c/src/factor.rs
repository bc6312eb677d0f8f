//! One integer's factors.

use crate::pointers;
use crate::status::{FACTORSIEVE_SHORT_BUFFER, Failure, Status, guard};

/// No integer below 2^64 has more distinct prime factors.
pub const FACTORSIEVE_MAX_PRIMES: usize = 15;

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
