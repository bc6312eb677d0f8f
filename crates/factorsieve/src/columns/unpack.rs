//! Turning cells into lists of primes, with no loop per integer.
//!
//! A vector pass works out where everything goes. In the usual cell, one shuffle then lines up all
//! primes below 2^16. It writes all its slots, and the large primes overwrite the unused ones.

use super::{Chunk, Group, runs};
use crate::sieve::IRREGULAR;
use crate::sieve::cell::{Large, Medium, Small, Word};
use crate::simd::{GROUP, Ops, vectorized};
use crate::values::{ExponentSlots, PrimeSlots, Unpack, Unpacked};
use std::ops::Range;

impl Chunk<'_> {
    /// Adds the factorizations of these groups to `into`.
    pub fn unpack(&self, groups: Range<usize>, into: &mut impl Unpacked) {
        let chunk = self;
        vectorized!(chunk.isa, |ops| {
            let mut places = Places::EMPTY;
            for index in groups {
                let group = chunk.group(index);
                places.set(group);
                let integers = &chunk.integers_of(index)[..chunk.rows_in(index)];
                into.extend(integers, &Unpacker { ops, chunk, index, group, places: &places });
            }
        });
    }
}

/// The index of a cell that needs more than the table of upper halves.
const UNUSUAL: u8 = u8::MAX;

#[repr(C, align(64))]
struct Places {
    /// The large primes and the cofactor, ascending.
    large: [[u64; GROUP]; 3],
    /// The upper half of the medium word, over that of the small one.
    upper: [u64; GROUP],
    /// The index of its runs, with a lowest bit for the prime 2.
    runs: [u8; GROUP],
    /// The twos after the first.
    more_twos: [u8; GROUP],
    /// How many primes are below the large ones, and how many there are in all.
    before_large: [u8; GROUP],
    omega: [u8; GROUP],
}

impl Places {
    const EMPTY: Self = Self {
        large: [[0; GROUP]; 3],
        upper: [0; GROUP],
        runs: [0; GROUP],
        more_twos: [0; GROUP],
        before_large: [0; GROUP],
        omega: [0; GROUP],
    };

    #[inline(always)]
    fn set(&mut self, group: Group<'_>) {
        for at in 0..GROUP {
            let cell = group.cell(at);
            let (small, medium) =
                (start_bits::<Small>(cell.small), start_bits::<Medium>(cell.medium));
            self.upper[at] = cell.small >> 32 | cell.medium >> 32 << 32;
            self.runs[at] =
                if cell.crowding() != 0 { UNUSUAL } else { small >> 4 << 1 | medium >> 2 << 5 };
        }
        for at in 0..GROUP {
            // Less 2, an empty field wraps around and sorts last.
            let (cell, key) = (group.cell(at), |prime: u64| prime.wrapping_sub(2));
            let (a, b) = (key(Large::field(cell.large, 0)), key(Large::field(cell.large, 1)));
            let (low, high, c) = (a.min(b), a.max(b), key(cell.cofactor));
            self.large[0][at] = low.min(c).wrapping_add(2);
            self.large[1][at] = low.max(c).min(high).wrapping_add(2);
            self.large[2][at] = high.max(c).wrapping_add(2);
        }
        for at in 0..GROUP {
            let cell = group.cell(at);
            // The table has eight exponents, and an irregular cell counts as more.
            self.runs[at] |= if cell.omega > 8 { UNUSUAL } else { cell.twos.min(1) };
            self.before_large[at] = self.runs[at].count_ones() as u8;
            (self.more_twos[at], self.omega[at]) = (cell.twos.saturating_sub(1), cell.omega);
        }
    }
}

/// One bit for each field of a sorted word that starts a run.
#[inline(always)]
fn start_bits<W: Word>(word: u64) -> u8 {
    // The multiplication moves the lowest bit of each field into the top bits.
    let mover = if W::BITS == 8 { 0x0102_0408_1020_4080 } else { 0x1000_2000_4000_8000 };
    (W::run_starts(word).wrapping_mul(mover) >> (64 - W::FIELDS)) as u8
}

struct Unpacker<'a, O> {
    ops: O,
    chunk: &'a Chunk<'a>,
    index: usize,
    group: Group<'a>,
    places: &'a Places,
}

impl<O: Ops> Unpack for Unpacker<'_, O> {
    #[inline(always)]
    fn unpack(&self, at: usize, primes: &mut PrimeSlots, exponents: &mut ExponentSlots) -> usize {
        // All loads come before the first store, whose address they would have to wait for.
        let places = self.places;
        let (index, omega) = (places.runs[at], places.omega[at]);
        let large = [places.large[0][at], places.large[1][at], places.large[2][at]];
        let before_large = if index != UNUSUAL {
            let (runs, before_large) = (&runs::UPPER[usize::from(index)], places.before_large[at]);
            let lengths = u64::from_le_bytes(runs.lengths) + u64::from(places.more_twos[at]);
            self.ops.spread([places.upper[at], 2], &runs.places, slots(primes, 0));
            *slots(exponents, 0) = lengths.to_le_bytes();
            usize::from(before_large % 8)
        } else if omega != IRREGULAR {
            self.crowded(at, primes, exponents)
        } else {
            let factors = self.chunk.factorization(self.index * GROUP + at);
            (*primes, *exponents) = (factors.primes, factors.exponents);
            return factors.len.into();
        };
        *slots(primes, before_large) = large;
        omega.into()
    }
}

impl<O: Ops> Unpacker<'_, O> {
    /// Writes the primes below the large ones word by word, and returns how many they are.
    #[inline(always)]
    fn crowded(&self, at: usize, primes: &mut PrimeSlots, exponents: &mut ExponentSlots) -> usize {
        let (cell, mut medium) = (self.group.cell(at), [0; 8]);
        let small_runs = &runs::SMALL[usize::from(start_bits::<Small>(cell.small))];
        let medium_runs = &runs::MEDIUM[usize::from(start_bits::<Medium>(cell.medium))];
        let after_two = usize::from(cell.twos > 0);
        let after_small = after_two + small_runs.count::<8>();

        (primes[0], exponents[0]) = (2, cell.twos);
        self.ops.spread([cell.small, 0], &small_runs.places, slots(primes, after_two));
        *slots(exponents, after_two) = small_runs.lengths;
        self.ops.spread([cell.medium, 0], &medium_runs.places, &mut medium);
        *slots::<_, 4>(primes, after_small) = *slots(&mut medium, 0);
        // These end in ones, which serve the large primes.
        *slots(exponents, after_small) = medium_runs.lengths;
        after_small + medium_runs.count::<4>()
    }
}

#[inline(always)]
fn slots<T, const N: usize>(all: &mut [T], start: usize) -> &mut [T; N] {
    all[start..].first_chunk_mut().expect("the slots hold a whole cell")
}
