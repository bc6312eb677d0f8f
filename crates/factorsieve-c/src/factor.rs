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
        let factors = factorsieve::factor(n)?;
        debug_assert!(factors.primes().len() <= FACTORSIEVE_MAX_PRIMES);
        // SAFETY: the header's rules for pointers.
        unsafe {
            store(
                n.into(),
                (factors.primes(), primes),
                (factors.exponents(), exponents),
                capacity,
                count,
            )
        }
    })
}

/// No integer below 2^128 has more distinct prime factors.
pub const FACTORSIEVE_MAX_WIDE_PRIMES: usize = 26;

/// The same for the integer `low` + 2^64 * `high`. Each prime takes two entries of `primes`, with its low word
/// first, so that array must have 2 * `capacity` entries. FACTORSIEVE_MAX_WIDE_PRIMES is always enough capacity.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn factorsieve_factor_wide(
    low: u64,
    high: u64,
    primes: *mut u64,
    exponents: *mut u8,
    capacity: usize,
    count: *mut usize,
) -> Status {
    guard(|| {
        let n = u128::from(high) << 64 | u128::from(low);
        let powers = factorsieve::factor_wide(n)?;
        debug_assert!(powers.len() <= FACTORSIEVE_MAX_WIDE_PRIMES);
        let words: Vec<u64> =
            powers.iter().flat_map(|it| [it.0 as u64, (it.0 >> 64) as u64]).collect();
        let bytes: Vec<u8> = powers.iter().map(|it| it.1 as u8).collect();
        // SAFETY: the header's rules for pointers.
        unsafe { store(n, (&words, primes), (&bytes, exponents), capacity, count) }
    })
}

/// Copies the primes of `n` and their exponents to the caller's arrays, if they fit.
///
/// # Safety
/// Each pointer must be null, or else have room for `capacity` primes, `capacity` exponents, and one count.
unsafe fn store(
    n: u128,
    (words, primes): (&[u64], *mut u64),
    (bytes, exponents): (&[u8], *mut u8),
    capacity: usize,
    count: *mut usize,
) -> Result<(), Failure> {
    pointers::non_null(primes, "primes")?;
    pointers::non_null(exponents, "exponents")?;
    pointers::non_null(count, "count")?;
    let len = bytes.len();
    // SAFETY: no pointer is null, and no more than `capacity` primes and exponents are written.
    unsafe {
        count.write(len);
        if len > capacity {
            return Err(Failure(
                FACTORSIEVE_SHORT_BUFFER,
                format!("{n} has {len} distinct primes, and the arrays hold {capacity}"),
            ));
        }
        primes.copy_from_nonoverlapping(words.as_ptr(), words.len());
        exponents.copy_from_nonoverlapping(bytes.as_ptr(), len);
    }
    Ok(())
}
