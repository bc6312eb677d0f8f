//! Making chunks: of a band where it lies, or else of cells that are copied side by side.

use super::chunk::{CHUNK, Irregular, Planes};
use super::{Cell, Chunk};
use crate::sieve::Band;
use crate::simd::{GROUP, Isa, set_bits, vectorized};
use crate::values::{Factorization, Terms};
use std::ops::Range;

/// A worker's room for one chunk.
#[repr(C, align(64))]
pub(crate) struct Packed {
    integers: [u64; CHUNK],
    small: [u64; CHUNK],
    medium: [u64; CHUNK],
    large: [u64; CHUNK],
    cofactors: [u64; CHUNK],
    twos: [u8; CHUNK],
    omega: [u8; CHUNK],
    big_omega: [u8; CHUNK],
    irregular: Vec<Irregular>,
    len: usize,
    /// Of the rows that come from no sieve, and so need not ascend.
    greatest_unordered: u64,
    isa: Isa,
}

impl Packed {
    pub fn new(isa: Isa) -> Box<Self> {
        let (words, bytes) = ([1; CHUNK], [0; CHUNK]);
        Box::new(Self {
            integers: words,
            small: words,
            medium: words,
            large: words,
            cofactors: words,
            twos: bytes,
            omega: bytes,
            big_omega: bytes,
            irregular: Vec::new(),
            len: 0,
            greatest_unordered: 0,
            isa,
        })
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Sets the integers of [`chunk_of_band`](Self::chunk_of_band).
    pub fn list_terms(&mut self, band: &Band<'_>, start: usize) {
        list_terms(self.isa, band.terms.run(start as u64, CHUNK as u64), &mut self.integers);
    }

    /// The rows from `start`, where they lie. `irregular` has those of the whole band.
    #[inline(always)]
    pub(super) fn chunk_of_band<'a>(
        &'a self,
        band: &'a Band<'_>,
        irregular: &'a [Irregular],
        start: usize,
    ) -> Chunk<'a> {
        let len = CHUNK.min(band.len() - start);
        let [from, to] =
            [start, start + len].map(|row| irregular.partition_point(|it| it.row < row));
        let (planes, irregular) = (Planes::of_band(band, start..start + len), &irregular[from..to]);
        let greatest = band.terms.at((start + len - 1) as u64);
        Chunk { isa: self.isa, len, integers: &self.integers, greatest, planes, irregular }
    }

    pub fn clear(&mut self) {
        (self.len, self.greatest_unordered) = (0, 0);
        self.irregular.clear();
    }

    pub fn push_factored(&mut self, factors: &Factorization) {
        let cell = Cell::of(factors);
        self.put(self.len, factors.n(), cell);
        self.greatest_unordered = self.greatest_unordered.max(factors.n());
        if !cell.is_regular() {
            self.irregular.push(Irregular { row: self.len, factors: *factors });
        }
        self.len += 1;
    }

    /// Copies the rows whose bits are set, a word for each group.
    pub fn push_rows(&mut self, chunk: &Chunk<'_>, masks: &[u64]) {
        let mut len = self.len;
        for (index, &mask) in masks.iter().enumerate().filter(|(_, mask)| **mask != 0) {
            for at in set_bits(mask) {
                self.copy_row(chunk, index, at, len);
                len += 1;
            }
        }
        self.len = len;
    }

    #[inline(always)]
    pub fn push_range(&mut self, chunk: &Chunk<'_>, rows: Range<usize>) {
        for row in rows {
            self.copy_row(chunk, row / GROUP, row % GROUP, self.len);
            self.len += 1;
        }
    }

    #[inline(always)]
    fn copy_row(&mut self, chunk: &Chunk<'_>, group: usize, at: usize, to: usize) {
        let cell = chunk.group(group).cell(at);
        self.put(to % CHUNK, chunk.integers_of(group)[at], cell);
        if !cell.is_regular() {
            self.irregular
                .push(Irregular { row: to, factors: chunk.factorization(group * GROUP + at) });
        }
    }

    /// A row of which nothing but n will be read.
    #[inline(always)]
    pub fn push_integer(&mut self, n: u64) {
        self.integers[self.len] = n;
        self.greatest_unordered = self.greatest_unordered.max(n);
        self.len += 1;
    }

    #[inline(always)]
    fn put(&mut self, row: usize, n: u64, cell: Cell) {
        (self.integers[row], self.cofactors[row]) = (n, cell.cofactor);
        (self.small[row], self.medium[row], self.large[row]) =
            (cell.small, cell.medium, cell.large);
        (self.twos[row], self.omega[row], self.big_omega[row]) =
            (cell.twos, cell.omega, cell.big_omega);
    }

    /// The rows that were pushed.
    #[inline(always)]
    pub fn chunk(&self) -> Chunk<'_> {
        let planes = Planes {
            twos: &self.twos,
            small: &self.small,
            medium: &self.medium,
            large: &self.large,
            cofactors: &self.cofactors,
            omega: &self.omega,
            big_omega: &self.big_omega,
        };
        let (isa, len) = (self.isa, self.len);
        let greatest = self.greatest_unordered.max(self.integers[len.saturating_sub(1)]);
        Chunk { isa, len, integers: &self.integers, greatest, planes, irregular: &self.irregular }
    }
}

/// Rows past the last term may wrap around 2^64.
pub(crate) fn list_terms(isa: Isa, terms: Terms, integers: &mut [u64; CHUNK]) {
    vectorized!(isa, |_| {
        let Terms { first: mut n, step, .. } = terms;
        for integer in integers {
            (*integer, n) = (n, n.wrapping_add(step));
        }
    });
}
