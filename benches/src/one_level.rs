//! The paper's algorithm: every segment of Δ integers walks all the primes.

use crate::divisors::{Divisors, Packed, Unpacked};
use crate::primes::{HalfGaps, PrimeList, Words};
use std::ops::Range;

/// The paper's four versions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Variant {
    /// Neither improvement.
    Plain,
    /// Packed divisors.
    Pack,
    /// Primes as half-gaps.
    Gap,
    /// Both improvements.
    Both,
}

impl Variant {
    /// In the order of the paper's table.
    pub const ALL: [Self; 4] = [Self::Plain, Self::Pack, Self::Gap, Self::Both];

    /// The paper's two counts: the primes, and the distinct prime divisors.
    pub fn count(self, integers: Range<u64>, delta: usize) -> (u64, u64) {
        match self {
            Self::Plain => count::<Unpacked, Words>(integers, delta),
            Self::Pack => count::<Packed, Words>(integers, delta),
            Self::Gap => count::<Unpacked, HalfGaps>(integers, delta),
            Self::Both => count::<Packed, HalfGaps>(integers, delta),
        }
    }
}

fn count<D: Divisors, P: PrimeList>(integers: Range<u64>, delta: usize) -> (u64, u64) {
    let sieving = P::up_to((integers.end - 1).isqrt() as u32);
    let mut cells = Vec::new();
    let (mut primes, mut divisors) = (0, 0);
    for start in integers.clone().step_by(delta) {
        cells.clear();
        cells.resize(delta.min((integers.end - start) as usize), D::EMPTY);
        for prime in sieving.iter() {
            let wide = u64::from(prime);
            let mut at = ((wide - start % wide) % wide) as usize;
            while let Some(cell) = cells.get_mut(at) {
                cell.push(prime);
                at += prime as usize;
            }
        }
        for (n, cell) in (start..).zip(&cells) {
            let (omega, big_omega) = complete(n, cell);
            primes += u64::from(big_omega == 1);
            divisors += omega;
        }
    }
    (primes, divisors)
}

/// Divides out the cell's primes, which gives their exponents and leaves 1 or the last prime.
fn complete(n: u64, cell: &impl Divisors) -> (u64, u32) {
    let (mut rest, mut big_omega) = (n >> n.trailing_zeros(), n.trailing_zeros());
    for prime in (0..cell.count()).map(|position| u64::from(cell.get(position))) {
        while rest.is_multiple_of(prime) {
            rest /= prime;
            big_omega += 1;
        }
    }
    (
        cell.count() as u64 + u64::from(n.is_multiple_of(2)) + u64::from(rest > 1),
        big_omega + u32::from(rest > 1),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_variant_counts_the_first_million() {
        for variant in Variant::ALL {
            assert_eq!(variant.count(1..1_000_001, 30_000), (78_498, 2_853_708));
        }
    }
}
