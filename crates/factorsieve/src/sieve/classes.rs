//! Which terms a prime power divides.
//!
//! Their indices lie in at most two residue classes, and for a line in at most one. That holds whatever the
//! coefficients share with the prime, so no sequence needs a special case after this point.
//! `docs/algorithm.md` has the proof.

use super::cell::{FIRST_LARGE, FIRST_MEDIUM};
use crate::direct;
use crate::math::{Quadratic, odd_primes_below, residue, roots_modulo};
use crate::values::Sequence;

/// The terms with index `root` modulo `period`.
#[derive(Clone, Copy)]
pub(super) struct Class {
    pub period: u64,
    pub root: u64,
}

/// The search for the classes of one prime's powers.
struct Lifting {
    prime: u32,
    count: u64,
    found: Vec<(u64, Class)>,
}

impl Class {
    /// Each power of `prime` that divides some term, with each of its classes. A power comes before its
    /// multiples in the same class, and no period is shorter than that of the power before.
    pub fn of_powers(terms: Sequence, prime: u32) -> Vec<(u64, Self)> {
        let mut lifting = Lifting { prime, count: terms.count, found: Vec::new() };
        let polynomial = if terms.count > 1 { terms.doubled() } else { [terms.doubled()[0], 0, 0] };
        lifting.refine(Self { period: 1, root: 0 }, polynomial, 1);
        lifting.found
    }

    /// The members of the class among the `len` indices from `start` on, counted from `start`.
    pub fn rows(self, start: u64, len: usize) -> impl Iterator<Item = usize> + Clone {
        let clamped = |row: u64| row.min(len as u64) as usize;
        (clamped(self.first_row(start))..len).step_by(clamped(self.period).max(1))
    }

    /// The distance from the index `start` to the next member of the class.
    pub fn first_row(self, start: u64) -> u64 {
        let behind = start % self.period;
        self.root.wrapping_sub(behind).wrapping_add(self.period * u64::from(self.root < behind))
    }
}

impl Lifting {
    /// Twice the value of the t-th member of `class` is `divisor` times `rest` at t. This takes the prime out
    /// of `rest` as often as it divides all coefficients. It then goes on with each root that is left.
    fn refine(&mut self, class: Class, mut rest: Quadratic, mut divisor: u128) {
        let prime = i128::from(self.prime);
        while rest.iter().all(|&it| residue(it, self.prime) == 0) {
            (rest, divisor) = (rest.map(|it| it / prime), divisor * u128::from(self.prime));
            // The first 2 only undoes the doubling.
            if let power @ 2.. = divisor >> u8::from(prime == 2) {
                self.found.push((power as u64, class));
            }
        }
        let ([c, b, a], period) = (rest, class.period.saturating_mul(self.prime.into()));
        for t in roots_modulo(rest, self.prime).into_iter().flatten().map(i128::from) {
            let root = i128::from(class.root) + t * i128::from(class.period);
            if let Some(root) = u64::try_from(root).ok().filter(|&it| it < self.count) {
                // A class with one member needs only its value, and the other coefficients could overflow.
                let scale = if period < self.count - root { prime } else { 0 };
                let rest = [(a * t + b) * t + c, (2 * a * t + b) * scale, a * scale * scale];
                self.refine(Class { period, root }, rest, divisor);
            }
        }
    }
}

/// The odd primes below 2^16 that the terms need. The small ones are always among them.
pub(super) fn strided_primes(terms: Sequence, bound: u64) -> Vec<u32> {
    let end = terms.greatest().isqrt().min(bound) + 1;
    odd_primes_below(end.clamp(FIRST_MEDIUM.into(), FIRST_LARGE.into()) as u32)
}

/// The large primes that divide every term. The scatter passes them over.
pub(super) fn common_large_primes(terms: Sequence) -> Vec<u32> {
    let common = direct::factor(terms.content());
    let narrow = common.primes().iter().filter_map(|&prime| u32::try_from(prime).ok());
    narrow.filter(|&prime| prime >= FIRST_LARGE).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_classes_have_each_multiple_of_each_power_once() {
        let rng = &mut fastrand::Rng::with_seed(4);
        for prime in [2, 3, 5, 7, 251, 65_537].into_iter().cycle().take(12_000) {
            let count = (rng.u64(..700) >> rng.u32(..3)).max(1);
            let terms = Sequence::random(rng, prime.into(), count);
            let classes = Class::of_powers(terms, prime);
            let mut found = vec![1; count as usize];
            for &(power, class) in &classes {
                assert!(classes.iter().filter(|it| it.0 == power).count() <= 2);
                for row in class.rows(0, found.len()) {
                    found[row] *= u64::from(prime);
                    assert_eq!(found[row], power, "{terms:?}");
                }
            }
            for (index, power) in (0..).zip(found) {
                let value = terms.at(index);
                assert!(
                    value.is_multiple_of(power) && !(value / power).is_multiple_of(prime.into()),
                    "{terms:?}"
                );
            }
        }
    }
}
