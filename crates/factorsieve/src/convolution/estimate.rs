//! How long a convolution takes. The constants are fitted, from 1e10 to 1e18.

use super::factors::Convolution;
use crate::math::odd_primes_below;

/// The time of one node of the walk, and that of one division in vector lanes.
const NODE_NANOSECONDS: f64 = 25.0;
const DIVISION_NANOSECONDS: f64 = 0.45;
/// If h has squares, the walk has this many times x^(3/8) steps, or √x if it cannot group them.
const GROUPED_NODES: f64 = 6.0;
const LONE_NODES: f64 = 0.7;
/// The time for each integer up to √x, of which the walk reads the primes.
const SQUARE_NANOSECONDS: f64 = 0.06;
/// The time for each sieved m, and for the strands that go with it.
const MERTENS_NANOSECONDS: f64 = 2.4;

impl Convolution {
    /// The time of the sum up to `x` on one core, without that of the tables.
    pub fn seconds(&self, x: u64) -> f64 {
        let (modulus, size) = (self.modulus() as f64, x as f64);
        let power = |exponent: f64| libm::pow(size, exponent);
        let share = self.weights.iter().filter(|&&it| it != 0).count() as f64 / modulus;
        let classes = self
            .plain
            .iter()
            .map(|it| it.progressions(self.modulus()).count() as f64)
            .product::<f64>();
        let node = NODE_NANOSECONDS + 2.0 * classes;
        // Each cost comes with the power of x in it.
        let walk = match (self.least_exponent, self.modulus()) {
            (2, 1) => (
                GROUPED_NODES * NODE_NANOSECONDS * power(0.375) + SQUARE_NANOSECONDS * power(0.5),
                0.375,
            ),
            (2, _) => (LONE_NODES * (NODE_NANOSECONDS + 2.0 * modulus) * power(0.5), 0.5),
            (exponent, _) => {
                (2.0 * node * power(1.0 / f64::from(exponent)), 1.0 / f64::from(exponent))
            }
        };
        let is_wide = self.mobius.as_ref().is_some_and(|it| it.degree > 0);
        let of_g = match (&self.plain[..], self.densities()) {
            (_, Some([sieved, _])) => (
                MERTENS_NANOSECONDS * if is_wide { 4.0 } else { 1.0 } * sieved * size
                    / (self.cut(x) + 1) as f64,
                0.75,
            ),
            ([a, b], _) => {
                let divisions =
                    (classes * share / modulus).max(1.0) * if a == b { 1.0 } else { 2.0 };
                let each = DIVISION_NANOSECONDS * f64::from(1 + a.degree + b.degree);
                // The d up to x^(2/3) each take a hyperbola.
                let (of_all, nodes) = if self.has_squares() {
                    (libm::log(size + 3.0) / 4.0, 8.0 * power(1.0 / 3.0))
                } else {
                    (1.0, 0.0)
                };
                (each * divisions * of_all * power(0.5) + nodes * node, 0.5)
            }
            _ => (0.0, 1.0),
        };
        1e-9 * [walk, of_g]
            .iter()
            .map(|&(nanoseconds, exponent)| nanoseconds * self.special_factor(size, exponent))
            .sum::<f64>()
    }

    /// How many times the special primes multiply a cost that grows as x^`exponent`. Each d takes the share d^−exponent
    /// of it. By Rankin's trick, a greater exponent gives a bound too, which is better where few products fit below x.
    pub(super) fn special_factor(&self, size: f64, exponent: f64) -> f64 {
        let primes = odd_primes_below(self.special as u32 + 1);
        let bound = |more: f64| {
            // With μ as a factor, h is seldom 0 at any power of a special prime.
            let of_prime =
                |&prime: &u32| match (libm::pow(prime.into(), -exponent - more), &self.mobius) {
                    (share, Some(_)) => 1.0 / (1.0 - share),
                    (share, None) => 1.0 + share,
                };
            libm::pow(size, more) * primes.iter().map(of_prime).product::<f64>()
        };
        (0..20).map(|step| bound(f64::from(step) / 20.0)).fold(f64::INFINITY, f64::min)
    }
}
