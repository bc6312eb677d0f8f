use super::*;
use crate::direct::factor;
use crate::pipeline::Stop;
use crate::simd::Isa;
use crate::values::{Between, Constraints, Factorization, Terms};
use primal_check::miller_rabin;

const TERMS: Terms = Terms { first: 40_001, step: 1, count: 60_000 };

fn between(least: u64, most: u64) -> Between {
    Between { least, most }
}

/// Walks the terms in three slices, and merges what those have found. `None` if the room ran out.
fn walked(constraints: Constraints, tails: &[u64], room: i64) -> Option<Vec<Factorization>> {
    let tree = Tree {
        isa: Isa::best(),
        constraints,
        foreign: 1,
        primes: Primes::new(Isa::best(), TERMS.last()),
        tails: Tails::new(tails, constraints.exponents, TERMS.last()),
        room: Room::new(room),
    };
    let walks = [0, 1, 2].map(|slice| {
        let mut found = Box::<Found>::default();
        tree.walk(TERMS, (slice, 3), &Stop::default(), &mut found);
        found
    });
    let (mut merged, mut all) = (Merged::default(), Vec::new());
    merged.set(&walks, (TERMS.first, TERMS.last()), usize::MAX).then_some(())?;
    merged.factor(0..merged.values().len(), &walks, &tree.tails, |factors| all.push(*factors));
    Some(all)
}

#[test]
fn the_slices_of_a_walk_find_each_integer_once_and_in_order() {
    let none = Constraints::NONE;
    for (constraints, tails) in [
        (Constraints { primes: between(2, 30), ..none }, &[][..]),
        (Constraints { primes: between(2, 30), ..none }, &[2, 3, 5]),
        (Constraints { exponents: between(2, 63), ..none }, &[]),
        (Constraints { omega: between(5, 6), exponents: between(1, 1), ..none }, &[]),
        (Constraints { big_omega: between(2, 2), primes: between(100, u64::MAX), ..none }, &[]),
    ] {
        let Constraints { primes, exponents, omega, big_omega } = constraints;
        let mut expected: Vec<_> = (TERMS.first..=TERMS.last()).map(factor).collect();
        expected.retain(|it| {
            it.iter().all(|(prime, exponent)| primes.has(prime) && exponents.has(exponent.into()))
                && omega.has(it.omega().into())
                && big_omega.has(it.big_omega().into())
        });
        assert!(expected.len() > 100);
        assert_eq!(walked(constraints, tails, i64::MAX), Some(expected), "{constraints:?}");
    }
}

#[test]
fn a_walk_that_lacks_room_says_so() {
    assert_eq!(walked(Constraints::NONE, &[], 10_000), None);
}

#[test]
fn the_primes_go_on_past_the_end_of_their_list() {
    let primes = Primes::new(Isa::best(), u64::MAX);
    for first in [0, MOST_LISTED - 3000, 1 << 40, u64::MAX - 6000] {
        let expected = (first..=first + 6000).filter(|&n| miller_rabin(n));
        assert!(primes.between(first, first + 6000).eq(expected), "from {first}");
    }
}

#[test]
fn the_tails_are_the_products_of_their_primes() {
    let tails = Tails::new(&[2, 3], between(2, 63), 150);
    let found: Vec<u64> = tails.between(2, 110).map(|(_, tail)| tail).collect();
    assert_eq!(found, [4, 8, 9, 16, 27, 32, 36, 64, 72, 81, 108]);
}
