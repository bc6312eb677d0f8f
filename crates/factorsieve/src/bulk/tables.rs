//! The tables of sums over the primes. The table of degree k has a row for each v that is the floor of
//! some x / m, with the sum of p^k over the primes up to v. A row has a column for each unit. Primes
//! that divide the modulus are left out.
//!
//! The v up to a table's *reach* lie close together, and each odd one has a *small* row. Above the reach,
//! each m has a *large* row. A block that does not start at 1 needs large rows for both its ends.

use super::primes::{Below, Primes, Sublist};
use crate::formula::Classes;
use crate::math::{W32, W64, W128, W192, Word, floor_root};
use crate::system::{Loan, RangeLock};
use crate::table::prime_count_bound;
use crate::values::{Error, Result};
use std::ops::Range;

/// The x that a table is filled for, and the rows that the table then has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub x: u64,
    pub reach: u64,
    /// The greatest m that has a large row.
    pub rows: u64,
    /// Which of a table's two arrays has the large rows for this x.
    pub side: usize,
}

/// The table of one degree. The word `S` holds any entry of a small row, and `L` any entry of a large
/// one.
pub(super) struct Table<S, L> {
    pub degree: u32,
    pub width: usize,
    pub small: RangeLock<S>,
    pub large: [RangeLock<L>; 2],
    /// For each unit's list of primes, the corrections for sums over pairs. The weight of q is q to
    /// this degree.
    pub below: Vec<Below<L>>,
}

pub(super) struct Tables {
    pub counts: Table<W32, W64>,
    pub sums: Option<Table<W64, W128>>,
    pub higher: Vec<Table<W128, W192>>,
}

/// A table's rows, for reading.
pub(super) struct View<'a, S, L> {
    width: usize,
    reach: u64,
    small: Loan<'a, S, false>,
    /// The m of the first large row in view.
    first_large: usize,
    large: Loan<'a, L, false>,
}

/// The floor of x / m, with its m.
#[derive(Clone, Copy)]
pub(super) struct Quotient {
    pub value: u64,
    pub divisor: u64,
}

/// The pairs of primes (q, P) in which q is in `sublist`, and P is at most `of` over q.
#[derive(Clone, Copy)]
pub(super) struct Pairs<'a, W> {
    pub of: Quotient,
    pub sublist: Sublist<'a>,
    /// A further bound on P, with the table's row for that bound.
    pub cap: Option<(u64, &'a [W])>,
}

/// Reads any table for a sum in words `W`. Each function adds `times` an entry to each of `to`, which
/// has a sum for each unit.
pub(super) trait Lookup<W> {
    /// Reads the row for `of`, from `column` on.
    fn add_row(&self, of: Quotient, column: usize, times: W, to: &mut [W]);

    /// Reads the sums over the primes above `after` and up to `last`, which must be within the reach.
    fn add_between(&self, after: u64, last: u64, times: W, to: &mut [W]);

    /// Reads the sums over the P of these pairs. Each q counts with its weight, or once if there are no
    /// weights.
    fn add_pairs(&self, pairs: &Pairs<'_, W>, weights: Option<&[W]>, times: W, to: &mut [W]);
}

/// The index of the small row for a bound. Row 0 is that of the bound 0.
#[inline(always)]
pub(super) fn row_of(bound: u64) -> usize {
    ((bound + 1) >> 1) as usize
}

impl Extent {
    /// The rows for `x`, if no prime above `greatest` is looked up. A reach of twice the square root
    /// takes the least memory.
    pub fn new(x: u64, greatest: u64, side: usize) -> Self {
        let reach = (2 * floor_root(x, 2)).min(x).min(greatest).min(u32::MAX.into());
        Self { x, reach, rows: if reach == greatest { 0 } else { x / (reach + 1) }, side }
    }
}

impl<S: Word, L: Word> Table<S, L> {
    fn new(degree: u32, of: (&Classes, &Primes), reach: u64, rows: [u64; 2]) -> Result<Self> {
        let (width, last) = (of.0.units.len(), if rows[0] > 0 { reach } else { 0 });
        let weight = |_, prime| L::power(prime, degree);
        let below = |unit| Below::new(of, (unit, last), degree, false, weight);
        let large =
            |rows: u64| RangeLock::new((rows as usize + 1) * width).map_err(Error::resources);
        let small = RangeLock::new((row_of(reach) + 1) * width).map_err(Error::resources)?;
        let (large, below) = ([large(rows[0])?, large(rows[1])?], (0..width).map(below).collect());
        Ok(Self { degree, width, small, large, below })
    }

    /// Where some rows' entries lie.
    pub fn entries(&self, rows: Range<usize>) -> Range<usize> {
        rows.start * self.width..rows.end * self.width
    }

    /// Borrows the small rows up to `reach`, and the large rows from the m `first_large` on.
    pub fn view(&self, extent: Extent, reach: u64, first_large: usize) -> View<'_, S, L> {
        let small = self.small.read(self.entries(0..row_of(reach) + 1));
        let large =
            self.large[extent.side].read(self.entries(first_large..extent.rows as usize + 1));
        View { width: self.width, reach, small, first_large, large }
    }
}

impl Tables {
    /// One table for each of `degrees`, which ascend from 0.
    pub fn new(
        degrees: &[u32],
        of: (&Classes, &Primes),
        reach: u64,
        rows: [u64; 2],
    ) -> Result<Self> {
        let higher = degrees.iter().filter(|&&degree| degree > 1);
        Ok(Self {
            counts: Table::new(0, of, reach, rows)?,
            sums: degrees.contains(&1).then(|| Table::new(1, of, reach, rows)).transpose()?,
            higher: higher.map(|&k| Table::new(k, of, reach, rows)).collect::<Result<_>>()?,
        })
    }

    pub fn bytes(degrees: &[u32], width: usize, reach: u64, rows: u64) -> u64 {
        let listed = if rows > 0 { prime_count_bound((reach / 2) as u32) as u64 } else { 0 };
        let of_table = |&degree: &u32| {
            let (small, large) = [(4, 8), (8, 16), (16, 24)][degree.min(2) as usize];
            width as u64 * (small * (reach / 2 + 2) + large * (rows + 2 + listed)) + 3 * 4096
        };
        degrees.iter().map(of_table).sum()
    }

    /// A reader for the table of each degree. `reach` is the one for which the small rows were filled.
    pub fn lookups<W: Word>(&self, extent: Extent, reach: u64) -> Vec<Box<dyn Lookup<W> + '_>> {
        let mut all: Vec<Box<dyn Lookup<W>>> = vec![Box::new(self.counts.view(extent, reach, 1))];
        all.extend(self.sums.iter().map(|it| Box::new(it.view(extent, reach, 1)) as Box<_>));
        all.extend(self.higher.iter().map(|it| Box::new(it.view(extent, reach, 1)) as Box<_>));
        all
    }
}

impl<S: Word, L: Word> View<'_, S, L> {
    /// The small row of a bound.
    #[inline(always)]
    pub fn row(&self, bound: u64) -> &[S] {
        row(&self.small, row_of(bound), self.width)
    }

    /// [`Lookup::add_pairs`] for any weights.
    #[inline(always)]
    pub fn add_weighted_pairs<W: Word>(
        &self,
        pairs: &Pairs<'_, W>,
        weight: impl Fn(usize) -> W,
        times: W,
        to: &mut [W],
    ) {
        let [total] = to else { return self.add_pairs_to_row(pairs, weight, times, to) };
        // With a width that is known to be 1, the sum stays in a register.
        let mut sum = [W::default()];
        self.add_pairs_to_row(pairs, weight, W::of(1), &mut sum);
        *total += times * sum[0];
    }

    #[inline(always)]
    fn add_pairs_to_row<W: Word>(
        &self,
        pairs: &Pairs<'_, W>,
        weight: impl Fn(usize) -> W,
        times: W,
        to: &mut [W],
    ) {
        let Pairs { of, sublist: Sublist { primes, reciprocals }, cap } = *pairs;
        let (small, width, mut done) = (&self.small[..], to.len(), 0);
        if let Some((bound, sums)) = cap {
            done = leaving_above(bound, of.value, primes);
            add_times(to, times * (0..done).map(&weight).fold(W::default(), W::add), sums);
        }
        if of.value > self.reach {
            let in_large = leaving_above(self.reach, of.value, primes);
            for (at, &prime) in primes.iter().enumerate().take(in_large).skip(done) {
                let m = of.divisor as usize * prime as usize;
                add_times(to, times * weight(at), row(&self.large, m - self.first_large, width));
            }
            done = done.max(in_large);
            if primes.last().is_some_and(|&last| of.value.checked_mul(last.into()).is_none()) {
                for (at, &prime) in primes.iter().enumerate().skip(done) {
                    let bound = of.value / u64::from(prime);
                    add_times(to, times * weight(at), row(small, row_of(bound), width));
                }
                return;
            }
        }
        for (at, &reciprocal) in (done..).zip(&reciprocals[done..]) {
            let quotient = (u128::from(of.value) * u128::from(reciprocal)) >> 64;
            add_times(to, times * weight(at), row(small, row_of(quotient as u64), width));
        }
    }
}

/// How many of the ascending `primes` give a quotient of `value` that is above `bound`.
#[inline(always)]
fn leaving_above(bound: u64, value: u64, primes: &[u32]) -> usize {
    match primes.first() {
        Some(&least) if u64::from(least).saturating_mul(bound + 1) <= value => {
            let last = value / (bound + 1);
            primes.partition_point(|&prime| u64::from(prime) <= last)
        }
        _ => 0,
    }
}

#[inline(always)]
fn row<T>(entries: &[T], index: usize, width: usize) -> &[T] {
    if width == 1 {
        std::slice::from_ref(&entries[index])
    } else {
        &entries[index * width..][..width]
    }
}

/// Adds so many times each entry to the sum in its place.
#[inline(always)]
pub(super) fn add_times<W: Word>(to: &mut [W], times: W, entries: &[impl Word]) {
    match to {
        [sum] => *sum += times * entries[0].to(),
        _ => to.iter_mut().zip(entries).for_each(|(sum, entry)| *sum += times * entry.to()),
    }
}

impl<S: Word, L: Word, W: Word> Lookup<W> for View<'_, S, L> {
    fn add_row(&self, of: Quotient, column: usize, times: W, to: &mut [W]) {
        let entries = match of.value <= self.reach {
            true => return add_times(to, times, &self.row(of.value)[column..]),
            false => row(&self.large, of.divisor as usize - self.first_large, self.width),
        };
        add_times(to, times, &entries[column..]);
    }

    fn add_between(&self, after: u64, last: u64, times: W, to: &mut [W]) {
        add_times(to, times, self.row(last));
        add_times(to, W::default() - times, self.row(after));
    }

    fn add_pairs(&self, pairs: &Pairs<'_, W>, weights: Option<&[W]>, times: W, to: &mut [W]) {
        match weights.map(|all| &all[..pairs.sublist.reciprocals.len()]) {
            Some(all) => self.add_weighted_pairs(pairs, |at| all[at], times, to),
            None => self.add_weighted_pairs(pairs, |_| W::of(1), times, to),
        }
    }
}
