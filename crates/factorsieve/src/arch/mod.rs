//! Code for particular CPUs and systems, and the loops that skip bounds checks.
//!
//! The sieve is written once against [`Ops`]. [`Isa::run`] compiles a [`Routine`] once per
//! instruction set and enters the copy for this CPU.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod buckets;
mod kernel;
mod pages;
mod portable;
mod runs;
#[cfg(target_arch = "x86_64")]
mod simd;
mod stride;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod vector_hits;
#[cfg(target_arch = "x86_64")]
mod vector_resolve;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use buckets::{BucketLayout, Buckets};
pub use kernel::Kernel;
pub(crate) use kernel::{Isa, Routine};
pub(crate) use pages::Pages;
pub(crate) use stride::{Cursors, STRIDE_SLACK, Strides};

use crate::sieve::cell::{Cells, Counts, Resolved};

/// Slices that kernels process have a multiple of this length, so that no loop has a tail.
pub(crate) const GROUP: usize = 32;
/// What [`Ops::progression_hits`] gives for a prime that divides the step.
pub(crate) const NEVER: u32 = u32::MAX;

/// The steps of the sieve that have a version per instruction set. All give identical results.
pub(crate) trait Ops: Copy {
    /// Turns half-gaps, none an escape, into the primes that follow `previous`. Any length.
    fn decode_gaps(self, previous: u32, half_gaps: &[u8], primes: &mut [u32]);

    /// For each prime above 2^16, the distance from `first` to its next multiple.
    fn consecutive_hits(self, first: u64, primes: &[u32], hits: &mut [u32]);

    /// For each prime above 2^16, the least i for which it divides `first + i * step`.
    fn progression_hits(self, first: u64, step: u64, primes: &[u32], hits: &mut [u32]);

    /// For each period, `(root - start) mod period`.
    fn shift_roots(self, start: u64, periods: &[u32], roots: &[u32], hits: &mut [u32]);

    /// Moves the pairs among the first `len` whose hit is below `bound` to the front, and counts
    /// them. Both slices must reach to the next multiple of [`GROUP`].
    fn keep_below(self, bound: u32, len: usize, hits: &mut [u32], primes: &mut [u32]) -> usize;

    /// Completes the factorizations of `first + i * step` from their cells.
    fn resolve(self, first: u64, step: u64, cells: Cells<'_>, resolved: &mut Resolved);

    /// One bit for each entry that is [`Counts::IRREGULAR`].
    fn irregular_bits(self, counts: &[Counts; GROUP]) -> u32;

    /// Writes the distinct primes of a small word, ascending, and returns their exponents as
    /// bytes and their number.
    fn unpack_small(self, word: u64, primes: &mut [u64; 8]) -> (u64, usize);

    /// The same for a medium word. The bytes past its exponents are 1.
    fn unpack_medium(self, word: u64, primes: &mut [u64; 4]) -> (u64, usize);
}
