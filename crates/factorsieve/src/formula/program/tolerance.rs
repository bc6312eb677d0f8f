//! When the operands of a decision are too close for their doubles to settle it.

use crate::formula::operations::{Accuracy, Operation};
use crate::simd::ROUNDER;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::formula) struct Tolerance {
    /// `floor`, `ceil` or `round`, or `None` for a comparison.
    pub way: Option<Operation>,
    /// The bits of two doubles, since a step must have a hash. The distance that is too close is the
    /// first, plus the second times the size of the first operand.
    absolute: u64,
    relative: u64,
}

impl Tolerance {
    /// Twice the errors of the operands. The margin covers the roundings in [`has`](Self::has), and that
    /// it takes the size of only one operand.
    pub fn of(way: Option<Operation>, [a, b]: [Accuracy; 2]) -> Self {
        let [absolute, relative] =
            [a.absolute + b.absolute, a.relative + b.relative].map(|it| (2.0 * it).to_bits());
        Self { way, absolute, relative }
    }

    /// Whether the true values of these doubles could give the decision another answer.
    #[inline(always)]
    pub fn has(self, a: f64, b: f64) -> bool {
        // Adding and subtracting this constant rounds to an integer. From 2^50 on, all counts as close.
        let to_integer = (a - ((a + ROUNDER) - ROUNDER)).abs();
        let distance = match self.way {
            None => (a - b).abs().min(f64::MAX),
            Some(_) if a.abs() >= (1u64 << 50) as f64 => 0.0,
            Some(Operation::Round) => 0.5 - to_integer,
            Some(_) => to_integer,
        };
        distance < f64::from_bits(self.absolute) + f64::from_bits(self.relative) * a.abs()
    }
}
