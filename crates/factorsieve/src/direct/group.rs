//! Least primitive roots and orders, for many moduli at a time. Each round puts the next powers of
//! all open rows side by side.

use crate::math::{Power, jacobi, raise_all};
use crate::simd::Isa;
use std::ops::Range;
use std::sync::LazyLock;

/// Up to this candidate, tables tell the squares.
const LAST_TABULATED: u64 = 16;
/// A candidate fails the test for a prime q once in q times, so the least are tried by themselves.
const LIKELY_TO_FAIL: u64 = 7;
/// With fewer rows than this, a round's lanes have room for all their tests.
const FEW_ROWS: usize = 24;

/// A modulus, with a multiple of the order of every unit.
#[derive(Clone)]
pub(crate) struct Units {
    pub modulus: u64,
    pub exponent: u64,
    /// Where the primes of the exponent are in a list that all rows share.
    pub primes: Range<u32>,
}

/// One worker's room for the rounds.
#[derive(Default)]
pub(crate) struct Rounds {
    /// A result for each row.
    values: Vec<u64>,
    /// The rows or tests that are open, each with the place of its next prime.
    open: Vec<(u32, u32)>,
    powers: Vec<Power>,
    order: Vec<u32>,
}

impl Rounds {
    /// A bound on the memory for each row.
    pub const ROW_BYTES: usize = 512;

    /// Each modulus must be prime, and have itself less 1 as its exponent. A candidate is a root if
    /// its power (p - 1)/q is not 1 for any q. For q = 2, the Jacobi symbol tells that. The
    /// power is then 1 just if its square root, which takes one step less, is -1.
    pub fn least_roots(&mut self, isa: Isa, all: &[Units], primes: &[u64]) -> &[u64] {
        let Self { values: roots, open, powers, order } = self;
        roots.clear();
        roots.extend(all.iter().map(|units| next_non_square(1, units.modulus)));
        open.clear();
        let first_odd = |row: u32| all[row as usize].primes.start + 1;
        let is_open = |&(row, next): &(u32, u32)| next < all[row as usize].primes.end;
        open.extend((0..all.len() as u32).map(|row| (row, first_odd(row))).filter(is_open));
        while !open.is_empty() {
            let goes_singly = open.len() >= FEW_ROWS;
            let tests = |(row, next): (u32, u32)| {
                let is_single = goes_singly & (primes[next as usize] <= LIKELY_TO_FAIL);
                let end = if is_single { next + 1 } else { all[row as usize].primes.end };
                next as usize..end as usize
            };
            powers.clear();
            for &(row, next) in &*open {
                let (Units { modulus, exponent, .. }, base) =
                    (&all[row as usize], roots[row as usize]);
                let power =
                    |prime| Power { base, exponent: exponent / 2 / prime, modulus: *modulus };
                powers.extend(primes[tests((row, next))].iter().map(power));
            }
            raise_all(isa, powers, order);
            let mut results = powers.iter();
            open.retain_mut(|(row, next)| {
                let (tested, root) = (tests((*row, *next)), &mut roots[*row as usize]);
                *next = tested.end as u32;
                if results
                    .by_ref()
                    .take(tested.len())
                    .fold(false, |any, it| any | (it.base + 1 == it.modulus))
                {
                    *root = next_non_square(*root, all[*row as usize].modulus);
                    *next = first_odd(*row);
                }
                is_open(&(*row, *next))
            });
        }
        roots
    }

    /// The order of each unit. A prime q leaves the exponent for as long as the power stays 1.
    pub fn orders(&mut self, isa: Isa, all: &[Units], primes: &[u64], bases: &[u64]) -> &[u64] {
        let Self { values: orders, open, powers, order } = self;
        orders.clear();
        orders.extend(all.iter().map(|units| units.exponent));
        open.clear();
        for (row, units) in (0..).zip(all) {
            open.extend(units.primes.clone().map(|at| (row, at)));
        }
        while !open.is_empty() {
            powers.clear();
            powers.extend(open.iter().map(|&(row, at)| Power {
                base: bases[row as usize],
                exponent: orders[row as usize] / primes[at as usize],
                modulus: all[row as usize].modulus,
            }));
            raise_all(isa, powers, order);
            let mut results = powers.iter();
            open.retain(|&(row, at)| {
                let (order, prime) = (&mut orders[row as usize], primes[at as usize]);
                results.next().is_some_and(|power| power.base == 1) && {
                    *order /= prime;
                    order.is_multiple_of(prime)
                }
            });
        }
        orders
    }
}

/// The least integer above `after` that is no square modulo the prime `p`, or 1 for p = 2.
#[inline]
fn next_non_square(after: u64, p: u64) -> u64 {
    static TABLES: LazyLock<(Vec<u32>, Vec<u32>)> =
        LazyLock::new(|| (non_squares(8 * 3 * 5 * 7), non_squares(4 * 11 * 13)));
    // The symbol is multiplicative, and that of a prime q depends only on p modulo 4q.
    let bits = TABLES.0[(p % (8 * 3 * 5 * 7)) as usize] ^ TABLES.1[(p % (4 * 11 * 13)) as usize];
    match bits.unbounded_shr(after as u32 + 1) {
        _ if p == 2 => 1,
        0 => (after.max(LAST_TABULATED) + 1..).find(|&it| jacobi(it, p) == -1).unwrap_or(p),
        later => after + 1 + u64::from(later.trailing_zeros()),
    }
}

/// For each p modulo `period`, a bit for each candidate whose symbol would be -1 if only the primes
/// q with 4q dividing the period counted.
fn non_squares(period: u64) -> Vec<u32> {
    let primes = [2, 3, 5, 7, 11, 13].into_iter().filter(|&q| period.is_multiple_of(4 * q));
    let multiples = |of: u64| (1..=LAST_TABULATED / of).fold(0, |bits, k| bits | 1 << (k * of));
    let odd_powers = |q: u64| (1..=4).fold(0, |bits, e| bits ^ multiples(q.pow(e)));
    let of_residue = |p: u64| {
        primes.clone().filter(|&q| jacobi(q, p | 1) == -1).fold(0, |bits, q| bits ^ odd_powers(q))
    };
    (0..period).map(of_residue).collect()
}
