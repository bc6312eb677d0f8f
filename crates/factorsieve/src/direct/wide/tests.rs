//! The factors of wide integers, against products that are built from known primes and against PARI/GP.

use crate::direct::{Factorer, factor_wide, is_wide_prime};
use crate::pipeline::Stop;
use crate::simd::{Isa, Kernel};
use crate::values::WideFactorization;

fn assert_factors(powers: &[(u128, u32)]) {
    let n = powers.iter().map(|&(prime, exponent)| prime.pow(exponent)).product();
    assert_eq!(factor_wide(n).powers, powers);
}

#[test]
fn products_of_known_primes_come_apart_in_every_kernel() {
    let rng = &mut fastrand::Rng::with_seed(2);
    let mut product = |_| {
        let mut all = WideFactorization::start(1);
        while all.n.ilog2() < 64 || rng.bool() && all.n.ilog2() < 120 {
            let bits = rng.u32(2..=all.n.leading_zeros().min(64));
            let mut candidates = std::iter::repeat_with(|| rng.u64(..) >> (64 - bits));
            let prime = u128::from(candidates.find(|&it| primal_check::miller_rabin(it)).unwrap());
            for _ in 0..rng.u32(1..4) {
                if let Some(n) = all.n.checked_mul(prime) {
                    all.n = n;
                    all.include(prime, 1);
                }
            }
        }
        all
    };
    for kernel in Kernel::available() {
        let expected: Vec<_> = (0..500).map(&mut product).collect();
        let mut factorer = Factorer::new(Isa::select(kernel).unwrap());
        let found =
            factorer.factor_wide(u64::MAX, expected.iter().map(|it| it.n), &Stop::default());
        assert_eq!(found.unwrap(), expected);
    }
}

#[test]
fn the_greatest_prime_power_of_each_degree_is_found() {
    for exponent in 2..=80 {
        let bound = 2f64.powf(128.0 / f64::from(exponent)) as u64;
        let fits = |&prime: &u64| u128::from(prime).checked_pow(exponent).is_some();
        let prime = (2..=bound).rev().filter(fits).find(|&it| primal_check::miller_rabin(it));
        assert_factors(&[(prime.unwrap().into(), exponent)]);
    }
}

#[test]
fn strong_pseudoprimes_to_many_bases_are_composite() {
    // The least to the first 12 and 13 primes, and Zhang's for up to 19 (OEIS A014233).
    for (p, q) in [
        (399_165_290_221, 798_330_580_441),
        (1_287_836_182_261, 2_575_672_364_521),
        (54_786_377_365_501, 109_572_754_731_001),
        (172_157_429_516_701, 344_314_859_033_401),
        (531_099_297_693_901, 1_062_198_595_387_801),
        (27_778_299_663_977_101, 55_556_599_327_954_201),
    ] {
        assert!(!is_wide_prime(Isa::best(), p * q));
        assert_factors(&[(p, 1), (q, 1)]);
    }
}

#[test]
fn the_primes_on_both_sides_of_each_limit_are_those_of_pari() {
    let cases: [(u128, &[u128]); 4] = [
        ((1 << 64) - 200, &[11, 21, 105, 117, 141, 213, 237, 251, 281, 293, 341]),
        (3_317_044_064_679_887_385_961_981 - 200, &[2, 20, 32, 342, 396]),
        ((1 << 127) - 200, &[161, 175, 199, 229, 245, 265, 301, 323]),
        (u128::MAX - 399, &[43, 125, 163, 167, 227, 241]),
    ];
    for (start, offsets) in cases {
        let is_prime = |&offset: &u128| factor_wide(start + offset).powers == [(start + offset, 1)];
        assert_eq!(Vec::from_iter((0..400).filter(is_prime)), offsets);
    }
}

#[test]
fn the_divisors_ascend() {
    let factors = factor_wide(10u128.pow(30) * 81 * 7);
    let divisors: Vec<u128> = factors.divisors().collect();
    assert_eq!(divisors.len(), 31 * 31 * 5 * 2);
    assert!(
        divisors.is_sorted_by(|a, b| a < b)
            && divisors.iter().all(|it| factors.n.is_multiple_of(*it))
    );
}
