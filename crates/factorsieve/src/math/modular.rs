//! Plain modular arithmetic on 64-bit integers.

pub(crate) fn gcd(mut a: u64, mut b: u64) -> u64 {
    if a == 0 || b == 0 {
        return a | b;
    }
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    a << twos
}

pub(crate) fn wide_gcd(mut a: u128, mut b: u128) -> u128 {
    loop {
        match (u64::try_from(a), u64::try_from(b)) {
            (_, Ok(0)) => return a,
            // One division evens out their sizes, which the binary method needs.
            (Ok(a), Ok(b)) => return gcd(b, a % b).into(),
            _ => (a, b) = (b, a % b),
        }
    }
}

/// Replaces each value by its gcd with an odd number. Both slices must have an even length.
pub(crate) fn gcds(values: &mut [u64], odd: &[u64]) {
    // Each step waits for the one before, so two go side by side.
    for (values, &(mut odd)) in values.as_chunks_mut::<2>().0.iter_mut().zip(odd.as_chunks::<2>().0)
    {
        let mut rest = *values;
        while rest[0] != 0 && rest[1] != 0 {
            for (a, b) in odd.iter_mut().zip(&mut rest) {
                *b >>= b.trailing_zeros();
                (*a, *b) = ((*a).min(*b), a.abs_diff(*b));
            }
        }
        *values = [gcd(odd[0], rest[0]), gcd(odd[1], rest[1])];
    }
}

pub(crate) fn is_square(n: u64) -> bool {
    // A float has the root of a square to far within a half.
    let root = ((n as f64).sqrt() + 0.5) as u32;
    u64::from(root).pow(2) == n
}

pub(crate) fn multiply(a: u64, b: u64, modulus: u64) -> u64 {
    (a as u128 * b as u128 % modulus as u128) as u64
}

/// The inverse of `a` modulo `modulus`, if they are coprime.
pub(crate) fn inverse(a: u64, modulus: u64) -> Option<u64> {
    // The coefficients alternate in sign, so their magnitudes and a flag are enough.
    let (mut larger, mut smaller) = (modulus, a % modulus);
    let (mut of_larger, mut of_smaller, mut negative) = (0u64, 1u64, false);
    while smaller > 1 {
        (of_larger, of_smaller) = (of_smaller, of_larger + larger / smaller * of_smaller);
        (larger, smaller) = (smaller, larger % smaller);
        negative = !negative;
    }
    match smaller {
        1 => Some(if negative { modulus - of_smaller } else { of_smaller }),
        _ => (modulus == 1).then_some(0),
    }
}

/// The inverse of an odd number modulo 2^64. Each Newton step doubles the correct bits.
pub(super) const fn word_inverse(odd: u64) -> u64 {
    let mut inverse = odd.wrapping_mul(3) ^ 2;
    let mut correct_bits = 5;
    while correct_bits < 64 {
        inverse = inverse.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(inverse)));
        correct_bits *= 2;
    }
    inverse
}

/// The inverse of an odd number modulo 2^128.
pub(crate) fn two_word_inverse(odd: u128) -> u128 {
    let half = u128::from(word_inverse(odd as u64));
    half.wrapping_mul(2u128.wrapping_sub(odd.wrapping_mul(half)))
}

/// The Jacobi symbol (a | n) for odd n.
pub(crate) fn jacobi(mut a: u64, mut n: u64) -> i32 {
    let mut flips = 0;
    while a != 0 {
        let twos = a.trailing_zeros();
        a >>= twos;
        flips ^= (u64::from(twos) & ((n >> 1) ^ (n >> 2))) ^ ((a & n) >> 1);
        (a, n) = (n % a, a);
    }
    if n == 1 { 1 - 2 * (flips & 1) as i32 } else { 0 }
}
