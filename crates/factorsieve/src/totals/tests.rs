use super::accumulator::{Accumulator, exact_parts};
use super::*;
use fastrand::Rng;
use num_bigint::BigInt;

fn sum_of_reals(terms: &[f64]) -> Total {
    let mut sum = Accumulator::new(true);
    terms.iter().for_each(|&term| sum.add_scaled(exact_parts(term)));
    sum.total()
}

/// The series of these terms, of which the first is at `start`.
fn series_of(terms: &[i128], start: u64) -> Series {
    let mut sum = Accumulator::new(false);
    for (&term, n) in terms.iter().zip(start..) {
        sum.add(term);
        sum.watch(n);
    }
    sum.finish()
}

#[test]
fn reals_add_exactly_and_are_rounded_once() {
    assert_eq!(sum_of_reals(&[1e308, 1e308, 5e-324, -1e308, -1e308]).to_f64(), 5e-324);
    assert_eq!(sum_of_reals(&[0.1; 10]).to_f64(), 1.0);
    // A tie goes to the even double, and the least excess decides against that.
    let edge = (1u64 << 53) as f64;
    assert_eq!(sum_of_reals(&[edge, 1.0]).to_f64(), edge);
    assert_eq!(sum_of_reals(&[edge, 1.0, 1e-300]).to_f64(), edge + 2.0);
}

#[test]
fn a_sum_of_reals_does_not_depend_on_its_order_or_its_parts() {
    let mut rng = Rng::with_seed(1);
    let mut terms =
        Vec::from_iter((0..300).map(|_| (rng.f64() - 0.5) * 2f64.powi(rng.i32(-90..90))));
    let whole = sum_of_reals(&terms);
    rng.shuffle(&mut terms);
    assert_eq!(sum_of_reals(&terms[..77]).plus(&sum_of_reals(&terms[77..])), whole);
}

#[test]
fn totals_and_extremes_stay_exact_past_128_bits_and_across_parts() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..200 {
        let shift = rng.choice([0, 60, 126]).unwrap();
        let terms = Vec::from_iter((0..40).map(|_| rng.i128(..) >> shift));
        let cut = rng.usize(..=terms.len());
        let mut series = series_of(&terms[..cut], 0);
        series.append(&series_of(&terms[cut..], cut as u64));

        let running = Vec::from_iter((1..=40).map(|len| terms[..len].iter().sum::<BigInt>()));
        assert_eq!(series.total.to_string(), running[39].to_string());
        let expected = [running.iter().min(), running.iter().max()].map(|extreme| {
            let first = running.iter().position(|it| Some(it) == extreme).unwrap();
            (running[first].to_string(), first as u64)
        });
        assert_eq!(series.extremes.unwrap().map(|it| (it.value.to_string(), it.at)), expected);
    }
}

#[test]
fn the_points_within_some_bounds_include_both_ends() {
    let within = |points: Points| Vec::from_iter(points.within(10..=30));
    assert_eq!(within(Points::Every(10)), [10, 20, 30]);
    assert_eq!(within(Points::At(vec![9, 10, 25, 31])), [10, 25]);
    assert_eq!(Points::Every(1 << 63).first_from((1 << 63) + 1), None);
}
