//! Cells that repeat. A prime that hits often is cheaper to read from a table than to stride.

use super::classes::Class;
use crate::simd::GROUP;

pub(super) struct Pattern<T> {
    period: usize,
    /// One period, and as many more as are read at once.
    cells: Vec<T>,
}

impl<T: Copy> Pattern<T> {
    /// A pattern that gives up to `run` cells at a time.
    pub fn new(blank: T, period: u64, run: usize) -> Self {
        Self { period: period as usize, cells: vec![blank; period as usize + run] }
    }

    /// The class's period must divide the pattern's.
    pub fn mark(&mut self, class: Class, change: impl Fn(T) -> T) {
        debug_assert!(self.period.is_multiple_of(class.period as usize));
        for row in class.rows(0, self.cells.len()) {
            self.cells[row] = change(self.cells[row]);
        }
    }

    /// The cells from term `index` on.
    #[inline(always)]
    pub fn from(&self, index: u64) -> &[T] {
        &self.cells[(index % self.period as u64) as usize..]
    }
}

/// Makes `to` the sum of `others` and of the patterns from term `index` on, a band at a time.
#[inline(always)]
pub(super) fn add_all<const N: usize>(
    patterns: &[Pattern<u8>; N],
    index: u64,
    band: usize,
    others: &[u8],
    to: &mut [u8],
) {
    for (start, to) in (0..).step_by(band).zip(to.chunks_exact_mut(band)) {
        let mut parts: [&[u8]; N] = [&[]; N];
        for (cells, pattern) in parts.iter_mut().zip(patterns) {
            *cells = pattern.from(index + start as u64);
        }
        add_up(&others[start..], parts, to.as_chunks_mut().0, u8::wrapping_add);
    }
}

/// The sum of the cells of `first` and of the other parts, row by row.
#[inline(always)]
pub(super) fn add_up<T: Copy, const N: usize>(
    first: &[T],
    others: [&[T]; N],
    to: &mut [[T; GROUP]],
    add: impl Fn(T, T) -> T,
) {
    let (first, mut groups): (_, [&[[T; GROUP]]; N]) = (&first.as_chunks().0[..to.len()], [&[]; N]);
    for (groups, cells) in groups.iter_mut().zip(others) {
        *groups = &cells.as_chunks().0[..to.len()];
    }
    for (group, to) in to.iter_mut().enumerate() {
        let mut sums: [T; GROUP] = first[group];
        for groups in &groups {
            for (sum, &cell) in sums.iter_mut().zip(&groups[group]) {
                *sum = add(*sum, cell);
            }
        }
        *to = sums;
    }
}
