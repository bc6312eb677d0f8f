//! Formulas never panic. The standard spelling reads back as itself, and gives the same values by
//! the sieve as the original does directly.
#![no_main]

use factorsieve::{Engine, Error, Formula, Interval, Method, Number};

/// The values, or the first term that has none.
fn values(formula: &Formula, method: Method) -> Option<Result<Vec<Number>, u64>> {
    // The cap keeps out the large prime tables that a huge argument would need.
    let engine = Engine::builder().threads(1).method(method).memory(6 << 20).build().unwrap();
    match engine.job(Interval::new(1, 12).unwrap()).column(formula) {
        Ok(values) => Some(Ok(values)),
        Err(Error::Undefined { n, .. }) => Some(Err(n)),
        Err(_) => None,
    }
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = Formula::split(text);
    let Ok(formula) = text.parse::<Formula>() else { return };
    let again = match formula.to_string().parse::<Formula>() {
        Ok(again) => again,
        Err(error) => {
            return assert!(
                ["longer than", "levels"].iter().any(|limit| error.to_string().contains(limit))
            );
        }
    };
    // Ranges that are within the limits can still take longer than the fuzzer waits.
    let ends = again.to_string();
    let is_long = |end: &str| end.bytes().take_while(u8::is_ascii_digit).count() > 2;
    let has_long_range = ends.contains("..") && ends.split(['.', '-', ' ']).any(is_long);
    assert_eq!((&again, again.is_real()), (&formula, formula.is_real()));
    if !has_long_range
        && let Some((direct, sieved)) =
            values(&formula, Method::Direct).zip(values(&again, Method::Sieve))
    {
        assert_eq!(direct, sieved);
    }
});
