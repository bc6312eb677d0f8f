//! A program as text, a step on each line, for whoever wonders why a formula is slow or wrong.

use super::{Id, Lane, Program, Step};
use crate::formula::operations::Operation;
use std::fmt;

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (id, node) in self.nodes.iter().enumerate() {
            let values = match node.lane {
                Lane::Truth | Lane::Real => format!("{:?}", node.lane),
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
        use Operation::*;
        match self.nodes[id].step {
            Step::Constant(bits, Lane::Real) => format!("{:?}", f64::from_bits(bits as u64)),
            Step::Constant(value, _) => value.to_string(),
            Step::Term => "n".into(),
            Step::Variable(_) if self.nodes[id].prime == Some(id) => "p".into(),
            Step::Variable(_) => "e".into(),
            Step::Integer(PowMod, [a, b, c]) => format!("powmod r{a} r{b} r{c}"),
            Step::Integer(operation @ (Negate | Abs | Isqrt | IsSquare), [a, ..])
            | Step::Real(operation @ (Negate | Abs | Log | Sqrt | Exp | Sin | Cos), [a, _])
            | Step::Round(operation, a) => format!("{operation:?} r{a}"),
            Step::Integer(operation, [a, b, _]) | Step::Real(operation, [a, b]) => {
                format!("{operation:?} r{a} r{b}")
            }
            Step::ToReal(a) | Step::ToInteger(a) | Step::ToByte(a) => format!("convert r{a}"),
            Step::Order(a, b) => format!("order r{a} r{b}"),
            Step::Less(a, b) => format!("r{a} < r{b}"),
            Step::Greater(a, b) => format!("r{a} > r{b}"),
            Step::Equal(a, b) => format!("r{a} == r{b}"),
            Step::Not(a) => format!("not r{a}"),
            Step::And(a, b) => format!("r{a} and r{b}"),
            Step::Or(a, b) => format!("r{a} or r{b}"),
            Step::If(condition, a, b) => format!("if r{condition} r{a} r{b}"),
            Step::Argument(index) => format!("factor r{}", self.arguments[index].value),
            Step::Function(function, argument) => format!("{function} r{argument}"),
            Step::Smooth(argument, bound) => format!("r{argument} is {bound}-smooth"),
            Step::Rough(argument, bound) => format!("r{argument} is {bound}-rough"),
            Step::PrimitiveRoot(is_prime, order) => format!("primitive_root r{is_prime} r{order}"),
            Step::Fold(index) => {
                let fold = &self.folds[index];
                format!("{:?} of r{} over r{}", fold.fold, fold.body.value, fold.argument)
            }
        }
    }
}
