//! What one sieve is to do.

use super::cell::{CellKind, FIRST_LARGE};
use super::layout::Layout;
use crate::values::Sequence;

/// The terms of one sieve, and how much it must find out about them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SieveSpec {
    pub terms: Sequence,
    /// No prime above this is looked for. A cofactor above it may then be composite, which is
    /// enough to tell that its integer is not smooth. A counting cell has no bound, and that of
    /// logarithms has one below 2^32.
    pub bound: u64,
    pub cell: CellKind,
}

impl SieveSpec {
    /// How far the prime table must reach, or 0 if no large prime is needed.
    pub fn table_limit(&self) -> u32 {
        // Logarithms could not tell a last prime that is within the bound from one just past it.
        let greatest = self.terms.greatest();
        let needed = if self.cell == CellKind::Logarithms { greatest } else { greatest.isqrt() };
        let root = self.bound.min(needed) as u32;
        if root < FIRST_LARGE { 0 } else { root }
    }

    /// The lengths of a layout that several sieves share, with this one's cell and primes.
    pub fn layout(&self, shared: &Layout) -> Layout {
        let mut layout = Layout { cell: self.cell, ..shared.clone() };
        for primes in layout.tiers.iter_mut().map(|tier| &mut tier.primes) {
            *primes = *primes.start()..=self.table_limit().clamp(primes.start() - 1, *primes.end());
        }
        layout
    }
}
