//! Finding the primes p beside factored integers p - 1, and their least primitive roots.

use crate::Factorization;
use crate::direct::{Montgomery, inverse, is_probable_prime, jacobi, odd_primes_below};
use crate::interval::Terms;

/// Candidates are sieved by the odd primes below this before any is tested.
const SIEVE_BOUND: u32 = 1 << 11;
/// No band or direct piece is longer.
const LONGEST_RUN: usize = 1 << 12;

/// Picks the even terms n of a job for which n + 1 is a probable prime.
pub(crate) struct Candidates {
    /// Each sieving prime that does not divide the step, with the step's inverse modulo it.
    primes: Vec<(u32, u32)>,
}

impl Candidates {
    pub fn new(terms: Terms) -> Self {
        // Only primes below every candidate, so that none strikes itself.
        let bound = terms.first.min(SIEVE_BOUND.into()) as u32;
        let with_inverse = |prime: u32| Some((prime, inverse(terms.step, prime.into())? as u32));
        Self { primes: odd_primes_below(bound).into_iter().filter_map(with_inverse).collect() }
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
        rows.clear();
        let survivors = (0..terms.count as u16).filter(|&row| alive[row as usize]);
        rows.extend(survivors.filter(|&row| is_probable_prime(terms.at(row.into()) + 1)));
    }
}

/// The least primitive root of p = `order` + 1, an odd number, or `None` if p is composite.
///
/// An element of order p - 1 exists only modulo a prime, so a root is also a proof (Lucas).
pub(crate) fn least_primitive_root(order: &Factorization) -> Option<u64> {
    let p = order.n() + 1;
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
    let odd_primes = &order.primes()[1..];
    let exponent = |at: usize| odd_primes.get(at).map_or(0, |prime| order.n() / prime);
    let all_differ = |from: usize, powers: &[u64]| {
        powers.iter().take(odd_primes.len() - from).all(|&power| power != field.one())
    };

    let [half, first @ ..] =
        field.raise_to_each(element, [order.n() / 2, exponent(0), exponent(1), exponent(2)]);
    let rest_differs = |from: usize| {
        all_differ(from, &field.raise_to_each::<2>(element, [exponent(from), exponent(from + 1)]))
    };
    (half == field.minus_one()).then(|| {
        all_differ(0, &first) && (first.len()..odd_primes.len()).step_by(2).all(rest_differs)
    })
}
