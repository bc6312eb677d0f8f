//! How fast this machine is. The methods' times are fitted on one machine, and scaled by this.

use std::hint::black_box;
use std::sync::LazyLock;
use std::time::Instant;

/// The time of [`sieve`] on the machine to which all times are fitted, a Zen 3.
const SIEVE_SECONDS: f64 = 38e-6;

/// How many times as long as the fitted times a job takes here. The first call takes 0.2 ms to measure it.
pub(crate) fn slowness() -> f64 {
    static SLOWNESS: LazyLock<f64> = LazyLock::new(|| {
        let times = (0..4).map(|_| {
            let started = Instant::now();
            sieve();
            started.elapsed().as_secs_f64()
        });
        // A clock may be too coarse to tell.
        Some(times.fold(f64::INFINITY, f64::min) / SIEVE_SECONDS)
            .filter(|&it| it > 0.1)
            .unwrap_or(1.0)
    });
    *SLOWNESS
}

/// A little of the work that the methods do most: divisions, and strides through the cache.
fn sieve() {
    let mut cells = [0u8; 1 << 14];
    for stride in (3..black_box(1000)).step_by(2) {
        let multiples = cells[black_box(usize::MAX) % stride..].iter_mut().step_by(stride);
        multiples.for_each(|cell| *cell = cell.wrapping_add(1));
    }
    black_box(&cells);
}
