use super::monoids::{Monoid, RealSum, WideSum, key_of_real, split};
use crate::totals::{Accumulator, exact_parts};

#[test]
fn a_sum_of_reals_is_the_nearest_double_or_says_that_it_cannot_tell() {
    let (rng, mut open) = (&mut fastrand::Rng::with_seed(1), 0);
    for _ in 0..3000 {
        let (spread, mut exact, mut halves) =
            (rng.i32(1..150), Accumulator::new(true), [RealSum::EMPTY; 2]);
        for _ in 0..rng.u8(1..30) {
            let value = f64::from(rng.i32(-9..9))
                * [0.1, 1.0][rng.usize(..2)]
                * libm::exp2(rng.i32(0..spread).into());
            let half = &mut halves[rng.usize(..2)];
            *half = half.with(value.to_bits(), 0);
            exact.add_scaled(exact_parts(value));
        }
        let found = f64::from_bits(halves[0].join(halves[1]).words()[0]);
        assert!(found.is_nan() || found == exact.total().to_f64());
        open += u32::from(found.is_nan());
    }
    assert!(open < 100, "{open}");
}

#[test]
fn a_wide_sum_overflows_only_if_its_result_does() {
    let sum = |all: &[i128]| {
        all.iter()
            .map(|&it| split(it))
            .fold(WideSum::EMPTY, |all, [low, high]| all.with(low, high))
            .words()
    };
    assert_eq!(sum(&[i128::MAX, i128::MAX, -i128::MAX, -5]), split(i128::MAX - 5));
    assert_eq!(sum(&[i128::MAX, 7]), split(i128::MIN));
}

#[test]
fn the_keys_of_reals_have_their_order() {
    let keys = [-1e300, -1.5, -1e-310, 0.0, 1e-310, 1.0, 1.5, f64::MAX]
        .map(|it: f64| key_of_real(it.to_bits()));
    assert!(keys.map(|it| it as i64).is_sorted_by(|a, b| a < b));
    assert_eq!(f64::from_bits(key_of_real(keys[1])), -1.5);
}
