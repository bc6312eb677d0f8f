//! The roots of a quadratic modulo the large primes, shared by all blocks.
//!
//! Finding a prime's roots takes some ten times as long as scattering it. So the primes are cut into
//! *pieces*, and the first block that needs a piece keeps its roots for the later ones. That takes eight times
//! the memory of the prime table. The plan says how far the roots are kept, and each block works out the
//! others again.

use super::layout::Layout;
use crate::math::Roots;
use crate::math::rings::{Arithmetic, LANES};
use crate::simd::Isa;
use crate::table::{PrimeTable, prime_count_bound};
use crate::values::Sequence;
use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::sync::OnceLock;

/// The primes of a piece lie among so many integers.
const PIECE: u32 = 1 << 19;
/// A bound on what a worker needs to find the roots of one piece.
pub(crate) const PIECE_BYTES: u64 = 768 << 10;

/// The roots for the primes of one slice.
pub(super) struct RootTable {
    primes: RangeInclusive<u32>,
    /// The first pieces, each empty until a block needs it.
    kept: Vec<OnceLock<Roots>>,
}

impl Layout {
    /// A bound on the bytes of the roots that are kept. Half of the primes have two roots, and a root with
    /// its prime takes 8 bytes.
    pub fn root_bytes(&self, terms: Sequence) -> u64 {
        let greatest = self.tiers.last().map_or(0, |tier| *tier.primes.end());
        match self.kept_roots.min(greatest) {
            limit if terms.bend == 0 || limit == 0 => 0,
            limit => (8.25 * prime_count_bound(limit)) as u64,
        }
    }
}

impl RootTable {
    /// It keeps the pieces that end by `kept_roots`.
    pub fn new(primes: RangeInclusive<u32>, kept_roots: u32) -> Self {
        let kept = pieces(&primes).take_while(|it| *it.end() <= kept_roots);
        Self { kept: kept.map(|_| OnceLock::new()).collect(), primes }
    }

    /// The roots of `terms` in each piece that has a prime up to `limit`, with the start of that piece.
    pub fn up_to<'a>(
        &'a self,
        limit: u32,
        (isa, terms, table): (Isa, Sequence, &'a PrimeTable),
    ) -> impl Iterator<Item = (u32, Cow<'a, Roots>)> {
        let needed = pieces(&self.primes).take_while(move |piece| *piece.start() <= limit);
        needed.enumerate().map(move |(number, piece)| {
            let find = || {
                let mut primes = Vec::new();
                table.for_each(piece.clone(), |prime| primes.push(prime));
                Roots::modulo_each(Arithmetic::for_moduli(isa, LANES), terms.doubled(), primes)
            };
            // A copy has no spare room.
            let kept = self.kept.get(number).map(|it| it.get_or_init(|| find().clone()));
            (*piece.start(), kept.map_or_else(|| Cow::Owned(find()), Cow::Borrowed))
        })
    }
}

fn pieces(primes: &RangeInclusive<u32>) -> impl Iterator<Item = RangeInclusive<u32>> + use<> {
    let end = *primes.end();
    primes
        .clone()
        .step_by(PIECE as usize)
        .map(move |start| start..=start.saturating_add(PIECE - 1).min(end))
}
