//! Each convolution against the plain sum of its function, with any number of pieces.

use super::quotients::{Class, Divisors};
use super::*;
use crate::math::Word;
use crate::simd::{Isa, Kernel};
use fastrand::Rng;
use num_bigint::BigInt;

#[test]
fn quotients_are_exact_in_every_kernel() {
    let mut rng = Rng::with_seed(1);
    for isa in Kernel::available().into_iter().filter_map(Isa::select) {
        for _ in 0..3000 {
            let step = rng.u64(1..=2048) >> rng.u32(..12) | 1 << rng.u32(..2);
            let class = Class::new(rng.u64(1..=step), step, 0, 1);
            let first = (rng.u64(..1 << 35) >> rng.u32(..35)).max(1);
            let divisors: Vec<u64> = (first..first + rng.u64(1..40)).collect();
            // A remainder of 0 and the greatest one are where a float goes wrong.
            let near = (u64::MAX - rng.u64(..) % (1 << rng.u32(..64))) >> rng.u32(..3).pow(4);
            let exact = class.at(class.count(near / first).saturating_sub(1)) * first;
            let y = [near, exact, exact - 1][rng.usize(..3)];
            let mut found = Vec::new();
            Quotients::new(isa).for_each(y, &class, Divisors::List(&divisors), |_, counts| {
                found.extend_from_slice(counts)
            });
            let count = |i: &u64| {
                ((u128::from(y / i) + u128::from(step - class.first)) / u128::from(step)) as u64
            };
            assert_eq!(
                found,
                divisors.iter().map(count).collect::<Vec<_>>(),
                "{y} {first} {class:?}"
            );
        }
    }
}

#[test]
fn a_class_adds_up_the_powers_of_its_members() {
    for (degree, step) in (0..=8).flat_map(|degree| [1, 2, 7, 30].map(|step| (degree, step))) {
        let (class, mut sum) = (Class::new(step / 2 + 1, step, degree, 1), BigInt::ZERO);
        for count in 0..300 {
            assert_eq!(BigInt::from(class.sum(count)), sum, "{degree} {step} {count}");
            sum += BigInt::from(class.at(count)).pow(degree);
        }
    }
    let top = BigInt::from(u64::MAX);
    assert_eq!(BigInt::from(Class::new(1, 1, 1, 1).sum(u64::MAX)), &top * (&top + 1) / 2);
    assert_eq!(W192::of(7).divided_by(2), W192::of(3));
}
