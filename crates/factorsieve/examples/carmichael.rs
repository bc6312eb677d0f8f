//! The Carmichael numbers below 10^8, by Korselt's criterion.
//!
//! `cargo run --release --example carmichael`

use factorsieve::{Engine, Filter, Interval, Result};

fn main() -> Result<()> {
    let odd = Interval::new(1, 100_000_000)?.progression(2, 1)?;
    let found = Engine::new().job(odd).filter(Filter::new().squarefree()).fold(
        Vec::new,
        |found, n| {
            if n.omega() >= 3 && n.primes().iter().all(|p| (n.n() - 1).is_multiple_of(p - 1)) {
                found.push(**n);
            }
        },
        |all, found| all.extend(found),
    )?;
    for factors in &found {
        println!("{} = {factors}", factors.n());
    }
    println!("{} Carmichael numbers", found.len());
    Ok(())
}
