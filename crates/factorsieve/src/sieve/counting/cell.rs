//! A cell that counts primes and does not keep them.
//!
//! Each hit of a prime p adds a *weight* w with 2^w ≤ p < 4^w. If the weights of n add up to s, then
//! n has one more prime, which the sieve did not reach, exactly when 4^s < n. So a weight needs no
//! precision, and all primes of a size class have the same. `docs/algorithm.md` has the proof, and
//! why no field can overflow.
//!
//! Nine hits in ten change only a byte, the *tally*. Its low half counts the distinct odd primes,
//! and its high half has the weight of those above 16, in fours. The other hits change a 16-bit
//! *extra*. Its low byte has all other weights, and its high byte counts repeated primes.

const HALF_BITS: u32 = 4;
/// The weights in a tally are multiples of this.
const WEIGHT_UNIT: u16 = 4;
const ONE_PRIME: u8 = 1;
const ONE_REPEAT: u16 = 1 << 8;

/// What one hit adds to a cell.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    pub tally: u8,
    pub extra: u16,
}

impl Hit {
    /// The hit of the prime itself.
    pub const fn first(prime: u32) -> Self {
        let (fours, rest) = (weight(prime) / WEIGHT_UNIT, weight(prime) % WEIGHT_UNIT);
        Self { tally: (fours as u8) << HALF_BITS | ONE_PRIME, extra: rest }
    }

    /// The hit of any higher power.
    pub const fn repeat(prime: u32) -> Self {
        Self { tally: 0, extra: ONE_REPEAT | weight(prime) }
    }
}

/// 1, 2, 4, 8 and 16 for the primes below 2^2, 2^4, 2^8, 2^16 and 2^32.
const fn weight(prime: u32) -> u16 {
    1 << prime.ilog2().ilog2()
}

/// The least s for which 4^s ≥ n.
#[inline(always)]
pub(super) fn complete_weight(n: u64) -> u8 {
    (u64::BITS - n.wrapping_sub(1).leading_zeros()).div_ceil(2) as u8
}

/// ω and Ω. A row past the last term gets some values, and never the mark of an irregular one.
#[inline(always)]
pub(super) fn counts(tally: u8, extra: [u8; 2], twos: u8, complete_weight: u8) -> (u8, u8) {
    let (primes, fours) = (tally % (1 << HALF_BITS), tally >> HALF_BITS);
    let [other_weights, repeats] = extra;
    let weight = (fours * WEIGHT_UNIT as u8).wrapping_add(other_weights).wrapping_add(twos);
    let odd_primes = primes + u8::from(weight < complete_weight);
    (odd_primes + twos.min(1), odd_primes.wrapping_add(repeats).wrapping_add(twos))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The least and the greatest prime of each weight.
    const ENDS: [u32; 9] = [3, 5, 13, 17, 251, 257, 65521, 65537, 4_294_967_291];

    #[test]
    fn a_weight_is_between_half_the_logarithm_and_the_whole() {
        for prime in crate::math::odd_primes_below(1 << 16).into_iter().chain(ENDS) {
            let (power_of_two, prime) = (1u64 << weight(prime), u64::from(prime));
            assert!(power_of_two <= prime && prime < power_of_two * power_of_two);
        }
    }

    /// Visits n times every product of these primes that is below 2^64, with its hits.
    fn products(n: u64, hits: &mut Vec<Hit>, primes: &[u32], visit: &mut impl FnMut(u64, &[Hit])) {
        let Some((&prime, others)) = primes.split_first() else { return visit(n, hits) };
        let before = hits.len();
        for multiple in std::iter::successors(Some(n), |n| n.checked_mul(prime.into())) {
            products(multiple, hits, others, visit);
            hits.push(if multiple == n { Hit::first(prime) } else { Hit::repeat(prime) });
        }
        hits.truncate(before);
    }

    /// Least primes have the most weight for their size, and greatest ones the least.
    #[test]
    fn the_worst_cases_are_told_apart_and_overflow_nothing() {
        let mut cases = 0;
        products(1, &mut Vec::new(), &ENDS, &mut |odd, hits| {
            let tally = hits.iter().map(|hit| hit.tally).sum();
            let extra = hits.iter().map(|hit| hit.extra).sum::<u16>().to_le_bytes();
            let distinct = hits.iter().filter(|hit| hit.tally > 0).count() as u8;
            for twos in 0..=odd.leading_zeros() as u8 {
                let (omega, big_omega) = (distinct + twos.min(1), hits.len() as u8 + twos);
                let of = |n| counts(tally, extra, twos, complete_weight(n));
                let found = odd << twos;
                assert_eq!(of(found), (omega, big_omega), "{found}");
                // A prime that the sieve does not reach is above the rest of its integer.
                if let Some(n) = found.checked_mul(found.saturating_add(1)) {
                    assert_eq!(of(n), (omega + 1, big_omega + 1), "{n}");
                }
                cases += 1;
            }
        });
        assert!(cases > 100_000);
    }
}
