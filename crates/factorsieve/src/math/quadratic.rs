//! The roots of a x² + b x + c modulo primes below 2^32, many primes side by side.
//!
//! The roots are (−b ± √D) / 2a, where D is the discriminant. The square root comes from a Lucas sequence
//! (Müller, 2004), which takes the same steps for every prime, as vector lanes need. Let V₀ = 2, V₁ = D − 2
//! and V_(k+1) = V₁ V_k − V_(k−1). For k = ⌊(p + 1) / 4⌋, V_k² modulo p is one of these:
//!
//! | V_k² | meaning |
//! | --- | --- |
//! | D | V_k is the square root |
//! | 4 | D is a square, but 4 − D is one too. Try again with the polynomial times 2, then 3, and so on |
//! | 0 or 4 − D | D is no square, so there is no root |
//!
//! Each trial has an even chance. Some multiplier below p makes D equal to 4, so the trials always end.

use super::rings::{Arithmetic, InRing, LANES, PerLane, Ring};
use super::{inverse, multiply};
use crate::simd::set_bits;

/// The roots of one polynomial modulo some primes, in no order. A prime stands once for each of its roots.
#[derive(Clone, Default)]
pub(crate) struct Roots {
    pub primes: Vec<u32>,
    pub roots: Vec<u32>,
}

/// A polynomial's coefficients from the constant term on. Each is below 2^80 in size.
pub(crate) type Quadratic = [i128; 3];

/// The roots modulo one prime, which must not divide all coefficients.
pub(crate) fn roots_modulo(polynomial @ [c, b, a]: Quadratic, prime: u32) -> [Option<u32>; 2] {
    if prime == 2 {
        [(c % 2 == 0).then_some(0), ((a + b + c) % 2 == 0).then_some(1)]
    } else if residue(a, prime) == 0 {
        [linear_root(polynomial, prime), None]
    } else {
        let Roots { roots, .. } = Roots::modulo_each(Arithmetic::Words, polynomial, vec![prime]);
        [0, 1].map(|at| roots.get(at).copied())
    }
}

/// The root modulo a prime that divides the leading coefficient.
fn linear_root([c, b, _]: Quadratic, prime: u32) -> Option<u32> {
    let inverse = inverse(residue(b, prime), prime.into())?;
    Some(multiply(residue(-c, prime), inverse, prime.into()) as u32)
}

/// Most values fit a word, and dividing those is several times as fast.
pub(crate) fn residue(value: i128, prime: u32) -> u64 {
    match i64::try_from(value) {
        Ok(narrow) => narrow.rem_euclid(prime.into()) as u64,
        Err(_) => value.rem_euclid(prime.into()) as u64,
    }
}

impl Roots {
    /// The primes must be odd, and fit the `arithmetic`. One that divides all coefficients gets no root.
    pub fn modulo_each(
        arithmetic: Arithmetic,
        polynomial: Quadratic,
        mut primes: Vec<u32>,
    ) -> Self {
        let room = || Vec::with_capacity(primes.len() + primes.len() / 8 + 2);
        let (mut all, mut multiplier) = (Self { primes: room(), roots: room() }, 0);
        while !primes.is_empty() {
            multiplier += 1;
            let mut again = Vec::new();
            for group in primes.chunks(arithmetic.lanes()) {
                let moduli = &std::array::from_fn(|lane| group[lane.min(group.len() - 1)].into());
                let outcome = arithmetic.run(moduli, Trial { polynomial, multiplier, moduli });
                let Outcome { centers, distances, linear, double, found, failed } = outcome;
                let lanes = |mask: u32| set_bits(u64::from(mask) & ((1 << group.len()) - 1));
                for lane in lanes(found & !(linear | double)) {
                    let (prime, center, distance) = (moduli[lane], centers[lane], distances[lane]);
                    for root in [center + distance, center + prime - distance] {
                        all.push(group[lane], root.min(root.wrapping_sub(prime)) as u32);
                    }
                }
                lanes(double & !linear)
                    .for_each(|lane| all.push(group[lane], centers[lane] as u32));
                for prime in lanes(linear).map(|lane| group[lane]) {
                    linear_root(polynomial, prime).inspect(|&root| all.push(prime, root));
                }
                again.extend(lanes(failed & !(found | linear | double)).map(|lane| group[lane]));
            }
            primes = again;
        }
        all
    }

    #[inline(always)]
    fn push(&mut self, prime: u32, root: u32) {
        self.primes.push(prime);
        self.roots.push(root);
    }
}

/// One attempt at the roots of the polynomial times `multiplier`, with a prime in each lane.
struct Trial<'a> {
    polynomial: Quadratic,
    multiplier: u64,
    moduli: &'a PerLane,
}

/// The roots of a lane are its center plus and minus its distance. Each mask has a bit for each lane.
struct Outcome {
    centers: PerLane,
    distances: PerLane,
    /// Where the prime divides the leading coefficient, and where it divides the discriminant.
    linear: u32,
    double: u32,
    /// Where V_k² is the discriminant, and where it is 4.
    found: u32,
    failed: u32,
}

impl InRing for Trial<'_> {
    type Output = Outcome;
    const MAY_BE_WIDE: bool = false;

    #[inline(always)]
    fn run<R: Ring>(self, ring: &R) -> Outcome {
        let Self { polynomial: [c, b, a], multiplier, moduli } = self;
        let (one, two) = (ring.constants(&[1; LANES]), ring.constants(&[2; LANES]));
        let factors = [ring.constants(&[1 << 32; LANES]), ring.constants(&[multiplier; LANES])];
        let (c, b, a) =
            (scaled(ring, 2 * c, factors), scaled(ring, -b, factors), scaled(ring, 2 * a, factors));
        let discriminant = ring.multiply(ring.subtract(ring.square(b), ring.multiply(a, c)), one);
        let first = ring.multiply(ring.subtract(discriminant, two), one);

        let (mut indices, mut exponents, mut bits) = ([0; LANES], [0; LANES], 0);
        for (lane, &prime) in moduli.iter().enumerate() {
            (indices[lane], exponents[lane], bits) = ((prime + 1) / 4, prime - 2, bits | prime);
        }
        // The ladder holds V_j and V_(j+1), where j is the leading bits of k. Beside it, Fermat's theorem
        // inverts 2a. The two do not wait for each other.
        let ([mut low, mut high], [mut inverse, mut square]) = ([two, first], [one, a]);
        for (up, down) in (0..=bits.ilog2()).rev().enumerate() {
            let odd = ring.subtract(ring.multiply(low, high), first);
            let even = ring.subtract(ring.square(ring.pick(&indices, down, [low, high])), two);
            low = ring.pick(&indices, down, [even, odd]);
            high = ring.pick(&indices, down, [odd, even]);
            inverse = ring.multiply(inverse, ring.pick(&exponents, up as u32, [one, square]));
            square = ring.square(square);
        }
        let square = ring.square(low);
        Outcome {
            centers: ring.integers(ring.multiply(b, inverse)),
            distances: ring.integers(ring.multiply(low, inverse)),
            linear: ring.zeros(a),
            double: ring.zeros(discriminant),
            found: ring.zeros(ring.multiply(ring.subtract(square, discriminant), one)),
            failed: ring.zeros(ring.multiply(ring.subtract(square, ring.square(two)), one)),
        }
    }
}

/// The residue of `value` times `multiplier`. `shift` is the residue of 2^32.
#[inline(always)]
fn scaled<R: Ring>(ring: &R, value: i128, [shift, multiplier]: [R::Value; 2]) -> R::Value {
    let high = ring.multiply(ring.constants(&[(value >> 32).unsigned_abs() as u64; LANES]), shift);
    let low = ring.constants(&[(value as u32).into(); LANES]);
    ring.multiply(
        if value < 0 { ring.subtract(low, high) } else { ring.add(low, high) },
        multiplier,
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{odd_primes_below, power};
    use crate::simd::{Isa, Kernel};

    #[test]
    fn a_small_prime_gets_the_roots_that_a_search_finds() {
        let rng = &mut fastrand::Rng::with_seed(2);
        for prime in [2].into_iter().chain(odd_primes_below(200)).cycle().take(30_000) {
            let polynomial @ [c, b, a] = [(); 3].map(|()| rng.i128(-300..300));
            let is_root =
                |&x: &u32| residue((a * i128::from(x) + b) * i128::from(x) + c, prime) == 0;
            if polynomial.iter().any(|&it| residue(it, prime) != 0) {
                let mut found: Vec<u32> =
                    roots_modulo(polynomial, prime).into_iter().flatten().collect();
                found.sort_unstable();
                assert_eq!(
                    found,
                    Vec::from_iter((0..prime).filter(is_root)),
                    "{polynomial:?} {prime}"
                );
            }
        }
    }

    #[test]
    fn a_large_prime_gets_as_many_roots_as_eulers_criterion_says() {
        let rng = &mut fastrand::Rng::with_seed(3);
        let floats = Kernel::available().into_iter().filter_map(Isa::select);
        for arithmetic in floats.map(|isa| Arithmetic::for_moduli(isa, LANES)).cycle().take(300) {
            let start = (rng.u32(..) >> rng.u32(..17)).clamp(1 << 16, u32::MAX - 2000);
            let primes = (start..=u32::MAX).filter(|&n| primal_check::miller_rabin(n.into()));
            let primes: Vec<u32> = primes.take(70).collect();
            // The first prime often divides a coefficient, and so the discriminant too.
            let polynomial = [(); 3].map(|()| {
                let factor = if rng.bool() { primes[0].into() } else { rng.i128(1..1 << 32) };
                (rng.i128(-1 << 46..1 << 46) >> rng.u32(..46)) * factor
            });
            let all = Roots::modulo_each(arithmetic, polynomial, primes.clone());
            for prime in primes {
                let ([c, b, a], p) =
                    (polynomial.map(|it| i128::from(residue(it, prime))), i128::from(prime));
                let euler = power(
                    (b * b - 4 * a * c).rem_euclid(p) as u128,
                    (p as u128 - 1) / 2,
                    p as u128,
                );
                let expected =
                    if a == 0 { usize::from(b != 0) } else { ((euler + 1) % p as u128) as usize };
                let pairs = all.primes.iter().zip(&all.roots).filter(|it| *it.0 == prime);
                let roots: Vec<i128> = pairs.map(|it| i128::from(*it.1)).collect();
                assert_eq!(roots.len(), expected, "{polynomial:?} {prime}");
                assert!(roots.iter().all(|x| *x < p && ((a * x + b) * x + c) % p == 0));
                assert!(roots.len() < 2 || roots[0] != roots[1]);
            }
        }
    }
}
