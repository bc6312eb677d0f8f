//! Integers modulo a power of two. A sum of products is exact in them if its own value fits, whatever
//! happens on the way.

use crate::system::Zeroable;
use num_bigint::BigInt;
use std::num::Wrapping;
use std::ops::{Add, AddAssign, Mul, Sub, SubAssign};

pub(crate) type W32 = Wrapping<u32>;
pub(crate) type W64 = Wrapping<u64>;
pub(crate) type W128 = Wrapping<u128>;

/// 192 bits, the lowest first. That holds any sum of 2^64 terms of 128 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct W192([u64; 3]);

pub(crate) trait Word:
    Zeroable
    + Default
    + PartialEq
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + AddAssign
    + SubAssign
    + 'static
{
    /// Drops the bits that it has no room for.
    fn narrowed(word: W192) -> Self;

    /// Fills up with zeros.
    fn widened(self) -> W192;

    #[inline(always)]
    fn of(value: u64) -> Self {
        Self::narrowed(W192([value, 0, 0]))
    }

    #[inline(always)]
    fn to<W: Word>(self) -> W {
        W::narrowed(self.widened())
    }

    /// The lowest 128 bits, with a sign. That is the word's value only if it is known to fit.
    #[inline(always)]
    fn signed(self) -> i128 {
        self.widened().low() as i128
    }

    #[inline(always)]
    fn power(base: u64, exponent: u32) -> Self {
        (0..exponent).fold(Self::of(1), |power, _| power * Self::of(base))
    }
}

macro_rules! word {
    ($($integer:ty),*) => {$(
        // SAFETY: it is laid out as the integer is, and every bit pattern is an integer.
        unsafe impl Zeroable for Wrapping<$integer> {}

        impl Word for Wrapping<$integer> {
            #[inline(always)]
            fn narrowed(word: W192) -> Self {
                Self(word.low() as $integer)
            }

            #[inline(always)]
            fn widened(self) -> W192 {
                W192::join(self.0.into(), 0)
            }
        }
    )*};
}

word!(u32, u64, u128);

// SAFETY: it is three integers.
unsafe impl Zeroable for W192 {}

impl Word for W192 {
    #[inline(always)]
    fn narrowed(word: W192) -> Self {
        word
    }

    #[inline(always)]
    fn widened(self) -> W192 {
        self
    }
}

impl W192 {
    /// The quotient of a word that has no sign.
    pub fn divided_by(mut self, divisor: u32) -> Self {
        let mut rest = 0;
        for limb in self.0.iter_mut().rev().skip_while(|it| **it == 0) {
            let dividend = rest << 64 | u128::from(*limb);
            *limb = (dividend / u128::from(divisor)) as u64;
            rest = dividend - u128::from(*limb) * u128::from(divisor);
        }
        self
    }

    #[inline(always)]
    fn join(low: u128, high: u64) -> Self {
        Self([low as u64, (low >> 64) as u64, high])
    }

    #[inline(always)]
    fn low(self) -> u128 {
        u128::from(self.0[1]) << 64 | u128::from(self.0[0])
    }
}

impl From<i128> for W192 {
    fn from(value: i128) -> Self {
        Self::join(value as u128, (value >> 127) as u64)
    }
}

/// The highest bit is the sign.
impl From<W192> for BigInt {
    fn from(word: W192) -> Self {
        (Self::from(word.0[2] as i64) << 128) + word.low()
    }
}

impl Add for W192 {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let (low, carry) = self.low().overflowing_add(other.low());
        Self::join(low, self.0[2].wrapping_add(other.0[2]).wrapping_add(carry.into()))
    }
}

impl Sub for W192 {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        let (low, borrow) = self.low().overflowing_sub(other.low());
        Self::join(low, self.0[2].wrapping_sub(other.0[2]).wrapping_sub(borrow.into()))
    }
}

impl Mul for W192 {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let ([a, b, c], [x, y, z]) = (self.0, other.0);
        let product = |one: u64, other: u64| u128::from(one) * u128::from(other);
        let highest =
            Wrapping(a) * Wrapping(z) + Wrapping(b) * Wrapping(y) + Wrapping(c) * Wrapping(x);
        let upper = Wrapping(product(a, x) >> 64)
            + Wrapping(product(a, y))
            + Wrapping(product(b, x))
            + Wrapping(u128::from(highest.0) << 64);
        Self([product(a, x) as u64, upper.0 as u64, (upper.0 >> 64) as u64])
    }
}

impl AddAssign for W192 {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for W192 {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}
