//! The arithmetic against big integers, in each kernel and at the edges of each ring.

use super::{
    Polynomial, Power, PowerModuloSquare, W192, Word, floor_root, gcd_group, jacobi_group, power,
    raise_all, run_of_sign,
};
use crate::simd::{GROUP, Isa, Kernel, vectorized};
use fastrand::Rng;
use num_bigint::{BigInt, BigUint};
use std::array::from_fn;

fn big_power(base: u128, exponent: u128, modulus: u128) -> u128 {
    BigUint::from(base).modpow(&exponent.into(), &modulus.into()).try_into().unwrap()
}

/// Near an end of a ring's range, or of any length. It is at least 1.
fn edgy(rng: &mut Rng) -> u64 {
    let edges = [1, 1 << 16, 1 << 32, 3 << 47, 1 << 50, 1 << 54, 1 << 59, 1 << 63, u64::MAX];
    let (edge, distance) = (rng.choice(edges).unwrap(), rng.u64(..) >> rng.u32(40..64));
    match rng.u8(..3) {
        0 => edge.saturating_add(distance),
        1 => edge.saturating_sub(distance).max(1),
        _ => rng.u64(..) >> rng.u32(..64) | 1,
    }
}

fn kernels() -> impl Iterator<Item = Isa> {
    Kernel::available().into_iter().filter_map(Isa::select)
}

fn check_powers(isa: Isa, given: Vec<Power>) {
    let mut found = given.clone();
    raise_all(isa, &mut found, &mut Vec::new());
    for (Power { base, exponent, modulus }, found) in given.into_iter().zip(found) {
        let expected = big_power(base.into(), exponent.into(), modulus.into());
        assert_eq!(u128::from(found.base), expected, "{base}^{exponent} mod {modulus}");
    }
}

#[test]
fn powers_side_by_side_are_exact() {
    for isa in kernels() {
        let rng = &mut Rng::with_seed(31);
        for len in (1..300).step_by(9) {
            let random = |_| {
                let mut modulus = edgy(rng);
                let base = [rng.u64(..70), modulus / 2, modulus - 1, rng.u64(..)][rng.usize(..4)];
                if (2..70).contains(&base) && rng.bool() {
                    // This is as far as a small base can go along with a square, in each ring.
                    let limits = [(u64::MAX / base).saturating_mul(2), (3 << 48) / base];
                    modulus = limits[rng.usize(..2)].saturating_sub(rng.u64(..600));
                }
                Power { base: base % modulus, exponent: edgy(rng) - 1, modulus }
            };
            let mut given: Vec<_> = (0..len).map(random).collect();
            if len % 4 == 0 {
                // Short powers are not sorted. In half of these cases, all their bases are small.
                for Power { base, exponent, modulus } in &mut given {
                    (*exponent, *modulus) = (*exponent % (1 << 32), (*modulus % (1 << 32)).max(1));
                    *base = *base % [64, 1 << 32][len / 4 % 2] % *modulus;
                }
            }
            check_powers(isa, given);
        }
    }
}

#[test]
fn small_bases_are_exact_on_both_sides_of_the_last_wrapping_modulus() {
    for isa in kernels() {
        let rng = &mut Rng::with_seed(34);
        for round in 0..100 {
            // A whole ring must be below 2^54 to wrap, so all of a round's moduli are alike.
            let top = [1 << 49, 1 << 54, (1 << 54) + 99, 1 << 55][round % 4];
            let random = |_| Power {
                base: if rng.bool() { 64 } else { rng.u64(..=64) },
                exponent: [u64::MAX, rng.u64(..), rng.u64(..) >> rng.u32(..64)][rng.usize(..3)],
                modulus: top - 1 - (rng.u64(..top / 8) >> rng.u32(..54)),
            };
            check_powers(isa, (0..64).map(random).collect());
        }
    }
}

#[test]
fn powers_of_two_words_are_exact() {
    let rng = &mut Rng::with_seed(32);
    for _ in 0..1000 {
        let random = rng.u128(..) >> rng.u32(1..128) << rng.choice([0, 0, 1, 64, 100]).unwrap();
        let edge = rng.choice([1 << 64, 1 << 127]).unwrap() - 2 + rng.u128(..5);
        let modulus = if rng.bool() { random } else { edge }.clamp(1, 1 << 127);
        let base = [rng.u128(..modulus), modulus - 1, 2 % modulus][rng.usize(..3)];
        let exponent = rng.u128(..) >> rng.u32(..128);
        assert_eq!(power(base, exponent, modulus), big_power(base, exponent, modulus));
    }
}

#[test]
fn powers_modulo_a_square_are_exact() {
    let (rng, mut cases, mut all) = (&mut Rng::with_seed(33), Vec::new(), Vec::new());
    while all.len() < 1000 {
        let (base, exponent) = (rng.u64(..) >> rng.u32(37..64), edgy(rng) - 1);
        let root = if rng.bool() { edgy(rng) } else { (1 << 60) / base.max(1) - rng.u64(..9) };
        if let Some(power) = PowerModuloSquare::new(base.into(), exponent.into(), root.into()) {
            cases.push(big_power(base.into(), exponent.into(), u128::from(root).pow(2)) as i128);
            all.push(power);
        }
    }
    let mut found = Vec::new();
    PowerModuloSquare::raise_all(&all, |index, value| found.push((index, value)));
    assert!(found.into_iter().eq(cases.into_iter().enumerate()));
}

#[test]
fn gcds_and_symbols_side_by_side_are_exact() {
    fn plain_gcd(a: u64, b: u64) -> u64 {
        if b == 0 { a } else { plain_gcd(b, a % b) }
    }
    // The symbol is the product of Euler's criterion over the primes of the bottom.
    const PRIMES: [u64; 8] = [3, 5, 7, 251, 65_537, 4_294_967_291, (1 << 61) - 1, u64::MAX - 58];
    let euler = |a: u64, p: u64| match big_power(a.into(), (p / 2).into(), p.into()) {
        small @ ..2 => small as i64,
        _ => -1,
    };
    for isa in kernels() {
        let rng = &mut Rng::with_seed(34);
        for round in 0..40 {
            let shared: [u64; GROUP] = from_fn(|_| rng.u64(..) >> rng.u32(20..64) | 1);
            let [a, b]: [[u64; GROUP]; 2] =
                [(); 2].map(|()| shared.map(|of| ((edgy(rng) - 1) >> (round % 2 * 15)) / of * of));
            let mut found = a;
            vectorized!(isa, |ops| gcd_group(ops, &mut found, &b));
            assert_eq!(found, from_fn(|at| plain_gcd(a[at], b[at])));

            let (mut bottoms, mut symbols) = ([1u64; GROUP], [1; GROUP]);
            for at in (0..3 * GROUP).map(|step| step % GROUP) {
                let prime = rng.choice(PRIMES).unwrap();
                if let Some(product) = bottoms[at].checked_mul(prime).filter(|_| rng.u8(..4) > 0) {
                    (bottoms[at], symbols[at]) = (product, symbols[at] * euler(a[at], prime));
                }
            }
            let mut found = a;
            vectorized!(isa, |ops| jacobi_group(ops, &mut found, &bottoms));
            assert_eq!(found.map(|bits| bits as i64), symbols);
        }
    }
}

#[test]
fn three_words_wrap_as_big_integers_do() {
    let rng = &mut Rng::with_seed(5);
    let wrapped = |value: BigInt| {
        ((value + (BigInt::from(1) << 191)) & ((BigInt::from(1) << 192) - 1))
            - (BigInt::from(1) << 191)
    };
    for _ in 0..2000 {
        let [a, b] = from_fn(|_| W192::from(rng.i128(..) >> rng.u32(..128)) * W192::of(edgy(rng)));
        let (x, y) = (BigInt::from(a), BigInt::from(b));
        assert_eq!(
            [a + b, a - b, a * b].map(BigInt::from),
            [&x + &y, &x - &y, &x * &y].map(wrapped)
        );
    }
}

#[test]
fn a_run_of_one_sign_ends_at_the_next_root() {
    let rng = &mut Rng::with_seed(6);
    for _ in 0..2000 {
        let factor = |_| {
            Polynomial::variable(0)
                .times(&rng.i128(-3..4).into())?
                .plus(&rng.i128(-200..200).into())
        };
        let factors: Vec<Polynomial> = (0..4).flat_map(factor).collect();
        let product =
            factors.iter().try_fold(Polynomial::from(1), |all, it| all.times(it)).unwrap();
        let sign = |at: u64| {
            let value = |it: &Polynomial| {
                it.coefficients().iter().rfold(0, |sum, c| sum * i128::from(at) + c)
            };
            factors.iter().map(value).product::<i128>().cmp(&0)
        };
        let first = rng.u64(1..150);
        let end = (first..=300).take_while(|&at| sign(at) == sign(first)).last().unwrap();
        assert_eq!(
            run_of_sign(&product.coefficients(), first, 300),
            (sign(first), end),
            "{product:?}"
        );
    }
}

#[test]
fn square_roots_are_exact_beside_each_square() {
    for root in (0..32).flat_map(|bits| [(1u64 << bits) + 1, (2 << bits) - 1]) {
        assert_eq!([root * root - 1, root * root].map(|it| floor_root(it, 2)), [root - 1, root]);
    }
}

#[test]
fn a_repeated_root_far_out_ends_a_run_of_one_sign() {
    use std::cmp::Ordering::*;
    let root = 1_000_000_000_000;
    let line = Polynomial::variable(0).minus(&i128::from(root).into()).unwrap();
    let cube = line.power(3).unwrap().coefficients();
    assert_eq!(run_of_sign(&cube, 2, 3 * root), (Less, root - 1));
    assert_eq!(run_of_sign(&cube, root, 3 * root), (Equal, root));
    assert_eq!(run_of_sign(&cube, root + 1, 3 * root), (Greater, 3 * root));
}
