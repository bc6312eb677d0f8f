//! Marking every p-th cell of a plane, with loops whose exits the CPU can predict.
//!
//! A stride hits a plane either ⌊len / period⌋ times or once more. The sure hits are a counted
//! loop. The uncertain one is always made, into slack past the plane if it misses.

use super::cell::Word;
use super::classes::Class;
use super::hits;
use super::plane::{Marking, Plane};
use crate::simd::{GROUP, Ops, in_register};
use std::{marker::PhantomData, ops::Range};

/// Cells past a plane that take the missed hits. Many, so that those do not queue on one.
pub(super) const STRIDE_SLACK: usize = 256;

/// Strides over planes of one length, applied in the order in which they were added.
pub(super) struct Strides<M> {
    plane_len: u32,
    /// These four are padded to a multiple of [`GROUP`].
    values: Vec<u32>,
    periods: Vec<u32>,
    roots: Vec<u32>,
    /// The sure hits times the period.
    reaches: Vec<u32>,
    /// Runs of strides with the same number of sure hits: (sure hits, end of the run).
    runs: Vec<(u32, usize)>,
    marking: PhantomData<fn() -> M>,
}

/// Where each of some [`Strides`] hits.
#[derive(Default)]
pub(super) struct Cursors {
    next: Vec<u32>,
    first: Vec<u32>,
    uncertain: Vec<u32>,
}

impl<M: Marking> Strides<M> {
    pub fn new(plane_len: usize) -> Self {
        let [values, periods, roots, reaches] = Default::default();
        let (plane_len, runs) = (plane_len as u32, Vec::new());
        Self { plane_len, values, periods, roots, reaches, runs, marking: PhantomData }
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// Adds a class whose period is below 2^16. Its hits carry `value`.
    pub fn add(&mut self, value: u32, class: Class) {
        let (period, root) = (class.period as u32, class.root as u32);
        let (at, sure) = (self.runs.last().map_or(0, |run| run.1), self.plane_len / period);
        let columns = [
            (&mut self.values, value, 1),
            (&mut self.periods, period, 1),
            (&mut self.roots, root, 0),
            (&mut self.reaches, sure * period, self.plane_len),
        ];
        for (column, value, padding) in columns {
            column.resize((at + 1).next_multiple_of(GROUP), padding);
            column[at] = value;
        }
        match self.runs.last_mut() {
            Some((hits, end)) if *hits == sure => *end += 1,
            _ => self.runs.push((sure, at + 1)),
        }
    }

    /// Points `cursors` at the plane whose first term has the index `start`. Without one they are
    /// already in place, as they are for every plane of a part but its first.
    #[inline(always)]
    fn seek(&self, ops: impl Ops, start: Option<u64>, cursors: &mut Cursors) {
        if let Some(index) = start {
            for column in [&mut cursors.next, &mut cursors.first, &mut cursors.uncertain] {
                column.resize(self.periods.len(), 0);
            }
            hits::shift_roots(ops, index, &self.periods, &self.roots, &mut cursors.next);
        }
    }

    /// Marks the cells that each stride hits in the next plane, or the one at `start`. The next
    /// [`STRIDE_SLACK`] cells are scratch.
    #[inline(always)]
    pub fn mark<O: Ops>(
        &self,
        ops: O,
        start: Option<u64>,
        cursors: &mut Cursors,
        plane: &mut Plane<'_, M::Cell>,
    ) {
        let mut plane = plane.cut(0, self.plane_len as usize + STRIDE_SLACK);
        self.seek(ops, start, cursors);
        self.advance(cursors);
        let (values, periods, Cursors { first, uncertain, .. }) =
            (&self.values[..], &self.periods[..], &*cursors);
        let (mut start, all) = (0, Run { ops, strides: 0..0, values, periods, first, uncertain });
        for &(sure, end) in &self.runs {
            let run = Run { strides: start..end, ..all };
            start = end;
            // SAFETY: `advance` has checked that the cursors cover all strides. It keeps each first hit below its period, so the sure hits are
            // below the plane's length. It keeps the uncertain one within the slack.
            unsafe {
                // Constant counts unroll fully.
                match sure {
                    0 => run.mark::<M, 8>(0, &mut plane),
                    1 => run.mark::<M, 4>(1, &mut plane),
                    2 => run.mark::<M, 2>(2, &mut plane),
                    3 => run.mark::<M, 2>(3, &mut plane),
                    4 => run.mark::<M, 2>(4, &mut plane),
                    5 => run.mark::<M, 2>(5, &mut plane),
                    6 => run.mark::<M, 2>(6, &mut plane),
                    7 => run.mark::<M, 2>(7, &mut plane),
                    _ => run.mark::<M, 1>(sure, &mut plane),
                }
            }
        }
    }

    /// All the bookkeeping, in one loop that vectorizes.
    #[inline(always)]
    fn advance(&self, cursors: &mut Cursors) {
        let (len, count) = (self.plane_len, self.periods.len());
        let places = cursors.first[..count].iter_mut().zip(&mut cursors.uncertain[..count]);
        let strides = self.periods.iter().zip(&self.reaches);
        for ((next, (first, uncertain)), (&period, &reach)) in
            cursors.next[..count].iter_mut().zip(places).zip(strides)
        {
            debug_assert!(*next < period);
            *first = (*next).min(period - 1);
            let after = *first + reach;
            *uncertain = after.min(len + after % STRIDE_SLACK as u32);
            *next = if after < len { after + period } else { after } - len;
        }
    }
}

impl<W: Word> Strides<W> {
    /// Like [`mark`](Self::mark), but repeats a prime that the cells already have.
    #[inline(always)]
    pub fn repeat(
        &self,
        ops: impl Ops,
        start: Option<u64>,
        cursors: &mut Cursors,
        cells: &mut [u64],
    ) {
        self.seek(ops, start, cursors);
        let (cells, count) =
            (&mut cells[..self.plane_len as usize], self.runs.last().map_or(0, |run| run.1));
        for ((&prime, &period), next) in
            self.values[..count].iter().zip(&self.periods).zip(&mut cursors.next)
        {
            let mut at = *next as usize;
            while let Some(cell) = cells.get_mut(at) {
                *cell = W::repeat(*cell, prime.into());
                at += period as usize;
            }
            *next = (at - cells.len()) as u32;
        }
    }
}

/// Strides with the same number of sure hits. Most runs of small primes have only one, so the slices are those of all
/// strides, and are not cut for each run.
struct Run<'a, O> {
    ops: O,
    strides: Range<usize>,
    values: &'a [u32],
    periods: &'a [u32],
    first: &'a [u32],
    uncertain: &'a [u32],
}

impl<O: Ops> Run<'_, O> {
    /// # Safety
    /// Each slice must have the strides, and their hits must lie in `plane`.
    #[inline(always)]
    unsafe fn mark<M: Marking, const TOGETHER: usize>(
        &self,
        sure: u32,
        plane: &mut Plane<'_, M::Cell>,
    ) {
        let (Range { start, end }, groups) = (self.strides.clone(), self.strides.len() / TOGETHER);
        // SAFETY: the caller's promise, and all indices are within the slices.
        unsafe {
            for start in (0..groups).map(|group| start + group * TOGETHER) {
                self.mark_group::<M, TOGETHER>(sure, start, plane);
            }
            for start in start + groups * TOGETHER..end {
                self.mark_group::<M, 1>(sure, start, plane);
            }
        }
    }

    /// Reads the places of `N` strides before it writes a cell; see [`in_register`].
    ///
    /// # Safety
    /// As for [`mark`](Self::mark), and there must be `N` strides from `start` on.
    #[inline(always)]
    unsafe fn mark_group<M: Marking, const N: usize>(
        &self,
        sure: u32,
        start: usize,
        plane: &mut Plane<'_, M::Cell>,
    ) {
        debug_assert!(start + N <= self.values.len());
        // SAFETY: the caller's promises.
        unsafe {
            let mut places = [[0; 3]; N];
            for (at, [first, period, uncertain]) in (start..).zip(&mut places) {
                *uncertain = in_register(*self.uncertain.get_unchecked(at) as usize);
                if sure > 0 {
                    *first = in_register(*self.first.get_unchecked(at) as usize);
                }
                if sure > 1 {
                    *period = in_register(*self.periods.get_unchecked(at) as usize);
                }
            }
            for (at, [mut cell, period, uncertain]) in (start..).zip(places) {
                let value = *self.values.get_unchecked(at);
                let fours = if N == 1 { sure / 4 } else { 0 };
                plane.mark_fours::<M>(self.ops, (cell, period), fours, value);
                cell += 4 * fours as usize * period;
                for _ in 4 * fours..sure {
                    plane.mark::<M>(self.ops, cell, value);
                    cell += period;
                }
                plane.mark::<M>(self.ops, uncertain, value);
            }
        }
    }
}
