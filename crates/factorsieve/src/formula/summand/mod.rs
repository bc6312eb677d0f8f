//! A sum's program as polynomials, so that its terms can be added up in bulk.
//!
//! Such a program reads n only through *statistics*, which are folds over its prime powers, such as τ or φ.
//! A statistic is *flat* if the sizes of the primes do not matter to it, as with τ. The others, such as φ,
//! are the *variables*. The *state* of an integer has its flat statistics, and the residues of its
//! variables modulo whatever the program divides them by.
//!
//! In each state, the program comes down to a polynomial in the variables. For example, in the state with
//! τ = 4, the formula `tau * phi + tau^2` is 4φ + 16. So it is enough to know, for each state, how many
//! integers have it and what their φ add up to.
//!
//! | module | what it does |
//! | --- | --- |
//! | `classes` | sorts the primes into the classes that the program can tell apart |
//! | `rules`, `statistic` | say what a prime power gives each statistic, and bound it |
//! | `symbolic` | runs steps on polynomials |
//! | `survey` | finds a program's statistics and monomials, or the part that has none |
//! | `ranges`, `faults` | bound the steps' values, and find the least integer that could fail |
//! | `multiplicative` | writes the formulas as sums of multiplicative functions |

mod classes;
mod faults;
mod multiplicative;
mod ranges;
mod rules;
mod statistic;
mod survey;
mod symbolic;

pub(crate) use classes::{Classes, PrimePower};
pub(crate) use multiplicative::Multiplicative;
pub(crate) use statistic::Statistic;
pub(crate) use survey::MOST_DEGREE;

use super::program::{Id, Program};
use crate::math::{Monomial, Polynomial, gcd};
use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::sync::Arc;
use symbolic::{Context, Evaluation, Halt};

/// An entry for each statistic: its value if it is flat, and otherwise its residue. For `tau * (phi %
/// 3)`, the state of 7 has 2 and 0.
pub(crate) type State = Box<[i128]>;

#[derive(Default)]
pub(crate) struct Summand {
    program: Arc<Program>,
    /// Whether the last output is the key of groups.
    pub has_key: bool,
    pub classes: Classes,
    statistics: Vec<Statistic>,
    /// The statistics that are variables, in the order that monomials have them.
    variables: Vec<usize>,
    /// The role of each step that the job needs.
    roles: Vec<Option<Role>>,
    /// The statistic that is n, if the terms are a progression.
    term: Option<usize>,
    /// The monomials that the formulas can have, and those that the comparisons can have.
    pub summed: BTreeSet<Monomial>,
    pub compared: BTreeSet<Monomial>,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Statistic(usize),
    /// A comparison that comes out the same for all terms.
    Decided(bool),
    /// A step whose value follows from the state.
    Flat,
    /// A step whose value is a polynomial in the variables.
    Growing,
}

/// What the program makes of the integers in one state.
pub(crate) enum Outcome {
    Skipped,
    Terms {
        key: i128,
        values: Vec<Polynomial>,
    },
    /// The outcome depends on the sign of this polynomial.
    Undecided(Polynomial),
    Fails(Id),
}

/// Why a sum cannot be taken in bulk.
#[derive(Clone, Debug)]
pub(crate) struct Hindrance {
    pub cause: String,
    /// If the cause is that a term could fail, this is the least such integer. The terms below it can
    /// still be taken in bulk.
    pub from: Option<u64>,
}

impl From<String> for Hindrance {
    fn from(cause: String) -> Self {
        Self { cause, from: None }
    }
}

/// How many more steps the searches of one summand may evaluate. When none is left they give up, and the
/// terms are sieved. Steps are counted and not timed, so that a job has the same plan on every machine.
struct Effort(u64);

impl Effort {
    /// A step takes some tens of nanoseconds, so the searches never take much longer than the sieve would.
    fn for_terms(count: u64) -> Self {
        Self((count / 8).clamp(1 << 22, 1 << 26))
    }

    /// Pays for so many runs of `program`. Returns false if too little was left.
    fn spend(&mut self, program: &Program, runs: usize) -> bool {
        self.0 = self.0.saturating_sub((runs * program.nodes.len()) as u64);
        self.0 > 0
    }
}

/// A state, with the signs of the comparisons that have come up in it so far.
struct Reading<'a> {
    summand: &'a Summand,
    /// `None` for the integer 1, whose variables are known too.
    state: Option<&'a [i128]>,
    signs: std::slice::Iter<'a, Ordering>,
}

impl Summand {
    /// The program must have some terms. `is_demanded` says that the caller wants no other method.
    pub fn new(
        program: &Arc<Program>,
        has_key: bool,
        is_demanded: bool,
    ) -> Result<Self, Hindrance> {
        let effort =
            &mut Effort::for_terms(if is_demanded { u64::MAX } else { program.terms.count });
        let summand = survey::survey(program, has_key, effort)?;
        summand.first_fault(effort).map_or(Ok(summand), Err)
    }

    /// Writes each formula of a sum with no groups as a sum of multiplicative functions, and passes those to
    /// `accept`. `None` if that is not possible, or if some term could fail.
    pub fn as_multiplicative<T>(
        program: &Arc<Program>,
        accept: impl FnOnce(&Classes, Vec<Vec<Multiplicative>>) -> Option<T>,
    ) -> Option<T> {
        let effort = &mut Effort::for_terms(program.terms.count);
        let summand = survey::up_to(program, false, program.terms.last(), effort).ok()?;
        // The search for a fault can take long, so it comes last.
        accept(&summand.classes, summand.multiplicative()?)
            .filter(|_| summand.first_fault(effort).is_none())
    }

    /// How many formulas are added up.
    pub fn formulas(&self) -> usize {
        self.program.outputs.len() - usize::from(self.has_key)
    }

    /// How many entries a state has.
    pub fn statistics(&self) -> usize {
        self.statistics.len()
    }

    /// A bound on the number of states. It saturates.
    pub fn most_states(&self) -> u64 {
        let entries = |it: &Statistic| match it.is_flat() {
            true => u64::try_from(it.bound)
                .map_or(u64::MAX, |bound| bound.saturating_mul(2).saturating_add(1)),
            false => it.modulus,
        };
        self.statistics.iter().map(entries).fold(1, u64::saturating_mul)
    }

    pub fn variable(&self, variable: usize) -> &Statistic {
        &self.statistics[self.variables[variable]]
    }

    /// The state before the first prime.
    pub fn start(&self) -> State {
        self.statistics.iter().map(Statistic::start).collect()
    }

    pub fn next(&self, state: &[i128], power: PrimePower) -> State {
        let each = self.statistics.iter().zip(state);
        each.map(|(statistic, &entry)| statistic.next(entry, power, &self.classes)).collect()
    }

    /// What the program makes of the integers whose state after their last prime is `state`. `signs`
    /// answers the first of its comparisons.
    pub fn outcome(&self, state: &[i128], signs: &[Ordering]) -> Outcome {
        match self.residue_of_term(state) {
            Some((residue, wanted, _)) if residue != wanted => Outcome::Skipped,
            _ => self.run(Reading { summand: self, state: Some(state), signs: signs.iter() }),
        }
    }

    pub fn outcome_of_one(&self) -> Outcome {
        self.run(Reading { summand: self, state: None, signs: [].iter() })
    }

    /// Whether more primes could lead from this state to one that adds anything to a sum.
    pub fn is_live(&self, state: &[i128]) -> bool {
        self.leads_to_terms(state) && self.may_count_after(state)
    }

    /// Whether a square factor seems to rule an integer out, judging by the first prime.
    pub fn needs_squarefree(&self) -> bool {
        let square = |class| PrimePower { class, exponent: 2, is_first: true, is_last: false };
        !(0..self.classes.count()).any(|it| self.is_live(&self.next(&self.start(), square(it))))
    }

    fn leads_to_terms(&self, state: &[i128]) -> bool {
        let residues = self.residue_of_term(state);
        residues.is_none_or(|(residue, wanted, step)| wanted.is_multiple_of(gcd(residue, step)))
    }

    /// In a progression, gives the residue of n in this state, the residue that the terms have, and
    /// their step.
    fn residue_of_term(&self, state: &[i128]) -> Option<(u64, u64, u64)> {
        let terms = self.program.terms;
        Some((state[self.term?] as u64 % terms.step, terms.first % terms.step, terms.step))
    }

    fn run(&self, reading: Reading<'_>) -> Outcome {
        let mut evaluation = Evaluation::new(&self.program, reading);
        let mut run = || {
            if let Some(condition) = self.program.condition
                && evaluation.integer(condition)? == 0
            {
                return Ok(Outcome::Skipped);
            }
            let (formulas, key) = self.program.outputs.split_at(self.formulas());
            let values =
                formulas.iter().map(|&id| evaluation.value(id)).collect::<Result<_, _>>()?;
            Ok(Outcome::Terms {
                key: key.first().map_or(Ok(0), |&id| evaluation.integer(id))?,
                values,
            })
        };
        run().unwrap_or_else(|halt| match halt {
            Halt::Undecided(difference) => Outcome::Undecided(difference),
            Halt::Fails(id) | Halt::Overflows(id) => Outcome::Fails(id),
            _ => unreachable!("the survey has found a way through every step"),
        })
    }
}

impl Context for Reading<'_> {
    fn given(&mut self, id: Id) -> Option<Result<Polynomial, Halt>> {
        let index = match self.summand.roles[id]? {
            Role::Statistic(index) => index,
            Role::Decided(holds) => return Some(Ok(i128::from(holds).into())),
            _ => return None,
        };
        let statistic = &self.summand.statistics[index];
        let value = match (self.state, self.summand.variables.iter().position(|&it| it == index)) {
            (Some(_), Some(variable)) => return Some(Ok(Polynomial::variable(variable))),
            (Some(state), None) => statistic.value(state[index]),
            (None, _) => statistic.value_at_one(),
        };
        Some(value.map(Polynomial::from).ok_or(Halt::Fails(id)))
    }

    fn sign(&mut self, _: Id, difference: Polynomial) -> Result<Ordering, Halt> {
        self.signs.next().copied().ok_or(Halt::Undecided(difference))
    }

    fn residue(&mut self, polynomial: &Polynomial, modulus: u64) -> Result<u64, Halt> {
        let state = self.state.expect("at 1 every value is a constant");
        Ok(polynomial.residue(modulus, |variable| state[self.summand.variables[variable]] as u64))
    }
}
