use super::*;
use fastrand::Rng;

fn factors_by_trial(n: u64) -> Factorization {
    let (mut factors, mut rest) = (Factorization::start(n), n);
    for prime in 2..=n {
        let exponent = (1..).take_while(|&it| rest % prime.pow(it) == 0).count() as u32;
        if exponent > 0 {
            factors.include(prime, exponent as u8);
            rest /= prime.pow(exponent);
        }
    }
    factors
}

fn all_of(terms: Terms) -> Vec<u64> {
    (0..terms.count).map(|index| terms.at(index)).collect()
}

#[test]
fn the_functions_of_a_factorization_meet_their_definitions() {
    for n in 1..=500 {
        let (factors, divisors) =
            (factors_by_trial(n), Vec::from_iter((1..=n).filter(|d| n % d == 0)));
        let units = Vec::from_iter((1..=n).filter(|&a| crate::math::gcd(a, n) == 1));
        assert_eq!(factors.divisors(), divisors);
        assert_eq!((factors.tau() as usize, factors.phi() as usize), (divisors.len(), units.len()));
        assert_eq!(factors.sigma(), divisors.iter().sum::<u64>().into());
        let square = divisors.iter().map(|d| d * d).rfind(|square| n % square == 0).unwrap();
        assert_eq!((factors.core(), factors.is_squarefree()), (n / square, square == 1));
        let mobius_sum: i8 = divisors.iter().map(|&d| factors.of_divisor(d).mobius()).sum();
        assert_eq!(mobius_sum, i8::from(n == 1));
        let order =
            |&a: &u64| std::iter::successors(Some(a), |it| Some(it * a % n)).position(|it| it == 1);
        assert_eq!(factors.carmichael(), units.iter().filter_map(order).max().unwrap() as u64 + 1);
    }
}

#[test]
fn the_shards_of_a_progression_have_each_term_once() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..500 {
        let first = if rng.bool() { rng.u64(..50) } else { u64::MAX - rng.u64(..300) };
        let (last, modulus, residue) =
            (first.saturating_add(rng.u64(..200)), rng.u64(1..20), rng.u64(..));
        let interval = Interval::new(first, last).unwrap().progression(modulus, residue).unwrap();
        let expected = (first.max(1)..=last).filter(|n| n % modulus == residue % modulus);
        let count = rng.u64(1..30);
        let shards = (0..count).map(|index| interval.shard(index, count).unwrap());
        assert!(shards.flat_map(|shard| all_of(shard.terms())).eq(expected), "{interval}");
    }
}

#[test]
fn the_multiples_among_some_terms_are_a_progression() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..500 {
        let terms = Terms { first: rng.u64(1..99), step: rng.u64(1..30), count: rng.u64(1..60) };
        let divisor = rng.u64(1..40);
        let multiples = all_of(terms).into_iter().filter(|n| n % divisor == 0);
        let found = terms.quotients_by(divisor).map_or(Vec::new(), all_of);
        assert!(multiples.map(|n| n / divisor).eq(found), "{terms:?} by {divisor}");
    }
}

#[test]
fn a_filter_needs_all_its_conditions() {
    let passing =
        |filter: Filter| Vec::from_iter((1..=40).filter(|&n| filter.accepts(&factors_by_trial(n))));
    assert_eq!(passing(Filter::new().smooth(5).rough(3)), [1, 3, 5, 9, 15, 25, 27]);
    assert_eq!(passing(Filter::new().omega(2).big_omega(3)), [12, 18, 20, 28]);
    assert_eq!(passing(Filter::new().squarefree().omega(3)), [30]);
}
