//! Reading complete factorizations out of a band of resolved cells.

use super::cell::{Cells, Counts, FIRST_MEDIUM, Large, Medium, Resolved, Small, Word};
use crate::arch::{Isa, Ops, Routine};
use crate::batch::{Rows, Unpack};
use crate::direct::Divisor;
use crate::factorization::{EXPONENT_SLOTS, PRIME_SLOTS};
use crate::interval::Terms;
use crate::{Factorization, Filter};
use std::hint::select_unpredictable;

/// The odd primes below [`FIRST_MEDIUM`].
const SMALL_PRIMES: usize = 53;

/// A run of terms whose cells hold every hit. A *row* is an index into it.
pub(crate) struct Band<'a> {
    pub(super) isa: Isa,
    pub terms: Terms,
    pub(super) cells: Cells<'a>,
    pub(super) resolved: &'a mut Resolved,
    pub(super) divisors: &'a [Divisor],
}

impl Band<'_> {
    pub(super) fn len(&self) -> usize {
        self.terms.count as usize
    }

    /// Removes the rows that `filter` rejects.
    pub fn retain(&self, filter: &Filter, rows: &mut Vec<u16>) {
        let bounded = filter.least_allowed() > 0 || filter.greatest_allowed() < u64::MAX;
        let (filter, counts) = (*filter, &self.resolved.counts[..]);
        let mut kept = 0;
        for at in 0..rows.len() {
            let row = rows[at] as usize;
            let passes = match counts[row] {
                Counts::IRREGULAR => filter.accepts(&self.finish_by_division(row)),
                counts => {
                    filter.accepts_counts(counts.omega().into(), counts.big_omega().into())
                        & (!bounded
                            || self.lies_within(
                                row,
                                filter.least_allowed(),
                                filter.greatest_allowed(),
                            ))
                }
            };
            rows[kept] = row as u16;
            kept += usize::from(passes);
        }
        rows.truncate(kept);
    }

    /// Whether all primes of a regular row are within the bounds.
    #[inline(always)]
    fn lies_within(&self, row: usize, least: u64, greatest: u64) -> bool {
        let (small, medium, large) =
            (self.cells.small[row], self.cells.medium[row], self.cells.large[row]);
        let extremes = [
            2 - self.terms.at(row as u64) % 2,
            oldest::<Small>(small),
            Small::field(small, Small::FIELDS - 1),
            oldest::<Medium>(medium),
            Medium::field(medium, Medium::FIELDS - 1),
            Large::field(large, 0),
            Large::field(large, 1),
            self.resolved.cofactors[row],
        ];
        extremes
            .into_iter()
            .fold(true, |all, prime| all & ((prime == 1) | (least <= prime) & (prime <= greatest)))
    }

    /// Replaces the contents of `into` with these rows' factorizations.
    pub fn unpack(&self, rows: &[u16], into: &mut impl Rows) {
        self.isa.run(UnpackRows { band: self, rows, into });
    }

    /// The slow way, for irregular rows: look in the cofactor for primes that the cell dropped
    /// or that repeat.
    #[cold]
    pub(super) fn finish_by_division(&self, row: usize) -> Factorization {
        let (small, medium, large) =
            (self.cells.small[row], self.cells.medium[row], self.cells.large[row]);
        let mut factors = Factorization::start(self.terms.at(row as u64));
        let mut rest = self.resolved.cofactors[row];
        if factors.n.is_multiple_of(2) {
            factors.include(2, factors.n.trailing_zeros() as u8);
        }
        let (small_divisors, medium_divisors) = self.divisors.split_at(SMALL_PRIMES);
        debug_assert!(
            medium_divisors.first().is_none_or(|divisor| divisor.prime() > FIRST_MEDIUM.into())
        );
        recover::<Small>(small, small_divisors, &mut rest, &mut factors);
        recover::<Medium>(medium, medium_divisors, &mut rest, &mut factors);
        for prime in Large::fields(large).filter(|&prime| prime > 1) {
            factors.include(prime, 1);
            Divisor::new(prime).extract(&mut rest, &mut factors);
        }
        if rest > 1 {
            factors.include(rest, 1);
        }
        factors
    }
}

/// The least prime of a sorted word, or 1.
#[inline(always)]
fn oldest<W: Word>(word: u64) -> u64 {
    W::field(word, ((word ^ W::EMPTY).trailing_zeros() / W::BITS) % W::FIELDS)
}

/// Records a sorted word's primes, and those it dropped, which are at most its lowest field.
fn recover<W: Word>(word: u64, divisors: &[Divisor], rest: &mut u64, factors: &mut Factorization) {
    for divisor in divisors {
        if divisor.prime() > W::field(word, 0) || divisor.prime() * divisor.prime() > *rest {
            break;
        }
        divisor.extract(rest, factors);
    }
    for prime in W::fields(word).filter(|&prime| prime > 1) {
        factors.include(prime, 1);
    }
}

struct UnpackRows<'a, R> {
    band: &'a Band<'a>,
    rows: &'a [u16],
    into: &'a mut R,
}

impl<R: Rows> Routine for UnpackRows<'_, R> {
    type Output = ();

    #[inline(always)]
    fn run(self, ops: impl Ops) {
        let (band, len) = (self.band, self.band.len());
        let cells = Cells {
            small: &band.cells.small[..len],
            medium: &band.cells.medium[..len],
            large: &band.cells.large[..len],
        };
        let (cofactors, counts) = (&band.resolved.cofactors[..len], &band.resolved.counts[..len]);
        self.into.fill(
            self.rows.len(),
            &Unpacker { ops, band, terms: band.terms, rows: self.rows, cells, cofactors, counts },
        );
    }
}

/// Holds the columns by value, so that they stay in registers.
struct Unpacker<'a, O> {
    ops: O,
    band: &'a Band<'a>,
    terms: Terms,
    rows: &'a [u16],
    cells: Cells<'a>,
    cofactors: &'a [u64],
    counts: &'a [Counts],
}

impl<O: Ops> Unpack for Unpacker<'_, O> {
    /// Every class writes all its slots, and the next class overwrites the unused ones. A loop
    /// over the primes would mispredict once per integer.
    #[inline(always)]
    fn unpack(
        &self,
        at: usize,
        primes: &mut [u64; PRIME_SLOTS],
        exponents: &mut [u8; EXPONENT_SLOTS],
    ) -> (u64, usize) {
        let row = self.rows[at] as usize;
        let counts = self.counts[row];
        if counts == Counts::IRREGULAR {
            return [self.band.finish_by_division(row)].unpack(0, primes, exponents);
        }
        let n = self.terms.at(row as u64);
        (primes[0], exponents[0]) = (2, n.trailing_zeros() as u8);
        let mut len = (!n & 1) as usize;

        let (small_exponents, count) =
            self.ops.unpack_small(self.cells.small[row], slots(primes, len));
        *slots(exponents, len) = small_exponents.to_le_bytes();
        len += count;
        // The medium exponents end in ones, which serve the large primes.
        let (medium_exponents, count) =
            self.ops.unpack_medium(self.cells.medium[row], slots(primes, len));
        *slots(exponents, len) = medium_exponents.to_le_bytes();
        len += count;

        // Less 2, an empty field wraps around and sorts last.
        let large = self.cells.large[row];
        let [a, b, c] = [Large::field(large, 0), Large::field(large, 1), self.cofactors[row]]
            .map(|prime| prime.wrapping_sub(2));
        let (a, b) = ordered(a, b);
        let (b, c) = ordered(b, c);
        let (a, b) = ordered(a, b);
        *slots(primes, len) = [a, b, c].map(|prime| prime.wrapping_add(2));
        (n, counts.omega().into())
    }
}

#[inline(always)]
fn slots<T, const N: usize>(all: &mut [T], start: usize) -> &mut [T; N] {
    all[start..].first_chunk_mut().expect("the slots hold a whole cell")
}

#[inline(always)]
fn ordered(a: u64, b: u64) -> (u64, u64) {
    (select_unpredictable(a < b, a, b), select_unpredictable(a < b, b, a))
}
