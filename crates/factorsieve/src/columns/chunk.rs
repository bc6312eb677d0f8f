//! The cells of some hundred integers, side by side: few enough to stay in L1 with their columns.

use super::cell::{Cell, Fields};
use crate::sieve::cell::Cells;
use crate::sieve::{Band, IRREGULAR};
use crate::simd::{GROUP, Isa};
use crate::values::Factorization;
use std::ops::Range;

/// The most rows of a chunk.
pub(crate) const CHUNK: usize = 512;

/// An integer whose cell cannot be trusted. Its row counts modulo [`CHUNK`].
#[derive(Clone, Copy)]
pub(super) struct Irregular {
    pub row: usize,
    pub factors: Factorization,
}

/// One slice for each field of a [`Cell`]. All have the same whole number of groups.
pub(super) type Planes<'a> = Fields<&'a [u8], &'a [u64]>;

impl<'a> Planes<'a> {
    #[inline(always)]
    pub fn of_band(band: &'a Band<'_>, rows: Range<usize>) -> Self {
        let (Cells { small, medium, large }, resolved) = (band.cells, &*band.resolved);
        let (twos, omega, big_omega) =
            (&resolved.twos[..], &resolved.omega[..], &resolved.big_omega[..]);
        let all =
            Self { small, medium, large, cofactor: &resolved.cofactors, twos, omega, big_omega };
        let (start, end) = (rows.start, rows.end.next_multiple_of(GROUP));
        all.map(
            #[inline(always)]
            |bytes| &bytes[start..end],
            #[inline(always)]
            |words| &words[start..end],
        )
    }

    #[inline(always)]
    pub fn group(self, index: usize) -> Group<'a> {
        self.map(|bytes| &bytes.as_chunks().0[index], |words| &words.as_chunks().0[index])
    }
}

/// [`GROUP`] cells. Those past the last row hold leftovers.
pub(crate) type Group<'a> = Fields<&'a [u8; GROUP], &'a [u64; GROUP]>;

impl Group<'_> {
    #[inline(always)]
    pub fn cell(&self, at: usize) -> Cell {
        self.map(|bytes| bytes[at], |words| words[at])
    }
}

/// Factored integers, from any method. There is at least one.
#[derive(Clone, Copy)]
pub(crate) struct Chunk<'a> {
    pub isa: Isa,
    pub len: usize,
    pub(super) integers: &'a [u64; CHUNK],
    /// No row's integer is above this.
    pub greatest: u64,
    pub(super) planes: Planes<'a>,
    /// Ascending by row.
    pub(super) irregular: &'a [Irregular],
}

impl<'a> Chunk<'a> {
    #[inline(always)]
    pub fn groups(&self) -> Range<usize> {
        0..self.len.div_ceil(GROUP)
    }

    #[inline(always)]
    pub fn group(&self, index: usize) -> Group<'a> {
        self.planes.group(index)
    }

    /// How many of a group's cells are rows.
    #[inline(always)]
    pub fn rows_in(&self, group: usize) -> usize {
        (self.len - group * GROUP).min(GROUP)
    }

    #[inline(always)]
    pub(super) fn integers_of(&self, group: usize) -> &'a [u64; GROUP] {
        &self.integers.as_chunks().0[group]
    }

    /// The slow way, for any row.
    #[inline(never)]
    pub fn factorization(&self, row: usize) -> Factorization {
        if self.planes.omega[row] == IRREGULAR {
            self.irregular[self.irregular.partition_point(|other| other.row % CHUNK < row)].factors
        } else {
            self.group(row / GROUP).cell(row % GROUP).factorization(self.integers[row])
        }
    }
}
