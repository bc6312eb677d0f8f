//! The small primes, from which every table starts.

/// A plain sieve, for bounds up to a few million.
pub(crate) fn odd_primes_below(bound: u32) -> Vec<u32> {
    let mut composite = vec![false; bound as usize / 2];
    let mut primes = Vec::new();
    for half in 1..composite.len() {
        if !composite[half] {
            let prime = 2 * half + 1;
            primes.push(prime as u32);
            (prime.saturating_mul(prime) / 2..composite.len())
                .step_by(prime)
                .for_each(|at| composite[at] = true);
        }
    }
    primes
}
