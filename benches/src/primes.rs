//! Ways to store the sieving primes.

/// The odd primes up to `limit`, one at a time.
pub fn odd_primes(limit: u32) -> impl Iterator<Item = u32> {
    primal_sieve::Primes::all()
        .skip(1)
        .take_while(move |&prime| prime <= limit as usize)
        .map(|prime| prime as u32)
}

/// A stored list of the odd primes up to a limit.
pub trait PrimeList {
    /// Finds and stores them.
    fn up_to(limit: u32) -> Self;
    /// Reads them back, ascending.
    fn iter(&self) -> impl Iterator<Item = u32>;
}

/// Four bytes a prime.
pub struct Words(Vec<u32>);

impl PrimeList for Words {
    fn up_to(limit: u32) -> Self {
        Self(odd_primes(limit).collect())
    }

    fn iter(&self) -> impl Iterator<Item = u32> {
        self.0.iter().copied()
    }
}

/// One byte a prime: half the gap to the one before, starting from 1.
pub struct HalfGaps(pub Vec<u8>);

impl PrimeList for HalfGaps {
    fn up_to(limit: u32) -> Self {
        let half_gap =
            |last: &mut u32, prime: u32| Some(((prime - std::mem::replace(last, prime)) / 2) as u8);
        Self(odd_primes(limit).scan(1, half_gap).collect())
    }

    fn iter(&self) -> impl Iterator<Item = u32> {
        self.0.iter().scan(1, |prime, &half_gap| {
            *prime += 2 * u32::from(half_gap);
            Some(*prime)
        })
    }
}
