//! The steps for the use of a definition, and for `iterate` and `steps`.

use super::Builder;
use crate::formula::operations::Bounds;
use crate::formula::program::{Id, Iteration, Lane, Step};
use crate::formula::syntax::{Expr, Local, Type};

/// A decision builds its reals in each of these lanes, so a real parameter has a node for each.
const LANES: [Lane; 3] = [Lane::Real, Lane::Ball, Lane::Fraction];

impl Builder<'_> {
    /// The node of a variable that has this type.
    pub fn variable_node(&self, local: &Local, value_type: Type) -> Id {
        let lane = LANES
            .iter()
            .position(|&lane| lane == self.reals)
            .filter(|_| value_type != Type::Integer);
        self.locals[local.level][lane.unwrap_or(local.position)]
    }

    /// Builds the body of a definition, with each parameter bound to its argument. Nodes are evaluated on
    /// demand, so an argument that the body guards against gives no error.
    pub fn call(&mut self, expr: &Expr) -> Id {
        let (body, arguments) = expr.operands.split_last().expect("a call has a body");
        let nodes = arguments.iter().map(|argument| match argument.value_type {
            Type::Integer => [self.expression(argument); 3],
            Type::Fraction => LANES.map(|lane| self.in_lane(lane, [argument])[0]),
            Type::Real => {
                [Lane::Real, Lane::Ball, Lane::Ball].map(|lane| self.in_lane(lane, [argument])[0])
            }
        });
        let bound: Vec<[Id; 3]> = nodes.collect();
        let level = self.locals.len();
        self.locals.extend(bound);
        let value = self.expression(body);
        self.locals.truncate(level);
        value
    }

    /// `scope` is that of the result.
    pub fn iteration(&mut self, expr: &Expr, scope: usize) -> Id {
        let (function, arguments) = expr.operands.split_last().expect("it has a function");
        let mut operand = |at: usize| {
            let id = self.expression(&arguments[at]);
            let id = self.integer(id);
            self.imported(id, scope)
        };
        let operands = [0, arguments.len() - 2, arguments.len() - 1].map(&mut operand);
        let inner = self.new_scope(scope, false);
        let variable = self.variable(inner, 0, Bounds::ANY);
        self.locals.push([variable; 3]);
        let value = self.expression(function);
        self.locals.pop();
        self.origin.1 = expr.bytes.clone();
        let value = self.integer(value);
        let (value, has_goal) = (self.imported(value, inner), arguments.len() == 3);
        self.add(Step::Iterate(Iteration {
            operands,
            has_goal,
            variable,
            value,
            scope: scope as u32,
        }))
    }
}
