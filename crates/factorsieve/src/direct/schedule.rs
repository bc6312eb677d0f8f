//! Which curve an integer gets next, and how hard that tries.

use super::chain::{Chain, Effort};
use super::curves::Curve;
use std::sync::OnceLock;

const fn effort(b1: u32, stride: u32, strides: u32) -> Effort {
    Effort { b1, stride, strides }
}

/// Each with the fewest bits of an integer for which it pays. They give the least work for a
/// product of two primes of equal length, by the measured share of primes that each effort finds.
const LEVELS: [(u32, Effort); 8] = [
    (1, effort(13, 60, 5)),
    (35, effort(19, 60, 9)),
    (41, effort(31, 90, 11)),
    (46, effort(47, 120, 15)),
    (52, effort(73, 210, 16)),
    (56, effort(89, 210, 23)),
    (60, effort(139, 210, 33)),
    (100, effort(331, 210, 90)),
];

/// Most integers have a lesser prime than that, so their first curves stop at these levels.
const FIRST_LEVELS: [u8; 3] = [2, 4, 5];

/// For these σ, (σ - 5)(σ + 1)(σ + 3)(3σ - 5) or σ(σ^2 - 5) is a square. Their orders then have more
/// twos, and they find a tenth more primes than the others.
const BEST_CURVES: [Curve; 10] = [
    (11, 1),
    (15, 47),
    (11, 13),
    (239, 241),
    (9, 4),
    (121, 169),
    (2171, 719),
    (720, 25921),
    (46079, 40321),
    (86395, 149763),
];

/// The curves before rho takes over, which fewer than one in a thousand hard integers get to.
pub(super) const MOST_TRIES: u8 = 48;

/// The curve for a composite on which this many have failed.
pub(super) fn curve(tries: usize) -> Curve {
    BEST_CURVES.get(tries).copied().unwrap_or((tries as u32 + 2, 1))
}

/// The level of effort for a composite on which this many curves have failed.
pub(super) fn level(n: u128, tries: u8) -> u8 {
    let by_size = LEVELS[1..].iter().filter(|(bits, _)| n.ilog2() + 1 >= *bits).count() as u8;
    FIRST_LEVELS.get(usize::from(tries)).map_or(by_size, |&by_tries| by_tries.min(by_size))
}

/// The same for a wide composite. `None` once the quadratic sieve is likely to be faster than more curves.
pub(super) fn wide_level(n: u128, tries: u8) -> Option<u8> {
    let most = 6 + (n.ilog2() - 64).pow(2) / 256;
    (u32::from(tries) < most).then(|| level(n, tries))
}

pub(super) fn chain(level: u8) -> &'static Chain {
    static ALL: [OnceLock<Chain>; LEVELS.len()] = [const { OnceLock::new() }; LEVELS.len()];
    ALL[usize::from(level)].get_or_init(|| Chain::new(LEVELS[usize::from(level)].1))
}
