//! A total, and the least and greatest that it has been on the way.

use super::Total;
use std::cmp::Ordering::{Greater, Less};

/// One formula's sum over a run of terms.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Series {
    /// The sum of all its terms.
    pub total: Total,
    /// The least and the greatest running total, if they were asked for and some term passed.
    pub extremes: Option<[Extreme; 2]>,
}

/// A running total, and the first term that gives it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Extreme {
    /// The running total, from the start of the run.
    pub value: Total,
    /// The term itself, not its index.
    pub at: u64,
}

impl Series {
    pub(crate) fn empty(is_real: bool) -> Self {
        Self { total: Total::zero(is_real), extremes: None }
    }

    /// Goes on with the series of the terms that come next.
    pub(crate) fn append(&mut self, later: &Self) {
        if let Some(theirs) = &later.extremes {
            let shifted = |it: &Extreme| Extreme { value: self.total.plus(&it.value), at: it.at };
            let theirs = theirs.each_ref().map(shifted);
            let ours = self.extremes.get_or_insert_with(|| theirs.clone());
            for ((best, other), better) in ours.iter_mut().zip(theirs).zip([Less, Greater]) {
                if other.value.order(&best.value) == better {
                    *best = other;
                }
            }
        }
        self.total.merge(&later.total);
    }
}
