//! The counting cell against the full cell, whose factorizations are verified one by one.

mod common;

use common::*;
use factorsieve::{Engine, Error, Factorization, Function, Interval, Job, Kernel};
use fastrand::Rng;

const COUNTED: [Function; 7] = {
    use Function::*;
    [N, Omega, BigOmega, Mobius, Liouville, IsPrime, IsSquarefree]
};

fn factored(job: &Job) -> Vec<Factorization> {
    let all: Vec<Factorization> = job.factorizations().unwrap().map(Result::unwrap).collect();
    all.iter().for_each(assert_is_factorization);
    all
}

fn assert_cells_agree(job: &Job) {
    let mut counted: Vec<Vec<i128>> = Vec::new();
    let outcome = job.try_fold_values(
        &COUNTED,
        Vec::new,
        |part, columns| {
            part.extend((0..).map_while(|row| {
                columns.iter().map(|own| own.get(row)).collect::<Option<Vec<_>>>()
            }));
            Ok(())
        },
        |part, _| {
            counted.extend(part);
            Ok::<_, Error>(())
        },
    );
    outcome.unwrap();
    let all = factored(job);
    assert_eq!(counted.len(), all.len(), "{job:?}");
    for (row, factors) in counted.iter().zip(&all) {
        assert_eq!(row, &COUNTED.map(|function| function.of(factors)), "{job:?}");
    }
}

/// They share one prime table, as it grows.
fn in_each_kernel(check: impl Fn(&Engine)) {
    Kernel::available().into_iter().fold(Engine::new(), |previous, kernel| {
        let engine = sieving().kernel(kernel).primes_from(&previous).build().unwrap();
        check(&engine);
        engine
    });
}

#[test]
fn random_progressions_under_random_settings_and_filters() {
    let mut rng = Rng::with_seed(21);
    for round in 0..400 {
        let engine = random_sieve(&mut rng).build().unwrap();
        let job = engine.job(random_interval(&mut rng, 44, 6000));
        assert_cells_agree(&if round % 3 == 0 { job.filter(random_filter(&mut rng)) } else { job });
    }
}

#[test]
fn the_smallest_integers() {
    in_each_kernel(|engine| {
        assert_cells_agree(&engine.job(Interval::new(0, 70_000).unwrap()));
        for last in 1..70 {
            for (first, modulus) in [(1, 1), (last, 1), (1, 2), (1, 3), (2, 7)] {
                let interval = Interval::new(first.min(last), last).unwrap();
                assert_cells_agree(&engine.job(interval.progression(modulus, last).unwrap()));
            }
        }
    });
}

#[test]
fn high_powers_large_squares_and_the_steps_of_the_weight_test() {
    let centres = [
        3u64.pow(40),
        1 << 63,
        5u64.pow(27),
        17u64.pow(15),
        257u64.pow(7),
        65_521u64.pow(4),
        65_537u64.pow(2),
        65_537u64.pow(3) * 65_521,
        65_537 * 65_539u64.pow(2),
        2_642_239u64.pow(3),
        99_999_989u64.pow(2) * 6,
        4_294_967_291u64.pow(2),
        // The product of the first fifteen primes.
        614_889_782_588_491_410,
        1 << 32,
        1 << 62,
        u64::MAX,
    ];
    in_each_kernel(|engine| {
        for centre in centres {
            let around = Interval::new(centre - 1500, centre.saturating_add(1500)).unwrap();
            assert_cells_agree(&engine.job(around));
        }
    });
}

#[test]
fn progressions_whose_terms_share_large_primes_and_high_powers() {
    let common = [65_537, 65_537 * 65_537, 65_537 * 65_539, 3u64.pow(21), 1 << 33, 1_000_003 * 9];
    in_each_kernel(|engine| {
        for (modulus, terms) in common.into_iter().flat_map(|own| [(own, 40), (own, 70_000)]) {
            let multiples = Interval::new(1, modulus * terms).unwrap().progression(modulus, 0);
            assert_cells_agree(&engine.job(multiples.unwrap()));
        }
        let square = 1_000_003u64.pow(2);
        let around = Interval::new(square - 30_030_000, square + 30_030_000).unwrap();
        assert_cells_agree(&engine.job(around.progression(30_030, square).unwrap()));
    });
}

#[test]
fn neighbours_and_second_sieves() {
    let mut rng = Rng::with_seed(22);
    let formula = "liouville(n)*liouville(n+1) + 3*omega(2*n+1) - big_omega(n+64)".parse().unwrap();
    let of = |n| factorsieve::factor(n).unwrap();
    for _ in 0..60 {
        let interval = random_interval(&mut rng, 40, 4000);
        let term = |n: u64| {
            i128::from(of(n).liouville() * of(n + 1).liouville())
                + i128::from(3 * of(2 * n + 1).omega())
                - i128::from(of(n + 64).big_omega())
        };
        let sum = random_sieve(&mut rng).build().unwrap().job(interval).sum(&formula).unwrap();
        assert_eq!(sum.to_i128(), Some(terms(interval).filter(|&n| n > 0).map(term).sum()));
    }
}

#[test]
fn many_blocks_of_several_tiers() {
    let interval = Interval::new(10u64.pow(16) - 10_000_000, 10u64.pow(16) - 1).unwrap();
    for (kernel, threads) in Kernel::available().into_iter().zip([3, 1, 64]) {
        let builder = sieving().kernel(kernel).threads(threads).segment_size(9000);
        let job = builder.block_size(3 << 20).build().unwrap().job(interval);
        let sum = |formula: &str| job.sum(&formula.parse().unwrap()).unwrap().to_i128();
        assert_eq!((sum("is_prime"), sum("omega")), (Some(271_666), Some(38_837_233)));
    }
}
