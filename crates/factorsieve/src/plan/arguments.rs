//! How the integers that a job's formulas name are factored.

use crate::sieve::CellKind;

/// An integer that a job's formulas factor.
#[derive(Clone, Debug)]
pub struct Argument {
    /// Such as `2*n+1`.
    pub text: String,
    /// Where its factors come from.
    pub way: Way,
}

/// How an [`Argument`] is factored, if the plan's method is the sieve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Way {
    /// By the sieve with this index, which has such cells.
    Sieve(usize, CellKind),
    /// By the direct method.
    Direct,
}

/// Those of the plan's formulas, in the order in which they come up. None if it has no formula.
pub fn arguments(plan: &super::Plan) -> &[Argument] {
    &plan.arguments
}

/// The largest of the cells of the plan's sieves, or none for the direct method.
pub fn cell(plan: &super::Plan) -> Option<CellKind> {
    plan.layout.as_ref().map(|layout| layout.cell)
}
