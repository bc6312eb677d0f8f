//! Trial division of one integer by a group of primes at a time, in 16-bit lanes.
//!
//! Each lane divides from the integer's low end: it takes off the multiple of its prime that clears
//! the lowest 16 bits, and drops those. That keeps divisibility, and needs only multiplications.

use crate::math::Divisor;
use crate::simd::{GROUP, Isa, Ops, set_bits, vectorized};
use crate::values::Factorization;

const GROUPS: usize = 16;

struct Group {
    primes: [u16; GROUP],
    /// Modulo 2^16.
    inverses: [u16; GROUP],
    greatest_quotients: [u16; GROUP],
    /// Below this, an integer is 1 or a prime if no prime through this group divides it.
    settled_below: u64,
}

/// The first odd primes.
static DIVISORS: [Divisor; GROUPS * GROUP] = {
    let mut divisors = [Divisor::new(3); GROUPS * GROUP];
    let (mut found, mut candidate) = (1, 5u64);
    while found < divisors.len() {
        let mut at = 0;
        while divisors[at].prime().pow(2) < candidate
            && !candidate.is_multiple_of(divisors[at].prime())
        {
            at += 1;
        }
        if divisors[at].prime().pow(2) > candidate {
            divisors[found] = Divisor::new(candidate);
            found += 1;
        }
        candidate += 2;
    }
    divisors
};

static TABLE: [Group; GROUPS] = {
    const ZEROS: [u16; GROUP] = [0; GROUP];
    const EMPTY: Group =
        Group { primes: ZEROS, inverses: ZEROS, greatest_quotients: ZEROS, settled_below: 0 };
    let mut table = [EMPTY; GROUPS];
    let mut index = 0;
    while index < DIVISORS.len() {
        let (group, at, divisor) = (&mut table[index / GROUP], index % GROUP, &DIVISORS[index]);
        group.primes[at] = divisor.prime() as u16;
        group.inverses[at] = divisor.inverse() as u16;
        group.greatest_quotients[at] = u16::MAX / group.primes[at];
        group.settled_below = (divisor.prime() + 2).pow(2);
        index += 1;
    }
    table
};

/// What [`divide`] leaves is 1 or a prime if it is below this.
pub(super) static SETTLED_BELOW: u64 = TABLE[GROUPS - 1].settled_below;

/// The greatest prime that is tried.
pub(crate) static TRIAL_BOUND: u64 = DIVISORS[GROUPS * GROUP - 1].prime();

/// Records the small primes of the integer, at least those up to `bound`, and returns what is left.
#[inline(always)]
pub(super) fn divide(ops: impl Ops, bound: u64, factors: &mut Factorization) -> u64 {
    let twos = factors.n().trailing_zeros();
    let mut rest = factors.n() >> twos;
    factors.start_with_twos(twos as u8);
    for (group, divisors) in TABLE.iter().zip(DIVISORS.as_chunks::<GROUP>().0) {
        for at in set_bits(group.dividing(ops, rest)) {
            factors.extract(&divisors[at], &mut rest);
        }
        if rest < group.settled_below || divisors[GROUP - 1].prime() >= bound {
            break;
        }
    }
    rest
}

/// Whether `n` is prime, if the first few primes tell. They do for every n below 2^16.
#[inline(always)]
pub(super) fn decide(ops: impl Ops, n: u64) -> Option<bool> {
    if n < 2 || n.is_multiple_of(2) {
        return Some(n == 2);
    }
    let group = &TABLE[0];
    match set_bits(group.dividing(ops, n)).next() {
        Some(at) => Some(n == u64::from(group.primes[at])),
        None => (n < group.settled_below).then_some(true),
    }
}

/// The odd primes that are tried, ascending.
pub(super) fn primes() -> impl Iterator<Item = u64> {
    DIVISORS.iter().map(Divisor::prime)
}

/// The primes of a wide integer in the first group that has any. The search starts at the group `from`, and moves
/// that past the group which it finds.
pub(super) fn next_primes(
    isa: Isa,
    n: u128,
    from: &mut usize,
) -> Option<impl Iterator<Item = u64> + use<>> {
    let (group, bits) = vectorized!(isa, |ops| {
        for group in &TABLE[*from..] {
            let flags = if n >> 80 == 0 { group.flags::<5>(n) } else { group.flags::<8>(n) };
            *from += 1;
            if let bits @ 1.. = ops.equal_bits(&flags, u8::MAX) {
                return Some((group, bits));
            }
        }
        None
    })?;
    Some(set_bits(bits).map(|at| group.primes[at].into()))
}

impl Group {
    /// A bit for each prime that divides `n`.
    #[inline(always)]
    fn dividing(&self, ops: impl Ops, n: u64) -> u64 {
        let flags = match n >> 32 {
            0 => self.flags::<2>(n.into()),
            _ => self.flags::<4>(n.into()),
        };
        ops.equal_bits(&flags, u8::MAX)
    }

    #[inline(always)]
    fn flags<const DIGITS: usize>(&self, n: u128) -> [u8; GROUP] {
        let digits: [u16; DIGITS] = std::array::from_fn(|at| (n >> (16 * at)) as u16);
        let mut flags = [0; GROUP];
        for (at, flag) in flags.iter_mut().enumerate() {
            let (prime, inverse, mut owed) = (self.primes[at], self.inverses[at], 0);
            for &digit in &digits[..DIGITS - 1] {
                let quotient = digit.wrapping_sub(owed).wrapping_mul(inverse);
                let carried = ((u32::from(quotient) * u32::from(prime)) >> 16) as u16;
                owed = carried.wrapping_add((digit < owed).into());
            }
            let quotient = digits[DIGITS - 1].abs_diff(owed).wrapping_mul(inverse);
            *flag = if quotient <= self.greatest_quotients[at] { u8::MAX } else { 0 };
        }
        flags
    }
}
