//! A program as text, a step on each line, for whoever wonders why a formula is slow or wrong.

use super::{Body, Id, Lane, LoopStep, Node, Over, Program, Step};
use crate::formula::operations::Operation;
use crate::formula::syntax::Kind;
use std::fmt;

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (id, node) in self.nodes.iter().enumerate() {
            let values = match node.lane {
                lane if lane == Lane::Truth || lane.is_real() => format!("{lane:?}"),
                lane => format!("{lane:?} {}..{}", node.bounds.low, node.bounds.high),
            };
            let line = format!("{:>4} = {:<28} {values}", format!("r{id}"), self.describe(id));
            writeln!(f, "{}", line.to_lowercase())?;
        }
        self.condition.iter().try_for_each(|id| writeln!(f, "where r{id}"))?;
        self.outputs.iter().try_for_each(|id| writeln!(f, "output r{id}"))?;
        self.subject.iter().try_for_each(|id| writeln!(f, "output the cells of r{id}"))
    }
}

impl Program {
    fn describe(&self, id: Id) -> String {
        let Node { step, operands, .. } = &self.nodes[id];
        let (name, count) = match *step {
            Step::Constant(bits, Lane::Real) => (format!("{:?}", f64::from_bits(bits as u64)), 0),
            Step::Constant(value, _) => (value.to_string(), 0),
            Step::Literal(index) => (self.literals[index].to_string(), 0),
            Step::Term => ("n".into(), 0),
            Step::Row(variable) => (format!("{variable:?}"), 0),
            Step::Local(_, position) => (["variable", "exponent"][position].into(), 0),
            Step::Integer(Operation::GeometricSum, _) | Step::Real(Operation::GeometricSum, _) => {
                ("geometric sum".into(), 2)
            }
            Step::Integer(operation, _) | Step::Real(operation, _) | Step::Round(operation, _) => {
                (format!("{operation:?}"), Kind::Operation(operation).operands())
            }
            Step::Function(function, _) => (function.to_string(), 1),
            Step::Sigma(_, power) => (format!("sigma {power} of"), 1),
            Step::Smooth(_, bound) => (format!("{bound}-smooth"), 1),
            Step::Rough(_, bound) => (format!("{bound}-rough"), 1),
            Step::Symbol(_, top, true, _) => (format!("symbol of {top} over"), 1),
            Step::Symbol(_, bottom, false, _) => (format!("symbol over {bottom} of"), 1),
            Step::Scan(_) => (format!("scan {}", self.nodes[id].origin.text()), 0),
            Step::Iterate(it) if it.has_goal => {
                (format!("steps of r{} for r{}:", it.value, it.variable), 3)
            }
            Step::Iterate(it) => (
                format!(
                    "iterate r{} for r{}, r{} times from",
                    it.value, it.variable, it.operands[2]
                ),
                1,
            ),
            Step::Loop(index) => {
                let LoopStep { fold, over, body, .. } = self.loops[index];
                let guard = body.guard.map(|id| format!(" if r{id}")).unwrap_or_default();
                let values = match over {
                    Over::Factors(_) => "the factors of".into(),
                    Over::Divisors(_, 0) => "the divisors of".into(),
                    Over::Divisors(..) => "the divisors above 1 of".into(),
                    Over::Rounds(_) => "0 through".into(),
                    Over::Range(first, count) => {
                        format!("{first}..{}", first + i128::from(count) - 1)
                    }
                };
                let Body { value, variable, .. } = body;
                (format!("{fold:?} of r{value}{guard} for r{variable} in {values}"), 1)
            }
            _ => (format!("{step:?}").chars().take_while(|&it| it != '(').collect(), 3),
        };
        operands.iter().take(count).fold(name, |text, operand| format!("{text} r{operand}"))
    }
}
