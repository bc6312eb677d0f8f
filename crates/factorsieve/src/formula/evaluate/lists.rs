//! The prime powers of an argument in some rows, as lists.

use super::{Frame, Mask};
use crate::columns::CHUNK;
use crate::formula::program::Id;
use crate::values::{Batch, MAX_OMEGA};
use std::ops::Range;

pub(super) struct Lists {
    batch: Batch,
    /// For each row, its entries in the batch that are still to come.
    left: Vec<(u32, u32)>,
    /// For each row, its row in the batch.
    places: Vec<u16>,
}

impl Lists {
    pub const BYTES: usize = 2 * CHUNK * (22 + 9 * MAX_OMEGA);

    /// A row's integer, and where its primes are among [`primes`](Self::primes).
    #[inline(always)]
    pub fn of(&self, row: usize) -> (u64, Range<u32>) {
        (self.batch.integers()[usize::from(self.places[row])], self.left[row].0..self.left[row].1)
    }

    pub fn primes(&self) -> &[u64] {
        self.batch.primes()
    }

    /// A row's primes, and their exponents.
    #[inline(always)]
    pub fn powers(&self, row: usize) -> (&[u64], &[u8]) {
        let entries = self.left[row].0 as usize..self.left[row].1 as usize;
        (&self.batch.primes()[entries.clone()], &self.batch.exponents()[entries])
    }

    /// The rows among `rows` that have a prime left.
    pub fn open(&self, rows: &Mask) -> Mask {
        rows.filter(|row| self.left[row].0 < self.left[row].1)
    }

    /// Gives `take` each row with its next prime and exponent, and returns the rows that have more.
    #[inline(always)]
    pub fn take_next(&mut self, rows: &Mask, mut take: impl FnMut(usize, u64, u8)) -> Mask {
        let (primes, exponents) = (self.batch.primes(), self.batch.exponents());
        rows.filter(|row| {
            let (next, end) = &mut self.left[row];
            take(row, primes[*next as usize], exponents[*next as usize]);
            *next += 1;
            next < end
        })
    }
}

impl Frame<'_> {
    /// Lists the prime powers of an argument for these rows. The caller puts the lists back into the
    /// scratch afterwards.
    #[inline(never)]
    pub(super) fn list_powers(&mut self, argument: Id, rows: &Mask) -> Lists {
        let fresh = || Lists {
            batch: Batch::reserving(0),
            left: vec![(0, 0); CHUNK],
            places: vec![0; CHUNK],
        };
        let mut lists = self.scratch.lists.pop().unwrap_or_else(fresh);
        let (chunk, is_whole) = self.cells(argument, rows);
        lists.batch.clear();
        chunk.unpack(chunk.groups(), &mut lists.batch);
        let (offsets, mut packed) = (lists.batch.offsets(), 0);
        rows.for_each(|row| {
            let at = if is_whole { row } else { packed };
            (lists.left[row], packed) = ((offsets[at], offsets[at + 1]), packed + 1);
            lists.places[row] = at as u16;
        });
        lists
    }
}
