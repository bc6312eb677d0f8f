//! The integers of a run of rows, whether they follow a rule or not.

use super::Terms;

#[derive(Clone, Copy)]
pub(crate) enum Integers<'a> {
    Terms(Terms),
    /// In any order, and with repeats.
    Listed(&'a [u64]),
}

impl Integers<'_> {
    /// A part may have more terms than any chunk could.
    pub fn count(self) -> u64 {
        if let Self::Terms(terms) = self { terms.count } else { self.len() as u64 }
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        match self {
            Self::Terms(terms) => terms.count as usize,
            Self::Listed(all) => all.len(),
        }
    }

    #[inline(always)]
    pub fn at(self, row: usize) -> u64 {
        match self {
            Self::Terms(terms) => terms.at(row as u64),
            Self::Listed(all) => all[row],
        }
    }

    /// Up to `len` rows from `start`, which must be one.
    #[inline(always)]
    pub fn run(self, start: usize, len: usize) -> Self {
        match self {
            Self::Terms(terms) => Self::Terms(terms.run(start as u64, len as u64)),
            Self::Listed(all) => Self::Listed(&all[start..all.len().min(start + len)]),
        }
    }

    /// How many rows come before the first that is above `bound`. The rows must ascend.
    pub fn rows_through(self, bound: u64) -> usize {
        match self {
            Self::Terms(terms) if bound < terms.first => 0,
            Self::Terms(terms) => terms.count.min(terms.index_of(bound) + 1) as usize,
            Self::Listed(all) => all.partition_point(|&n| n <= bound),
        }
    }
}
