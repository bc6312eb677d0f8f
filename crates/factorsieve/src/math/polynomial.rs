//! Polynomials with exact coefficients, in up to 16 variables.

use super::{W192, Word};
use std::cmp::Ordering;

/// A product of powers of the variables, with a byte for each exponent. None is above 127.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Monomial(u128);

/// A list of monomials with their coefficients. The monomials ascend, and no coefficient is 0. An
/// operation that overflows gives `None`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Polynomial(Vec<(Monomial, i128)>);

impl Monomial {
    pub const ONE: Self = Self(0);
    pub const MOST_VARIABLES: usize = 16;

    /// The exponent must be below 128.
    pub fn power(variable: usize, exponent: u32) -> Self {
        Self(u128::from(exponent) << (8 * variable))
    }

    pub fn exponent(self, variable: usize) -> u32 {
        self.0.to_le_bytes()[variable].into()
    }

    /// The variables that it has, with their exponents.
    pub fn powers(self) -> impl Iterator<Item = (usize, u32)> {
        self.0.to_le_bytes().into_iter().map(u32::from).enumerate().filter(|it| it.1 > 0)
    }

    pub fn times(self, other: Self) -> Option<Self> {
        Some(Self(self.0 + other.0)).filter(|it| it.0 & (u128::MAX / 0xFF * 0x80) == 0)
    }
}

impl From<i128> for Polynomial {
    fn from(value: i128) -> Self {
        Self::term(Monomial::ONE, value)
    }
}

impl Polynomial {
    pub fn term(monomial: Monomial, coefficient: i128) -> Self {
        Self(if coefficient == 0 { Vec::new() } else { vec![(monomial, coefficient)] })
    }

    pub fn variable(variable: usize) -> Self {
        Self::term(Monomial::power(variable, 1), 1)
    }

    pub fn terms(&self) -> &[(Monomial, i128)] {
        &self.0
    }

    pub fn constant(&self) -> Option<i128> {
        match self.0[..] {
            [] => Some(0),
            [(Monomial::ONE, value)] => Some(value),
            _ => None,
        }
    }

    fn gathered(mut terms: Vec<(Monomial, i128)>) -> Option<Self> {
        terms.sort_by_key(|term| term.0);
        let sum = |like: &[(Monomial, i128)]| {
            Some((like[0].0, like.iter().try_fold(0i128, |sum, term| sum.checked_add(term.1))?))
        };
        let sums = terms.chunk_by(|a, b| a.0 == b.0).map(sum);
        sums.filter(|sum| !matches!(sum, Some((_, 0)))).collect::<Option<_>>().map(Self)
    }

    pub fn plus(&self, other: &Self) -> Option<Self> {
        Self::gathered([&self.0[..], &other.0].concat())
    }

    pub fn minus(&self, other: &Self) -> Option<Self> {
        self.plus(&other.times(&(-1).into())?)
    }

    pub fn times(&self, other: &Self) -> Option<Self> {
        let pairs = self.0.iter().flat_map(|a| other.0.iter().map(move |b| (a, b)));
        let products = pairs.map(|(a, b)| Some((a.0.times(b.0)?, a.1.checked_mul(b.1)?)));
        Self::gathered(products.collect::<Option<_>>()?)
    }

    pub fn power(&self, exponent: u32) -> Option<Self> {
        match exponent {
            0 => Some(1.into()),
            1 => Some(self.clone()),
            _ => self.times(self)?.power(exponent / 2)?.times(&self.power(exponent % 2)?),
        }
    }

    /// 1 + a + ... + a^`last`.
    pub fn geometric_sum(&self, last: u32) -> Option<Self> {
        (0..last).try_fold(Self::from(1), |sum, _| sum.times(self)?.plus(&1.into()))
    }

    /// The value modulo `modulus`, from the residues of the variables.
    pub fn residue(&self, modulus: u64, of_variable: impl Fn(usize) -> u64) -> u64 {
        let modulus = u128::from(modulus);
        let of_term = |&(monomial, coefficient): &(Monomial, i128)| {
            let start = coefficient.rem_euclid(modulus as i128) as u128;
            monomial.powers().fold(start, |product, (variable, exponent)| {
                (0..exponent)
                    .fold(product, |it, _| it * u128::from(of_variable(variable)) % modulus)
            })
        };
        (self.0.iter().map(of_term).sum::<u128>() % modulus) as u64
    }
}

/// The functions of a polynomial in the first variable alone.
impl Polynomial {
    pub fn degree(&self) -> u32 {
        self.0.last().map_or(0, |term| term.0.exponent(0))
    }

    /// From the constant term on.
    pub fn coefficients(&self) -> Vec<i128> {
        let mut all = vec![0; self.degree() as usize + 1];
        self.0.iter().for_each(|term| all[term.0.exponent(0) as usize] = term.1);
        all
    }

    /// The value modulo 2^192.
    #[inline(always)]
    pub fn at(&self, point: u64) -> W192 {
        self.with_powers(|exponent| W192::power(point, exponent))
    }

    /// The value modulo 2^192, with what `power` gives in place of each power of the variable.
    #[inline(always)]
    pub fn with_powers(&self, power: impl Fn(u32) -> W192) -> W192 {
        self.0
            .iter()
            .fold(W192::default(), |sum, term| sum + W192::from(term.1) * power(term.0.exponent(0)))
    }

    /// No value up to `last` is larger in size. It saturates.
    pub fn magnitude(&self, last: u64) -> i128 {
        self.0.iter().fold(0, |sum, (monomial, coefficient)| {
            let power = i128::from(last).saturating_pow(monomial.exponent(0));
            power.saturating_mul(coefficient.saturating_abs()).saturating_add(sum)
        })
    }

    /// The quotient, if it has whole coefficients and leaves no remainder.
    pub fn divided_by(&self, divisor: &Self) -> Option<Self> {
        let (&(_, leading), mut rest) = (divisor.0.last()?, self.clone());
        let mut quotient = Self::default();
        while let Some(&(_, highest)) = rest.0.last() {
            let monomial = Monomial::power(0, rest.degree().checked_sub(divisor.degree())?);
            let term = Self::term(monomial, highest.checked_div(leading)?);
            if highest % leading != 0 {
                return None;
            }
            (rest, quotient) = (rest.minus(&term.times(divisor)?)?, quotient.plus(&term)?);
        }
        Some(quotient)
    }
}

/// The sign of a polynomial at `first`, and the last integer up to `last` through which it stays so.
/// `first` must be positive, and the sizes of the terms must add up to less than 2^127.
pub(crate) fn run_of_sign(coefficients: &[i128], first: u64, last: u64) -> (Ordering, u64) {
    let sign_at =
        |at: u64| coefficients.iter().rfold(0, |sum, it| sum * i128::from(at) + it).cmp(&0);
    let signs = coefficients.iter().filter(|&&it| it != 0).map(|it| it.signum());
    // By Descartes' rule, it has no more positive roots than this.
    let changes = signs.clone().zip(signs.skip(1)).filter(|(a, b)| a != b).count();
    let (sign, mut reached) = (sign_at(first), first);
    while reached < last {
        // The sign changes at most once up to here, since the polynomial only rises or only falls.
        let mut end = match changes {
            0 | 1 => last,
            _ => run_of_sign(&differences(coefficients), reached, last - 1).1 + 1,
        };
        if sign_at(end) != sign {
            while end - reached > 1 {
                let middle = reached.midpoint(end);
                *if sign_at(middle) == sign { &mut reached } else { &mut end } = middle;
            }
            break;
        }
        reached = end;
    }
    (sign, reached)
}

/// The coefficients of f(x + 1) - f(x).
fn differences(coefficients: &[i128]) -> Vec<i128> {
    let mut shifted = coefficients.to_vec();
    for from in 1..shifted.len() {
        (from..shifted.len()).rev().for_each(|at| shifted[at - 1] += shifted[at]);
    }
    shifted.iter().zip(coefficients).map(|(after, before)| after - before).collect()
}
