//! Each kernel's steps against plain integer arithmetic.

use super::buckets::{BucketLayout, Buckets, Entry, Staged, WithPrime};
use super::cell::{Cells, Large, Medium, Small, Word};
use super::hits::{self, NEVER};
use super::plane::Plane;
use super::resolved::{IRREGULAR, Resolved};
use super::segment::Steps;
use super::{full, squares};
use crate::simd::{GROUP, Isa, Kernel, Ops, Portable, vectorized};
use crate::values::{Sequence, Terms};
use fastrand::Rng;

/// A test that runs once with each kernel, and a seeded generator.
macro_rules! kernel_test {
    ($name:ident, |$ops:ident, $rng:ident| $body:block) => {
        #[test]
        fn $name() {
            fn run($ops: impl Ops, $rng: &mut Rng) $body
            for isa in Kernel::available().into_iter().filter_map(Isa::select) {
                vectorized!(isa, |ops| run(ops, &mut Rng::with_seed(7)));
            }
        }
    };
}

/// Any size is about as likely as any other, and the largest values are common.
fn wide(rng: &mut Rng) -> u64 {
    if rng.u8(..8) == 0 {
        u64::MAX - rng.u64(..3000)
    } else {
        (rng.u64(..) >> rng.u32(..64)).max(1)
    }
}

fn large_prime(rng: &mut Rng) -> u32 {
    let start = (rng.u32(..) >> rng.u32(..17)).clamp(1 << 16, 4_294_967_291);
    (start..).find(|&n| primal_check::miller_rabin(n.into())).unwrap()
}

kernel_test!(first_hits_are_exact, |ops, rng| {
    for _ in 0..1000 {
        let primes: [u32; GROUP] = std::array::from_fn(|_| large_prime(rng));
        let multiple = |value: u64| value / u64::from(primes[5]) * u64::from(primes[5]);
        let first = if rng.bool() { wide(rng) } else { multiple(wide(rng)) };
        let step = if rng.bool() { wide(rng) } else { multiple(wide(rng)).max(1) };
        let steps = [1, 1 << rng.u32(1..64), step].map(i128::from);
        for step in steps.into_iter().flat_map(|step| [step, -step]) {
            let mut found = [0; GROUP];
            hits::of_line(ops, Sequence { first, step, bend: 0, count: 1 }, &primes, &mut found);
            for (hit, prime) in found.into_iter().zip(primes) {
                let divides = |value: i128| value % i128::from(prime) == 0;
                let is_first_hit =
                    hit < prime && divides(i128::from(first) + i128::from(hit) * step);
                assert!(
                    if divides(step) { hit == NEVER } else { is_first_hit },
                    "{first} {step} {prime}"
                );
            }
        }
    }
});

kernel_test!(shifted_roots_are_exact, |ops, rng| {
    for _ in 0..5000 {
        let periods: [u32; GROUP] = std::array::from_fn(|_| (rng.u32(..) >> rng.u32(..32)).max(1));
        let (roots, start, mut hits) =
            (periods.map(|period| rng.u32(..period)), wide(rng), [0; GROUP]);
        hits::shift_roots(ops, start, &periods, &roots, &mut hits);
        assert_eq!(
            hits,
            std::array::from_fn(
                |at| (roots[at] as i128 - start as i128).rem_euclid(periods[at].into()) as u32
            )
        );
    }
});

kernel_test!(keeping_hits_preserves_their_pairs, |ops, rng| {
    for len in 0..=2 * GROUP {
        let mut hits: [u32; 2 * GROUP] = std::array::from_fn(|_| rng.u32(..));
        let (mut primes, bound) = (hits.map(|hit| !hit), rng.u32(..));
        let expected: Vec<u32> = hits[..len].iter().copied().filter(|&hit| hit < bound).collect();
        let kept = ops.keep_below(bound, len, &mut hits, &mut primes);
        assert_eq!(hits[..kept], expected);
        assert!((0..kept).all(|at| primes[at] == !hits[at]));
    }
});

kernel_test!(resolving_finds_the_cofactor_or_says_that_it_may_not_have, |ops, rng| {
    for _ in 0..20_000 {
        // A random integer, often times a large prime that it may already have.
        let mut n = wide(rng);
        let extra = u64::from(large_prime(rng));
        for _ in 0..rng.u8(..3) {
            n = n.checked_mul(extra).unwrap_or(n);
        }
        let factors = crate::direct::factor(n);
        let (mut small, mut medium, mut large) = (Small::EMPTY, Medium::EMPTY, Large::EMPTY);
        let mut pairs: Vec<_> =
            factors.iter().filter(|&(prime, _)| prime > 2 && prime <= Large::MASK).collect();
        let first_large = pairs.partition_point(|&(prime, _)| prime <= Medium::MASK);
        rng.shuffle(&mut pairs[first_large..]);
        for (prime, exponent) in pairs {
            match prime {
                ..256 => small = (0..exponent).fold(small, |word, _| Small::append(word, prime)),
                256..65_536 => {
                    medium = (0..exponent).fold(medium, |word, _| Medium::append(word, prime))
                }
                _ => large = Large::append(large, prime),
            }
        }
        let terms = Sequence { first: n, step: 0, bend: 0, count: 1 };
        let mut resolved = Resolved::new(terms, GROUP);
        let cells =
            Cells { small: &[small; GROUP], medium: &[medium; GROUP], large: &[large; GROUP] };
        full::resolve(
            ops,
            terms,
            cells,
            Steps { large: large != Large::EMPTY, ..Steps::ALL },
            &mut resolved,
        );
        let divisor: u64 = Small::fields(small)
            .chain(Medium::fields(medium))
            .chain(Large::fields(large))
            .product();
        assert_eq!(
            resolved.cofactors[..GROUP],
            [(n >> n.trailing_zeros()) / divisor; GROUP],
            "{n}"
        );
        let has_large_square = factors.iter().any(|(p, e)| p > Medium::MASK && e > 1);
        if resolved.omega[0] != IRREGULAR && !has_large_square {
            assert_eq!(
                (resolved.omega[0], resolved.big_omega[0]),
                (factors.omega() as u8, factors.big_omega() as u8),
                "{n}"
            );
        }
    }
});

kernel_test!(an_overrun_bucket_is_noticed_and_enlarged, |ops, rng| {
    let mut buckets = Buckets::new(BucketLayout::new(64, 8, 0.01, WithPrime::BYTES)).unwrap();
    let primes: [u32; 64] = std::array::from_fn(|_| large_prime(rng));
    let (indices, mut attempts): ([u32; 64], _) = (std::array::from_fn(|at| 7 * 64 + at as u32), 1);
    loop {
        buckets.extend::<WithPrime, 64>(&indices, &primes, &mut { Staged::<64>::EMPTY });
        if !buckets.overran() {
            break;
        }
        (buckets, attempts) = (buckets.enlarged().unwrap(), attempts + 1);
    }
    let mut words = vec![Large::EMPTY; Plane::<u64>::MARGIN + (1 << 16)];
    (0..8).for_each(|bucket| {
        buckets.apply::<WithPrime, Large>(ops, bucket, Plane::new(&mut words), |prime| prime)
    });
    assert!(attempts > 1);
    assert_eq!(
        words[Plane::<u64>::MARGIN..][..64],
        primes.map(|prime| Large::append(Large::EMPTY, prime.into()))
    );
});

#[test]
fn each_further_copy_of_a_large_prime_is_listed() {
    let rng = &mut Rng::with_seed(8);
    for _ in 0..3000 {
        let least = large_prime(rng);
        let primes = (least..=u32::MAX).filter(|&n| primal_check::miller_rabin(n.into()));
        let primes: Vec<u32> = primes.take(rng.choice([1, 40]).unwrap()).collect();
        let prime = u64::from(*rng.choice(&primes).unwrap());
        let power = prime.checked_pow(rng.u32(2..4)).unwrap_or(prime * prime);
        // The multiple is in the run, at either end, or just outside it.
        let (multiple, count) = (power * (wide(rng) / power).max(1), rng.u64(1..200_000));
        let step = rng.choice([1, 1, 2, 30030]).unwrap();
        let row = rng.choice([0, count - 1, count, count / 2]).unwrap().min((multiple - 1) / step);
        let first = (multiple - row * step).saturating_add(step * u64::from(rng.u8(..8) == 0));
        let rising = Terms { first, step, count: count.min((u64::MAX - first) / step + 1) };
        let falling = Sequence { first: rising.last(), step: -i128::from(step), ..rising.into() };
        let terms = if rng.bool() { rising.into() } else { falling };

        let (mut hits, mut hitting, mut expected) = (Vec::new(), Vec::new(), Vec::new());
        for prime in primes {
            let (mut hit, wide) = ([0], u64::from(prime));
            hits::of_line(Portable, terms, &[prime], &mut hit);
            for row in (hit[0].into()..terms.count).step_by(prime as usize) {
                let divides = |power: u64| terms.at(row).is_multiple_of(power);
                let copies = (2..4).filter(|&e| wide.checked_pow(e).is_some_and(divides));
                expected.extend(copies.map(|_| row as u32));
                hits.push(row as u32);
                hitting.push(prime);
            }
        }
        let mut found = Vec::new();
        squares::among_hits(terms, &hits, &hitting, &mut found);
        assert_eq!(found, expected, "{terms:?}");
        if step == 1 {
            found.clear();
            hitting.dedup();
            squares::among_consecutive(terms, &hitting, &mut found);
            assert_eq!(found, expected, "{terms:?}");
        }
    }
}

#[test]
fn a_large_prime_that_repeats_in_a_quadratic_is_listed() {
    let (rng, mut repeats) = (&mut Rng::with_seed(9), 0);
    for _ in 0..3000 {
        let (prime, count) = (large_prime(rng), rng.u64(3..300));
        let (terms, wide) = (Sequence::random(rng, prime.into(), count), u64::from(prime));
        let copies =
            |row: u64, power| wide.checked_pow(power).is_some_and(|it| terms.at(row) % it == 0);
        let hits: Vec<u32> =
            (0..count).filter(|&row| copies(row, 1)).map(|row| row as u32).collect();
        let expected = hits
            .iter()
            .flat_map(|&row| (2..4).filter(move |&e| copies(row.into(), e)).map(move |_| row));
        let mut found = Vec::new();
        squares::among_hits(terms, &hits, &vec![prime; hits.len()], &mut found);
        assert_eq!(found, Vec::from_iter(expected), "{terms:?}");
        repeats += usize::from(!found.is_empty());
    }
    assert!(repeats > 100, "{repeats}");
}
