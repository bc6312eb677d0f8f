//! Every way to get results, checked integer by integer.

mod common;

use common::*;
use factorsieve::{Engine, Factorization, Filter, Interval, Kernel, Method, factor};
use fastrand::Rng;

fn check(engine: &Engine, interval: Interval) -> Vec<Factorization> {
    let all = results_of(&engine.job(interval));
    assert!(all.iter().map(Factorization::n).eq(terms(interval)), "{interval} on {engine:?}");
    all
}

#[test]
fn small_integers_match_trial_division() {
    for kernel in Kernel::available() {
        for factors in
            check(&sieving().kernel(kernel).build().unwrap(), Interval::new(0, 70_000).unwrap())
        {
            assert_eq!(factors.iter().collect::<Vec<_>>(), by_trial_division(factors.n()));
        }
    }
}

#[test]
fn random_progressions_under_random_settings_match_the_direct_method() {
    let mut rng = Rng::with_seed(1);
    let direct = Engine::builder().method(Method::Direct).threads(3).build().unwrap();
    for _ in 0..250 {
        let (engine, interval) =
            (random_sieve(&mut rng).build().unwrap(), random_interval(&mut rng, 42, 5000));
        assert_eq!(check(&engine, interval), check(&direct, interval));
    }
}

#[test]
fn many_blocks_of_several_tiers_give_the_same_summary() {
    let mut rng = Rng::with_seed(2);
    let interval = Interval::new(10u64.pow(16) - 10_000_000, 10u64.pow(16) - 1).unwrap();
    for kernel in Kernel::available() {
        for threads in [1, 3, 64] {
            let builder =
                sieving().kernel(kernel).threads(threads).segment_size(rng.u64(4096..20_000));
            let summary = builder
                .block_size(rng.u64(1 << 20..1 << 22))
                .build()
                .unwrap()
                .job(interval)
                .summary()
                .unwrap();
            assert_eq!(
                (summary.primes(), summary.prime_divisors(), summary.checksum()),
                (271_666, 38_837_233, 0x1e49_3094_fb23_8a48)
            );
        }
    }
}

#[test]
fn filters_keep_exactly_the_integers_that_pass() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..120 {
        let builder = if rng.u8(..5) == 0 {
            Engine::builder().method(Method::Direct)
        } else {
            random_sieve(&mut rng)
        };
        let (engine, interval) = (builder.build().unwrap(), random_interval(&mut rng, 40, 4000));
        let mut expected: Vec<_> = terms(interval).map(|n| factor(n).unwrap()).collect();
        let mut filter = Filter::new();
        for kind in rng.choose_multiple(0..6, 2).into_iter().take(rng.usize(1..=2)) {
            let (bound, count) =
                (rng.choice([0, 2, 3, 7, 251, 257, 5000, 65537, 1 << 30]).unwrap(), rng.u32(0..6));
            filter = [
                filter.primes(),
                filter.squarefree(),
                filter.smooth(bound),
                filter.rough(bound),
                filter.omega(count),
                filter.big_omega(count),
            ][kind];
            expected.retain(|n| {
                let (distinct, all) =
                    (n.primes().len() as u32, n.iter().map(|pair| pair.1).sum::<u32>());
                let (smooth, rough) = (
                    n.primes().iter().all(|&p| p <= bound),
                    n.primes().iter().all(|&p| p >= bound),
                );
                [all == 1, all == distinct, smooth, rough, distinct == count, all == count][kind]
            });
        }
        assert_eq!(
            results_of(&engine.job(interval).filter(filter)),
            expected,
            "{filter} on {interval}"
        );
    }
}

#[test]
fn intervals_that_end_on_a_primes_square() {
    for kernel in Kernel::available() {
        let engine = sieving().kernel(kernel).build().unwrap();
        // Around each class of the cell, the table's first chunk, and 2^53.
        for prime in
            [2u64, 3, 7, 251, 257, 65_521, 65_537, 3_932_153, 3_932_167, 94_906_249, 94_906_297]
        {
            let last = *check(
                &engine,
                Interval::new((prime * prime).saturating_sub(70), prime * prime).unwrap(),
            )
            .last()
            .unwrap();
            assert!(last.iter().eq([(prime, 2)]));
        }
    }
}

#[test]
fn cells_that_overflow_or_repeat_a_large_prime() {
    let centres = [
        1 << 32,
        3u64.pow(30),
        3 * 5 * 7 * 11 * 13 * 17 * 19 * 23 * 29 * 31 * 37 * 41,
        257 * 263 * 269 * 271 * 277 * 281,
        257u64.pow(6),
        257 * 263 * 269 * 271 * 1_000_003,
        65_537u64.pow(3),
        65_537 * 65_537 * 65_539,
        65_537 * 65_539 * 65_539,
        65_537 * 65_539 * 65_543,
        65_537 * 65_537 * 65_521,
        3u64.pow(9) * 65_537 * 65_537,
    ];
    for kernel in Kernel::available() {
        let engine = sieving().kernel(kernel).build().unwrap();
        for centre in centres {
            check(&engine, Interval::new(centre - 100, centre + 100).unwrap());
        }
    }
}

#[test]
fn the_top_of_the_range() {
    let mut previous = Engine::new();
    for kernel in Kernel::available() {
        let engine = sieving().kernel(kernel).primes_from(&previous).build().unwrap();
        check(&engine, Interval::new(u64::MAX - 3000, u64::MAX).unwrap());
        let mut cases = vec![
            (4_294_967_291u64.pow(2), 1),
            (2_642_239u64.pow(3), 1),
            (16_294_579_238_595_022_365, 1),
            (1 << 63, 1),
        ];
        if kernel != Kernel::Portable {
            cases.extend([
                (u64::MAX, 1 << 54),
                (u64::MAX - 7, 4_294_967_291),
                (4_294_967_291 * 4_294_967_279, 4_294_967_291),
                (u64::MAX, u64::MAX),
            ]);
        }
        for (last, modulus) in cases {
            let interval = Interval::new(last.saturating_sub(modulus.saturating_mul(1000)), last)
                .unwrap()
                .progression(modulus, last)
                .unwrap();
            let all: Vec<_> = terms(interval).map(|n| factor(n).unwrap()).collect();
            all.iter().for_each(assert_is_factorization);
            assert_summarizes(&engine.job(interval).summary().unwrap(), &all);
        }
        previous = engine;
    }
}

#[test]
fn arithmetic_functions_match_pari() {
    for line in include_str!("fixtures/functions.txt").lines() {
        let n = factor(line.split(' ').next().unwrap().parse().unwrap()).unwrap();
        let values: [i128; 12] = [
            n.n().into(),
            n.omega().into(),
            n.big_omega().into(),
            n.mobius().into(),
            n.liouville().into(),
            n.phi().into(),
            n.sigma() as i128,
            n.tau().into(),
            n.carmichael().into(),
            n.radical().into(),
            n.least_prime().into(),
            n.greatest_prime().into(),
        ];
        assert_eq!(values.map(|value| value.to_string()).join(" "), line);
        let divisors = n.divisors();
        assert!(
            divisors.is_sorted_by(|a, b| a < b)
                && divisors.iter().all(|&divisor| n.n().is_multiple_of(divisor))
        );
        assert_eq!(divisors.len(), n.tau() as usize);
    }
}
