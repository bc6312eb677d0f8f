//! The shared, read-only table of odd primes, one byte each.
//!
//! It is a list of chunks that cover fixed ranges. So workers build it side by side, start
//! reading anywhere, and extend it without copying.

mod encode;
mod gaps;
mod wheel;

use crate::pipeline::{Shape, Stop, Work};
use crate::simd::{Ops, Portable};
use crate::values::Result;
use gaps::HalfGaps;
use std::ops::RangeInclusive;
use std::sync::Arc;
use wheel::{CHUNK_SPAN, Wheel};

pub(crate) use wheel::WORKER_BYTES as BUILDER_BYTES;

/// All odd primes up to a limit.
#[derive(Clone, Default)]
pub(crate) struct PrimeTable {
    limit: u32,
    chunks: Vec<Arc<HalfGaps>>,
}

/// An upper bound on the number of primes up to `limit`, close from 2^16 on (Dusart).
pub(crate) fn prime_count_bound(limit: u32) -> f64 {
    let x = f64::from(limit.max(60_184));
    x / (x.ln() - 1.1)
}

impl PrimeTable {
    pub fn limit(&self) -> u32 {
        self.limit
    }

    /// An upper bound on the memory of a table up to `limit`. A chunk may waste a page.
    pub fn bytes(limit: u32) -> u64 {
        prime_count_bound(limit) as u64 + 4096 * (u64::from(limit) / CHUNK_SPAN + 1)
    }

    /// This table's whole chunks, and the work whose outputs, pushed in order, reach `limit`.
    pub fn extension(&self, limit: u32) -> (Self, Extension) {
        let whole = (u64::from(self.limit) + 1) / CHUNK_SPAN;
        let table = Self { limit, chunks: self.chunks[..whole as usize].to_vec() };
        (table, Extension { wheel: Wheel::new(limit), first_chunk: whole, limit })
    }

    pub fn push(&mut self, chunk: HalfGaps) {
        self.chunks.push(Arc::new(chunk));
    }

    /// Shows `visit` the primes in `range`, which may be empty.
    pub fn for_each(&self, range: RangeInclusive<u32>, mut visit: impl FnMut(u32)) {
        let (mut reader, mut primes) = ((!range.is_empty()).then(|| self.reader(range)), [0; 256]);
        while let Some(len @ 1..) = reader.as_mut().map(|it| it.read(Portable, &mut primes)) {
            primes[..len].iter().for_each(|&prime| visit(prime));
        }
    }

    /// Reads the primes in `range`, which must end within the limit.
    pub fn reader(&self, range: RangeInclusive<u32>) -> Reader<'_> {
        debug_assert!(*range.end() <= self.limit);
        let first = (u64::from(*range.start()) / CHUNK_SPAN) as usize;
        let last = (u64::from(*range.end()) / CHUNK_SPAN) as usize;
        Reader {
            chunks: self.chunks.get(first..=last).unwrap_or_default().iter(),
            cursor: None,
            range,
        }
    }
}

pub(crate) struct Reader<'a> {
    chunks: std::slice::Iter<'a, Arc<HalfGaps>>,
    cursor: Option<gaps::Cursor<'a>>,
    range: RangeInclusive<u32>,
}

impl Reader<'_> {
    /// Writes the next primes to the front of `primes` and counts them: 0 at the end.
    #[inline(always)]
    pub fn read(&mut self, ops: impl Ops, primes: &mut [u32]) -> usize {
        let (start, end) = (*self.range.start(), *self.range.end());
        loop {
            let len = match &mut self.cursor {
                Some(cursor) => cursor.read(ops, primes),
                None => 0,
            };
            if len == 0 {
                let Some(chunk) = self.chunks.next() else { return 0 };
                self.cursor = Some(chunk.cursor());
            } else if start <= primes[0] && primes[len - 1] <= end {
                return len;
            } else if start <= primes[len - 1] {
                let to = primes[..len].partition_point(|&prime| prime <= end);
                let from = primes[..to].partition_point(|&prime| prime < start);
                primes.copy_within(from..to, 0);
                return to - from;
            }
        }
    }
}

/// Sieves the chunks that a table lacks.
pub(crate) struct Extension {
    wheel: Wheel,
    first_chunk: u64,
    limit: u32,
}

impl Extension {
    pub fn shape(&self, threads: usize) -> Shape {
        let chunks = u64::from(self.limit) / CHUNK_SPAN + 1 - self.first_chunk;
        Shape::independent(chunks, threads, 8 * threads)
    }
}

impl Work for Extension {
    type Worker = wheel::Scratch;
    type Output = HalfGaps;

    fn worker(&self) -> Result<Self::Worker> {
        wheel::Scratch::new()
    }

    fn produce(&self, scratch: &mut Self::Worker, part: u64, _: &Stop) -> HalfGaps {
        self.wheel.sieve_chunk(self.first_chunk + part, self.limit, scratch)
    }
}

#[cfg(test)]
mod tests;
