//! The integers that a program factors, and what it needs to know of each.

use super::{Id, Track};
use crate::sieve::CellKind;
use crate::values::{Constraints, Sequence};

/// An integer that is factored. The passes fill in all but its value and its multiple.
#[derive(Default)]
pub(crate) struct Argument {
    pub(in crate::formula) value: Id,
    /// The sieves that could serve this argument. There are several only if a range moves it between
    /// residue classes, as k does in `2*n+k`.
    pub tracks: Vec<Track>,
    /// Another argument that this one divides. This one then gets its primes from that, and is not
    /// factored.
    pub(in crate::formula) multiple: Option<Id>,
    /// If this argument is a constant times a product of others: those, and the primes of that constant. It
    /// then gets its primes from them, and is not factored either.
    pub(in crate::formula) factors: Vec<Id>,
    pub(in crate::formula) constant_primes: Vec<u64>,
    /// Whether no formula names this argument, which is only a factor of another.
    pub(super) is_implied: bool,
    /// The greatest prime that this argument may share with another factor of some product.
    pub(super) shared_prime: u64,
    pub need: Need,
    /// Whether anything reads ω or Ω from its cells. Listing the primes of a cell does.
    pub reads_counts: bool,
    /// Whether the output reads this argument, and not only the tests.
    pub is_of_output: bool,
    pub constraints: Constraints,
    /// How many steps and outputs read this argument.
    pub(super) readers: usize,
}

/// What is asked of an argument. Each need covers those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Need {
    #[default]
    Primality,
    Cell(CellKind),
}

impl Argument {
    /// No term passes unless all primes of this integer are at most this.
    pub fn bound(&self) -> u64 {
        self.constraints.primes.most
    }

    /// The primes above this need not be found. A term that fails the test of [`bound`](Self::bound) may get
    /// wrong factors, but a product relies on the primes that its factors share.
    pub fn factoring_bound(&self) -> u64 {
        self.bound().max(self.shared_prime)
    }

    /// Whether it rises by a fixed step from term to term.
    pub fn is_progression(&self) -> bool {
        self.tracks.first().is_some_and(|track| track.terms.progression().is_some())
    }

    /// Whether a job that sieves may still leave this argument to the direct method.
    pub fn is_optional(&self) -> bool {
        self.is_implied || !self.is_progression()
    }

    /// Whether a sieve of logarithms could find the terms at which this argument is within its bound.
    pub fn has_logarithms(&self) -> bool {
        !self.tracks.is_empty() && self.bound() <= u32::MAX.into()
    }

    /// The track that has `value` at the first term, and how many terms that value lies behind the
    /// track's own.
    pub(in crate::formula) fn locate(&self, value: i128) -> Option<(usize, usize)> {
        self.tracks.iter().enumerate().find_map(|(at, Track { terms, .. })| {
            Some((at, terms.lag_of(Sequence { first: value as u64, ..*terms })? as usize))
        })
    }

    /// The arguments that this one gets its primes from.
    pub(in crate::formula) fn sources(&self) -> impl Iterator<Item = Id> {
        self.multiple.into_iter().chain(self.factors.iter().copied())
    }

    /// Whether a method factors this argument. Otherwise it gets its primes from a multiple, or from its factors.
    pub fn is_factored(&self) -> bool {
        self.multiple.is_none() && self.factors.is_empty()
    }
}
