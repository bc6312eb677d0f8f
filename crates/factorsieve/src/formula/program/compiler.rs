//! From trees to steps. A step that is already there is used again, and constants are worked out.

use super::conditions::recognize;
use super::{Argument, Body, FoldStep, Id, Lane, Need, Node, Origin, Screen, Step};
use crate::columns::{Function, Values};
use crate::direct;
use crate::formula::Formula;
use crate::formula::operations::{Bounds, Operation, Typing, nearest_real};
use crate::formula::syntax::{Comparison, Expr, Fold, Kind, Variable};
use crate::sieve::CellKind;
use crate::values::{MAX_OMEGA, Terms};
use std::collections::HashMap;

pub(super) struct Compiler {
    pub nodes: Vec<Node>,
    pub folds: Vec<FoldStep>,
    pub arguments: Vec<Argument>,
    /// About the share of the terms that pass the conditions so far.
    pub share: f64,
    pub screen: Option<Screen>,
    /// The arguments that the conditions so far have shown to be prime.
    pub primes: Vec<Id>,
    pub terms: Terms,
    known: HashMap<Step, Id>,
    known_folds: HashMap<(Fold, Id, String), Id>,
    known_lines: HashMap<(i128, i128), Id>,
    /// The p and e of the fold that is being compiled.
    power: Option<(Id, Id)>,
    pub origin: Origin,
}

impl Compiler {
    pub const TERM: Id = 0;

    /// The first node is n, so that messages call that by its name.
    pub fn new(terms: Terms, formula: &Formula) -> Self {
        let mut compiler = Self {
            nodes: Vec::new(),
            folds: Vec::new(),
            arguments: Vec::new(),
            share: 1.0,
            screen: None,
            primes: Vec::new(),
            terms,
            known: HashMap::new(),
            known_folds: HashMap::new(),
            known_lines: HashMap::new(),
            power: None,
            origin: Origin(formula.clone(), 0..1),
        };
        let term = compiler.integer_node(Step::Term, Bounds::ANY, &[]);
        compiler.set_line(term, (terms.first.into(), terms.step.into()));
        compiler
    }

    pub fn formula(&mut self, formula: &Formula) -> Id {
        self.origin.0 = formula.clone();
        self.expression(&formula.0.tree)
    }

    pub fn expression(&mut self, expr: &Expr) -> Id {
        if let Some((test, call, is_negated)) = recognize(expr) {
            let x = self.expression(&call.operands[call.operands.len() - 1]);
            if self.value_of(x).is_none() {
                self.origin.1 = call.bytes.clone();
                let holds = self.test(test, x);
                return if is_negated { self.not(holds) } else { holds };
            }
        }
        let skipped = usize::from(matches!(expr.kind, Kind::Fold(_)));
        let operands: Vec<Id> =
            expr.operands[skipped..].iter().map(|operand| self.expression(operand)).collect();
        self.origin.1 = expr.bytes.clone();
        let power = || self.power.expect("the parser allows p and e only in a fold");
        match (&expr.kind, &operands[..]) {
            (&Kind::Integer(value), _) => self.constant(value),
            (&Kind::Real(value, _), _) => self.real_constant(value),
            (Kind::Variable(Variable::Term), _) => Self::TERM,
            (Kind::Variable(Variable::Prime), _) => power().0,
            (Kind::Variable(Variable::Exponent), _) => power().1,
            (&Kind::Operation(operation), _) => self.operation(operation, &operands, expr.is_real),
            (Kind::Chain(links), _) => self.chain(links, &operands),
            (Kind::Not, &[a]) => self.not(a),
            (Kind::And, &[a, b]) => self.and(a, b),
            (Kind::Or, &[a, b]) => {
                let (a, b) = (self.truth(a), self.truth(b));
                self.truth_node(Step::Or(a, b), &[a, b])
            }
            (Kind::If, &[condition, a, b]) => self.choice(condition, [a, b], expr.is_real),
            (&Kind::Function(function), &[x]) => self.function(function, x),
            (Kind::Mangoldt, &[x]) => self.mangoldt(x),
            (Kind::PrimitiveRoot, &[x]) => self.primitive_root(x),
            (Kind::Order, &[a, x]) => self.order(a, x),
            (&Kind::Fold(fold), &[x]) => self.fold(fold, expr, x),
            (Kind::List(_), &[x]) => self.argument(x, Need::Cell(CellKind::Full)),
            _ => unreachable!("the parser has counted the operands"),
        }
    }

    pub fn node(&mut self, step: Step, lane: Lane, bounds: Bounds, operands: &[Id]) -> Id {
        let may_fail =
            operands.iter().any(|&id| self.nodes[id].may_fail) || self.may_fail(step, lane);
        *self.known.entry(step).or_insert_with(|| {
            let prime = operands.iter().find_map(|&operand| self.nodes[operand].prime);
            let (operands, line, origin) = (operands.to_vec(), None, self.origin.clone());
            self.nodes.push(Node { step, operands, lane, bounds, line, prime, may_fail, origin });
            self.nodes.len() - 1
        })
    }

    /// Whether a step could fail although its operands have values. In doubt, it could.
    fn may_fail(&self, step: Step, lane: Lane) -> bool {
        use Operation::*;
        match step {
            Step::Integer(Add | Subtract | Multiply | Negate | Abs | Min | Max | Gcd, _) => {
                lane == Lane::Wide
            }
            Step::Integer(FloorDivide | Modulo, [_, by, _]) => self.nodes[by].bounds.low <= 0,
            Step::Argument(index) => {
                !self.nodes[self.arguments[index].value].bounds.is_within(Bounds::FACTORABLE)
            }
            Step::Integer(..) | Step::Real(..) | Step::Round(..) => true,
            Step::PrimitiveRoot(..) | Step::Order(_) | Step::Fold(_) => true,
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
    fn set_line(&mut self, id: Id, (first, step): (i128, i128)) {
        let rise = step.checked_mul(self.terms.count.saturating_sub(1).into());
        if let Some(last) = rise.and_then(|rise| first.checked_add(rise)) {
            let (node, bounds) = (&mut self.nodes[id], Bounds::around(first, last));
            (node.line, node.bounds, node.lane) = (Some((first, step)), bounds, Lane::of(bounds));
        }
    }

    pub fn constant(&mut self, value: i128) -> Id {
        let bounds = Bounds::new(value, value);
        let id = self.integer_node(Step::Constant(value, Lane::of(bounds)), bounds, &[]);
        self.set_line(id, (value, 0));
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

    fn not(&mut self, id: Id) -> Id {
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

    fn choice(&mut self, condition: Id, branches: [Id; 2], is_real: bool) -> Id {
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

    fn operation(&mut self, operation: Operation, operands: &[Id], is_real: bool) -> Id {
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
        let bounds = match operation == Operation::Power && self.power == Some((a, b)) {
            true => self.nodes[a].bounds,
            false => operation.bounds(ids.map(|id| self.nodes[id].bounds)),
        };
        if operation.runs_on_bytes(self.value_of(b))
            && bounds.is_within(Bounds::BYTE)
            && let Some(ids) = self.bytes(ids)
        {
            return self.node(Step::Integer(operation, ids), Lane::Byte, bounds, &ids);
        }
        let id = self.integer_node(Step::Integer(operation, ids), bounds, &ids);
        let lines = self.nodes[a].line.zip(self.nodes[b].line);
        if let Some(line) = lines.and_then(|(a, b)| line_of(operation, a, b)) {
            self.set_line(id, line);
        }
        id
    }

    pub fn argument(&mut self, value: Id, need: Need) -> Id {
        let id = self.uncounted_argument(value, need);
        self.argument_mut(id).reads_counts = true;
        id
    }

    /// An argument for a step that reads no ω or Ω. `n+1` and `1+n` are one argument.
    pub fn uncounted_argument(&mut self, value: Id, need: Need) -> Id {
        let mut value = self.integer(value);
        if let Some(line) = self.nodes[value].line {
            value = *self.known_lines.entry(line).or_insert(value);
        }
        let Node { bounds, line, .. } = self.nodes[value];
        let known = self.arguments.iter().position(|other| other.value == value);
        let index = known.unwrap_or_else(|| {
            let count = self.terms.count;
            let rising = line.filter(|line| line.1 > 0 && bounds.is_within(Bounds::FACTORABLE));
            let terms = rising.map(|(first, step)| Terms {
                first: first as u64,
                step: if count > 1 { step as u64 } else { 1 },
                count,
            });
            self.arguments.push(Argument {
                value,
                terms,
                need,
                reads_counts: false,
                bound: u64::MAX,
                share: 0.0,
            });
            self.arguments.len() - 1
        });
        let argument = &mut self.arguments[index];
        argument.need = argument.need.max(need);
        if need > Need::Primality {
            argument.share = argument.share.max(self.share);
        }
        let bounds = Bounds::new(1, bounds.greatest_factorable().into());
        self.integer_node(Step::Argument(index), bounds, &[value])
    }

    /// The entry of a [`Step::Argument`].
    pub fn argument_mut(&mut self, id: Id) -> &mut Argument {
        let Step::Argument(index) = self.nodes[id].step else { unreachable!("it is no argument") };
        &mut self.arguments[index]
    }

    pub fn function(&mut self, function: Function, x: Id) -> Id {
        if let Some(Ok(x @ 1..)) = self.value_of(x).map(u64::try_from) {
            return self.constant(function.of(&direct::factor(x)));
        }
        let argument = match (function, function.cell()) {
            (Function::IsPrime, _) => self.argument(x, Need::Primality),
            (_, CellKind::Full) => self.uncounted_argument(x, Need::Cell(CellKind::Full)),
            (_, cell) => self.argument(x, Need::Cell(cell)),
        };
        let step = Step::Function(function, argument);
        let most = function.bound(self.nodes[argument].bounds.greatest_factorable()) as i128;
        match function.empty_column() {
            Values::Bool(_) => self.truth_node(step, &[argument]),
            Values::I8(_) => self.node(step, Lane::Byte, Bounds::new(-most, most), &[argument]),
            Values::U8(_) => self.node(step, Lane::Byte, Bounds::new(0, most), &[argument]),
            _ => self.integer_node(step, Bounds::new(0, most), &[argument]),
        }
    }

    fn mangoldt(&mut self, x: Id) -> Id {
        let [omega, prime] =
            [Function::Omega, Function::GreatestPrime].map(|function| self.function(function, x));
        let [zero, one] = [0, 1].map(|value| self.constant(value));
        let is_prime_power = self.compare(Comparison::Equal, omega, one);
        let logarithm = self.operation(Operation::Log, &[prime], true);
        self.choice(is_prime_power, [logarithm, zero], true)
    }

    fn fold(&mut self, fold: Fold, expr: &Expr, x: Id) -> Id {
        let (argument, text) = (self.argument(x, Need::Cell(CellKind::Full)), &expr.operands[0]);
        let key = (fold, argument, text.to_string());
        if let Some(&id) = self.known_folds.get(&key) {
            return id;
        }
        let body = self.body(fold, text, argument, true);
        let first_power = text.is_of_prime_powers().then(|| self.body(fold, text, argument, false));
        let Node { lane, bounds, .. } = self.nodes[body.value];
        let bounds = match fold {
            Fold::Sum => {
                let counts = Bounds::new(0, MAX_OMEGA as i128);
                Operation::Multiply.bounds([bounds, counts, counts])
            }
            _ if bounds.is_within(Bounds::SIGN) => bounds.hull(Bounds::TRUTH),
            _ => Bounds::ANY,
        };
        let lane = if matches!(lane, Lane::Truth | Lane::Real) { lane } else { Lane::of(bounds) };
        self.folds.push(FoldStep { fold, argument, body, first_power });
        self.origin.1 = expr.bytes.clone();
        let id = self.node(Step::Fold(self.folds.len() - 1), lane, bounds, &[argument]);
        self.known_folds.insert(key, id);
        id
    }

    fn body(&mut self, fold: Fold, expr: &Expr, argument: Id, has_exponent: bool) -> Body {
        let (prime, greatest) = (self.nodes.len(), self.nodes[argument].bounds.high.max(2));
        self.integer_node(Step::Variable(prime), Bounds::new(2, greatest), &[]);
        self.nodes[prime].prime = Some(prime);
        let exponents = Bounds::new(1, greatest.ilog2().into());
        let exponent =
            has_exponent.then(|| self.integer_node(Step::Variable(prime + 1), exponents, &[prime]));
        let power = (prime, exponent.unwrap_or_else(|| self.constant(1)));
        let outer = self.power.replace(power);
        let value = self.expression(expr);
        self.power = outer;
        let is_test = matches!(fold, Fold::All | Fold::Any);
        let value = if is_test { self.truth(value) } else { self.integer(value) };
        Body { prime, exponent, value }
    }
}

/// The line that an operation makes of two, if it makes one.
fn line_of(operation: Operation, a: (i128, i128), b: (i128, i128)) -> Option<(i128, i128)> {
    let pairs = match (operation, a, b) {
        (Operation::Add | Operation::Subtract | Operation::Negate, ..) => [(a.0, b.0), (a.1, b.1)],
        (Operation::Multiply, (factor, 0), line) | (Operation::Multiply, line, (factor, 0)) => {
            [(line.0, factor), (line.1, factor)]
        }
        (Operation::FloorDivide, _, (divisor @ 1.., 0)) if a.1 % divisor == 0 => {
            [(a.0, divisor), (a.1, divisor)]
        }
        _ => return None,
    };
    let [first, step] = pairs.map(|(a, b)| operation.on_integers([a, b, 0]).ok());
    first.zip(step)
}
