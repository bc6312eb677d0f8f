//! Each phase of the sieve by itself, at 1e16 and with each kernel. Throughput is in integers.

use criterion::{Criterion, Throughput};
use factorsieve::phases::{Bench, Phase::*};
use factorsieve::{Interval, Kernel};
use std::time::Duration;

fn main() -> factorsieve::Result<()> {
    let mut criterion = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    let interval = Interval::new(10u64.pow(16) - 1_000_000_000, 10u64.pow(16) - 1)?;
    for kernel in Kernel::available() {
        let mut bench = Bench::new(interval, kernel)?;
        let mut group = criterion.benchmark_group(kernel.to_string());
        for phase in [Table, Scatter, Small, Medium, Large, Resolve, Sieve, SieveAndTally] {
            group.throughput(Throughput::Elements(bench.run(phase)?));
            group.bench_function(format!("{phase:?}"), |timer| {
                timer.iter(|| bench.run(phase).expect("it ran before"))
            });
        }
    }
    criterion.final_summary();
    Ok(())
}
