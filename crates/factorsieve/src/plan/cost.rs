//! Rough running times on one core, fitted to Zen 3 and Zen 4. Only their ratio decides anything.

use super::Demand;
use crate::sieve::{CellKind, SieveSpec};
use crate::table::prime_count_bound;

/// A job whose sieve does not fit the memory cap runs directly if it takes at most this long.
pub(super) const BEARABLE_SECONDS: f64 = 1.0;

pub(super) fn direct_seconds(demand: &Demand<'_>) -> f64 {
    // The mean is within a third of this from 1e6 to 2^64.
    let of_one = |size: f64| 20.0 + 4.5 * size.powf(0.145);
    let nanoseconds: f64 = demand.sieves.iter().map(|own| of_one(own.terms.last() as f64)).sum();
    demand.count as f64 * demand.factored_share * nanoseconds * 1e-9
}

pub(super) fn sieve_seconds(demand: &Demand<'_>, block: u64) -> f64 {
    let table = 0.37 * f64::from(demand.table_limit().saturating_sub(demand.held_limit));
    let of_sieve = |own @ SieveSpec { terms, .. }: &SieveSpec| {
        let setup = 1e5 + 20.0 * (terms.last().isqrt().min(1 << 16)) as f64;
        let walk = prime_count_bound(own.table_limit()) * if terms.step == 1 { 1.0 } else { 2.5 };
        let per_term = if own.cell == CellKind::Full { 5.0 } else { 2.0 };
        setup + walk * terms.count.div_ceil(block) as f64 + per_term * terms.count as f64
    };
    (table + demand.sieves.iter().map(of_sieve).sum::<f64>()) * 1e-9
}
