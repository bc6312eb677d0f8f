//! How each prime below 2^16, and each of its powers, gets into counting cells.

use super::cell::Hit;
use crate::sieve::classes::{Class, common_large_primes, strided_primes};
use crate::sieve::layout::Layout;
use crate::sieve::pattern::Pattern;
use crate::sieve::plane::ByAddition;
use crate::sieve::rare::{RARE_PERIOD, RarePowers};
use crate::sieve::strides::Strides;
use crate::values::Sequence;

/// The periods of the patterns. Each prime is in one for the tallies, and each below 16 also in one
/// for the extras, which takes its powers as far as they divide the period.
const TALLY_PERIODS: [u64; TALLY_PATTERNS] = [
    3 * 17 * 19,
    5 * 23 * 29,
    7 * 31 * 37,
    11 * 13 * 41,
    43 * 47,
    53 * 59,
    61 * 67,
    71 * 73,
    79 * 83,
    89 * 97,
];
const EXTRA_PERIODS: [u64; 2] = [27 * 25 * 11, 49 * 13];
const TALLY_PATTERNS: usize = 10;

pub(in crate::sieve) struct Marks {
    pub(super) tallies: [Pattern<u8>; TALLY_PATTERNS],
    pub(super) extras: [Pattern<u16>; 2],
    /// The primes that hit a span often enough to repay a visit to each span.
    pub(super) near: Strides<ByAddition<u8>>,
    pub(super) far: Strides<ByAddition<u8>>,
    pub(super) powers: Strides<ByAddition<u16>>,
    pub rare_powers: RarePowers,
}

impl Marks {
    pub fn new(terms: Sequence, layout: &Layout) -> Self {
        let mut marks = Self {
            tallies: TALLY_PERIODS.map(|period| Pattern::new(0, period, layout.band)),
            extras: EXTRA_PERIODS.map(|period| Pattern::new(0, period, layout.band)),
            near: Strides::new(layout.span),
            far: Strides::new(layout.segment),
            powers: Strides::new(layout.band),
            rare_powers: Vec::new(),
        };
        let near_bound = layout.span as u64 / 2;
        for prime in strided_primes(terms, u64::MAX).into_iter().chain(common_large_primes(terms)) {
            for (power, class) in Class::of_powers(terms, prime) {
                let hit =
                    if power == u64::from(prime) { Hit::first(prime) } else { Hit::repeat(prime) };
                let pattern =
                    |periods: &[u64]| periods.iter().position(|period| period % power == 0);
                match (hit.tally, pattern(&TALLY_PERIODS)) {
                    (0, _) => {}
                    (tally, Some(at)) => marks.tallies[at].mark(class, |cell| cell + tally),
                    (tally, None) if class.period < near_bound => {
                        marks.near.add(tally.into(), class)
                    }
                    (tally, None) => marks.far.add(tally.into(), class),
                }
                match (hit.extra, pattern(&EXTRA_PERIODS)) {
                    (0, _) => {}
                    (extra, Some(at)) => marks.extras[at].mark(class, |cell| cell + extra),
                    (extra, None) if class.period < RARE_PERIOD => {
                        marks.powers.add(extra.into(), class)
                    }
                    (extra, None) => marks.rare_powers.push((extra, class)),
                }
            }
        }
        marks
    }
}
