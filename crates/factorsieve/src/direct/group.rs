//! Least primitive roots and orders, for many moduli at a time. Each round puts the next powers of
//! all open rows side by side.

use crate::math::{Power, jacobi, raise_all};
use crate::simd::Isa;
use crate::values::MAX_OMEGA;
use std::array::from_fn;
use std::hint::{black_box, select_unpredictable};
use std::ops::Range;
use std::sync::LazyLock;

/// Up to this candidate, tables tell the squares.
const LAST_TABULATED: u64 = 30;
/// A candidate fails the test for a prime q once in q times, so the least are tried by themselves.
const LIKELY_TO_FAIL: u64 = 7;
/// With fewer rows than this, a round's lanes have room for all their tests.
const FEW_ROWS: usize = 56;

/// No row has more primes.
const RUN: usize = MAX_OMEGA.next_power_of_two();

/// The symbol is multiplicative, and that of a prime q depends only on p modulo 4q.
const PERIODS: [u64; 4] = [8 * 3 * 5 * 7, 4 * 11 * 13, 4 * 17 * 19, 4 * 23 * 29];
static NON_SQUARES: LazyLock<[Vec<u32>; 4]> = LazyLock::new(|| PERIODS.map(non_squares));

/// A modulus, with a multiple of the order of every unit.
#[derive(Clone)]
pub(crate) struct Units {
    pub modulus: u64,
    pub exponent: u64,
    /// Where the primes of the exponent are in a list that all rows share. It has under 2^15.
    pub primes: Range<u32>,
}

/// One worker's room for the rounds. A *test* is the place of one row's prime in the shared list.
#[derive(Default)]
pub(crate) struct Rounds {
    /// A result for each row, or its candidate so far.
    values: Vec<u64>,
    searches: Vec<Search>,
    /// The row of each test.
    rows: Vec<u16>,
    /// The rows whose search goes on, and this round's tests.
    open: Vec<u16>,
    tests: Vec<u16>,
    powers: Vec<Power>,
    scratch: Vec<u32>,
}

/// Where the search for one root stands.
#[derive(Clone, Copy)]
struct Search {
    /// A bit for each tabulated candidate that is left, from the present one on.
    candidates: u32,
    /// The first test that the present one has not had.
    next: u16,
    has_failed: bool,
}

impl Rounds {
    /// A bound on the memory for each row.
    pub const ROW_BYTES: usize = 768;

    /// Fills `rows`. Whole runs are written, since a loop over a row's primes would mispredict.
    fn start(&mut self, all: &[Units], primes: &[u64]) {
        self.rows.resize(primes.len() + RUN, 0);
        self.tests.resize(primes.len() + RUN, 0);
        for (row, units) in (0..).zip(all) {
            self.rows[units.primes.start as usize..][..RUN].fill(row);
        }
        self.values.clear();
    }

    /// Each modulus must be prime, and have itself less 1 as its exponent. A candidate is a root if
    /// its power (p - 1)/q is not 1 for any q. For q = 2, the Jacobi symbol tells that. The
    /// power is then 1 just if its square root, which takes one step less, is -1.
    pub fn least_roots(&mut self, isa: Isa, all: &[Units], primes: &[u64]) -> &[u64] {
        self.start(all, primes);
        let Self { values: roots, searches, rows, open, tests, powers, scratch } = self;
        let first_odd = |units: &Units| units.primes.start as u16 + 1;
        let tables: [_; 4] = from_fn(|at| &NON_SQUARES[at][..PERIODS[at] as usize]);
        searches.clear();
        searches.extend(all.iter().map(move |units @ Units { modulus: p, .. }| Search {
            candidates:
                (0..PERIODS.len()).fold(0, |all, at| all ^ tables[at][(p % PERIODS[at]) as usize]),
            next: first_odd(units),
            has_failed: false,
        }));
        roots.extend(searches.iter().zip(all).map(|(it, units)| it.candidate(1, units.modulus)));
        open.clear();
        open.extend((0..).zip(all).filter(|(_, units)| units.primes.len() > 1).map(|it| it.0));
        // A loop would load the start and length of a vector again after each store.
        let (roots, searches, tests) = (&mut roots[..], &mut searches[..], &mut tests[..]);
        let (rows, mut open) = (&rows[..], &mut open[..]);
        // Constant steps would be stored one or two at a time.
        let steps: [u16; RUN] = black_box(from_fn(|at| at as u16));
        while !open.is_empty() {
            let (tried_singly, mut len) =
                (if open.len() < FEW_ROWS { 0 } else { LIKELY_TO_FAIL }, 0);
            for &row in &*open {
                let (next, end) =
                    (&mut searches[usize::from(row)].next, all[usize::from(row)].primes.end);
                let end = select_unpredictable(
                    primes[usize::from(*next)] <= tried_singly,
                    *next + 1,
                    end as u16,
                );
                tests[len..][..RUN].copy_from_slice(&from_fn::<_, RUN, _>(|at| *next + steps[at]));
                (len, *next) = (len + usize::from(end - *next), end);
            }
            let tests = tests[..len]
                .iter()
                .map(move |&test| (usize::from(rows[usize::from(test)]), usize::from(test)));
            powers.clear();
            let bases = &*roots;
            powers.extend(tests.clone().map(move |(row, test)| Power {
                base: bases[row],
                exponent: all[row].exponent / 2 / primes[test],
                modulus: all[row].modulus,
            }));
            raise_all(isa, powers, scratch);
            // A row's tests follow each other. Joining their verdicts in memory would make each wait for the last.
            let (mut last_row, mut has_failed) = (0, false);
            for ((row, _), power) in tests.zip(&*powers) {
                has_failed = has_failed & (row == last_row) | (power.base + 1 == power.modulus);
                (searches[row].has_failed, last_row) = (has_failed, row);
            }
            let mut kept = 0;
            for at in 0..open.len() {
                let row = usize::from(open[at]);
                let (search, units) = (&mut searches[row], &all[row]);
                let has_failed = std::mem::take(&mut search.has_failed);
                search.candidates &= search.candidates.wrapping_sub(has_failed.into());
                let next = select_unpredictable(has_failed, first_odd(units), search.next);
                search.next = next;
                roots[row] = search.candidate(roots[row] - u64::from(!has_failed), units.modulus);
                (open[kept], kept) =
                    (row as u16, kept + usize::from(next < units.primes.end as u16));
            }
            open = &mut open[..kept];
        }
        roots
    }

    /// The order of each unit. A prime q leaves the exponent for as long as the power stays 1.
    pub fn orders(&mut self, isa: Isa, all: &[Units], primes: &[u64], bases: &[u64]) -> &[u64] {
        self.start(all, primes);
        let Self { values: orders, rows, tests, powers, scratch, .. } = self;
        orders.extend(all.iter().map(|units| units.exponent));
        tests.clear();
        tests.extend(all.iter().flat_map(|units| units.primes.clone()).map(|test| test as u16));
        let place = |test: u16| (usize::from(rows[usize::from(test)]), primes[usize::from(test)]);
        while !tests.is_empty() {
            powers.clear();
            powers.extend(tests.iter().map(|&test| place(test)).map(|(row, prime)| Power {
                base: bases[row],
                exponent: orders[row] / prime,
                modulus: all[row].modulus,
            }));
            raise_all(isa, powers, scratch);
            let mut results = powers.iter();
            tests.retain(|&test| {
                let (row, prime) = place(test);
                results.next().is_some_and(|power| power.base == 1) && {
                    orders[row] /= prime;
                    orders[row].is_multiple_of(prime)
                }
            });
        }
        orders
    }
}

impl Search {
    /// The least non-square modulo `p` that is left, which must be above `after`. For p = 2 it is 1.
    #[inline(always)]
    fn candidate(&self, after: u64, p: u64) -> u64 {
        match self.candidates {
            _ if p == 2 => 1,
            0 => (after.max(LAST_TABULATED) + 1..p).find(|&it| jacobi(it, p) == -1).unwrap_or(p),
            left => left.trailing_zeros().into(),
        }
    }
}

/// For each p modulo `period`, a bit for each candidate whose symbol would be -1 if only the primes
/// q with 4q dividing the period counted.
fn non_squares(period: u64) -> Vec<u32> {
    let primes =
        [2, 3, 5, 7, 11, 13, 17, 19, 23, 29].into_iter().filter(|&q| period.is_multiple_of(4 * q));
    let multiples = |of: u64| (1..=LAST_TABULATED / of).fold(0, |bits, k| bits | 1 << (k * of));
    let odd_powers = |q: u64| (1..=4).fold(0, |bits, e| bits ^ multiples(q.pow(e)));
    let primes: Vec<(u64, u32)> = primes.map(|q| (q, odd_powers(q))).collect();
    let of_residue = |p: u64| {
        primes
            .iter()
            .filter(|it| p % 2 == 1 && jacobi(it.0, p) == -1)
            .fold(0, |bits, it| bits ^ it.1)
    };
    (0..period).map(of_residue).collect()
}
