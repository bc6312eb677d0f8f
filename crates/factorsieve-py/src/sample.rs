//! Telling from a sample of its terms that a filtered result cannot fit.

use crate::memory::{ensure_free, shortfall};
use factorsieve::{Interval, Result};

const SAMPLE_SIZES: [u64; 3] = [1 << 12, 1 << 15, 1 << 18];
/// Factoring one of so many terms directly takes about 2% of the time of sieving them all.
const TERMS_FOR_EACH: u64 = 20_000;
/// The square root of a count deviates by a half, so this is six standard deviations.
const MARGIN: f64 = 3.0;

/// `rows_among` says how many rows these terms give, or nothing if it cannot tell.
pub fn ensure_fit(
    terms: Interval,
    row_bytes: u64,
    rows_among: impl Fn(Vec<u64>) -> Option<u64>,
) -> Result<()> {
    let all_bytes = terms.len() as f64 * row_bytes as f64;
    let (mut most_bytes, mut random) = (all_bytes, fastrand::Rng::with_seed(1));
    for size in SAMPLE_SIZES {
        let is_costly = size > SAMPLE_SIZES[0] && size > terms.len() / TERMS_FOR_EACH;
        if is_costly || shortfall(most_bytes as u64).is_none() {
            break;
        }
        let sample = (0..size).filter_map(|_| terms.term(random.u64(..terms.len())));
        let Some(rows) = rows_among(sample.collect()) else { break };
        let bytes_at = |margin: f64| {
            ((rows as f64).sqrt() + margin).max(0.0).powi(2) / size as f64 * all_bytes
        };
        ensure_free(bytes_at(-MARGIN) as u64)?;
        most_bytes = bytes_at(MARGIN);
    }
    Ok(())
}
