//! Threads, pools, cancellation, errors and limits. A hang here is a failure.

mod common;

use common::sieving;
use factorsieve::{Engine, Error, Interval, Method, factor};
use rayon::prelude::*;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

fn million() -> Interval {
    Interval::new(1, 1_000_000).unwrap()
}

/// Far too long to finish, so a test passes only if the job is stopped.
fn endless() -> Interval {
    Interval::new(1, 10u64.pow(15)).unwrap()
}

fn engines() -> impl Iterator<Item = Engine> {
    [1, 2, 16].into_iter().map(|threads| {
        sieving().threads(threads).segment_size(16 << 10).block_size(1 << 20).build().unwrap()
    })
}

#[test]
fn parts_arrive_in_order_with_progress() {
    for engine in engines() {
        let (mut next, reported) = (1, AtomicU64::new(0));
        let job = engine.job(million()).on_progress(|done, total| {
            assert!(reported.swap(done, Relaxed) <= done && total == 1_000_000)
        });
        job.try_for_each_summary(|summary, part| {
            assert_eq!((part.first(), part.len()), (next, summary.integers()));
            next = part.last() + 1;
            Ok::<_, Error>(())
        })
        .unwrap();
        assert_eq!((next, reported.load(Relaxed)), (1_000_001, 1_000_000));
    }
}

#[test]
fn a_slow_reader_holds_the_workers_back() {
    let (started, mut merged) = (AtomicU64::new(0), 0);
    let job = sieving()
        .threads(4)
        .segment_size(4096)
        .block_size(4096)
        .build()
        .unwrap()
        .job(Interval::new(1, 30_000).unwrap());
    let start = || started.fetch_add(1, Relaxed);
    let merge = |_, _| {
        std::thread::sleep(Duration::from_millis(2));
        merged += 1;
        assert!(started.load(Relaxed) <= merged + 2 * 4 + 1);
        Ok::<_, Error>(())
    };
    job.output_bytes_per_term(8).try_fold(|| (), start, |_, _, _| Ok(()), merge).unwrap();
    assert!(merged > 50);
}

#[test]
fn worker_state_is_made_once_a_worker() {
    let made = AtomicU64::new(0);
    let job = sieving().threads(3).segment_size(4096).build().unwrap().job(million());
    job.try_fold(|| made.fetch_add(1, Relaxed), || (), |_, _, _| Ok::<_, Error>(()), |_, _| Ok(()))
        .unwrap();
    assert!((1..=3).contains(&made.load(Relaxed)));
}

#[test]
fn an_error_of_the_callers_stops_the_job() {
    type Failure = Box<dyn std::error::Error + Send + Sync>;
    for engine in engines() {
        let step = |_: &mut (), _: &mut (), n: &factorsieve::Factored| {
            if n.n() >= 100_000 { Err(Failure::from(n.n().to_string())) } else { Ok(()) }
        };
        assert_eq!(
            engine
                .job(endless())
                .try_fold(|| (), || (), step, |_, _| Ok(()))
                .unwrap_err()
                .to_string(),
            "100000"
        );
        assert_eq!(
            engine
                .job(endless())
                .try_for_each_summary(|_, _| Err(Failure::from("full")))
                .unwrap_err()
                .to_string(),
            "full"
        );
    }
}

#[test]
fn a_panic_reaches_the_caller_and_the_engine_lives_on() {
    for engine in engines() {
        let job = engine.job(endless());
        let in_worker = catch_unwind(AssertUnwindSafe(|| {
            job.fold(|| (), |_, n| assert!(n.n() != 99_999, "in the worker"), |_, _| ())
        }));
        assert_eq!(in_worker.unwrap_err().downcast_ref(), Some(&"in the worker"));
        let in_reader = catch_unwind(AssertUnwindSafe(|| {
            job.fold(|| (), |_, _| (), |_, _| panic!("in the reader"))
        }));
        assert_eq!(in_reader.unwrap_err().downcast_ref(), Some(&"in the reader"));
        assert_eq!(engine.job(million()).summary().unwrap().primes(), 78_498);
    }
}

#[test]
fn cancelling_ends_a_job_in_any_phase() {
    for engine in engines() {
        for (interval, after) in [(endless(), 1), (Interval::new(1 << 63, u64::MAX).unwrap(), 0)] {
            let flag = Arc::new(AtomicBool::new(false));
            let job = engine
                .job(interval)
                .cancel_flag(flag.clone())
                .on_progress(|done, _| flag.store(done >= after, Relaxed));
            assert!(matches!(job.summary(), Err(Error::Cancelled)));
        }
        let flag = Arc::new(AtomicBool::new(false));
        let mut items = engine.job(endless()).cancel_flag(flag.clone()).factorizations().unwrap();
        assert_eq!(items.next().unwrap().unwrap().n(), 1);
        flag.store(true, Relaxed);
        assert!(matches!(items.last(), Some(Err(Error::Cancelled))));
    }
}

#[test]
fn paused_iterators_do_not_block_the_engine() {
    for engine in engines() {
        let (first, second) = (
            engine.job(endless()).factorizations().unwrap(),
            engine.job(endless()).factorizations().unwrap(),
        );
        assert_eq!(engine.job(million()).summary().unwrap().primes(), 78_498);
        assert!(first.zip(second).take(100_000).all(|(a, b)| a.unwrap() == b.unwrap()));
    }
}

#[test]
fn jobs_run_from_inside_the_callers_pool() {
    let interval = Interval::new(10u64.pow(14), 10u64.pow(14) + 200_000).unwrap();
    let primes = common::terms(interval).filter(|&n| primal_check::miller_rabin(n)).count();
    for threads in [1, 2] {
        let pool = Arc::new(rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
        for engine in
            [sieving().pool(pool.clone()), sieving().pool(pool.clone()).threads(4), sieving()]
                .map(|builder| builder.build().unwrap())
        {
            pool.install(|| {
                (0..6).into_par_iter().for_each(|_| {
                    assert_eq!(engine.job(interval).summary().unwrap().primes(), primes as u64);
                    assert_eq!(
                        engine
                            .job(interval)
                            .factorizations()
                            .unwrap()
                            .filter(|n| n.as_ref().unwrap().is_prime())
                            .count(),
                        primes
                    );
                });
            });
        }
    }
}

#[test]
fn a_job_finishes_while_its_pool_is_blocked() {
    let pool = Arc::new(rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap());
    let (release, wait) = std::sync::mpsc::channel::<()>();
    pool.spawn(move || wait.recv().unwrap());
    assert_eq!(
        sieving().pool(pool).build().unwrap().job(million()).summary().unwrap().primes(),
        78_498
    );
    release.send(()).unwrap();
}

#[test]
fn a_closure_may_run_jobs_of_its_own() {
    for engine in engines() {
        let inner = |total: &mut u64, n: &factorsieve::Factored| {
            if n.n().is_multiple_of(50_000) {
                *total +=
                    engine.job(Interval::new(1, 100_000).unwrap()).summary().unwrap().primes();
            }
        };
        assert_eq!(
            engine.job(million()).fold(|| 0, inner, |total, part| *total += part).unwrap(),
            20 * 9592
        );
    }
}

#[test]
fn the_least_memory_that_an_error_names_is_enough() {
    for (last, threads) in
        [(10u64.pow(10), 1), (10u64.pow(16), 2), (10u64.pow(16), 64), (u64::MAX, 16)]
    {
        let plan = |cap| {
            Engine::builder()
                .threads(threads)
                .memory(cap)
                .build()
                .unwrap()
                .job(Interval::new(last - 9_000_000_000, last).unwrap())
                .plan()
        };
        let Err(Error::MemoryCap { needed, .. }) = plan(1 << 18) else { panic!("{last} fits") };
        for cap in [needed, needed + 4096, 2 * needed, 5 * needed] {
            assert!(
                plan(cap).is_ok_and(|plan| plan.memory() <= cap && plan.method() == Method::Sieve),
                "{last} on {threads} in {cap}"
            );
        }
        assert!(plan(needed - 1).is_err());
    }
}

#[test]
fn planned_memory_does_not_grow_with_the_length() {
    let engine = Engine::builder().threads(2).build().unwrap();
    let memory = |len: u64| {
        engine
            .job(Interval::new(10u64.pow(16) - len, 10u64.pow(16) - 1).unwrap())
            .plan()
            .unwrap()
            .memory()
    };
    assert!([9, 10, 13, 16].iter().all(|&exponent| memory(10u64.pow(exponent)) <= 58 << 20));
}

#[test]
fn auto_goes_direct_only_for_short_jobs() {
    let plan = |len: u64, cap| {
        Engine::builder()
            .threads(1)
            .memory(cap)
            .build()
            .unwrap()
            .job(Interval::new(u64::MAX - len, u64::MAX).unwrap())
            .plan()
    };
    assert_eq!(plan(100, u64::MAX).unwrap().method(), Method::Direct);
    assert_eq!(plan(100, 1 << 20).unwrap().method(), Method::Direct);
    assert_eq!(plan(10_000_000, u64::MAX).unwrap().method(), Method::Sieve);
    assert!(matches!(
        plan(1_000_000_000, 50 << 20),
        Err(Error::MemoryCap { direct_fits: true, .. })
    ));
}

#[test]
fn bad_arguments_are_errors() {
    let builder = Engine::builder;
    let builders = [
        builder().threads(0),
        builder().threads(usize::MAX),
        builder().segment_size(0),
        builder().segment_size(u64::MAX),
        builder().block_size(0),
        builder().block_size(u64::MAX),
    ];
    assert!(
        builders
            .into_iter()
            .all(|builder| matches!(builder.build(), Err(Error::InvalidArgument(_))))
    );
    assert!(
        Interval::new(2, 1).is_err() && million().progression(0, 0).is_err() && factor(0).is_err()
    );
    assert!(million().shard(0, 0).is_err() && million().shard(u64::MAX, u64::MAX).is_err());
    // Extreme but valid values.
    let everything = Interval::new(0, u64::MAX).unwrap();
    assert_eq!(everything.shard(u64::MAX - 1, u64::MAX).unwrap().term(0), Some(u64::MAX));
    for builder in [
        builder(),
        builder().threads(4096),
        builder().block_size(1),
        builder().block_size(1 << 31).segment_size(1024),
        builder().memory(0),
    ] {
        let job = builder.build().unwrap().job(everything).output_bytes_per_term(u64::MAX);
        assert!(matches!(job.plan_roots().and(job.plan()), Ok(_) | Err(Error::MemoryCap { .. })));
    }
}
