//! The first pass. It turns a job's filter and formulas into nodes, and keeps its tests as a list.

use crate::columns::Function;
use crate::formula::operations::Operation;
use crate::formula::program::build::Builder;
use crate::formula::program::relation::Test;
use crate::formula::program::{Id, Need, Origin, Program, Reads, Step, TERM, Width};
use crate::formula::syntax::{Comparison, Expr, Kind, Type, Variable};
use crate::formula::{Formula, Outside};
use crate::values::Filter;

/// `empty` is a program that has its terms, and no node yet.
pub(in crate::formula::program) fn lower(
    empty: Program,
    filter: &Filter,
    condition: Option<&Formula>,
    reads: &Reads,
) -> Program {
    let filtered = Formula::known(reads.rows.filtered);
    let mut program =
        Program { width: reads.width, ..empty }.with_term(&Origin(filtered.clone(), 0..1));
    program.is_dense = reads.is_dense;
    (program.has_last_row, program.skips_zeros) = (reads.has_last_row, reads.skips_zeros);
    program.record_key = reads.formulas.len().checked_sub(1).filter(|_| reads.has_records);
    program.holds_rows = reads.has_last_row || reads.formulas.iter().any(Formula::numbers_rows);

    let mut builder = Builder::new(&mut program);
    let filtered = builder.formula(&filtered);
    if let Some(cell) = reads.cell {
        let subject = builder.factored(TERM);
        builder.subject = Some(subject);
        builder.argument_mut(subject).need = Need::Cell(cell);
    }
    if let Some(function) = reads.rows.precondition {
        let holds = builder.function(function, TERM);
        builder.tests.push(holds);
    }
    builder.filter(filter, filtered);
    if let Some(condition) = condition {
        builder.enter(condition);
        builder.condition(&condition.0.tree);
    }
    let of_filter = (!builder.tests.is_empty()).then(|| "the filter".into());
    builder.condition_text = condition.map(|it| format!("'{:.60}'", it.text())).or(of_filter);
    // Rows that are held have lost their neighbours, so their loops cannot be those of the tests.
    if builder.holds_rows {
        builder.known_parts.clear();
    }
    builder.outputs = reads.formulas.iter().map(|formula| builder.formula(formula)).collect();
    builder.written_lists =
        reads.formulas.iter().map(|it| it.list().filter(|_| reads.is_text)).collect();
    // A term from 2^127 on can be factored and written, but is no integer of a formula. If anything else is asked of
    // a wide term, a first test reads n, and so fails for those terms.
    let is_plain = |&id: &Id| {
        id == TERM
            || builder.nodes[id].operands == [TERM]
                && matches!(builder.nodes[id].step, Step::Argument(_))
    };
    if reads.width == Width::Wide
        && (!builder.tests.is_empty() || reads.has_records || !builder.outputs.iter().all(is_plain))
    {
        let is_integer = builder.truth(TERM);
        builder.tests.insert(0, is_integer);
    }
    if let Some(key) = reads.formulas.last().filter(|key| reads.has_records && key.is_real()) {
        let both = builder.record_key(&key.0.tree);
        builder.outputs.pop();
        builder.outputs.extend(both);
    }
    program
}

impl Builder<'_> {
    /// Adds the tests of `filter` for the integer `x`. Smoothness comes first, since it rejects the most.
    fn filter(&mut self, filter: &Filter, x: Id) {
        let of_primes = |this: &mut Self, test| {
            let argument = this.factored(x);
            this.test(test, argument)
        };
        let has = |this: &mut Self, function, count: u32| {
            let (value, count) = (this.function(function, x), this.constant_node(count.into()));
            this.compare(Comparison::Equal, value, count)
        };
        let tests = [
            filter.smooth.map(|bound| of_primes(self, Test::Smooth(bound.max(1)))),
            filter.primes.then(|| self.function(Function::IsPrime, x)),
            filter.squarefree.then(|| self.function(Function::IsSquarefree, x)),
            filter.omega.map(|count| has(self, Function::Omega, count)),
            filter.big_omega.map(|count| has(self, Function::BigOmega, count)),
            filter.rough.map(|bound| of_primes(self, Test::Rough(bound))),
        ];
        self.tests.extend(tests.into_iter().flatten());
    }

    /// Adds a test for each part of a condition that is joined by `and`.
    fn condition(&mut self, expr: &Expr) {
        if expr.kind == Kind::And {
            return expr.operands.iter().for_each(|operand| self.condition(operand));
        }
        let value = self.condition_of(expr);
        let holds = self.truth(value);
        self.tests.push(holds);
    }

    pub(super) fn formula(&mut self, formula: &Formula) -> Id {
        self.enter(formula);
        self.expression(&formula.0.tree)
    }

    /// Starts on a formula. The body of a scan has the variables of the loops that it was taken from.
    fn enter(&mut self, formula: &Formula) {
        (self.origin, self.locals) =
            (Origin(formula.clone(), formula.0.tree.bytes.clone()), Vec::new());
        if let Some(Outside { constants, shift }) = &formula.0.outside {
            self.locals = constants.iter().map(|&it| [self.constant_node(it); 3]).collect();
            let by = self.constant_node(*shift);
            let variable = if *shift == 0 {
                TERM
            } else {
                self.operation(Operation::Add, &[TERM, by], Type::Integer)
            };
            self.locals.push([variable; 3]);
        }
    }

    pub fn expression(&mut self, expr: &Expr) -> Id {
        match &expr.kind {
            Kind::Loop(shape) => {
                return self.once(expr, |this, scope| this.new_loop(expr, shape, scope));
            }
            Kind::Call { .. } => return self.once(expr, |this, _| this.call(expr)),
            Kind::Iterate { .. } => {
                return self.once(expr, |this, scope| this.iteration(expr, scope));
            }
            Kind::NextPrime | Kind::PreviousPrime => {
                return self.once(expr, |this, _| this.nearest_prime(expr));
            }
            _ => {}
        }
        if let Some(decision) = self.decision(expr) {
            return decision;
        }
        let operands: Vec<Id> = (0..expr.operands.len()).map(|at| self.operand(expr, at)).collect();
        self.origin.1 = expr.bytes.clone();
        let operands = self.side_by_side(&operands);
        match (&expr.kind, &operands[..]) {
            (&Kind::Integer(value), _) => self.constant_node(value),
            (Kind::Real(value, text), _) => self.literal(*value, text),
            (Kind::Variable(Variable::Term), _) => TERM,
            (&Kind::Variable(variable), _) => self.add(Step::Row(variable)),
            (Kind::Local(local), _) => self.variable_node(local, expr.value_type),
            (&Kind::Operation(operation), _) if operands.len() > expr.kind.operands() => self
                .in_halves(&operands, &|this, a, b| {
                    this.operation(operation, &[a, b], expr.value_type)
                }),
            (&Kind::Operation(operation), _) => {
                self.operation(operation, &operands, expr.value_type)
            }
            (Kind::Chain(links), _) => self.chain(links, &operands),
            (Kind::In, &[x, ref others @ ..]) => {
                let each = others.iter().map(|&other| self.compare(Comparison::Equal, x, other));
                let each: Vec<Id> = each.collect();
                self.in_halves(&each, &Self::or)
            }
            (Kind::Not, &[a]) => self.not(a),
            (Kind::And, &[a, b]) => self.and(a, b),
            (Kind::Or, &[a, b]) => self.or(a, b),
            (Kind::If, &[condition, a, b]) => self.choice(condition, [a, b], expr.value_type),
            (Kind::Function(Function::IsPrime), &[x]) => self.is_prime(x),
            (&Kind::Function(function), &[x]) => self.function(function, x),
            (Kind::Sigma, &[x, power]) => self.sigma(x, power, expr.value_type),
            (Kind::Mangoldt, &[x]) => self.mangoldt(x),
            (Kind::PrimitiveRoot, &[x]) => self.primitive_root(x),
            (Kind::Order, &[a, x]) => self.order(a, x),
            (Kind::List(_), &[x]) => self.factored(x),
            _ => unreachable!("the parser has counted the operands"),
        }
    }

    /// Builds the operand of `expr` in this place.
    pub fn operand(&mut self, expr: &Expr, at: usize) -> Id {
        let operand = &expr.operands[at];
        if expr.is_condition(at) { self.condition_of(operand) } else { self.expression(operand) }
    }

    /// Joins many operands so that evaluating them does not recurse far.
    pub fn in_halves(&mut self, ids: &[Id], join: &dyn Fn(&mut Self, Id, Id) -> Id) -> Id {
        if ids.len() == 1 {
            return ids[0];
        }
        let (left, right) = ids.split_at(ids.len().div_ceil(2));
        let (left, right) = (self.in_halves(left, join), self.in_halves(right, join));
        join(self, left, right)
    }

    fn chain(&mut self, links: &[Comparison], operands: &[Id]) -> Id {
        let mut all = self.compare(links[0], operands[0], operands[1]);
        for (&link, pair) in links.iter().zip(operands.windows(2)).skip(1) {
            let next = self.compare(link, pair[0], pair[1]);
            all = self.and(all, next);
        }
        all
    }
}
