//! The Mertens function M(x) = μ(1) + … + μ(x) at each power of ten, with one prime table.
//!
//! `cargo run --release --example mertens`

use factorsieve::{Engine, Interval, Result};

fn main() -> Result<()> {
    let engine = Engine::new();
    let (mut mertens, mut done) = (0, 0);
    for x in (1..=9).map(|exponent| 10u64.pow(exponent)) {
        mertens += engine.job(Interval::new(done + 1, x)?).summary()?.mobius_sum();
        done = x;
        println!("M({x}) = {mertens}");
    }
    Ok(())
}
