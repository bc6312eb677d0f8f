//! What an integer step's values lie within, which decides whether it needs checks.

use super::Operation;

/// Both ends are included. They saturate, since a value that would pass them is an error.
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
    pub const FACTORABLE: Self = Self::new(1, u64::MAX as i128);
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

    /// The greatest value that can be factored.
    pub fn greatest_factorable(self) -> u64 {
        self.high.clamp(1, u64::MAX.into()) as u64
    }

    /// Up to this size, and negative too unless `self` never is.
    fn scaled_to(self, magnitude: i128) -> Self {
        Self::new(if self.low < 0 { (-magnitude).saturating_sub(1) } else { 0 }, magnitude)
    }

    fn of_remainders(self) -> Self {
        Self::new(self.low.min(-1) + 1, self.high.max(1) - 1)
    }
}

impl Operation {
    /// Whether all such integers give a value, unless that overflows. In doubt, they do not.
    pub(in crate::formula) fn is_defined_within(self, [a, b, c]: [Bounds; 3]) -> bool {
        use Operation::*;
        match self {
            Add | Subtract | Multiply | Negate | Abs | Min | Max | Gcd | Lcm | GeometricSum => true,
            IsSquare | Kronecker => true,
            FloorDivide | Modulo => b.low > 0 || b.high < 0,
            Power => b.low >= 0,
            PowMod => b.low >= 0 && c.low > 0,
            Isqrt => a.low >= 0,
            Iroot => a.low >= 0 && b.low > 0,
            Valuation | Ilog => a.low > 0 && b.low > 1,
            DigitSum | DigitReverse => b.low > 1,
            _ => false,
        }
    }

    pub(in crate::formula) fn bounds(self, [a, b, c]: [Bounds; 3]) -> Bounds {
        let times = |factor: i128| {
            Bounds::around(a.low.saturating_mul(factor), a.high.saturating_mul(factor))
        };
        match self {
            Self::Add => Bounds::new(a.low.saturating_add(b.low), a.high.saturating_add(b.high)),
            Self::Subtract => {
                Bounds::new(a.low.saturating_sub(b.high), a.high.saturating_sub(b.low))
            }
            Self::Multiply => times(b.low).hull(times(b.high)),
            Self::Negate => times(-1),
            Self::Abs => Bounds::new(0, a.magnitude()),
            Self::Min => Bounds::new(a.low.min(b.low), a.high.min(b.high)),
            Self::Max => Bounds::new(a.low.max(b.low), a.high.max(b.high)),
            Self::Power if a.is_within(Bounds::SIGN) => a.hull(Bounds::TRUTH),
            Self::Power if a.low >= 1 => {
                let raised = |a: i128, b: i128| a.saturating_pow(b.clamp(0, 128) as u32);
                Bounds::new(raised(a.low, b.low), raised(a.high, b.high))
            }
            Self::Power => a.scaled_to(a.magnitude().saturating_pow(b.high.clamp(0, 128) as u32)),
            Self::FloorDivide if a.low >= 0 && b.low >= 0 => {
                Bounds::new(a.low / b.high.max(1), a.high / b.low.max(1))
            }
            Self::FloorDivide => Bounds::SIGN.scaled_to(a.magnitude()),
            Self::Modulo => b.of_remainders(),
            Self::PowMod => c.of_remainders(),
            Self::Gcd => {
                let of_nonzero =
                    |bounds: Bounds| if bounds.low > 0 { bounds.high } else { i128::MAX };
                let greater = a.magnitude().max(b.magnitude());
                let least = (a.low > 0 || b.low > 0).into();
                Bounds::new(least, greater.min(of_nonzero(a)).min(of_nonzero(b)))
            }
            Self::Lcm => Bounds::new(0, a.magnitude().saturating_mul(b.magnitude())),
            Self::Isqrt => Bounds::new(0, a.high.max(0).isqrt()),
            Self::Iroot => Bounds::new(0, a.high.max(0)),
            Self::Valuation | Self::Ilog => Bounds::new(0, 127),
            Self::DigitSum => {
                let digits = a.magnitude().max(1).ilog(b.low.max(2)) + 1;
                let most = b.high.max(2).saturating_mul(digits.into());
                Bounds::new(0, most.min(a.magnitude()))
            }
            Self::DigitReverse => Bounds::new(0, a.magnitude().saturating_mul(b.high.max(2))),
            Self::IsSquare => Bounds::TRUTH,
            Self::Kronecker => Bounds::SIGN,
            _ => Bounds::ANY,
        }
    }
}
