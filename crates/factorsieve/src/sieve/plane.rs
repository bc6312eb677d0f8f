//! Writing hits into cells without bounds checks.

use super::cell::Word;
use crate::simd::{Ops, opaque};
use std::marker::PhantomData;

/// What a hit does to a cell.
pub(super) trait Marking {
    type Cell;

    /// Changes the second cell. The first is whatever lies before it.
    fn mark(ops: impl Ops, cells: &mut [Self::Cell; 2], value: u32);
}

/// The value is a prime, and is appended.
impl<W: Word> Marking for W {
    type Cell = u64;

    #[inline(always)]
    fn mark(ops: impl Ops, words: &mut [u64; 2], prime: u32) {
        ops.shift_in(W::BITS, words, prime);
    }
}

/// The value is added. Only scratch cells ever wrap.
pub(super) struct ByAddition<T>(PhantomData<T>);

impl Marking for ByAddition<u8> {
    type Cell = u8;

    #[inline(always)]
    fn mark(_: impl Ops, [_, cell]: &mut [u8; 2], value: u32) {
        *cell = cell.wrapping_add(value as u8);
    }
}

impl Marking for ByAddition<u16> {
    type Cell = u16;

    #[inline(always)]
    fn mark(_: impl Ops, [_, cell]: &mut [u16; 2], value: u32) {
        *cell = cell.wrapping_add(value as u16);
    }
}

/// A run of cells, after a margin that marks may read and never change.
pub(super) struct Plane<'a, T>(&'a mut [T]);

impl<'a, T> Plane<'a, T> {
    /// A whole cache line, so that the cells stay aligned.
    pub const MARGIN: usize = 64 / size_of::<T>();

    /// `cells` starts with the margin.
    #[inline(always)]
    pub fn new(cells: &'a mut [T]) -> Self {
        assert!(cells.len() >= Self::MARGIN);
        Self(cells)
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.0.len() - Self::MARGIN
    }

    #[inline(always)]
    pub fn cells(&mut self) -> &mut [T] {
        &mut self.0[Self::MARGIN..]
    }

    /// `len` cells from `start` on.
    #[inline(always)]
    pub fn cut(&mut self, start: usize, len: usize) -> Plane<'_, T> {
        Plane(&mut self.0[start..][..Self::MARGIN + len])
    }

    /// # Safety
    /// `cell` must be below the length.
    #[inline(always)]
    pub unsafe fn mark<M: Marking<Cell = T>>(&mut self, ops: impl Ops, cell: usize, value: u32) {
        debug_assert!(cell < self.len());
        // SAFETY: the cell is in the slice, and the margin puts another before it.
        let cells = unsafe { &mut *self.0.as_mut_ptr().add(Self::MARGIN - 1 + cell).cast() };
        M::mark(ops, cells, value);
    }

    /// Marks `fours` times four cells that lie a period apart. Those four share one address, which saves the
    /// compiler's own loop an addition or two for each.
    ///
    /// # Safety
    /// Each of the cells must be below the length.
    #[inline(always)]
    pub unsafe fn mark_fours<M: Marking<Cell = T>>(
        &mut self,
        ops: impl Ops,
        (first, period): (usize, usize),
        fours: u32,
        value: u32,
    ) {
        debug_assert!(fours == 0 || first + (4 * fours as usize - 1) * period < self.len());
        let hidden = |value: usize| opaque(value as u64) as usize;
        let (mut at, offsets) = (
            self.0.as_mut_ptr().wrapping_add(Self::MARGIN - 1 + first),
            [0, period, hidden(2 * period), hidden(3 * period)],
        );
        for _ in 0..fours {
            for offset in offsets {
                // SAFETY: the cell is in the slice, and the margin puts another before it.
                M::mark(ops, unsafe { &mut *at.add(offset).cast() }, value);
            }
            at = at.with_addr(hidden(at.addr() + 4 * period * size_of::<T>()));
        }
    }
}
