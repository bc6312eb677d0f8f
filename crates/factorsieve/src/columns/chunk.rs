//! The cells of some hundred integers, side by side: few enough to stay in L1 with their columns.

use super::Cell;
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
#[derive(Clone, Copy)]
pub(super) struct Planes<'a> {
    pub twos: &'a [u8],
    pub small: &'a [u64],
    pub medium: &'a [u64],
    pub large: &'a [u64],
    pub cofactors: &'a [u64],
    pub omega: &'a [u8],
    pub big_omega: &'a [u8],
}

impl<'a> Planes<'a> {
    #[inline(always)]
    pub fn of_band(band: &'a Band<'_>, rows: Range<usize>) -> Self {
        let rows = rows.start..rows.end.next_multiple_of(GROUP);
        Self {
            twos: &band.resolved.twos[rows.clone()],
            small: &band.cells.small[rows.clone()],
            medium: &band.cells.medium[rows.clone()],
            large: &band.cells.large[rows.clone()],
            cofactors: &band.resolved.cofactors[rows.clone()],
            omega: &band.resolved.omega[rows.clone()],
            big_omega: &band.resolved.big_omega[rows],
        }
    }

    #[inline(always)]
    pub fn group(self, index: usize) -> Group<'a> {
        Group {
            twos: &self.twos.as_chunks().0[index],
            small: &self.small.as_chunks().0[index],
            medium: &self.medium.as_chunks().0[index],
            large: &self.large.as_chunks().0[index],
            cofactors: &self.cofactors.as_chunks().0[index],
            omega: &self.omega.as_chunks().0[index],
            big_omega: &self.big_omega.as_chunks().0[index],
        }
    }
}

/// [`GROUP`] cells. Those past the last row hold leftovers.
#[derive(Clone, Copy)]
pub(crate) struct Group<'a> {
    pub twos: &'a [u8; GROUP],
    pub small: &'a [u64; GROUP],
    pub medium: &'a [u64; GROUP],
    large: &'a [u64; GROUP],
    cofactors: &'a [u64; GROUP],
    pub omega: &'a [u8; GROUP],
    big_omega: &'a [u8; GROUP],
}

impl Group<'_> {
    #[inline(always)]
    pub fn cell(&self, at: usize) -> Cell {
        Cell {
            twos: self.twos[at],
            small: self.small[at],
            medium: self.medium[at],
            large: self.large[at],
            cofactor: self.cofactors[at],
            omega: self.omega[at],
            big_omega: self.big_omega[at],
        }
    }
}

/// Factored integers, from either method. There is at least one.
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
