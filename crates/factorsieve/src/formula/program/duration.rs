//! A rough time for a program's steps, within a factor of about two. The planner needs it to compare a
//! method that runs the steps with one that does not.

use super::{Lane, Node, Over, Program, Step};
use crate::columns::Function;

/// Most loops that test something are decided after about so many rounds.
const ROUNDS_OF_A_TEST: f64 = 1.5;
/// A loop over the prime powers takes about so many rounds: first with no table, and then with one.
const ROUNDS_OF_FACTORS: [f64; 2] = [5.0, 1.5];
/// No operation on two words takes less.
const WIDE_NANOSECONDS: f64 = 1.5;

impl Program {
    /// The time for each row, once its arguments are factored.
    pub fn nanoseconds(&self) -> f64 {
        self.nanoseconds_in(0)
    }

    fn nanoseconds_in(&self, scope: usize) -> f64 {
        self.scopes[scope].nodes.iter().map(|&id| self.nanoseconds_of(&self.nodes[id])).sum()
    }

    fn nanoseconds_of(&self, node: &Node) -> f64 {
        let is_wide = node.lane == Lane::Wide
            || node.operands.iter().any(|&id| self.nodes[id].lane == Lane::Wide);
        match node.step {
            Step::Constant(..) | Step::Term | Step::Argument(_) => 0.0,
            // Few terms get to a slow lane.
            _ if node.lane.is_slow() => 0.0,
            Step::Function(Function::Carmichael, _) => 30.0,
            Step::PrimitiveRoot(..) | Step::Order(_) => 200.0,
            Step::Function(Function::Sigma, _) => 2.5,
            Step::Sigma(..) => 12.0,
            Step::Real(operation, _) => operation.facts().nanoseconds[1],
            Step::Loop(index) => {
                let step = &self.loops[index];
                let rounds = match step.over {
                    _ if step.fold.is_test() => ROUNDS_OF_A_TEST,
                    Over::Factors(_) => ROUNDS_OF_FACTORS[usize::from(step.first_power.is_some())],
                    Over::Divisors(of, _) => {
                        libm::log(self.nodes[of].bounds.greatest_factorable() as f64)
                    }
                    Over::Range(_, count) => count.into(),
                };
                let listing = if let Over::Range(..) = step.over { 0.2 } else { 2.5 };
                rounds * (listing + self.nanoseconds_in(step.body.scope))
            }
            _ if matches!(node.lane, Lane::Truth | Lane::Byte) && !is_wide => 0.05,
            Step::Integer(operation, _) => {
                operation.facts().nanoseconds[0].max(if is_wide { WIDE_NANOSECONDS } else { 0.0 })
            }
            _ => 0.6,
        }
    }
}
