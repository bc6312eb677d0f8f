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
mod plane;
mod portable;
mod portable_resolve;
#[cfg(target_arch = "x86_64")]
mod simd;
mod stride;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod vector_count;
#[cfg(target_arch = "x86_64")]
mod vector_hits;
#[cfg(target_arch = "x86_64")]
mod vector_resolve;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use buckets::{BucketLayout, Buckets, Staged};
pub use kernel::Kernel;
pub(crate) use kernel::{Isa, Routine};
pub(crate) use pages::Pages;
pub(crate) use plane::Plane;
use plane::in_register;
pub(crate) use stride::{Cursors, STRIDE_SLACK, Strides};
#[cfg(target_arch = "x86_64")]
pub(crate) use vector_resolve::Strip;

use crate::sieve::cell::{Cells, Resolved, Word};

/// Slices that kernels process have a multiple of this length, so that no loop has a tail.
pub(crate) const GROUP: usize = 64;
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

    /// Appends `prime` to the second word. The first is whatever lies before it in memory.
    fn append<W: Word>(self, words: &mut [u64; 2], prime: u32);

    /// Completes the factorizations of `first + i * step` from their cells.
    fn resolve(self, first: u64, step: u64, cells: Cells<'_>, resolved: &mut Resolved);

    /// One bit for each byte that equals `value`.
    fn equal_bits(self, bytes: &[u8; GROUP], value: u8) -> u64;

    /// How many bytes equal `value`. There may be at most 4096.
    fn count_equal(self, bytes: &[u8], value: u8) -> u64;

    /// Widens the fields of a small word, after a byte shuffle.
    fn spread_small(self, word: u64, shuffle: &[u8; 16], primes: &mut [u64; 8]);

    /// The same for a medium word.
    fn spread_medium(self, word: u64, shuffle: &[u8; 16], primes: &mut [u64; 4]);
}
