//! Each ring against 128-bit integers.

use super::{Arithmetic, InRing, LANES, LEAST_MODULUS, NARROW_BELOW, PerLane, Ring};
use crate::math::multiply;
use crate::simd::{Isa, Kernel};
use fastrand::Rng;
use std::array::from_fn;

/// Random products of sums and differences, which are the greatest operands that a ring allows.
struct Walk<'a>(&'a PerLane, &'a mut Rng);

impl InRing for Walk<'_> {
    type Output = ();

    #[inline(always)]
    fn run<R: Ring>(self, ring: &R) {
        let Self(moduli, rng) = self;
        let modulo = |lane: usize, value: i128| value.rem_euclid(moduli[lane].into()) as u64;
        let (one, base) = (ring.constants(&[1; LANES]), ring.constants(&[1 << 32; LANES]));
        let from_integers = |all: PerLane| {
            let high = ring.multiply(ring.constants(&all.map(|value| value >> 32)), base);
            ring.multiply(
                ring.add(high, ring.constants(&all.map(|value| value as u32 as u64))),
                one,
            )
        };
        // Values near half the modulus have the greatest magnitude, and short ones the finest grid.
        let mut exact: [PerLane; 4] = [(); 4].map(|()| {
            from_fn(|lane| {
                let short = rng.u64(..) >> rng.u32(..64);
                let start = [0, moduli[lane] / 2][rng.usize(..2)];
                modulo(lane, i128::from(start) + i128::from(short) * i128::from(rng.i8(-1..=1)))
            })
        });
        let mut values = exact.map(from_integers);
        for _ in 0..8 {
            let mut operand = || {
                let (a, b, sign) = (rng.usize(..4), rng.usize(..4), [1, -1][rng.usize(..2)]);
                let combine = if sign == 1 { R::add } else { R::subtract };
                let sum = |lane| i128::from(exact[a][lane]) + sign * i128::from(exact[b][lane]);
                (combine(ring, values[a], values[b]), from_fn(|lane| modulo(lane, sum(lane))))
            };
            let [(a, exact_a), (b, exact_b)]: [(_, PerLane); 2] = [operand(), operand()];
            for (product, other) in [(ring.multiply(a, b), exact_b), (ring.square(a), exact_a)] {
                let expected = from_fn(|lane| multiply(exact_a[lane], other[lane], moduli[lane]));
                let error = ring.multiply(ring.subtract(product, from_integers(expected)), one);
                assert_eq!(ring.zeros(error).trailing_ones() as usize, R::LANES, "{moduli:?}");
                assert_eq!(ring.zeros(ring.add(error, one)), 0);
                for (lane, found) in ring.associates(product).into_iter().enumerate().take(R::LANES)
                {
                    let (value, modulus) = (expected[lane], moduli[lane]);
                    let in_words = multiply(value, modulus.wrapping_neg(), modulus);
                    assert!([value, modulus - value, in_words].contains(&found), "{moduli:?}");
                }
                let place = rng.usize(..4);
                (values[place], exact[place]) = (product, expected);
            }
        }
    }
}

#[test]
fn products_are_exact_for_the_least_and_the_greatest_moduli() {
    let floats = Kernel::available().into_iter().filter(|&kernel| kernel != Kernel::Portable);
    let floats = floats.map(|kernel| Arithmetic::Floats(Isa::select(kernel).unwrap()));
    for arithmetic in floats.chain([Arithmetic::Words]) {
        let rng = &mut Rng::with_seed(13);
        for _ in 0..2000 {
            for (least, greatest) in [(LEAST_MODULUS, NARROW_BELOW - 1), (NARROW_BELOW, u64::MAX)] {
                let moduli = from_fn(|_| {
                    let distance = rng.u64(..greatest - least) >> rng.u32(..64);
                    (if rng.bool() { least + distance } else { greatest - distance }) | 1
                });
                arithmetic.run(&moduli, Walk(&moduli, rng));
            }
        }
    }
}
