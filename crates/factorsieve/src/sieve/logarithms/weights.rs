//! A cell that adds up logarithms, and so tells only whether an integer is smooth.
//!
//! Each time that a prime p up to the bound B divides n, the cell gains a *weight* from s log2 p to
//! r log2 p. So a smooth n gets at least s log2 n, and any other at most r log2 (n / B). The scale s is
//! the finest for which no byte can overflow. `docs/algorithm.md` has the derivation.

use std::ops::RangeInclusive;

/// Far above the error of a logarithm, and far below a unit of weight.
const MARGIN: f64 = 1e-6;
/// Rounding up matters most for these. From 53 on, it adds less than 1 / log2 53 for each bit.
const LEAST_PRIMES: [u32; 15] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47];
/// The scales that are tried are multiples of the reciprocal of this.
const SCALES: u32 = 16;

#[derive(Clone, Copy)]
pub(super) struct Weights {
    bound: u32,
    /// s and r.
    least_rate: f64,
    most_rate: f64,
}

fn log2(value: impl Into<u128>) -> f64 {
    libm::log2(value.into() as f64)
}

impl Weights {
    /// For integers up to `last`. All primes of each of the `shared` ranges get one weight.
    pub fn new(bound: u32, last: u64, shared: &[RangeInclusive<u32>]) -> Self {
        let with_scale = |scale: u32| {
            let weights =
                Self { bound, least_rate: f64::from(scale) / f64::from(SCALES), most_rate: 0.0 };
            let alone = LEAST_PRIMES.iter().map(|&prime| prime..=prime);
            let ranges = alone
                .chain(shared.iter().cloned())
                .filter(|it| !it.is_empty() && *it.start() <= bound);
            let rates = ranges.map(|it| weights.weight(*it.end()) / log2(*it.start()));
            let of_others = weights.least_rate + if bound < 53 { 0.0 } else { 1.0 / log2(53u8) };
            Self { most_rate: rates.fold(of_others, f64::max) + MARGIN, ..weights }
        };
        let all = (SCALES..=8 * SCALES).map(with_scale);
        let fitting = all.filter(|it| it.most_rate * log2(last) < 256.0);
        let slack = |it: &Self| it.most_rate / it.least_rate;
        fitting
            .min_by(|a, b| slack(a).total_cmp(&slack(b)))
            .expect("with a scale of 1, r is below 3")
    }

    /// A prime's weight, which may not fit a byte while a scale is being tried. Only 2 needs no margin,
    /// since its logarithm is exact.
    fn weight(self, prime: u32) -> f64 {
        (self.least_rate * log2(prime) + if prime == 2 { 0.0 } else { MARGIN / 2.0 }).ceil()
    }

    /// For a prime, or for the range that it ends.
    pub fn of(self, prime: u32) -> u8 {
        self.weight(prime) as u8
    }

    /// The least sum of a smooth integer from `first` on.
    pub fn threshold(self, first: u64) -> u8 {
        (self.least_rate * log2(first) - MARGIN).ceil() as u8
    }

    /// Whether each integer up to `last` that reaches this threshold is smooth.
    pub fn is_decisive(self, threshold: u8, last: u64) -> bool {
        let greatest_found = last / (u64::from(self.bound) + 1);
        greatest_found == 0 || self.most_rate * log2(greatest_found) + MARGIN < threshold.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::odd_primes_below;

    #[test]
    fn each_weight_is_between_the_two_rates_and_no_sum_overflows() {
        let shared = [65_537..=1 << 20, (1 << 20) + 1..=u32::MAX];
        for (bound, bits) in [1, 2, 3, 13, 53, 1000, u32::MAX]
            .into_iter()
            .flat_map(|it| (1..=64).map(move |bits| (it, bits)))
        {
            let (last, weights) =
                (u64::MAX >> (64 - bits), Weights::new(bound, u64::MAX >> (64 - bits), &shared));
            let alone = [2].into_iter().chain(odd_primes_below(2000)).map(|prime| (prime, prime));
            let ends =
                shared.iter().flat_map(|it| [(*it.start(), *it.end()), (*it.end(), *it.end())]);
            for (prime, weighed) in
                alone.chain(ends).filter(|it| it.0 <= bound && u64::from(it.0) <= last)
            {
                let weight = weights.weight(weighed);
                let rate = weight / f64::from(prime).log2();
                assert!(weights.least_rate <= rate && rate <= weights.most_rate, "{prime} {bits}");
                assert!(weight * f64::from(last.ilog(prime.into())) <= 255.0, "{prime} {bits}");
            }
        }
    }
}
