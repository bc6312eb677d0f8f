//! Powers of a small base modulo the square of an odd number m, as in the search for Wieferich
//! primes. A residue is two digits in base m, so a product takes half the work of two words.
//!
//! With R = 2^64, Montgomery's reduction writes a² as uR + km. So (a + bm)² / R is u + b'm modulo
//! m², where b' is (k + 2ab) / R modulo m. Digits have signs, and stay within ±m.

use super::modular::word_inverse;
use std::hint::select_unpredictable;

/// So many powers side by side keep the multiplier busy, and still fit the registers.
const TOGETHER: usize = 3;

#[derive(Clone, Copy)]
pub(crate) struct PowerModuloSquare {
    base: i64,
    exponent: u64,
    root: i64,
    inverse: i64,
}

impl PowerModuloSquare {
    /// `None` unless the root of the modulus is odd and has two words' square, and the base is small.
    pub fn new(base: i128, exponent: i128, root: i128) -> Option<Self> {
        let (base, exponent) = (u32::try_from(base).ok()?, u64::try_from(exponent).ok()?);
        let root = u64::try_from(root).ok().filter(|root| root % 2 == 1 && root >> 32 > 0)?;
        root.checked_mul(base.max(1).into()).filter(|&product| product < 1 << 60)?;
        let inverse = word_inverse(root) as i64;
        Some(Self { base: base.into(), exponent, root: root as i64, inverse })
    }

    /// Gives `take` the index and the value of each power.
    pub fn raise_all(all: &[Self], mut take: impl FnMut(usize, i128)) {
        for (start, some) in (0..).step_by(TOGETHER).zip(all.chunks(TOGETHER)) {
            let lanes: [Self; TOGETHER] = std::array::from_fn(|at| some[at.min(some.len() - 1)]);
            let bits = u64::BITS - some.iter().fold(0, |all, it| all | it.exponent).leading_zeros();
            let mut powers = lanes.map(Self::one);
            for bit in (0..bits).rev() {
                for (lane, [a, b]) in lanes.iter().zip(&mut powers) {
                    let scaled =
                        select_unpredictable(lane.exponent >> bit & 1 == 1, *a * lane.base, *a);
                    [*a, *b] = lane.reduce(
                        i128::from(*a) * i128::from(scaled),
                        i128::from(2 * *b) * i128::from(scaled),
                    );
                }
            }
            for (at, (lane, [a, b])) in some.iter().zip(powers).enumerate() {
                let ([a, b], root) = (lane.reduce(a.into(), b.into()), lane.root);
                let [a, b] = [a.rem_euclid(root), (b + a.div_euclid(root)).rem_euclid(root)];
                take(start + at, i128::from(a) + i128::from(b) * i128::from(root));
            }
        }
    }

    /// The digits of R.
    fn one(self) -> [i64; 2] {
        let root = self.root as u64;
        [u64::MAX % root + 1, u64::MAX / root].map(|digit| digit as i64)
    }

    /// The digits of `(low + high × m) / R`.
    #[inline(always)]
    fn reduce(&self, low: i128, high: i128) -> [i64; 2] {
        let divide = |value: i128| {
            let multiple = (value as i64).wrapping_mul(self.inverse);
            let cancelling = i128::from(multiple) * i128::from(self.root);
            ((value >> 64) as i64 - (cancelling >> 64) as i64, multiple)
        };
        let (digit, carry) = divide(low);
        [digit, divide(high + i128::from(carry)).0]
    }
}
