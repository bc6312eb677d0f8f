//! Trial division by multiplying with inverses modulo 2^64.

use super::modular::word_inverse;

/// An odd prime, ready for division tests that cost one multiplication.
#[derive(Clone, Copy)]
pub(crate) struct Divisor {
    prime: u64,
    inverse: u64,
    largest_quotient: u64,
}

impl Divisor {
    pub const fn new(prime: u64) -> Self {
        Self { prime, inverse: word_inverse(prime), largest_quotient: u64::MAX / prime }
    }

    #[inline]
    pub const fn prime(&self) -> u64 {
        self.prime
    }

    /// Modulo 2^64.
    pub const fn inverse(&self) -> u64 {
        self.inverse
    }

    #[inline]
    pub fn divides(&self, n: u64) -> bool {
        n.wrapping_mul(self.inverse) <= self.largest_quotient
    }

    /// Divides every power of this prime out of `rest`, which must not be 0, and counts them.
    #[inline]
    pub fn remove_from(&self, rest: &mut u64) -> u8 {
        let mut exponent = 0;
        while self.divides(*rest) {
            *rest = rest.wrapping_mul(self.inverse);
            exponent += 1;
        }
        exponent
    }
}
