//! Finding the primes p beside factored integers p - 1, and their least primitive roots.

use crate::math::{Montgomery, inverse, jacobi, odd_primes_below};
use crate::simd::Isa;
use crate::values::{Factorization, Terms};

/// Candidates are sieved by the odd primes below this before any is tested.
const SIEVE_BOUND: u32 = 1 << 12;
/// No band or direct part is longer.
const LONGEST_RUN: usize = 1 << 12;

/// Picks the even terms n of a job for which n + 1 is probably prime. Its root is the proof.
pub(crate) struct Candidates {
    isa: Isa,
    /// Each sieving prime that does not divide the step, with the step's inverse modulo it.
    primes: Vec<(u32, u32)>,
}

impl Candidates {
    pub fn new(isa: Isa, terms: Terms) -> Self {
        // Only primes below every candidate, so that none strikes itself.
        let bound = terms.first.min(SIEVE_BOUND.into()) as u32;
        let with_inverse = |prime: u32| Some((prime, inverse(terms.step, prime.into())? as u32));
        Self { isa, primes: odd_primes_below(bound).into_iter().filter_map(with_inverse).collect() }
    }

    /// About what share of the terms is picked.
    pub fn share(terms: Terms) -> f64 {
        let boost = |prime: u64| {
            if terms.step.is_multiple_of(prime) { prime as f64 / (prime - 1) as f64 } else { 1.0 }
        };
        ([2, 3, 5, 7, 11, 13].map(boost).iter().product::<f64>() / (terms.last() as f64).ln())
            .min(1.0)
    }

    pub fn select(&self, terms: Terms, rows: &mut Vec<u16>) {
        let mut alive = [true; LONGEST_RUN];
        let alive = &mut alive[..terms.count as usize];
        for &(prime, inverse) in &self.primes {
            let missing = prime - ((terms.first + 1) % u64::from(prime)) as u32;
            let mut row = (missing * inverse % prime) as usize;
            while let Some(alive) = alive.get_mut(row) {
                *alive = false;
                row += prime as usize;
            }
        }
        rows.resize(alive.len(), 0);
        let mut survivors = 0;
        for (row, &alive) in alive.iter().enumerate() {
            rows[survivors] = row as u16;
            survivors += usize::from(alive);
        }
        rows.truncate(survivors);
        super::keep_probable_primes(self.isa, rows, |row| terms.at(row.into()) + 1);
        rows.sort_unstable();
    }
}

/// The least primitive root of p = `order` + 1, which is 2 or odd, or `None` if p is composite.
///
/// An element of order p - 1 exists only modulo a prime, so a root is also a proof (Lucas).
pub(crate) fn least_primitive_root(order: &Factorization) -> Option<u64> {
    let p = order.n() + 1;
    if p == 2 {
        return Some(1);
    }
    let field = Montgomery::new(p);
    for candidate in 2..p {
        match jacobi(candidate, p) {
            0 => return None,
            // A square generates at most half of the group.
            1 => {}
            _ if generates(&field, field.encode(candidate), order)? => return Some(candidate),
            _ => {}
        }
    }
    None
}

/// Whether a non-square has the full order. `None` if it shows the modulus to be composite.
fn generates(field: &Montgomery, element: u64, order: &Factorization) -> Option<bool> {
    let (&greatest, lesser) = order.primes().split_last()?;
    let rest = order.n() / greatest;
    // The other primes' tests share the power for the greatest, which is most of the exponent.
    let [for_greatest, shared] = field.raise_to_each(element, [rest, greatest]);
    let mut full_order = for_greatest != field.one();
    if lesser.is_empty() && for_greatest != field.minus_one() {
        return None;
    }
    for primes in lesser.chunks(3) {
        let powers: [u64; 3] = field.raise_to_each(
            shared,
            std::array::from_fn(|at| primes.get(at).map_or(0, |prime| rest / prime)),
        );
        if primes[0] == 2 && powers[0] != field.minus_one() {
            return None;
        }
        full_order &= !powers[..primes.len()].contains(&field.one());
        if !full_order {
            break;
        }
    }
    Some(full_order)
}
