//! Which integers a job covers.

use super::{Error, Result};
use crate::math::{gcd, inverse, multiply};
use std::{fmt, ops::Range};

/// The integers from `first` to `last`, both inclusive, optionally in one residue class.
///
/// Its integers are its *terms*, indexed from 0 in ascending order.
///
/// ```
/// use factorsieve::Interval;
///
/// let odd = Interval::new(10, 20)?.progression(2, 1)?;
/// assert_eq!((odd.len(), odd.term(0)), (5, Some(11)));
/// assert_eq!(odd.shard(1, 2)?.term(0), Some(15));
/// # Ok::<(), factorsieve::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    first: u64,
    last: u64,
    modulus: u64,
    residue: u64,
}

impl Interval {
    /// The integers from `first` to `last`. Zero has no factorization and is left out.
    ///
    /// # Errors
    /// If `first` is above `last`.
    pub fn new(first: u64, last: u64) -> Result<Self> {
        if first > last {
            return Err(Error::invalid(format!("the start {first} is above the stop {last}")));
        }
        Ok(Self { first: first.max(1), last, modulus: 1, residue: 0 })
    }

    /// The same bounds, keeping the n with n ≡ `residue` (mod `modulus`). This replaces any
    /// earlier residue class. The two need not be coprime.
    ///
    /// # Errors
    /// If `modulus` is 0.
    pub fn progression(self, modulus: u64, residue: u64) -> Result<Self> {
        if modulus == 0 {
            return Err(Error::invalid("the modulus must be at least 1"));
        }
        Ok(Self { modulus, residue: residue % modulus, ..self })
    }

    /// Slice `index` (from 0) of `count` contiguous slices, the same on every machine.
    ///
    /// Of T terms it has those from ⌊T·index/count⌋ to just before ⌊T·(index+1)/count⌋.
    ///
    /// # Errors
    /// Unless `index` is below `count`.
    pub fn shard(self, index: u64, count: u64) -> Result<Self> {
        Ok(self.slice(self.shard_indices(index, count)?))
    }

    pub(crate) fn shard_indices(self, index: u64, count: u64) -> Result<Range<u64>> {
        if index >= count {
            return Err(Error::invalid(format!(
                "there is no shard {index} of {count}: the index counts from 0 and must be below the count"
            )));
        }
        let edge = |index: u64| (self.len() as u128 * index as u128 / count as u128) as u64;
        Ok(edge(index)..edge(index + 1))
    }

    /// The terms with these indices. Indices past the end are ignored.
    #[must_use]
    pub fn slice(self, indices: Range<u64>) -> Self {
        let last = self.term(indices.end).map_or(self.last, |next| next - 1);
        let first = match self.term(indices.start) {
            _ if indices.start == 0 => self.first,
            Some(first) if indices.start <= indices.end => first,
            _ => return Self { first: 1, last: 0, ..self },
        };
        Self { first, last, ..self }
    }

    /// The lower bound, which in a progression need not be a term.
    pub fn first(self) -> u64 {
        self.first
    }

    /// The upper bound, which in a progression need not be a term.
    pub fn last(self) -> u64 {
        self.last
    }

    /// The distance between terms: 1 for consecutive integers.
    pub fn modulus(self) -> u64 {
        self.modulus
    }

    /// What each term leaves when divided by the modulus.
    pub fn residue(self) -> u64 {
        self.residue
    }

    /// The number of terms.
    pub fn len(self) -> u64 {
        self.terms().count
    }

    /// Whether there is no term.
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// The term with this index, if there are that many.
    pub fn term(self, index: u64) -> Option<u64> {
        let terms = self.terms();
        (index < terms.count).then(|| terms.at(index))
    }

    /// The indices that `part`, which lies inside this interval, has in it.
    pub(crate) fn indices_of(self, part: Self) -> Range<u64> {
        let before = Self { last: part.first - 1, ..self }.len();
        before..before + part.len()
    }

    pub(crate) fn bounds(self) -> std::ops::RangeInclusive<u64> {
        self.first..=self.last
    }

    /// Whether two intervals of one progression have a term in common.
    pub(crate) fn overlaps(self, other: Self) -> bool {
        !Self { first: self.first.max(other.first), last: self.last.min(other.last), ..self }
            .is_empty()
    }

    /// The smallest interval of this residue class that holds both.
    pub(crate) fn hull(self, other: Self) -> Self {
        Self { first: self.first.min(other.first), last: self.last.max(other.last), ..self }
    }

    pub(crate) fn terms(self) -> Terms {
        let have = self.first % self.modulus;
        let ahead =
            self.residue.checked_sub(have).unwrap_or_else(|| self.modulus - have + self.residue);
        match self.first.checked_add(ahead).filter(|&first| first <= self.last) {
            Some(first) => {
                Terms { first, step: self.modulus, count: (self.last - first) / self.modulus + 1 }
            }
            None => Terms::NONE,
        }
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}, {}]", self.first, self.last)?;
        if self.modulus > 1 {
            write!(f, ", {} mod {}", self.residue, self.modulus)?;
        }
        Ok(())
    }
}

/// The engine's view of an interval: `first + index * step` for each index below `count`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Terms {
    pub first: u64,
    pub step: u64,
    pub count: u64,
}

/// The integers that a job runs over, as far as they are known before it starts.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Domain {
    Progression(Terms),
    /// The caller gives up to so many integers, which follow no rule.
    List(u64),
}

impl Domain {
    pub fn count(self) -> u64 {
        let (Self::Progression(Terms { count, .. }) | Self::List(count)) = self;
        count
    }

    /// The terms, if there are any and they form a progression.
    pub fn progression(self) -> Option<Terms> {
        if let Self::Progression(terms @ Terms { count: 1.., .. }) = self {
            Some(terms)
        } else {
            None
        }
    }

    /// A progression that contains all the integers.
    pub fn hull(self) -> Terms {
        if let Self::Progression(terms) = self { terms } else { Terms::ALL }
    }

    /// As [`Terms::run`].
    pub fn run(self, start: u64, count: u64) -> Self {
        self.progression().map_or(self, |terms| Self::Progression(terms.run(start, count)))
    }
}

impl Default for Terms {
    fn default() -> Self {
        Self::NONE
    }
}

impl Terms {
    pub const NONE: Self = Self { first: 1, step: 1, count: 0 };
    pub const ALL: Self = Self { first: 1, step: 1, count: u64::MAX };

    #[inline]
    pub fn at(self, index: u64) -> u64 {
        self.first + index * self.step
    }

    /// The index of the last term up to `n`, which must not be below the first.
    pub fn index_of(self, n: u64) -> u64 {
        if self.step == 1 { n - self.first } else { (n - self.first) / self.step }
    }

    /// The largest term, or the first if there is none.
    pub fn last(self) -> u64 {
        self.at(self.count.saturating_sub(1))
    }

    /// The greatest integer that divides every term.
    pub fn common_divisor(self) -> u64 {
        if self.count > 1 { gcd(self.first, self.step) } else { self.first }
    }

    /// The index of the first term that `divisor` divides, if there is one, and the period of the others.
    #[inline]
    pub fn multiples_of(self, divisor: u64) -> Option<(u64, u64)> {
        let missing = (divisor - self.first % divisor) % divisor;
        let (root, period) = if self.step == 1 {
            (missing, divisor)
        } else {
            let shared = Some(gcd(self.step, divisor)).filter(|&it| missing.is_multiple_of(it))?;
            let period = divisor / shared;
            (multiply(missing / shared, inverse(self.step / shared, period)?, period), period)
        };
        (root < self.count).then_some((root, period))
    }

    /// What the multiples of `divisor` among them are divided by it, if there are any.
    #[inline]
    pub fn quotients_by(self, divisor: u64) -> Option<Self> {
        if self.step == 1 {
            let (first, last) = (self.first.div_ceil(divisor), self.last() / divisor);
            return (first <= last).then(|| Self { first, step: 1, count: last - first + 1 });
        }
        let (root, period) = self.multiples_of(divisor)?;
        let (step, count) = (self.step / (divisor / period), (self.count - 1 - root) / period + 1);
        Some(Self { first: self.at(root) / divisor, step, count })
    }

    /// Up to `count` terms from `start`, which must be a valid index.
    pub fn run(self, start: u64, count: u64) -> Self {
        Self { first: self.at(start), step: self.step, count: count.min(self.count - start) }
    }
}
