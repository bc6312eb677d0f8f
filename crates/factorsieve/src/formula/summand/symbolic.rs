//! Runs a program's steps on polynomials in place of numbers. The order and the guards are those of the
//! evaluator, so the same steps are skipped and the same ones fail.

use crate::direct;
use crate::formula::operations::{Operation, PolynomialRule};
use crate::formula::program::{Id, Program, Step};
use crate::math::Polynomial;
use std::cmp::Ordering;

/// Why a step has no polynomial, or none yet.
pub(super) enum Halt {
    Fails(Id),
    Overflows(Id),
    NoPolynomial(Id),
    /// The step depends on the sign of this polynomial.
    Undecided(Polynomial),
    /// The step tells the primes up to this bound from those above it, so a zone must end there.
    End(u64),
    /// The step needs the primes' residues modulo this number.
    Modulus(u64),
}

/// What is known of the variables.
pub(super) trait Context {
    /// The value of a step that is not worked out from its operands.
    fn given(&mut self, id: Id) -> Option<Result<Polynomial, Halt>>;

    fn sign(&mut self, id: Id, difference: Polynomial) -> Result<Ordering, Halt>;

    fn residue(&mut self, polynomial: &Polynomial, modulus: u64) -> Result<u64, Halt>;

    /// Whether every value of a polynomial fits 127 bits.
    fn fits(&self, _: &Polynomial) -> bool {
        true
    }
}

pub(super) struct Evaluation<'a, C> {
    program: &'a Program,
    context: C,
    known: Vec<Option<Polynomial>>,
}

impl<'a, C: Context> Evaluation<'a, C> {
    pub fn new(program: &'a Program, context: C) -> Self {
        Self { program, context, known: vec![None; program.nodes.len()] }
    }

    pub fn value(&mut self, id: Id) -> Result<Polynomial, Halt> {
        if let Some(known) = &self.known[id] {
            return Ok(known.clone());
        }
        let value = self.context.given(id).unwrap_or_else(|| self.step(id))?;
        if !self.context.fits(&value) {
            return Err(Halt::Overflows(id));
        }
        Ok(self.known[id].insert(value).clone())
    }

    /// The value of a step that must not depend on the variables.
    pub fn integer(&mut self, id: Id) -> Result<i128, Halt> {
        self.value(id)?.constant().ok_or(Halt::NoPolynomial(id))
    }

    fn step(&mut self, id: Id) -> Result<Polynomial, Halt> {
        let (program, node) = (self.program, &self.program.nodes[id]);
        let value = match node.step {
            _ if node.lane.is_real() => return Err(Halt::NoPolynomial(id)),
            Step::Constant(value, _) => value,
            Step::ToInteger(a) | Step::ToByte(a) => return self.value(a),
            Step::Integer(operation, ids) => return self.apply(id, operation, ids),
            Step::If(condition, a, b) => {
                let branch = if self.integer(condition)? != 0 { a } else { b };
                return self.value(branch);
            }
            Step::Not(a) => 1 - self.integer(a)?,
            Step::And(a, b) => (self.integer(a)? != 0 && self.integer(b)? != 0).into(),
            Step::Or(a, b) => (self.integer(a)? != 0 || self.integer(b)? != 0).into(),
            Step::Less(a, b) => self.compare(id, a, b)?.is_lt().into(),
            Step::Greater(a, b) => self.compare(id, a, b)?.is_gt().into(),
            Step::Equal(a, b) => self.compare(id, a, b)?.is_eq().into(),
            Step::Symbol(rest, ..) => program.symbol(node, self.integer(rest)?).into(),
            Step::Function(function, argument) => {
                let value = self.value(program.argument(argument).value)?;
                let value = value.constant().ok_or(Halt::NoPolynomial(id))?;
                let value =
                    u64::try_from(value).ok().filter(|&it| it > 0).ok_or(Halt::Fails(id))?;
                function.of(&direct::factor(value))
            }
            _ => return Err(Halt::NoPolynomial(id)),
        };
        Ok(value.into())
    }

    fn compare(&mut self, id: Id, a: Id, b: Id) -> Result<Ordering, Halt> {
        let (a, b) = (self.value(a)?, self.value(b)?);
        self.order(id, &a, &b)
    }

    fn order(&mut self, id: Id, a: &Polynomial, b: &Polynomial) -> Result<Ordering, Halt> {
        if let (Some(a), Some(b)) = (a.constant(), b.constant()) {
            return Ok(a.cmp(&b));
        }
        let difference = a.minus(b).ok_or(Halt::Overflows(id))?;
        match difference.constant() {
            Some(difference) => Ok(difference.cmp(&0)),
            None => self.context.sign(id, difference),
        }
    }

    fn apply(&mut self, id: Id, operation: Operation, ids: [Id; 3]) -> Result<Polynomial, Halt> {
        use PolynomialRule::*;
        let operands = [self.value(ids[0])?, self.value(ids[1])?, self.value(ids[2])?];
        let mut constants = operands.each_ref().map(Polynomial::constant);
        if let Some((at, modulus)) = operation.period(constants) {
            let residue = self.context.residue(&operands[at], modulus)?.into();
            constants = constants.map(|it| it.or(Some(residue)));
        }
        if let [Some(a), Some(b), Some(c)] = constants {
            return operation.on_integers([a, b, c]).map(Into::into).or(Err(Halt::Fails(id)));
        }
        let [a, b, _] = operands;
        let exponent = constants[1].and_then(|it| u32::try_from(it).ok());
        let value = match (operation.facts().polynomial, exponent) {
            (Linear(apply), _) => apply(&a, &b),
            (Product, _) => a.times(&b),
            (Power, Some(exponent)) => a.power(exponent),
            (GeometricSum, Some(last)) => a.geometric_sum(last),
            (Choice(kept, rival), _) => {
                let rival = rival(&a, &b).ok_or(Halt::Overflows(id))?;
                Some(if self.order(id, &a, &rival)? == kept { a } else { rival })
            }
            (ExactQuotient, _) if self.order(id, &b, &0.into())?.is_eq() => {
                return Err(Halt::Fails(id));
            }
            (ExactQuotient, _) => return a.divided_by(&b).ok_or(Halt::NoPolynomial(id)),
            (Power | GeometricSum | ConstantsOnly, _) => return Err(Halt::NoPolynomial(id)),
        };
        value.ok_or(Halt::Overflows(id))
    }
}
