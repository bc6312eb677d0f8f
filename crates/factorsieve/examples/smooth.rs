//! The 100-smooth numbers in a window above 10^12, as they are found.
//!
//! `cargo run --release --example smooth`

use factorsieve::{Engine, Filter, Interval, Result};

fn main() -> Result<()> {
    let window = Interval::new(1_000_000_000_000, 1_000_001_000_000)?;
    for factors in Engine::new().job(window).filter(Filter::new().smooth(100)).factorizations()? {
        let factors = factors?;
        println!("{} = {factors}", factors.n());
    }
    Ok(())
}
