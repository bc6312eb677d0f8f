//! A set of a chunk's rows.

use super::CHUNK;
use crate::simd::{GROUP, set_bits};
use std::array::from_fn;
use std::ops::{BitAnd, BitOr, Not, Range};

/// A bit for each row, and a word for each group.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Mask(pub [u64; CHUNK / GROUP]);

impl Mask {
    pub const NONE: Self = Self([0; CHUNK / GROUP]);

    /// The rows before `end`.
    #[inline(always)]
    pub fn before(end: usize) -> Self {
        if end >= CHUNK {
            return !Self::NONE;
        }
        Self(from_fn(|group| {
            let rows = end.saturating_sub(group * GROUP).min(GROUP);
            !u64::MAX.unbounded_shl(rows as u32)
        }))
    }

    #[inline(always)]
    pub fn within(rows: Range<usize>) -> Self {
        Self::before(rows.end) & !Self::before(rows.start)
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.0.iter().fold(0, |all, bits| all | bits) == 0
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.0.iter().map(|bits| bits.count_ones() as usize).sum()
    }

    #[inline(always)]
    pub fn has(&self, row: usize) -> bool {
        self.0[row / GROUP] >> (row % GROUP) & 1 == 1
    }

    #[inline(always)]
    pub fn add(&mut self, row: usize) {
        self.0[row / GROUP] |= 1 << (row % GROUP);
    }

    #[inline(always)]
    pub fn set(&mut self, row: usize, is_in: bool) {
        self.0[row / GROUP] ^= u64::from(self.has(row) != is_in) << (row % GROUP);
    }

    #[inline(always)]
    pub fn first(&self) -> Option<usize> {
        self.try_for_each(Err).err()
    }

    #[inline(always)]
    pub fn last(&self) -> Option<usize> {
        self.groups().last().map(|(group, bits)| group * GROUP + bits.ilog2() as usize)
    }

    /// The first row from `start` on, or [`CHUNK`].
    #[inline(always)]
    pub fn first_from(&self, start: usize) -> usize {
        let mut skipped = start % GROUP;
        for group in start / GROUP..CHUNK / GROUP {
            match self.0[group] >> skipped << skipped {
                0 => skipped = 0,
                bits => return group * GROUP + bits.trailing_zeros() as usize,
            }
        }
        CHUNK
    }

    /// Row r becomes r + `by`, or is dropped if there is no such row.
    #[inline(always)]
    pub fn moved(self, by: isize) -> Self {
        let (groups, bits) = (by.div_euclid(GROUP as isize), by.rem_euclid(GROUP as isize));
        let word = |group: isize| self.0.get(group as usize).map_or(0, |&word| u128::from(word));
        let mut moved = Self::NONE;
        for (to, from) in moved.0.iter_mut().zip(-groups..) {
            *to = ((word(from) << GROUP | word(from - 1)) << bits >> GROUP) as u64;
        }
        moved
    }

    /// The groups that have a row, each with its bits.
    #[inline(always)]
    pub fn groups(&self) -> impl Iterator<Item = (usize, u64)> + Clone {
        self.0.into_iter().enumerate().filter(|&(_, bits)| bits != 0)
    }

    /// Slower than [`for_each`](Self::for_each).
    pub fn iter(&self) -> impl Iterator<Item = usize> + Clone {
        self.groups().flat_map(|(group, bits)| set_bits(bits).map(move |at| group * GROUP + at))
    }

    #[inline(always)]
    pub fn try_for_each<E>(&self, mut visit: impl FnMut(usize) -> Result<(), E>) -> Result<(), E> {
        for (group, &bits) in self.0.iter().enumerate() {
            for at in set_bits(bits) {
                visit(group * GROUP + at)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize)) {
        for (group, &bits) in self.0.iter().enumerate() {
            for at in set_bits(bits) {
                visit(group * GROUP + at);
            }
        }
    }

    #[inline(always)]
    pub fn filter(&self, mut keeps: impl FnMut(usize) -> bool) -> Self {
        let mut kept = Self::NONE;
        for (group, &bits) in self.0.iter().enumerate() {
            for at in set_bits(bits) {
                kept.0[group] |= u64::from(keeps(group * GROUP + at)) << at;
            }
        }
        kept
    }
}

impl BitAnd for Mask {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(from_fn(|group| self.0[group] & other.0[group]))
    }
}

impl BitOr for Mask {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(from_fn(|group| self.0[group] | other.0[group]))
    }
}

impl Not for Mask {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(from_fn(|group| !self.0[group]))
    }
}
