//! Least primitive roots.

use crate::math::{Montgomery, jacobi};
use crate::values::Factorization;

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
