//! Which steps are statistics of n, and what each takes from a prime power. For example, φ is a product
//! that takes p^e - p^(e-1) from p^e, and ω is a sum that takes 1.

use super::classes::{Classes, Members, PrimePower};
use super::symbolic::{Context, Evaluation, Halt};
use crate::columns::Function;
use crate::direct;
use crate::formula::operations::Operation;
use crate::formula::program::{Body, Id, Over, Program, Step};
use crate::formula::syntax::Fold;
use crate::math::{Polynomial, run_of_sign};
use std::cmp::Ordering;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rule {
    Function(Function),
    /// n over one of the functions that divide it.
    Cofactor(Function),
    Sigma(u32),
    Smooth(u64),
    Rough(u64),
    /// The exponent of this prime.
    Valuation(u64),
    IsSquare,
    WithoutFours,
    /// An entry of the program's loops.
    Loop(usize),
}

/// The primes of one class, as the variable of a polynomial.
#[derive(Clone, Copy)]
struct Prime {
    members: Members,
    modulus: u64,
}

/// One round of a loop over the prime powers.
struct Round<'a> {
    program: &'a Program,
    body: Body,
    prime: Prime,
    exponent: u32,
}

impl Rule {
    pub fn of(program: &Program, id: Id) -> Option<Self> {
        use Function::*;
        let nodes = &program.nodes;
        let is_n = |id: Id| program.are_equal(id, 0);
        let is_of_n = |argument: Id| is_n(program.argument(argument).value);
        Some(match nodes[id].step {
            Step::Term => Self::Function(N),
            Step::Function(function, x) if is_of_n(x) && function != Carmichael => {
                Self::Function(function)
            }
            Step::Sigma(x, power) if is_of_n(x) => Self::Sigma(power),
            Step::Smooth(x, bound) if is_of_n(x) => Self::Smooth(bound),
            Step::Rough(x, bound) if is_of_n(x) => Self::Rough(bound),
            Step::WithoutFours(x) if is_n(x) => Self::WithoutFours,
            Step::Loop(index) => match program.loops[index].over {
                Over::Factors(x) if is_of_n(x) => Self::Loop(index),
                _ => return None,
            },
            Step::Integer(operation, [a, b, _]) if is_n(a) => match (operation, nodes[b].step) {
                (Operation::IsSquare, _) => Self::IsSquare,
                (Operation::Valuation, Step::Constant(base @ 2.., _)) => Self::Valuation(
                    base.try_into().ok().filter(|&it| direct::factor(it).is_prime())?,
                ),
                (Operation::FloorDivide, Step::Function(function, x)) if is_of_n(x) => {
                    let divides = matches!(function, Radical | Core | LeastPrime | GreatestPrime);
                    Self::Cofactor(divides.then_some(function)?)
                }
                _ => return None,
            },
            _ => return None,
        })
    }

    pub fn fold(self, program: &Program) -> Fold {
        match self {
            Self::Function(Function::Omega | Function::BigOmega) | Self::Valuation(_) => Fold::Sum,
            Self::Function(Function::IsPower) => Fold::Gcd,
            Self::Loop(index) => program.loops[index].fold,
            _ => Fold::Product,
        }
    }

    /// Whether the statistic depends on which prime is the least or the greatest.
    pub fn reads_position(self) -> bool {
        use Function::*;
        matches!(
            self,
            Self::Function(LeastPrime | GreatestPrime | IsPrime | IsPrimePower)
                | Self::Cofactor(LeastPrime | GreatestPrime)
        )
    }

    /// What the statistic takes from a prime power, as a polynomial in the prime. `None` if a guard
    /// leaves the prime out, or if no term has such a power. `id` is the statistic's step.
    pub fn term(
        self,
        (program, id): (&Program, Id),
        classes: &Classes,
        power: PrimePower,
    ) -> Result<Option<Polynomial>, Halt> {
        let Some(members) = classes.members(power.class, power.exponent, classes.last) else {
            return Ok(None);
        };
        let (mut prime, e) = (Prime { members, modulus: classes.modulus }, power.exponent);
        let (p, truth) = (prime.polynomial(), |holds: bool| Some(i128::from(holds).into()));
        let mut against = |bound: u64| match p.minus(&i128::from(bound).into()) {
            Some(difference) => prime.sign(id, difference),
            None => Err(Halt::Overflows(id)),
        };
        let term = match self {
            Self::Function(function) => of_function(function, &p, power),
            Self::Cofactor(function) => p.power(e - exponent_in(function, power)),
            Self::Sigma(degree) => p.power(degree).and_then(|ratio| ratio.geometric_sum(e)),
            Self::Smooth(bound) if members.greatest <= bound => truth(true),
            Self::Smooth(bound) if members.least <= bound => return Err(Halt::End(bound)),
            Self::Smooth(_) => truth(false),
            Self::Rough(bound) if members.least >= bound => truth(true),
            Self::Rough(bound) if members.greatest >= bound => return Err(Halt::End(bound - 1)),
            Self::Rough(_) => truth(false),
            Self::Valuation(base) => Some(i128::from(e * u32::from(against(base)?.is_eq())).into()),
            Self::IsSquare => truth(e % 2 == 0),
            Self::WithoutFours => p.power(if members.least == 2 { e % 2 } else { e }),
            Self::Loop(index) => {
                let body = program.loops[index].body;
                let mut round =
                    Evaluation::new(program, Round { program, body, prime, exponent: e });
                let is_skipped =
                    body.guard.map(|guard| round.integer(guard)).transpose()? == Some(0);
                return (!is_skipped).then(|| round.value(body.value)).transpose();
            }
        };
        term.filter(|term| prime.fits(term)).map(Some).ok_or(Halt::Overflows(id))
    }
}

fn of_function(function: Function, p: &Polynomial, power: PrimePower) -> Option<Polynomial> {
    use Function::*;
    let PrimePower { exponent: e, is_first, is_last, .. } = power;
    let value: i128 = match function {
        N | Radical | Core | LeastPrime | GreatestPrime => {
            return p.power(exponent_in(function, power));
        }
        Phi => return p.power(e)?.minus(&p.power(e - 1)?),
        Sigma => return p.geometric_sum(e),
        Omega => 1,
        BigOmega | IsPower => e.into(),
        Mobius => -i128::from(e == 1),
        Liouville => (-1i128).pow(e),
        Tau => (e + 1).into(),
        IsPrime => (is_first && is_last && e == 1).into(),
        IsPrimePower => (is_first && is_last).into(),
        IsSquarefree => (e == 1).into(),
        IsPowerful => (e > 1).into(),
        Carmichael => unreachable!("it has no rule"),
    };
    Some(value.into())
}

/// The exponent of a prime in a function that divides n, such as the radical.
fn exponent_in(function: Function, power: PrimePower) -> u32 {
    match function {
        Function::Radical => 1,
        Function::Core => power.exponent % 2,
        Function::LeastPrime => power.is_first.into(),
        Function::GreatestPrime => power.is_last.into(),
        _ => power.exponent,
    }
}

impl Prime {
    fn polynomial(self) -> Polynomial {
        let Members { least, greatest, .. } = self.members;
        if least == greatest { i128::from(least).into() } else { Polynomial::variable(0) }
    }

    fn fits(self, polynomial: &Polynomial) -> bool {
        polynomial.magnitude(self.members.greatest) < i128::MAX
    }

    fn sign(&mut self, id: Id, difference: Polynomial) -> Result<Ordering, Halt> {
        let Members { least, greatest, .. } = self.members;
        if !self.fits(&difference) {
            return Err(Halt::Overflows(id));
        }
        let (sign, end) = run_of_sign(&difference.coefficients(), least, greatest);
        if end < greatest { Err(Halt::End(end)) } else { Ok(sign) }
    }
}

impl Context for Round<'_> {
    fn given(&mut self, id: Id) -> Option<Result<Polynomial, Halt>> {
        match self.program.nodes[id].step {
            _ if id == self.body.variable => Some(Ok(self.prime.polynomial())),
            _ if Some(id) == self.body.exponent => Some(Ok(i128::from(self.exponent).into())),
            Step::WithoutFours(x) if x == self.body.variable => self.given(x),
            Step::Term => Some(Err(Halt::NoPolynomial(self.body.value))),
            _ => None,
        }
    }

    fn sign(&mut self, id: Id, difference: Polynomial) -> Result<Ordering, Halt> {
        self.prime.sign(id, difference)
    }

    fn residue(&mut self, polynomial: &Polynomial, modulus: u64) -> Result<u64, Halt> {
        match self.prime.modulus.is_multiple_of(modulus) {
            true => Ok(polynomial.residue(modulus, |_| self.prime.members.residue)),
            false => Err(Halt::Modulus(modulus)),
        }
    }

    fn fits(&self, polynomial: &Polynomial) -> bool {
        self.prime.fits(polynomial)
    }
}
