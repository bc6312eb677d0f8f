//! The caller's own function, given by its values on prime powers.
//!
//! Powers of primes below 2^16 come from a table. Larger primes almost always have the exponent 1,
//! so the caller's closure runs down three columns of them.

use super::{Chunk, Columns, PowerTable};
use crate::simd::{GROUP, Ops, set_bits, vectorized};
use crate::values::{Factorization, Interval};
use std::fmt;
use std::iter::{self, Product, Sum};
use std::ops::{Add, Mul};

/// A multiplicative or additive function of your own, for [`Columns::evaluate`].
///
/// You give f(p, e), its value at the prime power p^e. It is called beforehand for small prime
/// powers up to the interval's end, and in the workers for the rest, so it should depend on its
/// arguments alone. Values are combined in the order of ascending primes: reals round the same way
/// under all settings.
///
/// ```
/// use factorsieve::{Engine, Interval, PrimeFunction};
///
/// // The sum of the unitary divisors, which are coprime to what they leave.
/// let interval = Interval::new(1, 100_000)?;
/// let unitary = PrimeFunction::multiplicative(interval, |p, e| p.pow(e) + 1);
/// let perfect = Engine::new().job(interval).fold_columns(
///     Vec::new,
///     |found, columns| {
///         let sums = columns.evaluate(&unitary);
///         found.extend(columns.n().iter().zip(sums).filter(|&(n, sum)| sum == 2 * n).map(|(&n, _)| n));
///     },
///     |all, found| all.extend(found),
/// )?;
/// assert_eq!(perfect, [6, 60, 90, 87_360]);
/// # Ok::<(), factorsieve::Error>(())
/// ```
pub struct PrimeFunction<'a, T>(Box<dyn Evaluate<T> + Send + Sync + 'a>);

impl<'a, T: Copy + Send + Sync + 'a> PrimeFunction<'a, T> {
    /// The product of f(p, e) over the prime powers of n. `T` must be wide enough for it.
    pub fn multiplicative(interval: Interval, f: impl Fn(u64, u32) -> T + Send + Sync + 'a) -> Self
    where
        T: Mul<Output = T> + Product,
    {
        Self::combining(interval, iter::empty().product(), |a, b| a * b, f)
    }

    /// The sum of f(p, e) over the prime powers of n.
    pub fn additive(interval: Interval, f: impl Fn(u64, u32) -> T + Send + Sync + 'a) -> Self
    where
        T: Add<Output = T> + Sum,
    {
        Self::combining(interval, iter::empty().sum(), |a, b| a + b, f)
    }

    /// Any other way to combine the values, such as a maximum or a product modulo m. Combining
    /// with `identity`, on either side, must change nothing.
    pub fn combining(
        interval: Interval,
        identity: T,
        combine: impl Fn(T, T) -> T + Send + Sync + 'a,
        f: impl Fn(u64, u32) -> T + Send + Sync + 'a,
    ) -> Self {
        let last = interval.last().max(1);
        let powers = PowerTable::new(last, identity, &f);
        Self(Box::new(Tabulated { last, powers, identity, combine, f }))
    }
}

impl<T> fmt::Debug for PrimeFunction<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PrimeFunction").finish_non_exhaustive()
    }
}

impl Columns<'_> {
    /// The column of a function of your own. Past the end of the interval that it was made for,
    /// it is right but slow.
    pub fn evaluate<T>(&self, function: &PrimeFunction<'_, T>) -> Vec<T> {
        function.0.evaluate(&self.chunk)
    }
}

trait Evaluate<T> {
    fn evaluate(&self, chunk: &Chunk<'_>) -> Vec<T>;
}

struct Tabulated<T, C, F> {
    last: u64,
    powers: PowerTable<T>,
    identity: T,
    combine: C,
    f: F,
}

impl<T: Copy, C: Fn(T, T) -> T, F: Fn(u64, u32) -> T> Evaluate<T> for Tabulated<T, C, F> {
    fn evaluate(&self, chunk: &Chunk<'_>) -> Vec<T> {
        if chunk.greatest > self.last {
            return (0..chunk.len).map(|row| self.of(&chunk.factorization(row))).collect();
        }
        let mut values = vec![self.identity; chunk.groups().len() * GROUP];
        for (index, values) in values.as_chunks_mut().0.iter_mut().enumerate() {
            vectorized!(chunk.isa, |ops| evaluate_group(ops, self, chunk, index, values));
        }
        values.truncate(chunk.len);
        values
    }
}

impl<T: Copy, C: Fn(T, T) -> T, F: Fn(u64, u32) -> T> Tabulated<T, C, F> {
    fn of(&self, factors: &Factorization) -> T {
        factors
            .iter()
            .map(|(prime, exponent)| (self.f)(prime, exponent))
            .fold(self.identity, &self.combine)
    }
}

/// The caller's code sees only the row's true prime powers, and nothing of the cells past the last
/// row, so that it overflows no sooner than it would by itself.
#[inline(always)]
fn evaluate_group<T: Copy>(
    ops: impl Ops,
    function: &Tabulated<T, impl Fn(T, T) -> T, impl Fn(u64, u32) -> T>,
    chunk: &Chunk<'_>,
    index: usize,
    values: &mut [T; GROUP],
) {
    let (combine, f, len) = (&function.combine, &function.f, chunk.rows_in(index));
    let mut large = [[0; GROUP]; 3];
    let slow = function.powers.look_up(ops, chunk, index, combine, values, large.each_mut());
    for primes in &large[..2] {
        let mut is_prime = [0; GROUP];
        for (flag, &prime) in is_prime.iter_mut().zip(primes) {
            *flag = u8::from(prime > 1);
        }
        for at in set_bits(ops.equal_bits(&is_prime, 1) & (u64::MAX >> (GROUP - len))) {
            values[at] = combine(values[at], f(primes[at], 1));
        }
    }
    // Nearly every row has a greatest one, and for a simple closure this loop vectorizes.
    for (value, &prime) in values.iter_mut().zip(&large[2]).take(len) {
        *value = combine(*value, if prime > 1 { f(prime, 1) } else { function.identity });
    }
    for at in set_bits(slow) {
        values[at] = function.of(&chunk.factorization(index * GROUP + at));
    }
}
