//! Results under the floating-point states that C code in the same process may have set.
#![cfg(all(target_os = "linux", target_env = "gnu"))]
#![cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]

mod common;

use common::{assert_is_factorization, sieving};
use factorsieve::{Engine, Error, Filter, Interval, Kernel, Method, Number, PrimeFunction, Report};
use std::ffi::c_int;
use std::hint::black_box;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

const IS_X86: bool = cfg!(target_arch = "x86_64");
const UPWARD: c_int = if IS_X86 { 0x800 } else { 0x40_0000 };
const DOWNWARD: c_int = if IS_X86 { 0x400 } else { 0x80_0000 };
const ALL_EXCEPTIONS: c_int = if IS_X86 { 0x3D } else { 0x1F };

/// glibc's `fenv_t`, with the index of the word that has flush-to-zero, and its bits there.
type Environment = [u32; 8];
const FLUSH: (usize, u32) = if IS_X86 { (7, 0x8040) } else { (0, 1 << 24) };

unsafe extern "C" {
    safe fn fegetenv(state: &mut Environment) -> c_int;
    safe fn fesetenv(state: &Environment) -> c_int;
    safe fn fegetround() -> c_int;
    safe fn fesetround(mode: c_int) -> c_int;
    safe fn feclearexcept(flags: c_int) -> c_int;
    safe fn fetestexcept(flags: c_int) -> c_int;
    safe fn feenableexcept(traps: c_int) -> c_int;
}

/// Sets this rounding and flush-to-zero, and all traps if the CPU has them.
fn disturb(rounding: c_int) {
    let mut state = Environment::default();
    fegetenv(&mut state);
    state[FLUSH.0] |= FLUSH.1;
    fesetenv(&state);
    fesetround(rounding);
    feclearexcept(ALL_EXCEPTIONS);
    feenableexcept(ALL_EXCEPTIONS);
}

fn disturbed<T>(rounding: c_int, work: &dyn Fn() -> T) -> T {
    let mut before = Environment::default();
    fegetenv(&mut before);
    disturb(rounding);
    let (result, after) = (black_box(work)(), (fegetround(), fetestexcept(ALL_EXCEPTIONS)));
    fesetenv(&before);
    assert_eq!(after, (rounding, 0));
    result
}

fn high() -> Interval {
    Interval::new(10u64.pow(13), 10u64.pow(13) + 3000).unwrap()
}

/// What each way to run a job gives, as text.
fn all_results(engine: &Engine) -> Result<Vec<String>, Error> {
    let (job, rounding) = (engine.job(high()), fegetround());
    let in_callback = || assert_eq!(fegetround(), rounding);
    let job = job.on_progress(|_, _| in_callback());
    let start = || {
        in_callback();
        0u128
    };
    let add = |sum: &mut u128, part| {
        in_callback();
        *sum += part
    };
    let by_rows = job.fold(
        start,
        |sum, n| {
            in_callback();
            assert_is_factorization(n);
            *sum += u128::from(n.carmichael()) + n.sigma();
        },
        add,
    )?;
    let own = PrimeFunction::additive(high(), |p, e| u128::from(p) * u128::from(e));
    let by_columns = job.fold_columns(
        start,
        |sum, columns| {
            in_callback();
            *sum += columns.evaluate(&own).iter().chain(columns.sigma()).sum::<u128>();
        },
        add,
    )?;
    let mut text = Vec::new();
    job.try_for_each_text(|lines, _| {
        text.extend_from_slice(lines);
        Ok::<_, Error>(())
    })?;
    let tiny = engine.job(Interval::new(720, 729)?).sum(&"exp(-n)".parse()?)?;
    let reals = job.column(&"0.1 * sigma/n".parse()?)?;
    let stream = engine.stream_job((1..100).map(|k| u64::MAX / k).inspect(|_| in_callback()));
    let stored = Report::new(high(), Default::default(), job.summary()?)?.to_json();
    let reread = Report::from_json(stored.replace(":3001,", ":3.001e3,").as_bytes())?;
    Ok(vec![
        format!("{by_rows} {by_columns} {tiny} {}", tiny.to_f64().to_bits()),
        format!("{:?} {:?}", job.plan()?.memory(), job.primitive_roots()?),
        format!("{:?}", job.factorizations()?.collect::<Result<Vec<_>, _>>()?),
        format!("{:?} {}", stream.summary()?, factorsieve::factor(10u64.pow(16) + 1)?),
        format!("{} {}", Number::Integer(u64::MAX.into()).to_f64().to_bits(), reread.to_json()),
        reals.iter().map(Number::to_string).collect(),
        String::from_utf8(text).unwrap(),
    ])
}

#[test]
fn no_result_depends_on_the_callers_state() {
    for kernel in Kernel::available() {
        for (method, threads) in [(Method::Sieve, 1), (Method::Sieve, 2), (Method::Direct, 2)] {
            let builder = sieving().kernel(kernel).method(method).threads(threads);
            let results = || all_results(&builder.clone().segment_size(8 << 10).build()?);
            let expected = results().unwrap();
            // PARI/GP has 3.2147958342860e-313, of which a subnormal holds ten digits.
            assert!(expected[0].contains(" 3.21479583"), "{}", expected[0]);
            for rounding in [UPWARD, DOWNWARD] {
                assert!(disturbed(rounding, &results).unwrap() == expected, "{kernel} {method}");
            }
        }
    }
}

#[test]
fn the_tree_is_exact_in_any_state() {
    for threads in [1, 2] {
        let results = || {
            let engine = Engine::builder().method(Method::Tree).threads(threads).build()?;
            let job = engine.job(Interval::new(1, 10_000_000)?);
            let smooth = job.clone().filter(Filter::new().smooth(5)).summary()?;
            let [mobius, phi] = ["mobius", "phi"].map(|formula| job.sum(&formula.parse()?));
            Ok::<_, Error>(format!("{} {} {}", smooth.integers(), mobius?, phi?))
        };
        for rounding in [UPWARD, DOWNWARD] {
            // From PARI/GP.
            assert_eq!(disturbed(rounding, &results).unwrap(), "768 1037 30396356427242");
        }
    }
}

#[test]
fn a_callers_pool_keeps_a_state_of_its_own() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).start_handler(|_| disturb(DOWNWARD));
    let pool = Arc::new(pool.build().unwrap());
    let builder = sieving().threads(2).segment_size(8 << 10);
    let expected = all_results(&builder.clone().build().unwrap()).unwrap();
    let results = || all_results(&builder.clone().pool(pool.clone()).build()?);
    assert!(results().unwrap() == expected);
    assert!(disturbed(UPWARD, &results).unwrap() == expected);
    assert!(pool.install(results).unwrap() == expected);
    assert_eq!(
        pool.broadcast(|_| (fegetround(), fetestexcept(ALL_EXCEPTIONS))),
        [(DOWNWARD, 0); 2]
    );
}

#[test]
fn the_state_comes_back_after_a_panic() {
    let job = sieving().threads(1).build().unwrap().job(high());
    let stop = |_: &mut (), _: &factorsieve::Factored<'_>| std::panic::resume_unwind(Box::new(()));
    let panics = || catch_unwind(AssertUnwindSafe(|| job.fold(|| (), stop, |_, _| ()))).is_err();
    assert!(disturbed(UPWARD, &panics));
}
