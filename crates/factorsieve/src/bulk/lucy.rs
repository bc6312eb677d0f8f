//! Fills the tables. The row T(v) starts as the sum of the k-th powers of all integers from 2 to v. It
//! then loses the composites, which leaves the primes.
//!
//! ```text
//! for each small prime p:     T(v) -= p^k × (T(v / p) - T(p - 1)), in every row with v >= p²  (Lucy's recurrence)
//! each large row, least first: loses the products of greater primes, looked up in finished rows  (Lehmer's way)
//! ```
//!
//! The work is cut into rounds. The slices of a round write to different rows, and none reads a row that
//! another writes. The *head* of an array is the rows that Lucy's recurrence reads from that same array.

use super::primes::Primes;
use super::tables::{Extent, Pairs, Quotient, Table, Tables, View, row_of};
use crate::formula::Classes;
use crate::math::{W32, W64, Word, floor_root, odd_primes_below};
use crate::pipeline::Stop;
use std::ops::Range;

/// Each finishing round does the large rows from some m down to m over this number.
const MOST_RATIO: u64 = 16;
/// About the share of the time that goes to Lucy's recurrence.
const RECURRENCE_SHARE: f64 = 0.4;

/// One of the equal slices of a round.
#[derive(Clone, Copy)]
pub(crate) struct RoundSlice {
    pub index: usize,
    pub count: usize,
}

pub(super) struct Filling<'a> {
    pub classes: &'a Classes,
    pub primes: &'a Primes,
    pub tables: &'a Tables,
    pub extent: Extent,
    pub stop: &'a Stop,
}

#[derive(Clone, Copy)]
enum Round {
    Start,
    /// Removes the first prime from the head of the large rows, and the second prime from the head of
    /// the small rows.
    Heads(u64, u64),
    Large(u64),
    Small(u64),
    /// Finishes the large rows whose m is above the first number and up to the second.
    Finish(u64, u64),
}

/// One step of Lucy's recurrence, which removes the multiples of one prime p.
struct Removal<W> {
    power: W,
    /// The row T(p - 1).
    below: Vec<W>,
    /// For each column, the column that its integers are in once they are multiplied by p.
    moved: Vec<usize>,
}

impl RoundSlice {
    fn of(self, range: Range<usize>) -> Range<usize> {
        let edge = |index| range.start + range.len() * index / self.count;
        edge(self.index)..edge(self.index + 1)
    }
}

impl Extent {
    /// Lucy's recurrence removes the primes up to this, which finishes the small rows.
    fn sieved(self) -> u64 {
        floor_root(self.reach, 2).max(2)
    }

    fn finishes(self) -> impl Iterator<Item = Round> {
        let ratio = MOST_RATIO.min(self.sieved() + 1);
        let ends = std::iter::successors(Some(self.rows), move |end| Some(end / ratio));
        ends.take_while(|&end| end > 0).map(move |end| Round::Finish(end / ratio, end))
    }

    pub fn rounds(self) -> usize {
        2 + 3 * odd_primes_below(self.sieved() as u32 + 1).len() + self.finishes().count()
    }
}

impl Filling<'_> {
    /// Does one slice of the round with this index, and gives about the share of all the work that is
    /// done by then. A round past the last does nothing.
    pub fn run(&self, index: usize, slice: RoundSlice) -> f64 {
        let Some(round) = self.round(index) else { return 1.0 };
        self.in_table(&self.tables.counts, round, slice);
        self.tables.sums.iter().for_each(|table| self.in_table(table, round, slice));
        self.tables.higher.iter().for_each(|table| self.in_table(table, round, slice));
        let Round::Finish(after, last) = round else {
            return RECURRENCE_SHARE * index as f64
                / (3 * self.primes.rank(self.extent.sieved())).max(1) as f64;
        };
        let [after, last] = [after, last].map(|m| (m as f64 / self.extent.rows as f64).sqrt());
        1.0 - (1.0 - RECURRENCE_SHARE)
            * (last - (last - after) * (slice.index + 1) as f64 / slice.count as f64)
    }

    fn round(&self, index: usize) -> Option<Round> {
        let Some(index) = index.checked_sub(1) else { return Some(Round::Start) };
        let sieved = &self.primes.all[..self.primes.rank(self.extent.sieved())];
        if let Some(later) = index.checked_sub(3 * sieved.len().saturating_sub(1) + 1) {
            return self.extent.finishes().nth(later);
        }
        // Past the last prime stands 2. Removing that does nothing, since no row has an even integer.
        let [before, prime] =
            [0, 1].map(|ahead| sieved.get(index / 3 + ahead).map_or(2, |it| it.0.into()));
        Some([Round::Heads(prime, before), Round::Large(prime), Round::Small(prime)][index % 3])
    }

    fn in_table<S: Word, L: Word>(&self, table: &Table<S, L>, round: Round, slice: RoundSlice) {
        // No row ever had a multiple of a prime that divides the modulus.
        let counts = |prime: u64| !self.classes.modulus.is_multiple_of(prime);
        match round {
            Round::Start => self.start(table, slice),
            Round::Heads(prime, before) => {
                if slice.index == 0 && counts(prime) {
                    self.large_head(table, prime);
                }
                if slice.index == 1 % slice.count && counts(before) {
                    self.small_head(table, before);
                }
            }
            Round::Large(prime) if counts(prime) => self.large_tail(table, prime, slice),
            Round::Small(prime) if counts(prime) => self.small_tail(table, prime, slice),
            Round::Finish(after, last) => self.finish(table, after..last, slice),
            _ => {}
        }
    }

    fn small_rows(&self) -> usize {
        row_of(self.extent.reach) + 1
    }

    fn start<S: Word, L: Word>(&self, table: &Table<S, L>, slice: RoundSlice) {
        let (rows, sums) =
            (slice.of(0..self.small_rows()), PowerSums::<L>::new(self.classes, table.degree));
        let mut row = vec![L::default(); table.width];
        sums.up_to((2 * rows.start as u64).saturating_sub(1), &mut row);
        let mut small = table.small.write(table.entries(rows.clone()));
        for (to, next) in
            small.chunks_exact_mut(table.width).zip((2 * rows.start as u64 + 1..).step_by(2))
        {
            to.iter_mut().zip(&row).for_each(|(to, sum)| *to = sum.to());
            if let Some(unit) = self.classes.unit_if_coprime(next).filter(|_| next > 1) {
                row[unit] += L::power(next, table.degree);
            }
        }
        let rows = slice.of(1..self.extent.rows as usize + 1);
        let mut large = table.large[self.extent.side].write(table.entries(rows.clone()));
        for (row, m) in large.chunks_exact_mut(table.width).zip(rows) {
            sums.up_to(self.extent.x / m as u64, row);
        }
    }

    fn removal<S: Word, L: Word, W: Word>(&self, table: &Table<S, L>, prime: u64) -> Removal<W> {
        let below = table.small.read(table.entries(row_of(prime - 1)..row_of(prime)));
        let (power, moved) = (W::power(prime, table.degree), self.classes.moved_by(prime));
        Removal { power, below: below.iter().map(|it| it.to()).collect(), moved }
    }

    fn large_head<S: Word, L: Word>(&self, table: &Table<S, L>, prime: u64) {
        let (removal, rows) = (self.removal::<S, L, L>(table, prime), self.extent.rows as usize);
        let mut large = table.large[self.extent.side].write(table.entries(0..rows + 1));
        for m in 1..=rows / prime as usize {
            let (to, from) = large.split_at_mut(m * prime as usize * table.width);
            removal.apply(from, &mut to[table.entries(m..m + 1)]);
        }
    }

    fn large_tail<S: Word, L: Word>(&self, table: &Table<S, L>, prime: u64, slice: RoundSlice) {
        let (removal, Extent { x, rows, side, .. }) =
            (self.removal::<S, L, L>(table, prime), self.extent);
        let (small, top) = (table.small.read(table.entries(0..self.small_rows())), x / prime);
        let (first, end) = ((rows / prime) as usize + 1, rows as usize + 1);
        // From this row on, many consecutive large rows read the same small row, so each such run is
        // done at once.
        let runs_from = (floor_root(top, 2) as usize).clamp(first, end);
        let rows = slice.of(first..runs_from);
        let mut large = table.large[side].write(table.entries(rows.clone()));
        for (row, m) in large.chunks_exact_mut(table.width).zip(rows) {
            removal.apply(&small[row_of(top / m as u64) * table.width..], row);
        }
        let Some(rows) = Some(slice.of(runs_from..end)).filter(|it| !it.is_empty()) else { return };
        let (large, mut done) = (&mut table.large[side].write(table.entries(rows.clone()))[..], 0);
        for from in (row_of(top / rows.end as u64).max(1)..=row_of(top / rows.start as u64)).rev() {
            let end = rows.len().min((top / (2 * from as u64 - 1)) as usize + 1 - rows.start);
            removal.apply(&small[from * table.width..], &mut large[table.entries(done..end)]);
            done = end;
        }
    }

    /// How many small rows the recurrence reads for this prime.
    fn small_head_len(&self, prime: u64) -> usize {
        row_of(self.extent.reach / prime) + 1
    }

    /// For each small row that the recurrence reads for this prime: its index, and which of `rows` read
    /// it. The greatest comes first, so that each is read before it is changed.
    fn readers(prime: u64, rows: Range<usize>) -> impl Iterator<Item = (usize, Range<usize>)> {
        let source = |row: usize| row_of((2 * row as u64).saturating_sub(1) / prime);
        let sources = source(rows.start).max(row_of(prime))..source(rows.end.saturating_sub(1)) + 1;
        sources.rev().map(move |from| {
            let first = row_of((2 * from as u64 - 1) * prime);
            (from, first.max(rows.start)..(first + prime as usize).min(rows.end))
        })
    }

    fn small_tail<S: Word, L: Word>(&self, table: &Table<S, L>, prime: u64, slice: RoundSlice) {
        let (removal, head) = (self.removal::<S, L, S>(table, prime), self.small_head_len(prime));
        let rows = slice.of(head.max(row_of(prime * prime))..self.small_rows());
        let head = table.small.read(table.entries(0..head));
        let mut tail = table.small.write(table.entries(rows.clone()));
        for (from, to) in Self::readers(prime, rows.clone()).filter(|it| !it.1.is_empty()) {
            let to = table.entries(to.start - rows.start..to.end - rows.start);
            removal.apply(&head[from * table.width..], &mut tail[to]);
        }
    }

    fn small_head<S: Word, L: Word>(&self, table: &Table<S, L>, prime: u64) {
        let removal = self.removal::<S, L, S>(table, prime);
        let rows = row_of(prime * prime)..self.small_head_len(prime);
        // Another slice reads a row below p² at the same time, so those rows are borrowed only for
        // reading.
        let finished = table.small.read(table.entries(0..rows.start));
        let mut head = table.small.write(table.entries(rows.clone()));
        for (from, to) in Self::readers(prime, rows.clone()).filter(|it| !it.1.is_empty()) {
            let (before, later) = head.split_at_mut((to.start - rows.start) * table.width);
            let from = match from.checked_sub(rows.start) {
                Some(from) => &before[from * table.width..],
                None => &finished[from * table.width..],
            };
            removal.apply(from, &mut later[..to.len() * table.width]);
        }
    }

    fn finish<S: Word, L: Word>(&self, table: &Table<S, L>, ends: Range<u64>, slice: RoundSlice) {
        let Range { start: after, end: last } = ends;
        // A row's time is about the square root of its bound.
        let (low, high) = ((after as f64).sqrt(), (last as f64).sqrt());
        let edge = |index: usize| match index as f64 / slice.count as f64 {
            1.0 => last as usize + 1,
            part => ((low + part * (high - low)).powi(2) as u64).clamp(after, last) as usize + 1,
        };
        let (rows, extent) = (edge(slice.index)..edge(slice.index + 1), self.extent);
        let finishing = Finishing {
            filling: self,
            view: table.view(extent, extent.reach, last as usize + 1),
            counts: self.tables.counts.view(extent, extent.reach, last as usize + 1),
            table,
        };
        let mut large = table.large[extent.side].write(table.entries(rows.clone()));
        let (first, mut spare) =
            (self.primes.rank(extent.sieved()), vec![L::default(); table.width]);
        for (row, m) in large.chunks_exact_mut(table.width).zip(rows.start as u64..) {
            if m % 64 == 0 && self.stop.is_set() {
                return;
            }
            let of = Quotient { value: extent.x / m, divisor: m };
            finishing.remove_composites(of, first, (1, L::of(1)), (&mut spare, row));
        }
    }
}

impl<W: Word> Removal<W> {
    /// Takes the multiples of the integers in the first row of `from` out of each row of `to`.
    #[inline(always)]
    fn apply<S: Word>(&self, from: &[S], to: &mut [W]) {
        let width = self.moved.len();
        if width == 1 {
            let multiples = self.power * (from[0].to::<W>() - self.below[0]);
            return to.iter_mut().for_each(|entry| *entry -= multiples);
        }
        for ((entry, &below), &column) in from.iter().zip(&self.below).zip(&self.moved) {
            let multiples = self.power * (entry.to::<W>() - below);
            to.chunks_exact_mut(width).for_each(|row| row[column] -= multiples);
        }
    }
}

struct Finishing<'a, S, L> {
    filling: &'a Filling<'a>,
    view: View<'a, S, L>,
    counts: View<'a, W32, W64>,
    table: &'a Table<S, L>,
}

impl<S: Word, L: Word> Finishing<'_, S, L> {
    /// Takes the composites up to `of` out of `row`, as far as all their primes have at least the index
    /// `first`. In the recursion, each composite counts times an outer factor that has this residue and
    /// this power.
    fn remove_composites(
        &self,
        of: Quotient,
        first: usize,
        (residue, power): (u64, L),
        (spare, row): (&mut [L], &mut [L]),
    ) {
        let Filling { classes, primes, stop, .. } = *self.filling;
        let Some(&(least, _)) = primes.all.get(first) else { return };
        let (from, to) =
            (self.counts.row(u64::from(least) - 1), self.counts.row(floor_root(of.value, 2)));
        let each = from.iter().zip(to).enumerate();
        for (unit, (from, to)) in each.filter(|(_, (from, to))| from < to) {
            let ranks = from.0 as usize..to.0 as usize;
            let sublist = primes.by_unit[unit].sublist(ranks.clone());
            let (pairs, times) = (&Pairs { of, sublist, cap: None }, L::default() - power);
            let (prime, sums) = (|at: usize| u64::from(pairs.sublist.primes[at]), &mut *spare);
            self.table.below[unit].take_from(sums, times, &ranks);
            match (self.table.degree, &self.view) {
                (0, view) => view.add_weighted_pairs(pairs, |_| L::of(1), times, sums),
                (1, view) => view.add_weighted_pairs(pairs, |at| L::of(prime(at)), times, sums),
                (k, view) => {
                    view.add_weighted_pairs(pairs, |at| L::power(prime(at), k), times, sums)
                }
            }
            for (sum, other) in spare.iter_mut().zip(&classes.units) {
                row[classes.unit_of(residue * classes.units[unit] * other)] += std::mem::take(sum);
            }
        }
        for (index, &(prime, _)) in primes.all.iter().enumerate().skip(first) {
            let prime = u64::from(prime);
            if (prime * prime).saturating_mul(prime) > of.value
                || of.value >> 40 > 0 && stop.is_set()
            {
                break;
            } else if let Some(unit) = classes.unit_if_coprime(residue * prime) {
                let rest = Quotient { value: of.value / prime, divisor: of.divisor * prime };
                let times = (classes.units[unit], power * L::power(prime, self.table.degree));
                self.remove_composites(rest, index, times, (spare, row));
            }
        }
    }
}

/// The first values of the rows: for each unit, the sum of a power of all integers above 1 in its
/// class. They come from Newton's forward differences.
struct PowerSums<'a, W> {
    classes: &'a Classes,
    degree: u32,
    /// For each unit, the differences of the powers of its first integers, of each order.
    differences: Vec<Vec<W>>,
}

impl<'a, W: Word> PowerSums<'a, W> {
    fn new(classes: &'a Classes, degree: u32) -> Self {
        let of_unit = |&unit: &u64| {
            let mut all: Vec<W> = (0..=degree.into())
                .map(|at: u64| W::power(unit + at * classes.modulus, degree))
                .collect();
            for order in 1..all.len() {
                (order..all.len()).rev().for_each(|at| all[at] = all[at] - all[at - 1]);
            }
            all
        };
        Self { classes, degree, differences: classes.units.iter().map(of_unit).collect() }
    }

    fn up_to(&self, bound: u64, row: &mut [W]) {
        let (periods, rest) = (bound / self.classes.modulus, bound % self.classes.modulus);
        for (sum, &unit) in row.iter_mut().zip(&self.classes.units) {
            let last = (unit <= rest).then(|| W::power(bound - rest + unit, self.degree));
            *sum = last.unwrap_or_default();
        }
        row[0] -= W::of(bound.min(1));
        // The words cannot divide, so the factors of a binomial coefficient are divided instead.
        let mut factors = [0; 16];
        for order in 0..periods.min(u64::from(self.degree) + 1) as usize {
            let mut divisor = order as u64 + 1;
            factors[order] = periods - order as u64;
            for prime in [2, 2, 2, 3, 3, 5, 7] {
                if divisor.is_multiple_of(prime) {
                    let factor = factors.iter_mut().find(|it| it.is_multiple_of(prime));
                    *factor.expect("the coefficient is whole") /= prime;
                    divisor /= prime;
                }
            }
            let binomial =
                factors[..=order].iter().fold(W::of(1), |product, &it| product * W::of(it));
            let each = row.iter_mut().zip(&self.differences);
            each.for_each(|(sum, differences)| *sum += binomial * differences[order]);
        }
    }
}
