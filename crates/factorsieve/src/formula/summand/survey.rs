//! Finds out whether a program can be summed in bulk, before any integer is known. The survey collects
//! the statistics, the classes of primes, and the monomials that each step can have. If it succeeds,
//! the program comes down to a polynomial in every state.

use super::classes::Classes;
use super::rules::Rule;
use super::symbolic::Halt;
use super::{Effort, Hindrance, Role, Statistic, Summand};
use crate::columns::Function;
use crate::formula::operations::{Operation, PolynomialRule};
use crate::formula::program::{Id, Program, Step};
use crate::math::{Monomial, gcd};
use std::collections::BTreeSet;
use std::sync::Arc;

/// Limits on what a program may ask for. Time and memory grow with each.
const MOST_MODULUS: u64 = 2048;
const MOST_UNITS: usize = 256;
const MOST_ZONES: usize = 64;
const MOST_CLASSES: usize = 1024;
const MOST_MONOMIALS: usize = 64;
pub(crate) const MOST_DEGREE: u32 = 8;
/// The search for the first term that could overflow ends when that term is known to within this
/// distance.
const NEAR_ENOUGH: u64 = 1 << 16;

type Monomials = BTreeSet<Monomial>;

struct Survey {
    summand: Summand,
    monomials: Vec<Option<Monomials>>,
}

pub(super) enum Refusal {
    /// The cause remains however small the terms are.
    Always(String),
    /// The step could fail, but perhaps only for the greater terms.
    Unsafe(Id),
}

pub(super) fn survey(
    program: &Arc<Program>,
    has_key: bool,
    effort: &mut Effort,
) -> Result<Summand, Hindrance> {
    let (mut safe, mut failing) = (program.terms.first - 1, program.terms.last());
    let mut step = match up_to(program, has_key, failing, effort) {
        Ok(summand) => return Ok(summand),
        Err(Refusal::Always(cause)) => return Err(cause.into()),
        Err(Refusal::Unsafe(step)) => step,
    };
    while failing - safe > NEAR_ENOUGH.min(safe / 2).max(1) {
        let middle = safe.midpoint(failing);
        match up_to(program, has_key, middle, effort) {
            Ok(_) => safe = middle,
            Err(Refusal::Always(cause)) => return Err(cause.into()),
            Err(Refusal::Unsafe(id)) => (failing, step) = (middle, id),
        }
    }
    Err(Hindrance::fault(program, step, safe + 1))
}

/// Surveys the terms up to `last`. It starts with one class for all odd primes, and starts again with
/// finer classes whenever a step needs another modulus or another zone.
pub(super) fn up_to(
    program: &Arc<Program>,
    has_key: bool,
    last: u64,
    effort: &mut Effort,
) -> Result<Summand, Refusal> {
    let (mut modulus, mut ends) = (2, vec![program.constraints_of_term().primes.most.min(last)]);
    loop {
        let classes = Classes::new(modulus, ends.clone(), last);
        let units = classes.units.len();
        if units > MOST_UNITS {
            return Err(Refusal::Always(format!("the modulus {modulus} is too large")));
        } else if !effort.spend(program, classes.count() * last.ilog2() as usize) {
            return Err(Refusal::Always("the formulas take too long to analyse".into()));
        }
        match Survey::run(program, has_key, classes) {
            Ok(summand) => return Ok(summand),
            Err(Halt::Modulus(other)) => {
                match (modulus / gcd(modulus, other)).saturating_mul(other) {
                    both @ ..=MOST_MODULUS => modulus = both,
                    _ => return Err(Refusal::Always(format!("the modulus {other} is too large"))),
                }
            }
            Err(Halt::End(_)) if ends.len() >= MOST_ZONES.min(MOST_CLASSES / units) => {
                return Err(Refusal::Always("the primes are compared with too many bounds".into()));
            }
            Err(Halt::End(end)) => ends.insert(ends.partition_point(|&it| it < end), end),
            Err(Halt::Fails(id) | Halt::Overflows(id)) => return Err(Refusal::Unsafe(id)),
            Err(Halt::NoPolynomial(id)) => return Err(Refusal::Always(no_polynomial(program, id))),
            Err(Halt::Undecided(_)) => unreachable!("a class decides each sign, or is cut in two"),
        }
    }
}

fn no_polynomial(program: &Program, id: Id) -> String {
    let node = &program.nodes[id];
    let operands = || node.operands.iter().map(|&id| &program.nodes[id]);
    let other =
        node.operands.iter().find(|&&it| matches!(program.nodes[it].step, Step::Argument(_)));
    let other = other.map(|&it| program.text_of(program.argument(it))).filter(|it| it != "n");
    let cause = match other {
        _ if matches!(node.step, Step::Doubt(..)) => "needs reals".into(),
        _ if operands().chain([node]).any(|it| it.lane.is_real()) => "needs reals".into(),
        Some(other) => format!("needs the factors of {other:.60}"),
        None if program.outputs.last() == Some(&id) && node.step == Step::Term => {
            "differs from term to term".into()
        }
        None => "does not follow from a polynomial in each prime".into(),
    };
    format!("'{:.60}' {cause}", node.origin.text())
}

fn is_flat(monomials: &Monomials) -> bool {
    monomials.iter().all(|&it| it == Monomial::ONE)
}

impl Survey {
    fn run(program: &Arc<Program>, has_key: bool, classes: Classes) -> Result<Summand, Halt> {
        let (nodes, roles) = (program.nodes.len(), vec![None; program.nodes.len()]);
        let summand =
            Summand { program: program.clone(), has_key, classes, roles, ..Summand::default() };
        let mut this = Self { summand, monomials: vec![None; nodes] };
        if program.terms.step > 1 && program.terms.count > 1 {
            let monomials = this.statistic(Rule::Function(Function::N), 0)?;
            this.keep_residues(&monomials, program.terms.step)?;
            this.summand.term = Some(0);
        }
        let (formulas, key) = program.outputs.split_at(this.summand.formulas());
        program.condition.iter().chain(key).try_for_each(|&id| this.flat(id, id).map(drop))?;
        for &id in formulas {
            let monomials = this.visit(id)?;
            this.summand.summed.extend(monomials);
        }
        // A group is shown if it has any term, so its terms are counted.
        this.summand.summed.extend(has_key.then_some(Monomial::ONE));
        this.summand.check_sizes()?;
        Ok(this.summand)
    }

    fn visit(&mut self, id: Id) -> Result<Monomials, Halt> {
        if let Some(known) = &self.monomials[id] {
            return Ok(known.clone());
        }
        let program = self.summand.program.clone();
        let monomials = if let Some(rule) = Rule::of(&program, id) {
            self.statistic(rule, id)?
        } else if let Some(holds) = program.decided(id) {
            self.summand.roles[id] = Some(Role::Decided(holds));
            [Monomial::ONE].into()
        } else {
            let monomials = self.step(&program, id)?;
            self.summand.roles[id] =
                Some(if is_flat(&monomials) { Role::Flat } else { Role::Growing });
            monomials
        };
        let degree = monomials.iter().map(|&it| self.summand.degree_of(it)).max().unwrap_or(0);
        if monomials.len() > MOST_MONOMIALS || degree > MOST_DEGREE {
            return Err(Halt::NoPolynomial(id));
        } else if u128::from(self.summand.classes.last).checked_pow(degree).is_none() {
            return Err(Halt::Overflows(id));
        }
        Ok(self.monomials[id].insert(monomials).clone())
    }

    fn statistic(&mut self, rule: Rule, id: Id) -> Result<Monomials, Halt> {
        let Summand { program, classes, statistics, variables, roles, .. } = &mut self.summand;
        let index = statistics.iter().position(|it| it.rule == rule).unwrap_or(statistics.len());
        if index == statistics.len() {
            statistics.push(Statistic::new(rule, program, id, classes)?);
            variables.extend((!statistics[index].is_flat()).then_some(index));
        }
        roles[id] = Some(Role::Statistic(index));
        match variables.iter().position(|&it| it == index) {
            Some(Monomial::MOST_VARIABLES..) => Err(Halt::NoPolynomial(id)),
            variable => Ok([variable.map_or(Monomial::ONE, |it| Monomial::power(it, 1))].into()),
        }
    }

    /// Visits an operand that must be flat, because the step `reader` needs its value and not a
    /// polynomial.
    fn flat(&mut self, id: Id, reader: Id) -> Result<Monomials, Halt> {
        Some(self.visit(id)?).filter(is_flat).ok_or(Halt::NoPolynomial(reader))
    }

    fn union(&mut self, a: Id, b: Id) -> Result<Monomials, Halt> {
        Ok(&self.visit(a)? | &self.visit(b)?)
    }

    fn compare(&mut self, a: Id, b: Id) -> Result<Monomials, Halt> {
        let both = self.union(a, b)?;
        self.summand.compared.extend(both.iter().filter(|_| !is_flat(&both)));
        Ok(both)
    }

    fn step(&mut self, program: &Program, id: Id) -> Result<Monomials, Halt> {
        let node = &program.nodes[id];
        match node.step {
            _ if node.lane.is_real() => Err(Halt::NoPolynomial(id)),
            Step::Constant(..) => Ok([Monomial::ONE].into()),
            Step::ToInteger(a) | Step::ToByte(a) => self.visit(a),
            Step::Integer(operation, ids) => self.operation(id, operation, ids),
            Step::If(condition, a, b) => self.flat(condition, id).and(self.union(a, b)),
            Step::Less(a, b) | Step::Greater(a, b) | Step::Equal(a, b) => {
                self.compare(a, b).map(|_| [Monomial::ONE].into())
            }
            Step::Not(a) | Step::Symbol(a, ..) => self.flat(a, id),
            Step::And(a, b) | Step::Or(a, b) => self.flat(a, id).and(self.flat(b, id)),
            Step::Function(_, argument) => self.flat(program.argument(argument).value, id),
            _ => Err(Halt::NoPolynomial(id)),
        }
    }

    fn operation(&mut self, id: Id, operation: Operation, ids: [Id; 3]) -> Result<Monomials, Halt> {
        use PolynomialRule::*;
        let ([a, b, _], constants) = (ids, ids.map(|id| self.summand.program.constant(id)));
        if let Some((at, modulus)) = operation.period(constants) {
            let monomials = self.visit(ids[at])?;
            self.keep_residues(&monomials, modulus)?;
            let mut others = ids.iter().filter(|&&it| it != ids[at]);
            return others.try_fold([Monomial::ONE].into(), |_, &it| self.flat(it, id));
        }
        let product = |a: &Monomials, b: &Monomials| {
            let all =
                a.iter().flat_map(|a| b.iter().map(|&b| a.times(b))).collect::<Option<Monomials>>();
            all.filter(|all| all.len() <= MOST_MONOMIALS).ok_or(Halt::NoPolynomial(id))
        };
        match (operation.facts().polynomial, constants[1]) {
            (Linear(_), _) => self.union(a, b),
            (Choice(..), _) => self.compare(a, b),
            (Product, _) => product(&self.visit(a)?, &self.visit(b)?),
            (Power, Some(exponent @ 0..128)) => {
                let (base, one) = (self.visit(a)?, self.flat(b, id)?);
                (0..exponent).try_fold(one, |power, _| product(&power, &base))
            }
            (Power | GeometricSum | ExactQuotient | ConstantsOnly, _) => {
                ids.iter().try_fold(Monomials::new(), |_, &it| self.flat(it, id))
            }
        }
    }

    /// Makes the state keep the residues of these monomials' variables.
    fn keep_residues(&mut self, monomials: &Monomials, modulus: u64) -> Result<(), Halt> {
        let Summand { classes, statistics, variables, .. } = &mut self.summand;
        for (variable, _) in monomials.iter().flat_map(|it| it.powers()) {
            if !classes.modulus.is_multiple_of(modulus) {
                return Err(Halt::Modulus(modulus));
            }
            let kept = &mut statistics[variables[variable]].modulus;
            *kept = *kept / gcd(*kept, modulus) * modulus;
        }
        Ok(())
    }
}
