//! Factoring integers that have nothing in common, with no sieve. It is fastest for many at a time.
//!
//! | module | what it does |
//! | --- | --- |
//! | `trial` | divides by the small primes |
//! | `splitter` | takes what is left through primality tests and curves, with the lanes full |
//! | `schedule`, `chain`, `curves` | choose an elliptic curve, plan its points, and run it |
//! | `rho` | splits the rare integer on which every curve fails |
//! | `wide` | takes an integer above 2^64 apart, into proven primes and words |
//! | `group` | finds least primitive roots and orders, from the factors of a group's exponent |

mod chain;
mod curves;
mod group;
mod rho;
mod schedule;
mod splitter;
mod trial;
mod wide;

pub(crate) use group::{Rounds, Units};
pub(crate) use trial::TRIAL_BOUND;
pub(crate) use wide::is_wide_prime;

use crate::math::primes_first;
use crate::pipeline::Stop;
use crate::simd::{Isa, Ops, vectorized};
use crate::system::floats;
use crate::values::{Factorization, WideFactorization};
use splitter::Splitter;

/// Factors `n`, which must not be 0.
pub(crate) fn factor(n: u64) -> Factorization {
    let mut factors = [Factorization::start(n)];
    floats::standard(|| complete(Isa::best(), u64::MAX, &mut factors, &mut Splitter::default()));
    factors[0]
}

/// Factors `n`, which may be wide and must not be 0.
pub(crate) fn factor_wide(n: u128) -> WideFactorization {
    let (mut factorer, stop) = (Factorer::new(Isa::best()), Stop::default());
    let all = floats::standard(|| factorer.factor_wide(u64::MAX, [n].into_iter(), &stop));
    all.and_then(|mut all| all.pop()).expect("nothing stops it")
}

/// The mean time to factor an integer of about this size, among many. It is within a third of the truth
/// from 1e6 to 2^64, and within a factor of three above that.
pub(crate) fn nanoseconds(size: u128) -> f64 {
    20.0 + 4.5 * libm::pow(size as f64, 0.145)
}

/// One worker's room for factoring many integers at a time.
pub(crate) struct Factorer {
    isa: Isa,
    rows: Vec<Factorization>,
    splitter: Splitter,
}

impl Factorer {
    /// A bound on the memory for each integer of the longest call.
    pub const ROW_BYTES: usize = size_of::<Factorization>() + Splitter::ROW_BYTES;

    pub fn new(isa: Isa) -> Self {
        Self { isa, rows: Vec::new(), splitter: Splitter::default() }
    }

    /// None of the integers may be 0.
    pub fn factor(&mut self, integers: impl Iterator<Item = u64>) -> &[Factorization] {
        self.factor_up_to(u64::MAX, integers)
    }

    /// An integer with a prime above `bound` may get all its primes above that as one.
    pub fn factor_up_to(
        &mut self,
        bound: u64,
        integers: impl Iterator<Item = u64>,
    ) -> &[Factorization] {
        self.rows.clear();
        self.rows.extend(integers.map(Factorization::start));
        complete(self.isa, bound, &mut self.rows, &mut self.splitter);
        &self.rows
    }
}

fn complete(isa: Isa, bound: u64, rows: &mut [Factorization], splitter: &mut Splitter) {
    vectorized!(isa, |ops| {
        for (row, factors) in rows.iter_mut().enumerate() {
            match trial::divide(ops, bound, factors) {
                rest if bound > TRIAL_BOUND => splitter.add(rest, row, factors),
                1 => {}
                rest => factors.include(rest, 1),
            }
        }
    });
    splitter.finish(isa, rows);
}

/// The rows whose integers are prime, in any order. This is far faster than factoring them.
pub(crate) fn primes_among(isa: Isa, mut rows: Vec<u16>, all: &[u64]) -> Vec<u16> {
    let decided = vectorized!(isa, |ops| decide(ops, &mut rows, all));
    let primes = primes_first(isa, &mut rows[decided..], |&row| all[usize::from(row)]);
    rows.truncate(decided + primes);
    rows
}

/// Drops the rows that trial division shows to be composite. It moves those that it shows to be
/// prime to the front, and counts them.
#[inline(always)]
fn decide(ops: impl Ops, rows: &mut Vec<u16>, integers: &[u64]) -> usize {
    let (mut primes, mut kept) = (0, 0);
    for at in 0..rows.len() {
        let verdict = trial::decide(ops, integers[usize::from(rows[at])]);
        rows[kept] = rows[at];
        if verdict == Some(true) {
            rows.swap(primes, kept);
            primes += 1;
        }
        kept += usize::from(verdict != Some(false));
    }
    rows.truncate(kept);
    primes
}
