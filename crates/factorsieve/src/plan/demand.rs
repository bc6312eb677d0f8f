//! What a job asks of the engine.

use crate::sieve::{CellKind, Layout, SieveSpec};
use crate::values::Terms;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Demand<'a> {
    /// The job's terms.
    pub count: u64,
    /// They run in step, with the same lengths. A job with no formula has one.
    pub sieves: &'a [SieveSpec],
    pub footprint: Footprint,
    /// The share of the terms that the direct method would have to factor.
    pub factored_share: f64,
    /// Whether some integers are factored directly even if the job sieves.
    pub factors_directly: bool,
    /// How far the engine's prime table already reaches.
    pub held_limit: u32,
    /// Whether the engine's threads have been started.
    pub has_pool: bool,
}

/// The bytes that a job holds beside its sieves.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Footprint {
    /// A part's output until it is delivered: so much for each term, up to so much in all.
    pub per_term: u64,
    pub most_per_part: u64,
    pub per_worker: u64,
    pub shared: u64,
}

impl Footprint {
    pub const NONE: Self = Self { per_term: 0, most_per_part: u64::MAX, per_worker: 0, shared: 0 };

    /// The most terms whose output stays within `bytes`.
    pub(super) fn terms_within(self, bytes: u64) -> u64 {
        if self.most_per_part <= bytes { u64::MAX } else { bytes / self.per_term.max(1) }
    }
}

impl Demand<'_> {
    /// How far the prime table must reach.
    pub(super) fn table_limit(&self) -> u32 {
        self.sieves.iter().map(SieveSpec::table_limit).max().unwrap_or(0)
    }

    /// The largest, which sets the lengths of all.
    pub(super) fn cell(&self) -> CellKind {
        self.sieves.iter().map(|own| own.cell).max().unwrap_or(CellKind::Full)
    }

    pub(super) fn sum_over_sieves(&self, layout: &Layout, bytes: fn(&Layout, Terms) -> u64) -> u64 {
        self.sieves.iter().map(|own| bytes(&own.layout(layout), own.terms)).sum()
    }
}
