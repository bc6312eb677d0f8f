//! A band of resolved cells, and how irregular ones are finished.

use super::cell::{CellKind, Cells, FIRST_MEDIUM, Large, Medium, Small, Word};
use super::resolved::Resolved;
use crate::math::Divisor;
use crate::simd::Isa;
use crate::values::{Factorization, Sequence};

/// The odd primes below [`FIRST_MEDIUM`].
const SMALL_PRIMES: usize = 53;

/// A run of terms whose cells hold every hit. A *row* is an index into it.
pub(crate) struct Band<'a> {
    pub isa: Isa,
    pub terms: Sequence,
    /// Counting cells leave all words and cofactors 0, and are never irregular.
    pub cell: CellKind,
    pub cells: Cells<'a>,
    pub resolved: &'a mut Resolved,
    pub divisors: &'a [Divisor],
}

impl Band<'_> {
    pub fn len(&self) -> usize {
        self.terms.count as usize
    }

    /// The slow way, for irregular rows: look in the cofactor for primes that the cell dropped
    /// or that repeat.
    #[cold]
    #[inline(never)]
    pub fn finish_by_division(&self, row: usize) -> Factorization {
        let (small, medium, large) =
            (self.cells.small[row], self.cells.medium[row], self.cells.large[row]);
        let (mut rest, twos) = (self.resolved.cofactors[row], self.resolved.twos[row]);
        let mut factors = Factorization::start(self.terms.at(row as u64));
        factors.start_with_twos(twos);
        let (small_divisors, medium_divisors) = self.divisors.split_at(SMALL_PRIMES);
        debug_assert!(
            medium_divisors.first().is_none_or(|divisor| divisor.prime() > FIRST_MEDIUM.into())
        );
        recover::<Small>(small, small_divisors, &mut rest, &mut factors);
        recover::<Medium>(medium, medium_divisors, &mut rest, &mut factors);
        // An integer has at most three large primes. If the cell has one of them, what is left may be its square.
        let (older, newest) = (Large::field(large, 0), Large::field(large, 1));
        let [a, b, c] =
            if newest > 1 && rest == newest * newest { [newest; 3] } else { [older, newest, rest] };
        factors.include_ascending([
            a.min(b).min(c),
            a.min(b).max(a.max(b).min(c)),
            a.max(b).max(c),
        ]);
        factors
    }
}

/// Records a sorted word's primes, and those it dropped, which are at most its lowest field.
#[inline(always)]
fn recover<W: Word>(word: u64, divisors: &[Divisor], rest: &mut u64, factors: &mut Factorization) {
    for divisor in divisors {
        if divisor.prime() > W::field(word, 0) || divisor.prime() * divisor.prime() > *rest {
            break;
        }
        factors.extract(divisor, rest);
    }
    // A dropped prime that is all that is left must still come before the fields.
    if (2..=W::field(word, 0)).contains(rest) {
        factors.include(std::mem::replace(rest, 1), 1);
    }
    factors.include_ascending(W::fields(word));
}
