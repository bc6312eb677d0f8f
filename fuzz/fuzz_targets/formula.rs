//! Formulas never panic. The standard spelling reads back as itself, and gives the same values by
//! the sieve as the original does directly.
#![no_main]

use factorsieve::{Engine, Error, Formula, Interval, Method, Number};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Mutex};
use std::time::{Duration, Instant};

/// A loop that is within the limits can still take longer than the fuzzer waits.
const PATIENCE: Duration = Duration::from_millis(100);

type Watched = Mutex<Option<(Instant, Arc<AtomicBool>)>>;

/// The start and the flag of the present job, which a thread cancels once it has run too long.
static WATCHED: LazyLock<Watched> = LazyLock::new(|| {
    std::thread::spawn(|| {
        loop {
            std::thread::sleep(PATIENCE / 4);
            let job = WATCHED.lock().unwrap();
            job.iter().for_each(|(start, flag)| flag.store(start.elapsed() > PATIENCE, Relaxed));
        }
    });
    Mutex::new(None)
});

/// The values, or the first term that has none.
fn values(formula: &Formula, method: Method) -> Option<Result<Vec<Number>, u64>> {
    // The cap keeps out the large prime tables that a huge argument would need.
    let engine = Engine::builder().threads(1).method(method).memory(12 << 20).build().unwrap();
    let flag = Arc::new(AtomicBool::new(false));
    *WATCHED.lock().unwrap() = Some((Instant::now(), flag.clone()));
    match engine.job(Interval::new(1, 12).unwrap()).cancel_flag(flag).column(formula) {
        Ok(values) => Some(Ok(values)),
        Err(Error::Undefined { n, .. }) => Some(Err(n)),
        Err(_) => None,
    }
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = Formula::separate(text);
    let Ok(formula) = text.parse::<Formula>() else { return };
    let _ = (formula.text(), formula.warnings());
    let again = match formula.to_string().parse::<Formula>() {
        Ok(again) => again,
        Err(error) => {
            return assert!(
                ["longer than", "levels"].iter().any(|limit| error.to_string().contains(limit))
            );
        }
    };
    assert_eq!((&again, again.is_real()), (&formula, formula.is_real()));
    if let Some((direct, sieved)) =
        values(&formula, Method::Direct).zip(values(&again, Method::Sieve))
    {
        assert_eq!(direct, sieved);
    }
});
