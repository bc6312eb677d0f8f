//! Marking every p-th cell of a plane, with loops whose exits the CPU can predict.
//!
//! A stride hits a plane either ⌊len / period⌋ times or once more. The sure hits are a counted
//! loop. The uncertain one is always made, into slack past the plane if it misses.

use super::{GROUP, Ops};
use crate::sieve::cell::Word;
use std::hint::select_unpredictable;

/// Cells past a plane that take the missed hits. Several, so that those do not queue on one.
pub(crate) const STRIDE_SLACK: usize = 32;

/// Strides over planes of one length, applied in the order in which they were added.
pub(crate) struct Strides {
    plane_len: usize,
    primes: Vec<u16>,
    /// Padded with 1 to a multiple of [`GROUP`]; `roots` likewise with 0.
    periods: Vec<u32>,
    roots: Vec<u32>,
    /// Runs of strides with the same number of sure hits: (sure hits, end of the run).
    runs: Vec<(u32, u32)>,
}

/// Where each of some [`Strides`] next hits.
pub(crate) type Cursors = Vec<u32>;

impl Strides {
    pub fn new(plane_len: usize) -> Self {
        Self {
            plane_len,
            primes: Vec::new(),
            periods: Vec::new(),
            roots: Vec::new(),
            runs: Vec::new(),
        }
    }

    /// Adds the terms with index `root` modulo `period`, which `prime` divides.
    pub fn add(&mut self, prime: u16, period: u32, root: u32) {
        let at = self.primes.len();
        self.primes.push(prime);
        self.periods.resize((at + 1).next_multiple_of(GROUP), 1);
        self.roots.resize(self.periods.len(), 0);
        (self.periods[at], self.roots[at]) = (period, root);
        let sure = self.plane_len as u32 / period;
        match self.runs.last_mut() {
            Some((hits, end)) if *hits == sure => *end += 1,
            _ => self.runs.push((sure, at as u32 + 1)),
        }
    }

    /// Points `cursors` at the plane that starts with term `start`.
    #[inline(always)]
    pub fn seek(&self, ops: impl Ops, start: u64, cursors: &mut Cursors) {
        cursors.resize(self.periods.len(), 0);
        ops.shift_roots(start, &self.periods, &self.roots, cursors);
    }

    /// Appends each stride's prime to the cells that it hits.
    #[inline(never)]
    pub fn append<W: Word>(&self, cursors: &mut Cursors, cells: &mut [u64]) {
        self.apply(cursors, cells, W::append);
    }

    /// Repeats each stride's prime in the cells that it hits.
    #[inline(never)]
    pub fn repeat<W: Word>(&self, cursors: &mut Cursors, cells: &mut [u64]) {
        self.apply(cursors, cells, W::repeat);
    }

    /// Applies `mark` to each hit cell, and moves `cursors` on to the next plane. The last
    /// [`STRIDE_SLACK`] cells of `cells` are scratch.
    #[inline(always)]
    fn apply(
        &self,
        cursors: &mut Cursors,
        cells: &mut [u64],
        mark: impl Fn(u64, u64) -> u64 + Copy,
    ) {
        assert_eq!(cells.len(), self.plane_len + STRIDE_SLACK);
        let mut start = 0;
        for &(sure, end) in &self.runs {
            let run = start..end as usize;
            start = run.end;
            let (primes, periods, cursors) =
                (&self.primes[run.clone()], &self.periods[run.clone()], &mut cursors[run]);
            // Constant counts unroll fully.
            match sure {
                0 => self.apply_run(0, primes, periods, cursors, cells, mark),
                1 => self.apply_run(1, primes, periods, cursors, cells, mark),
                2 => self.apply_run(2, primes, periods, cursors, cells, mark),
                3 => self.apply_run(3, primes, periods, cursors, cells, mark),
                4 => self.apply_run(4, primes, periods, cursors, cells, mark),
                _ => self.apply_run(sure, primes, periods, cursors, cells, mark),
            }
        }
    }

    #[inline(always)]
    fn apply_run(
        &self,
        sure: u32,
        primes: &[u16],
        periods: &[u32],
        cursors: &mut [u32],
        cells: &mut [u64],
        mark: impl Fn(u64, u64) -> u64,
    ) {
        let len = self.plane_len;
        for ((&prime, &period), cursor) in primes.iter().zip(periods).zip(cursors) {
            let (period, mut at) = (period as usize, *cursor as usize);
            assert!(at < period);
            let mut hit = |at: usize| {
                debug_assert!(at < cells.len());
                // SAFETY: a sure hit is below `sure * period <= len`, since the cursor is below
                // the period. The last hit is below `len + STRIDE_SLACK`, which `apply` checked.
                let cell = unsafe { cells.get_unchecked_mut(at) };
                *cell = mark(*cell, prime.into());
            };
            for _ in 0..sure {
                hit(at);
                at += period;
            }
            let inside = at < len;
            hit(select_unpredictable(inside, at, len + at % STRIDE_SLACK));
            *cursor = (select_unpredictable(inside, at + period, at) - len) as u32;
        }
    }
}
