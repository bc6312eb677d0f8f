//! Ranges of integers, and what operations make of them. The range of a step's values decides how many
//! bytes the step needs, and whether it must be checked for errors.

/// A range of integers, with both its ends. The ends saturate, since a value that would pass them is an
/// error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bounds {
    pub low: i128,
    pub high: i128,
}

impl Bounds {
    pub const ANY: Self = Self::new(i128::MIN, i128::MAX);
    pub const TRUTH: Self = Self::new(0, 1);
    pub const SIGN: Self = Self::new(-1, 1);
    pub const BYTE: Self = Self::new(i8::MIN as i128, i8::MAX as i128);
    pub const SIGNED: Self = Self::new(i64::MIN as i128, i64::MAX as i128);
    pub const UNSIGNED: Self = Self::new(0, u64::MAX as i128);
    /// A sieve can factor these.
    pub const POSITIVE_WORDS: Self = Self::new(1, u64::MAX as i128);
    /// The direct method can factor these.
    pub const FACTORABLE: Self = Self::new(1, i128::MAX);
    /// A real holds each of these exactly.
    pub const EXACT_AS_REAL: Self = Self::new(-(1 << 53), 1 << 53);

    pub const fn new(low: i128, high: i128) -> Self {
        Self { low, high }
    }

    pub fn around(a: i128, b: i128) -> Self {
        Self::new(a.min(b), a.max(b))
    }

    pub fn hull(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// The integers that both ranges have. `None` if there are none.
    pub fn overlap(self, other: Self) -> Option<Self> {
        Some(Self::new(self.low.max(other.low), self.high.min(other.high)))
            .filter(|it| it.low <= it.high)
    }

    pub fn is_within(self, outer: Self) -> bool {
        outer.low <= self.low && self.high <= outer.high
    }

    pub fn magnitude(self) -> i128 {
        self.low.saturating_abs().max(self.high.saturating_abs())
    }

    /// What the truth of `<` lies within.
    pub fn less(self, other: Self) -> Self {
        Self::new((self.high < other.low).into(), (self.low < other.high).into())
    }

    /// What the truth of `==` lies within.
    pub fn equal(self, other: Self) -> Self {
        let meet = self.low <= other.high && other.low <= self.high;
        Self::new((self.low == self.high && self == other).into(), meet.into())
    }

    /// The greatest value, but at least 1.
    pub fn greatest_factorable(self) -> u128 {
        self.high.max(1) as u128
    }

    /// The greatest value, but from 1 to 2^64 - 1.
    pub fn greatest_word(self) -> u64 {
        self.high.clamp(1, u64::MAX.into()) as u64
    }

    /// The range up to this size. It has negative integers too, unless `self` has none.
    fn scaled_to(self, magnitude: i128) -> Self {
        Self::new(if self.low < 0 { (-magnitude).saturating_sub(1) } else { 0 }, magnitude)
    }

    pub(super) fn lacks_zero(self) -> bool {
        self.low > 0 || self.high < 0
    }

    pub(super) fn plus(self, other: Self) -> Self {
        Self::new(self.low.saturating_add(other.low), self.high.saturating_add(other.high))
    }

    pub(super) fn minus(self, other: Self) -> Self {
        Self::new(self.low.saturating_sub(other.high), self.high.saturating_sub(other.low))
    }

    pub(super) fn times(self, factor: i128) -> Self {
        Self::around(self.low.saturating_mul(factor), self.high.saturating_mul(factor))
    }

    pub(super) fn divided_by(self, divisor: Self) -> Self {
        match self.low >= 0 && divisor.low >= 0 {
            true => Self::new(self.low / divisor.high.max(1), self.high / divisor.low.max(1)),
            false => Self::SIGN.scaled_to(self.magnitude()),
        }
    }

    pub(super) fn raised_to(self, exponent: Self) -> Self {
        let raised =
            |base: i128, exponent: i128| base.saturating_pow(exponent.clamp(0, 128) as u32);
        match self.low {
            _ if self.is_within(Self::SIGN) => self.hull(Self::TRUTH),
            1.. => Self::new(raised(self.low, exponent.low), raised(self.high, exponent.high)),
            _ => self.scaled_to(raised(self.magnitude(), exponent.high)),
        }
    }

    /// The range of the remainders modulo any of these integers.
    pub(super) fn of_remainders(self) -> Self {
        Self::new(self.low.min(-1) + 1, self.high.max(1) - 1)
    }

    pub(super) fn of_valuation(self, base: Self) -> Self {
        let size = self.low.unsigned_abs().max(self.high.unsigned_abs()).max(1);
        Self::new(0, size.ilog(base.low.max(2) as u128).into())
    }

    pub(super) fn of_gcd(self, other: Self) -> Self {
        let positive = [self, other].into_iter().filter(|bounds| bounds.low > 0);
        match positive.map(|bounds| bounds.high).min() {
            Some(most) => Self::new(1, most),
            None => Self::new(0, self.magnitude().max(other.magnitude())),
        }
    }

    pub(super) fn of_digit_sums(self, base: Self) -> Self {
        let digits = self.magnitude().max(1).ilog(base.low.max(2)) + 1;
        Self::new(0, base.high.max(2).saturating_mul(digits.into()).min(self.magnitude()))
    }
}
