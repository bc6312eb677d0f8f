//! From trees to steps. A step that is already there is used again, and constants are worked out.

use super::conditions::recognize;
use super::line::Line;
use super::loops::is_prime_power;
use super::{Argument, Id, Lane, LoopStep, Need, Node, Origin, Scope, Screen, SmoothTest, Step};
use crate::columns::Function;
use crate::formula::Formula;
use crate::formula::operations::{Bounds, Operation, Typing, nearest_real};
use crate::formula::syntax::{Comparison, Expr, Kind, Variable};
use crate::sieve::CellKind;
use crate::values::Terms;
use std::collections::HashMap;

pub(super) struct Compiler {
    pub nodes: Vec<Node>,
    pub scopes: Vec<Scope>,
    pub loops: Vec<LoopStep>,
    pub arguments: Vec<Argument>,
    /// About the share of the terms that pass the conditions so far.
    pub share: f64,
    pub screen: Option<Screen>,
    pub smooth_tests: Vec<SmoothTest>,
    pub fallible_test: Option<Id>,
    /// The arguments that the conditions so far have shown to be prime.
    pub primes: Vec<Id>,
    pub terms: Terms,
    /// Whether the conditions are done, and whether the rows that pass them wait for their numbers.
    pub is_in_output: bool,
    pub holds_rows: bool,
    known: HashMap<Step, Id>,
    /// By its text, its scope, and whether its rows have been held.
    pub known_loops: HashMap<(String, usize, bool), Id>,
    pub known_lines: HashMap<Line, Id>,
    /// The variables of each loop around what is being compiled.
    pub locals: Vec<[Id; 2]>,
    pub origin: Origin,
}

impl Compiler {
    pub const TERM: Id = 0;

    /// The first node is n, so that messages call that by its name.
    pub fn new(terms: Terms, formula: &Formula) -> Self {
        let mut compiler = Self {
            nodes: Vec::new(),
            scopes: vec![Scope { space: 0, outer: 0, nodes: Vec::new() }],
            loops: Vec::new(),
            arguments: Vec::new(),
            share: 1.0,
            screen: None,
            smooth_tests: Vec::new(),
            fallible_test: None,
            primes: Vec::new(),
            terms,
            is_in_output: false,
            holds_rows: false,
            known: HashMap::new(),
            known_loops: HashMap::new(),
            known_lines: HashMap::new(),
            locals: Vec::new(),
            origin: Origin(formula.clone(), 0..1),
        };
        let term = compiler.integer_node(Step::Term, Bounds::ANY, &[]);
        compiler.set_line(term, Line::new(terms.first.into(), terms.step.into()));
        compiler
    }

    pub fn formula(&mut self, formula: &Formula) -> Id {
        self.origin.0 = formula.clone();
        self.expression(&formula.0.tree)
    }

    pub fn expression(&mut self, expr: &Expr) -> Id {
        if let Some((test, call, is_negated)) = recognize(expr) {
            let x = self.expression(call.operands.last().expect("a test is of an integer"));
            if self.value_of(x).is_none() {
                self.origin.1 = call.bytes.clone();
                let holds = self.test(test, x);
                return if is_negated { self.not(holds) } else { holds };
            }
        }
        if let Kind::Loop(shape) = &expr.kind {
            return self.run_loop(expr, shape);
        }
        let operands: Vec<Id> = expr.operands.iter().map(|it| self.expression(it)).collect();
        self.origin.1 = expr.bytes.clone();
        let operands = self.side_by_side(&operands);
        match (&expr.kind, &operands[..]) {
            (&Kind::Integer(value), _) => self.constant(value),
            (&Kind::Real(value, _), _) => self.real_constant(value),
            (&Kind::Variable(variable), _) => self.variable(variable),
            (Kind::Local(local), _) => self.locals[local.level][local.position],
            (&Kind::Operation(operation), _) if operands.len() > expr.kind.operands() => self
                .in_halves(&operands, &|this, a, b| {
                    this.operation(operation, &[a, b], expr.is_real)
                }),
            (&Kind::Operation(operation), _) => self.operation(operation, &operands, expr.is_real),
            (Kind::Chain(links), _) => self.chain(links, &operands),
            (Kind::In, &[x, ref others @ ..]) => {
                let each = others.iter().map(|&other| self.compare(Comparison::Equal, x, other));
                let each: Vec<Id> = each.collect();
                self.in_halves(&each, &Self::or)
            }
            (Kind::Not, &[a]) => self.not(a),
            (Kind::And, &[a, b]) => self.and(a, b),
            (Kind::Or, &[a, b]) => self.or(a, b),
            (Kind::If, &[condition, a, b]) => self.choice(condition, [a, b], expr.is_real),
            (Kind::Function(Function::IsPrime), &[x]) => self.is_prime(x),
            (&Kind::Function(function), &[x]) => self.function(function, x),
            (Kind::Sigma, &[x, power]) => self.sigma(x, power, expr.is_real),
            (Kind::Mangoldt, &[x]) => self.mangoldt(x),
            (Kind::PrimitiveRoot, &[x]) => self.primitive_root(x),
            (Kind::Order, &[a, x]) => self.order(a, x),
            (Kind::List(_), &[x]) => self.argument(x, Need::Cell(CellKind::Full)),
            _ => unreachable!("the parser has counted the operands"),
        }
    }

    /// No row's number is above its term, and in a list a gap can be negative.
    fn variable(&mut self, variable: Variable) -> Id {
        let last = i128::from(self.terms.last());
        match variable {
            Variable::Term => Self::TERM,
            Variable::Gap => self.integer_node(Step::Row(variable), Bounds::new(-last, last), &[]),
            _ => self.integer_node(Step::Row(variable), Bounds::new(1, last), &[]),
        }
    }

    /// Joins many operands so that evaluating them does not recurse far.
    fn in_halves(&mut self, ids: &[Id], join: &dyn Fn(&mut Self, Id, Id) -> Id) -> Id {
        if ids.len() == 1 {
            return ids[0];
        }
        let (left, right) = ids.split_at(ids.len().div_ceil(2));
        let (left, right) = (self.in_halves(left, join), self.in_halves(right, join));
        join(self, left, right)
    }

    pub fn node(&mut self, step: Step, lane: Lane, bounds: Bounds, operands: &[Id]) -> Id {
        self.node_in(0, step, (lane, bounds), operands)
    }

    /// A node that belongs to this scope, or to an operand's if that is further inside.
    pub fn node_in(
        &mut self,
        scope: usize,
        step: Step,
        (lane, bounds): (Lane, Bounds),
        operands: &[Id],
    ) -> Id {
        let may_fail =
            operands.iter().any(|&id| self.nodes[id].may_fail) || self.may_fail(step, bounds);
        *self.known.entry(step).or_insert_with(|| {
            let scope = operands.iter().map(|&id| self.nodes[id].scope).fold(scope, usize::max);
            let (operands, origin) = (operands.to_vec(), self.origin.clone());
            let (line, divides) = (None, None);
            self.scopes[scope].nodes.push(self.nodes.len());
            self.nodes.push(Node {
                step,
                operands,
                lane,
                bounds,
                line,
                scope,
                divides,
                may_fail,
                origin,
            });
            self.nodes.len() - 1
        })
    }

    /// Whether a step could fail although its operands have values. In doubt, it could.
    fn may_fail(&self, step: Step, bounds: Bounds) -> bool {
        let of = |id: Id| self.nodes[id].bounds;
        match step {
            Step::Integer(operation, ids) => {
                bounds.magnitude() == i128::MAX || !operation.is_defined_within(ids.map(of))
            }
            Step::Argument(index) => !of(self.arguments[index].value).is_within(Bounds::FACTORABLE),
            Step::Real(..) | Step::Round(..) | Step::PrimitiveRoot(..) | Step::Order(_) => true,
            _ => false,
        }
    }

    pub fn integer_node(&mut self, step: Step, bounds: Bounds, operands: &[Id]) -> Id {
        self.node(step, Lane::of(bounds), bounds, operands)
    }

    fn real_node(&mut self, step: Step, operands: &[Id]) -> Id {
        self.node(step, Lane::Real, Bounds::ANY, operands)
    }

    pub fn truth_node(&mut self, step: Step, operands: &[Id]) -> Id {
        self.node(step, Lane::Truth, Bounds::TRUTH, operands)
    }

    /// A line's bounds are its ends. One that would overflow is no line.
    pub fn set_line(&mut self, id: Id, line: Line) {
        if let Some(bounds) = line.bounds(self.terms.count) {
            let node = &mut self.nodes[id];
            (node.line, node.bounds, node.lane) = (Some(line), bounds, Lane::of(bounds));
        }
    }

    pub fn constant(&mut self, value: i128) -> Id {
        let bounds = Bounds::new(value, value);
        let id = self.integer_node(Step::Constant(value, Lane::of(bounds)), bounds, &[]);
        self.set_line(id, Line::new(value, 0));
        id
    }

    fn real_constant(&mut self, value: f64) -> Id {
        self.real_node(Step::Constant(value.to_bits().into(), Lane::Real), &[])
    }

    pub fn value_of(&self, id: Id) -> Option<i128> {
        if let Step::Constant(value, _) = self.nodes[id].step { Some(value) } else { None }
    }

    pub fn truth(&mut self, id: Id) -> Id {
        if self.nodes[id].lane == Lane::Truth {
            return id;
        }
        let is_zero = self.not(id);
        self.not(is_zero)
    }

    pub fn integer(&mut self, id: Id) -> Id {
        if !matches!(self.nodes[id].lane, Lane::Truth | Lane::Byte) {
            return id;
        }
        let widened = self.integer_node(Step::ToInteger(id), self.nodes[id].bounds, &[id]);
        self.nodes[widened].origin = self.nodes[id].origin.clone();
        widened
    }

    /// The same integers in bytes, if none of them has to be worked out in words.
    fn bytes<const N: usize>(&mut self, ids: [Id; N]) -> Option<[Id; N]> {
        let is_narrow = |&id: &Id| {
            let Node { step, bounds, .. } = self.nodes[id];
            matches!(step, Step::ToInteger(_) | Step::Constant(..))
                && bounds.is_within(Bounds::BYTE)
        };
        ids.iter().all(is_narrow).then(|| {
            ids.map(|id| match (self.nodes[id].step, self.nodes[id].bounds) {
                (Step::ToInteger(byte), _) if self.nodes[byte].lane == Lane::Byte => byte,
                (Step::ToInteger(truth), bounds) => {
                    self.node(Step::ToByte(truth), Lane::Byte, bounds, &[truth])
                }
                (_, bounds) => {
                    self.node(Step::Constant(bounds.low, Lane::Byte), Lane::Byte, bounds, &[])
                }
            })
        })
    }

    fn real(&mut self, id: Id) -> Id {
        let id = self.integer(id);
        match (self.nodes[id].lane, self.value_of(id)) {
            (Lane::Real, _) => id,
            (_, Some(value)) => self.real_constant(nearest_real(value)),
            _ => self.real_node(Step::ToReal(id), &[id]),
        }
    }

    pub fn not(&mut self, id: Id) -> Id {
        if self.nodes[id].lane == Lane::Truth {
            return self.truth_node(Step::Not(id), &[id]);
        }
        let zero = self.constant(0);
        self.compare(Comparison::Equal, id, zero)
    }

    pub fn and(&mut self, a: Id, b: Id) -> Id {
        let (a, b) = (self.truth(a), self.truth(b));
        self.truth_node(Step::And(a, b), &[a, b])
    }

    pub fn or(&mut self, a: Id, b: Id) -> Id {
        let (a, b) = (self.truth(a), self.truth(b));
        self.truth_node(Step::Or(a, b), &[a, b])
    }

    pub fn choice(&mut self, condition: Id, branches: [Id; 2], is_real: bool) -> Id {
        let condition = self.truth(condition);
        let [a, b] = branches.map(|id| if is_real { self.real(id) } else { self.integer(id) });
        let bounds = self.nodes[a].bounds.hull(self.nodes[b].bounds);
        let lane = if is_real { Lane::Real } else { Lane::of(bounds) };
        self.node(Step::If(condition, a, b), lane, bounds, &[condition, a, b])
    }

    fn chain(&mut self, links: &[Comparison], operands: &[Id]) -> Id {
        let mut all = self.compare(links[0], operands[0], operands[1]);
        for (&link, pair) in links.iter().zip(operands.windows(2)).skip(1) {
            let next = self.compare(link, pair[0], pair[1]);
            all = self.and(all, next);
        }
        all
    }

    pub fn compare(&mut self, link: Comparison, a: Id, b: Id) -> Id {
        let (a, b) = (self.integer(a), self.integer(b));
        if let Some((a, b)) = self.as_roots(link, a, b) {
            return self.compare(link, a, b);
        }
        let is_real = |id: Id| self.nodes[id].lane == Lane::Real;
        let would_round =
            |id: Id| !is_real(id) && !self.nodes[id].bounds.is_within(Bounds::EXACT_AS_REAL);
        let (a, b) = if !is_real(a) && !is_real(b) {
            self.bytes([a, b]).map_or((a, b), Into::into)
        } else if would_round(a) || would_round(b) {
            (self.integer_node(Step::Compare(a, b), Bounds::SIGN, &[a, b]), self.constant(0))
        } else {
            (self.real(a), self.real(b))
        };
        // The operands keep their order, which decides whose error comes first.
        let step = match link {
            Comparison::Equal | Comparison::Unequal => Step::Equal(a, b),
            Comparison::Less | Comparison::AtLeast => Step::Less(a, b),
            Comparison::Greater | Comparison::AtMost => Step::Greater(a, b),
        };
        let id = self.truth_node(step, &[a, b]);
        match link {
            Comparison::Unequal | Comparison::AtLeast | Comparison::AtMost => self.not(id),
            _ => id,
        }
    }

    pub fn apply(&mut self, operation: Operation, a: Id, b: Id) -> Id {
        self.integer_operation(operation, [a, b, a])
    }

    pub fn operation(&mut self, operation: Operation, operands: &[Id], is_real: bool) -> Id {
        let operand = |at: usize| *operands.get(at).unwrap_or(&operands[0]);
        if is_real {
            let ids = [0, 1].map(|at| self.real(operand(at)));
            let values = ids.map(|id| self.value_of(id).map(|bits| f64::from_bits(bits as u64)));
            let value = values[0].zip(values[1]).map(|(a, b)| operation.on_reals(a, b));
            return match value.filter(|value| value.is_finite()) {
                Some(value) => self.real_constant(value),
                None => self.real_node(Step::Real(operation, ids), &ids),
            };
        }
        let ids = [0, 1, 2].map(operand);
        match (operation.typing(), self.nodes[ids[0]].lane) {
            (Typing::Rounding, Lane::Real) => {
                self.integer_node(Step::Round(operation, ids[0]), Bounds::ANY, &ids)
            }
            (Typing::Rounding, _) => ids[0],
            _ => self.integer_operation(operation, ids),
        }
    }

    pub fn integer_operation(&mut self, operation: Operation, ids: [Id; 3]) -> Id {
        let ids @ [a, b, _] = ids.map(|id| self.integer(id));
        // A constant that is an error stays a step, since a guard may skip it.
        if let [Some(a), Some(b), Some(c)] = ids.map(|id| self.value_of(id))
            && let Ok(value) = operation.on_integers([a, b, c])
        {
            return self.constant(value);
        }
        if let Some(symbol) =
            (operation == Operation::Kronecker).then(|| self.symbol(a, b)).flatten()
        {
            return symbol;
        }
        if let (Operation::Power, Some(exponent @ 1..=4)) = (operation, self.value_of(b)) {
            let times_a = |power, _| self.integer_operation(Operation::Multiply, [power, a, power]);
            return (1..exponent).fold(a, times_a);
        }
        let (divides, steps) =
            (self.multiple_of(operation, a, b), [a, b].map(|id| self.nodes[id].step));
        let mut bounds = operation.bounds(ids.map(|id| self.nodes[id].bounds));
        if let Some(multiple) = divides {
            bounds = Bounds::new(1, bounds.high.min(self.nodes[multiple].bounds.high));
        } else if operation == Operation::Power && is_prime_power(steps[0], steps[1]) {
            bounds = self.nodes[a].bounds;
        }
        if operation.runs_on_bytes(self.value_of(b))
            && bounds.is_within(Bounds::BYTE)
            && let Some(ids) = self.bytes(ids)
        {
            return self.node(Step::Integer(operation, ids), Lane::Byte, bounds, &ids);
        }
        let id = self.integer_node(Step::Integer(operation, ids), bounds, &ids);
        let lines = self.nodes[a].line.as_ref().zip(self.nodes[b].line.as_ref());
        if let Some(line) = lines.and_then(|(a, b)| Line::of(operation, a, b)) {
            self.set_line(id, line);
        }
        self.nodes[id].divides = divides;
        id
    }
}
