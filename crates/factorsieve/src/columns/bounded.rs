//! Which rows of a chunk have their primes within a bound. Cheap tests come first, and often leave
//! no row of a group for the rest.

use super::{CHUNK, Chunk, Mask};
use crate::sieve::cell::{FIRST_MEDIUM, Small, Word};
use crate::simd::{Ops, vectorized};
use crate::values::Factorization;

/// No prime may be below the first, or above the second. The integer 1 passes any bounds.
#[derive(Clone, Copy)]
pub(crate) struct PrimeBounds(pub u64, pub u64);

impl PrimeBounds {
    pub fn admit(self, factors: &Factorization) -> bool {
        factors.n() == 1 || factors.least_prime() >= self.0 && factors.greatest_prime() <= self.1
    }

    /// The rows among `rows` that pass. The upper bound must be at least 1.
    pub fn among(self, chunk: &Chunk<'_>, rows: &Mask) -> Mask {
        let mut passing = vectorized!(chunk.isa, |ops| narrow(ops, self, chunk, *rows));
        for irregular in chunk.irregular {
            let row = irregular.row % CHUNK;
            passing.set(row, rows.has(row) && self.admit(&irregular.factors));
        }
        passing
    }
}

#[inline(always)]
fn narrow(ops: impl Ops, bounds: PrimeBounds, chunk: &Chunk<'_>, mut rows: Mask) -> Mask {
    let PrimeBounds(least, greatest) = bounds;
    for (index, mask) in chunk.groups().zip(&mut rows.0) {
        let group = chunk.group(index);
        macro_rules! keep {
            ($applies:expr, |$cell:ident| $holds:expr) => {
                if $applies && *mask != 0 {
                    *mask &= ops.equal_bits(&each_cell!(group, |$cell| u8::from($holds)), 1);
                }
            };
        }
        keep!(greatest < u64::MAX, |cell| cell.cofactor <= greatest);
        keep!(greatest < u64::MAX, |cell| cell.greatest_prime() <= greatest);
        keep!(least > 2, |cell| cell.twos == 0);
        keep!(least > 3, |cell| (cell.least_small_prime() >= least) | (cell.small == Small::EMPTY));
        keep!(least > FIRST_MEDIUM.into(), |cell| (cell.least_prime() >= least)
            | (cell.big_omega == 0));
    }
    rows
}
