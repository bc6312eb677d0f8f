//! Ascending odd primes, stored as half the gap to the one before (Pritchard). The longest gap below
//! 2^32 is 336, so each fits a byte.

use crate::simd::{Ops, prefetch};

pub(crate) struct HalfGaps {
    base: u32,
    half_gaps: Vec<u8>,
}

impl HalfGaps {
    /// `base` is the odd number that the first gap starts from.
    pub fn new(base: u32, half_gaps: Vec<u8>) -> Self {
        Self { base, half_gaps }
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { previous: self.base, half_gaps: &self.half_gaps }
    }

    #[cfg(test)]
    pub fn bytes(&self) -> &[u8] {
        &self.half_gaps
    }
}

pub(crate) struct Cursor<'a> {
    previous: u32,
    half_gaps: &'a [u8],
}

impl Cursor<'_> {
    /// Decodes up to `primes.len()` primes and counts them: 0 at the end.
    #[inline(always)]
    pub fn read(&mut self, ops: impl Ops, primes: &mut [u32]) -> usize {
        let (next, rest) = self.half_gaps.split_at(primes.len().min(self.half_gaps.len()));
        // The table is too long for the near caches, and each batch is too short for the CPU to read ahead.
        (0..next.len()).step_by(64).for_each(|at| prefetch(rest.as_ptr().wrapping_add(at)));
        let primes = &mut primes[..next.len()];
        ops.add_up_doubles(self.previous, next, primes);
        (self.previous, self.half_gaps) = (primes.last().copied().unwrap_or(self.previous), rest);
        primes.len()
    }
}
