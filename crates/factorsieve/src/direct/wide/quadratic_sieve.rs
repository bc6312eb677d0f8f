//! The self-initializing quadratic sieve (Contini, 1997), for composites of 65 to 128 bits. Its time depends only on
//! the size of n, so it splits the integers whose primes are too large for the curves.
//!
//! ```text
//! choose a small multiplier k, and the factor base: the first primes modulo which kn is a square
//! for many polynomials Q(x) = ((ax + b)² − kn) / a, where a is a product of primes of the base:
//!     add each prime's logarithm at the x for which it divides Q(x)
//!     where the sum is high, divide Q(x) by those primes
//!     if at most one further prime is left, (ax + b)² ≡ a Q(x) modulo n is a relation
//! ```
//!
//! `relations` multiplies those into a congruence of squares. Each a serves several values of b, and the roots of
//! one polynomial follow from those of the last by an addition.

use super::relations::{MOST_COLUMNS, Relation, Relations};
use crate::direct::trial;
use crate::math::{inverse, jacobi, roots_modulo, two_word_inverse};
use crate::simd::{GROUP, set_bits};
use std::collections::HashSet;

/// The columns of a relation are the sign, the prime 2, and then the odd primes of the base.
const FIRST_ODD_COLUMN: usize = 2;
/// Lesser primes are not sieved, since they have the most hits and add the least.
const LEAST_SIEVED: u16 = 40;

/// The one further prime of a relation is at most this multiple of the greatest prime of the base.
const LARGE_PRIME_RATIO: u32 = 100;

/// A divisor of `n` other than 1 and `n`. It must have two different primes, and none that trial division finds.
pub(super) fn proper_divisor(n: u128) -> u128 {
    let mut sieve = Sieve::new(n);
    let mut relations = Relations::new(n, &sieve.primes);
    loop {
        let mut family = sieve.next_family();
        for index in 0..1 << (family.parts.len() - 1) {
            family.move_to(index, &sieve.primes);
            for at in sieve.candidates(&family) {
                if let Some(divisor) = sieve.relation(&family, at).and_then(|it| relations.add(it))
                {
                    return divisor;
                }
            }
        }
    }
}

struct Sieve {
    /// kn modulo 2^128, and as a float.
    product: (u128, f64),
    /// The odd primes of the base. Each has a square root of kn, and its inverse modulo 2^128.
    primes: Vec<u16>,
    square_roots: Vec<u16>,
    inverses: Vec<u128>,
    /// A 16-bit multiple of a prime, times the first of these, is at most the second.
    tests: [Vec<u16>; 2],
    /// The sum for each x from −`len`/2 on. Any 16-bit index is in bounds, so a stride may pass the end.
    sums: Box<[u8; 1 << 16]>,
    len: u16,
    /// What each sum starts from. That of a candidate reaches 128.
    start: u8,
    /// The values of a so far, and the state of the generator that picks their primes.
    used: HashSet<u64>,
    seed: u64,
}

/// The polynomials that share one a, and the present one among them.
struct Family {
    a: u64,
    /// The places of its primes in the base.
    places: Vec<usize>,
    b: i64,
    /// b is a sum of these parts with any signs. Each has the shift of the roots when its sign changes.
    parts: Vec<(i64, Vec<u16>)>,
    /// For each prime, the first two indices at which it divides Q.
    roots: [Vec<u16>; 2],
    logarithms: Vec<u8>,
}

/// Knuth and Schroeppel's choice: the k for which small primes take most off the values of the polynomials.
fn multiplier(n: u128) -> u64 {
    const CANDIDATES: [u64; 16] = [1, 3, 5, 7, 11, 13, 15, 17, 19, 21, 23, 29, 31, 33, 35, 37];
    let mut gains = CANDIDATES.map(|k| {
        let twos = [2.0, 0.5, 1.0, 0.5][(k.wrapping_mul(n as u64) % 8 / 2) as usize];
        twos - libm::log2(k as f64) / 2.0
    });
    for prime in trial::primes().take_while(|&prime| prime < 128) {
        let squares = (1..=prime / 2).fold(0u128, |all, root| all | 1 << (root * root % prime));
        let (rest, share) =
            ((n % u128::from(prime)) as u64, libm::log2(prime as f64) / prime as f64);
        for (gain, k) in gains.iter_mut().zip(CANDIDATES) {
            let rest = rest * k % prime;
            *gain += share * if rest == 0 { 1.0 } else { (squares >> rest & 1) as f64 * 2.0 };
        }
    }
    gains.into_iter().zip(CANDIDATES).max_by(|a, b| a.0.total_cmp(&b.0)).map_or(1, |it| it.1)
}

impl Sieve {
    fn new(n: u128) -> Self {
        // The sizes are fitted to the times for products of two primes of equal length.
        let (bits, k) = (libm::log2(n as f64), multiplier(n));
        let size = (44.0 * libm::exp2((bits - 64.0) / 18.5)) as usize;
        let len = 1 << (12 + (bits as u32 - 56) / 20);
        let with_root = |prime: u64| {
            let rest = (n % u128::from(prime)) as u64 * k % prime;
            let root = match jacobi(rest, prime) {
                1 => roots_modulo([-i128::from(rest), 0, 1], prime as u32)[0],
                symbol => (symbol == 0).then_some(0),
            };
            Some((prime as u16, root? as u16))
        };
        let (primes, square_roots): (Vec<u16>, _) = trial::primes()
            .filter_map(with_root)
            .take(size.min(MOST_COLUMNS - FIRST_ODD_COLUMN))
            .unzip();
        let inverses: Vec<u128> = primes.iter().map(|&it| two_word_inverse(it.into())).collect();
        let tests = [
            inverses.iter().map(|&it| it as u16).collect(),
            primes.iter().map(|it| u16::MAX / it).collect(),
        ];
        let product = (n.wrapping_mul(k.into()), n as f64 * k as f64);
        let greatest_value = f64::from(len / 2) * (product.1 / 2.0).sqrt();
        let most_left = f64::from(LARGE_PRIME_RATIO) * f64::from(primes[primes.len() - 1]);
        // A sum lacks some bits for the primes that are not sieved, and for the powers of any.
        let start = 128 - (libm::log2(greatest_value / most_left) - bits / 12.0) as u8;
        let (sums, used) = (Box::new([0; _]), HashSet::new());
        Self { product, primes, square_roots, inverses, tests, sums, len, start, used, seed: 1 }
    }

    /// A new a, and the places of its primes. The values of Q are least if a is near √(2kn) / (`len` / 2).
    fn next_a(&mut self) -> (u64, Vec<usize>) {
        let (primes, wanted) = (&self.primes, (8.0 * self.product.1).sqrt() / f64::from(self.len));
        let count = (libm::log(wanted) / libm::log(primes[primes.len() / 3].into())).ceil();
        let (mut spread, mut places, mut a) = (8, Vec::new(), 1u64);
        loop {
            // Each prime is near the size that the remaining ones should have, and the last is nearest.
            let left = count - places.len() as f64;
            let size = libm::pow(wanted / a as f64, 1.0 / left);
            let nearest = primes.partition_point(|&prime| f64::from(prime) < size);
            let width = if left > 1.0 { spread } else { spread / 8 };
            self.seed = self.seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            let place = (nearest + (self.seed >> 33) as usize % width).saturating_sub(width / 2);
            if self.square_roots.get(place).is_some_and(|&it| it > 0) && !places.contains(&place) {
                a *= u64::from(primes[place]);
                places.push(place);
                if left > 1.0 {
                    continue;
                } else if self.used.insert(a) {
                    return (a, places);
                }
            }
            (spread, a) = ((spread + 1).min(primes.len()), 1);
            places.clear();
        }
    }

    fn next_family(&mut self) -> Family {
        let (a, places) = self.next_a();
        // Modulo one prime of a, a part is a square root of kn. Modulo the others, it is 0.
        let part = |&place: &usize| {
            let [prime, root] = [self.primes[place], self.square_roots[place]].map(u64::from);
            let times = root * inverse(a / prime, prime).unwrap_or(0) % prime;
            ((a / prime * times) as i64, Vec::with_capacity(self.primes.len()))
        };
        let mut parts: Vec<(i64, Vec<u16>)> = places.iter().map(part).collect();
        let b = parts.iter().map(|part| part.0).sum();
        let (mut roots, mut logarithms) = ([Vec::new(), Vec::new()], Vec::new());
        for (&prime, &root) in self.primes.iter().zip(&self.square_roots) {
            let (prime, root, middle) =
                (u64::from(prime), u64::from(root), u64::from(self.len / 2));
            // A prime of a has no inverse. It gets no logarithm, so its roots do not matter.
            let inverse = inverse(a, prime);
            logarithms.push(inverse.map_or(0, |_| (2 * prime * prime).ilog2() as u8 / 2));
            let divided = |value: u64| value % prime * inverse.unwrap_or(0);
            parts
                .iter_mut()
                .for_each(|(part, all)| all.push((divided(2 * *part as u64) % prime) as u16));
            for (roots, root) in roots.iter_mut().zip([root, prime - root]) {
                roots.push(((divided(root + prime - b as u64 % prime) + middle) % prime) as u16);
            }
        }
        Family { a, places, b, parts, roots, logarithms }
    }

    /// Sieves one polynomial, and gives the indices at which its value is likely to be smooth.
    fn candidates(
        &mut self,
        Family { roots: [first, second], logarithms, .. }: &Family,
    ) -> Vec<u16> {
        let (sums, len) = (&mut *self.sums, self.len);
        sums[..len.into()].fill(self.start);
        let all = self.primes.iter().zip(logarithms).zip(first.iter().zip(second));
        for ((&prime, &logarithm), (&one, &other)) in all.skip_while(|it| *it.0.0 < LEAST_SIEVED) {
            let mut add =
                |at: u16| sums[usize::from(at)] = sums[usize::from(at)].wrapping_add(logarithm);
            let (mut one, mut other) = (one, other);
            // The number of steps depends on the prime alone, so the CPU can predict it.
            for _ in (0..len).step_by(prime.into()) {
                add(one);
                add(other);
                (one, other) = (one + prime, other + prime);
            }
        }
        let mut found = Vec::new();
        for (start, group) in (0..len).step_by(GROUP).zip(sums.as_chunks::<GROUP>().0) {
            if group.iter().fold(0, |all, sum| all | sum) >= 128 {
                found.extend((start..).zip(group).filter(|it| *it.1 >= 128).map(|it| it.0));
            }
        }
        found
    }

    /// The relation at an index, unless too much of the value is left after the primes of the base.
    fn relation(&self, family: &Family, at: u16) -> Option<Relation> {
        let (a, x) = (i128::from(family.a), i128::from(at) - i128::from(self.len / 2));
        let root = (a * x + i128::from(family.b)).unsigned_abs();
        // The square and kn may pass 2^128, but their difference over a is far below that.
        let multiple = root.wrapping_mul(root).wrapping_sub(self.product.0);
        let value = multiple.wrapping_mul(two_word_inverse(a as u128)) as i128;
        let mut rest = value.unsigned_abs() >> value.trailing_zeros();
        let mut columns = Vec::with_capacity(32);
        columns.extend((value < 0).then_some(0));
        columns.extend((0..value.trailing_zeros()).map(|_| 1));
        columns.extend(family.places.iter().map(|place| (FIRST_ODD_COLUMN + place) as u16));

        let mut hits = [0u8; MOST_COLUMNS];
        let roots = family.roots[0].iter().zip(&family.roots[1]);
        let tests = self.primes.iter().zip(self.tests[0].iter().zip(&self.tests[1]));
        for (hit, ((&one, &other), (&prime, (&inverse, &most)))) in
            hits.iter_mut().zip(roots.zip(tests))
        {
            let is_hit = |root: u16| (at + prime - root).wrapping_mul(inverse) <= most;
            *hit = u8::from(is_hit(one) | is_hit(other));
        }
        family.places.iter().for_each(|&place| hits[place] = 1);
        for (start, eight) in (0..self.primes.len()).step_by(8).zip(hits.as_chunks().0) {
            for place in set_bits(u64::from_le_bytes(*eight)).map(|bit| start + bit / 8) {
                // A product with the inverse is the quotient if that is whole, and otherwise it is huge.
                while rest.wrapping_mul(self.inverses[place]) < rest {
                    rest = rest.wrapping_mul(self.inverses[place]);
                    columns.push((FIRST_ODD_COLUMN + place) as u16);
                }
            }
        }
        let most = LARGE_PRIME_RATIO * u32::from(self.primes[self.primes.len() - 1]);
        (rest <= most.into()).then_some(Relation { root, columns, rest: rest as u32 })
    }
}

impl Family {
    /// Goes on to the polynomial with this index, from the one before. The signs of the parts follow a Gray code, so
    /// just one of them changes.
    fn move_to(&mut self, index: u32, primes: &[u16]) {
        let Some((part, shifts)) = self.parts.get(index.trailing_zeros() as usize) else { return };
        let is_lowered = index >> index.trailing_zeros() & 2 == 0;
        self.b += if is_lowered { -2 * part } else { 2 * part };
        for roots in &mut self.roots {
            for ((root, &shift), &prime) in roots.iter_mut().zip(shifts).zip(primes) {
                let moved = *root + if is_lowered { shift } else { prime - shift };
                *root = moved.min(moved.wrapping_sub(prime));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn products_of_two_primes_are_split_at_every_size() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let mut prime = |bits: u32| loop {
            let candidate = rng.u64(..) >> (64 - bits) | 3 << (bits - 2);
            if primal_check::miller_rabin(candidate) {
                break u128::from(candidate);
            }
        };
        for bits in (65..=128).chain([65; 200]) {
            let both = [prime(bits / 2), prime(bits - bits / 2)];
            assert!(both.contains(&proper_divisor(both[0] * both[1])), "{both:?}");
        }
    }
}
