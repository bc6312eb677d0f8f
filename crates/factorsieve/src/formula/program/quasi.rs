//! Finds the values that are *quasi-polynomials* in the term's index: those that are a polynomial on each
//! residue class of the index.
//!
//! For consecutive n, `n^2 + 1` has degree 2 and period 1, and `n // 3` has degree 1 and period 3. A value of
//! degree 0 simply repeats, as `n % 3 == 1` does.

use super::{Curve, Id, Node, Program, Step};
use crate::formula::operations::PolynomialRule;
use crate::math::gcd;

/// On the terms whose indices are congruent modulo `period`, a value is a polynomial in the index. Its
/// degree is at most `degree`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct QuasiPolynomial {
    pub degree: u64,
    pub period: u64,
}

impl QuasiPolynomial {
    const CONSTANT: Self = Self { degree: 0, period: 1 };
    /// Any integer but 0, 1 and -1 overflows at a higher power than this.
    const MOST_DEGREE: u64 = 127;

    /// What the sum of two such values is. `None` if its period overflows.
    pub(in crate::formula) fn plus(self, other: Self) -> Option<Self> {
        let period = (self.period / gcd(self.period, other.period)).checked_mul(other.period)?;
        Some(Self { degree: self.degree.max(other.degree), period })
    }

    fn of_degree(self, degree: u64) -> Option<Self> {
        (degree <= Self::MOST_DEGREE).then_some(Self { degree, ..self })
    }

    /// What the value's residues are. A polynomial with integer values is a sum of multiples of binomial
    /// coefficients C(j, k). Modulo m, C(j, k) repeats after m × gcd(2, m) × ... × gcd(k, m) steps.
    fn modulo(self, modulus: u64) -> Option<Self> {
        let mut factors = (1..=self.degree).map(|k| if k == 1 { modulus } else { gcd(k, modulus) });
        Some(Self { degree: 0, period: factors.try_fold(self.period, u64::checked_mul)? })
    }
}

impl Program {
    /// What the outputs are together, if they count as 0 where a test fails. `None` unless each is a
    /// quasi-polynomial with integer values. With `has_key`, the last output must repeat, as the tests must.
    pub fn quasi_polynomial(&self, has_key: bool) -> Option<QuasiPolynomial> {
        let all = self.quasi_polynomials();
        let repeating = self.tests.iter().chain(self.outputs.last().filter(|_| has_key));
        let repeating = repeating.map(|&id| all[id].filter(|it| it.degree == 0));
        let summed =
            self.outputs.iter().map(|&id| all[id].filter(|_| !self.nodes[id].lane.is_real()));
        repeating.chain(summed).try_fold(QuasiPolynomial::CONSTANT, |all, it| all.plus(it?))
    }

    /// What each node is. A node that could fail or warn counts as no quasi-polynomial.
    pub(in crate::formula) fn quasi_polynomials(&self) -> Vec<Option<QuasiPolynomial>> {
        let mut all = Vec::with_capacity(self.nodes.len());
        for (id, node) in self.nodes.iter().enumerate() {
            let is_eligible = node.is_silent() && node.scope == 0;
            all.push(is_eligible.then(|| self.quasi_polynomial_of(id, &all)).flatten());
        }
        all
    }

    fn quasi_polynomial_of(
        &self,
        id: Id,
        of: &[Option<QuasiPolynomial>],
    ) -> Option<QuasiPolynomial> {
        let Node { step, operands, curve, .. } = &self.nodes[id];
        if let Some(curve) = curve {
            return QuasiPolynomial::CONSTANT.of_degree(curve.degree());
        } else if self.decided(id).is_some() {
            return Some(QuasiPolynomial::CONSTANT);
        }
        let both =
            operands.iter().try_fold(QuasiPolynomial::CONSTANT, |all, &it| all.plus(of[it]?))?;
        let degree = |id: Id| of[id].map_or(0, |it| it.degree);
        let residues = |id: Id, modulus: u64| match &self.nodes[id].curve {
            Some(curve @ Curve { bend: 0, .. }) => {
                let period = modulus / gcd(curve.step.rem_euclid(modulus.into()) as u64, modulus);
                Some(QuasiPolynomial { degree: 0, period })
            }
            _ => of[id]?.modulo(modulus),
        };
        match *step {
            Step::Term | Step::Row(_) | Step::Loop(_) | Step::Scan(_) => None,
            _ if both.degree == 0 => Some(both),
            Step::If(test, ..) if degree(test) == 0 => Some(both),
            Step::Integer(operation, ids @ [a, b, _]) => {
                let constant = || u64::try_from(self.constant(b)?).ok().filter(|&it| it > 0);
                match (
                    operation.period(ids.map(|id| self.constant(id))),
                    operation.facts().polynomial,
                ) {
                    (Some((place, modulus)), _) => residues(ids[place], modulus),
                    (_, PolynomialRule::Linear(_)) => Some(both),
                    (_, PolynomialRule::Product) => both.of_degree(degree(a) + degree(b)),
                    (_, PolynomialRule::Power | PolynomialRule::GeometricSum) => {
                        both.of_degree(degree(a).checked_mul(constant()?)?)
                    }
                    // The quotient is the dividend less its remainder, over the divisor.
                    (_, PolynomialRule::ExactQuotient) => both.plus(residues(a, constant()?)?),
                    (_, PolynomialRule::Choice(..) | PolynomialRule::ConstantsOnly) => None,
                }
            }
            _ => None,
        }
    }
}
