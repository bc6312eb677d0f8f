//! The primes up to the square root, as the walk and the tables' last rounds read them.

use crate::formula::Classes;
use crate::math::{Word, floor_root};
use crate::table::{PrimeTable, prime_count_bound};
use std::ops::Range;

pub(super) struct Primes {
    /// Every prime from 2 on, with its class.
    pub all: Vec<(u32, u32)>,
    /// For each unit, the primes that have it as their residue.
    pub by_unit: Vec<List>,
}

#[derive(Default)]
pub(super) struct List {
    pub primes: Vec<u32>,
    /// For each prime p, the least integer above 2^64 / p. The high word of a product with it is the
    /// quotient by p, for all integers below 2^64 / p.
    reciprocals: Vec<u64>,
}

/// Some consecutive entries of a [`List`].
#[derive(Clone, Copy)]
pub(super) struct Sublist<'a> {
    pub primes: &'a [u32],
    pub reciprocals: &'a [u64],
}

/// A correction for sums over the pairs of primes q < P. A table's row has all primes up to its bound,
/// so it also counts the P that lie below q. This holds the running sums of that excess, over the
/// primes q of one list.
pub(super) struct Below<W> {
    width: usize,
    sums: Vec<W>,
}

impl<W: Word> Below<W> {
    /// The corrections for one unit's primes up to `last`, and for the table with this degree. With
    /// `has_equal`, P = q counts as excess too. `weight` gives the weight of q, from its rank and its
    /// value.
    pub fn new(
        (classes, primes): (&Classes, &Primes),
        (unit, last): (usize, u64),
        degree: u32,
        has_equal: bool,
        weight: impl Fn(usize, u64) -> W,
    ) -> Self {
        let width = classes.units.len();
        let len = primes.by_unit[unit].primes.partition_point(|&it| u64::from(it) <= last);
        let (mut row, mut sums) =
            (vec![W::default(); width], Vec::with_capacity((len + 1) * width));
        sums.extend_from_slice(&row);
        for prime in primes.all[..primes.rank(last)].iter().map(|it| u64::from(it.0)) {
            let Some(own) = classes.unit_if_coprime(prime) else { continue };
            let power = W::power(prime, degree);
            row[own] += power;
            if own == unit {
                let (before, weight) = (sums.len() - width, weight(sums.len() / width - 1, prime));
                (0..width).for_each(|at| sums.push(sums[before + at] + weight * row[at]));
                sums[before + width + own] -= if has_equal { W::default() } else { weight * power };
            }
        }
        Self { width, sums }
    }

    /// Subtracts `times` the excess of the primes with these ranks from `to`, which has a sum for each
    /// unit.
    #[inline(always)]
    pub fn take_from(&self, to: &mut [W], times: W, ranks: &Range<usize>) {
        let (start, end) = (ranks.start * self.width, ranks.end * self.width);
        match to {
            [sum] => *sum -= times * (self.sums[end] - self.sums[start]),
            _ => (0..).zip(to).for_each(|(at, sum)| {
                *sum -= times * (self.sums[end + at] - self.sums[start + at])
            }),
        }
    }
}

impl Primes {
    /// How far the prime table must go.
    pub fn last(classes: &Classes) -> u32 {
        floor_root(classes.last, 2).min(classes.greatest_prime()) as u32
    }

    /// A bound on the number of primes.
    pub fn count(classes: &Classes) -> u64 {
        prime_count_bound(Self::last(classes)) as u64
    }

    pub fn bytes(classes: &Classes) -> u64 {
        Self::count(classes)
            * (size_of::<(u32, u32)>() + size_of::<u32>() + size_of::<u64>()) as u64
    }

    pub fn new(classes: &Classes, table: &PrimeTable) -> Self {
        let (last, mut all) =
            (Self::last(classes), Vec::with_capacity(Self::count(classes) as usize));
        let mut add = |prime: u32| all.push((prime, classes.of_prime(prime.into()) as u32));
        (2..=last.min(2)).for_each(&mut add);
        table.for_each(3..=last, add);
        let unit_of = |&(prime, _): &(u32, u32)| classes.unit_if_coprime(prime.into());
        let mut counts = vec![0; classes.units.len()];
        all.iter().filter_map(unit_of).for_each(|unit| counts[unit] += 1);
        let with_room =
            |len| List { primes: Vec::with_capacity(len), reciprocals: Vec::with_capacity(len) };
        let mut by_unit: Vec<List> = counts.into_iter().map(with_room).collect();
        for (unit, prime) in all.iter().filter_map(|it| Some((unit_of(it)?, it.0))) {
            by_unit[unit].primes.push(prime);
            by_unit[unit].reciprocals.push(u64::MAX / u64::from(prime) + 1);
        }
        Self { all, by_unit }
    }

    /// How many primes are at most `bound`.
    pub fn rank(&self, bound: u64) -> usize {
        self.all.partition_point(|it| u64::from(it.0) <= bound)
    }
}

impl List {
    #[inline(always)]
    pub fn sublist(&self, ranks: Range<usize>) -> Sublist<'_> {
        Sublist { primes: &self.primes[ranks.clone()], reciprocals: &self.reciprocals[ranks] }
    }
}
