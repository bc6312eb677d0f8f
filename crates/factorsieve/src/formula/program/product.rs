//! Writes a polynomial in n as a product of linear and quadratic factors, however it was typed.
//!
//! `n*(n+1)//2` and `(n^2+n)//2` are both 1/2 times the factors n and n + 1. A product that is typed as one
//! stays one, so only its parts need to be factored as polynomials.

use super::{Node, Program, Step};
use crate::direct;
use crate::formula::operations::Operation;
use crate::math::{Monomial, Polynomial, Quadratic, multiply, wide_gcd};

/// A value of a higher degree overflows from n = 178 on.
const MOST_DEGREE: u32 = 16;
/// So many factors are tried for a polynomial whose degree is above 2.
const MOST_TRIALS: usize = 1 << 18;

/// `numerator / denominator` times the product of polynomials in n. It is an integer at each term.
#[derive(Clone, Debug)]
pub(super) struct Product<F = Polynomial> {
    pub numerator: i128,
    pub denominator: u64,
    pub factors: Vec<F>,
}

impl Program {
    /// Each node that is a polynomial in n on the program's terms.
    pub(super) fn products(&self) -> Vec<Option<Product>> {
        let mut all = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            all.push(self.product_of(node, &all).filter(|it| it.degree() <= MOST_DEGREE));
        }
        all
    }

    fn product_of(&self, node: &Node, earlier: &[Option<Product>]) -> Option<Product> {
        let (operation, a, b) = match node.step {
            Step::Term => return Some(Product::of(Polynomial::variable(0), 1)),
            Step::Constant(value, _) if node.curve.is_some() => {
                return Some(Product::constant(value));
            }
            Step::Integer(operation, [a, b, _]) if !node.may_fail => (operation, a, b),
            _ => return None,
        };
        let (constant, [a, b]) = (self.constant(b), [a, b].map(|id| earlier.get(id)?.as_ref()));
        let (a, b, minus) = (a?, b?, Product::constant(-1));
        match (operation, constant) {
            (Operation::Add, _) => a.plus(b),
            (Operation::Subtract, _) => a.plus(&b.times(&minus)?),
            (Operation::Negate, _) => a.times(&minus),
            (Operation::Multiply, _) => a.times(b),
            (Operation::Power, Some(exponent @ 1..=16)) => {
                (1..exponent).try_fold(a.clone(), |it, _| it.times(a))
            }
            (Operation::FloorDivide, Some(by @ 1..)) => {
                // If the remainder is the same for one more term than the degree, it is the same for all.
                let modulus = a.denominator.checked_mul(by.try_into().ok()?)?;
                let indices = 0..self.terms.count.min(u64::from(a.degree()) + 1);
                let mut rests = indices.map(|index| a.residue(self.terms.at(index), modulus));
                let rest = rests.next().filter(|&first| rests.all(|it| it == first))?;
                match rest {
                    0 => Some(Product { denominator: modulus, ..a.clone() }),
                    _ => Some(Product::of(a.expanded()?.minus(&i128::from(rest).into())?, modulus)),
                }
            }
            _ => None,
        }
    }
}

impl Product {
    fn constant(numerator: i128) -> Self {
        Self { numerator, denominator: 1, factors: Vec::new() }
    }

    fn of(polynomial: Polynomial, denominator: u64) -> Self {
        Self { numerator: 1, denominator, factors: vec![polynomial] }
    }

    pub fn degree(&self) -> u32 {
        self.factors.iter().map(Polynomial::degree).sum()
    }

    /// The value times the denominator, multiplied out.
    fn expanded(&self) -> Option<Polynomial> {
        self.factors.iter().try_fold(self.numerator.into(), |all: Polynomial, it| all.times(it))
    }

    /// The residue of the value times the denominator.
    fn residue(&self, n: u64, modulus: u64) -> u64 {
        let constant = self.numerator.rem_euclid(modulus.into()) as u64;
        let residues = self.factors.iter().map(|it| it.residue(modulus, |_| n));
        residues.fold(constant, |all, it| multiply(all, it, modulus))
    }

    fn plus(&self, other: &Self) -> Option<Self> {
        let scaled = |a: &Self, b: &Self| a.expanded()?.times(&i128::from(b.denominator).into());
        let sum = scaled(self, other)?.plus(&scaled(other, self)?)?;
        Some(Self::of(sum, self.denominator.checked_mul(other.denominator)?))
    }

    fn times(&self, other: &Self) -> Option<Self> {
        Some(Self {
            numerator: self.numerator.checked_mul(other.numerator)?,
            denominator: self.denominator.checked_mul(other.denominator)?,
            factors: [&self.factors[..], &other.factors].concat(),
        })
    }

    /// An equal product, with factors that split no further and a fraction in lowest terms. Each factor has
    /// coprime coefficients, and the leading one is positive. `None` if a factor has a degree above 2.
    pub fn factored(&self) -> Option<Product<Quadratic>> {
        let (mut numerator, mut waiting, mut factors) =
            (self.numerator, self.factors.clone(), Vec::new());
        waiting.reverse();
        while let Some(polynomial) = waiting.pop() {
            let (content, primitive) = without_content(&polynomial)?;
            numerator = numerator.checked_mul(content)?;
            match (primitive.coefficients().as_slice(), split(&primitive)) {
                (_, Some(parts)) => waiting.extend(parts),
                ([_], _) => {}
                (&[c, b], _) => factors.push([c, b, 0]),
                (all, _) => factors.push(all.try_into().ok()?),
            }
        }
        let common = wide_gcd(numerator.unsigned_abs(), self.denominator.into()) as u64;
        Some(Product {
            numerator: numerator / i128::from(common),
            denominator: self.denominator / common,
            factors,
        })
    }
}

/// The gcd of the coefficients with the sign of the leading one, and the polynomial divided by that.
fn without_content(polynomial: &Polynomial) -> Option<(i128, Polynomial)> {
    let size = polynomial.terms().iter().fold(0, |all, term| wide_gcd(all, term.1.unsigned_abs()));
    let content = i128::try_from(size).ok()? * polynomial.terms().last()?.1.signum();
    Some((content, polynomial.divided_by(&content.into())?))
}

/// Two polynomials of lower degree whose product is this one. The second is at most quadratic.
fn split(polynomial: &Polynomial) -> Option<[Polynomial; 2]> {
    let over = |factor: Quadratic| {
        let terms = (0..)
            .zip(factor)
            .map(|(exponent, it)| Polynomial::term(Monomial::power(0, exponent), it));
        let (_, factor) = without_content(&terms.reduce(|all, it| all.plus(&it).unwrap_or(all))?)?;
        Some([polynomial.divided_by(&factor)?, factor])
    };
    match polynomial.coefficients()[..] {
        [] | [_] | [_, _] => None,
        [0, ..] => over([0, 1, 0]),
        [c, b, a] => {
            let root = b
                .checked_mul(b)?
                .checked_sub(a.checked_mul(c)?.checked_mul(4)?)?
                .checked_isqrt()?;
            over([b - root, a.checked_mul(2)?, 0])
        }
        ref all => likely_factors(all)?.find_map(over),
    }
}

/// Kronecker's method: at any integer, the value of a factor divides that of the polynomial. So the values
/// at 0 and at 1, with the leading coefficient, leave few linear and quadratic factors to try.
fn likely_factors(coefficients: &[i128]) -> Option<impl Iterator<Item = Quadratic>> {
    let value = |all: &[i128], x: i128| {
        all.iter().try_rfold(0i128, |sum, &it| sum.checked_mul(x)?.checked_add(it))
    };
    let divisors =
        |it: i128| Some(direct::factor(u64::try_from(it.unsigned_abs()).ok()?.max(1)).divisors());
    let signed = |all: Vec<u64>| all.into_iter().flat_map(|it| [i128::from(it), -i128::from(it)]);
    let (leading, constant) =
        (divisors(*coefficients.last()?)?, signed(divisors(coefficients[0])?));
    let ends =
        leading.into_iter().flat_map(move |a| constant.clone().map(move |c| (i128::from(a), c)));
    // A cubic that splits at all has a linear factor.
    let at_one =
        if coefficients.len() > 4 { divisors(value(coefficients, 1)?)? } else { Vec::new() };
    let quadratic = ends
        .clone()
        .flat_map(move |(a, c)| signed(at_one.clone()).map(move |it| [c, it - a - c, a]));
    let checks = [-1, 2].map(|x| (x, value(coefficients, x)));
    let divides = move |factor: &Quadratic| {
        checks.iter().all(|&(x, of_all)| {
            of_all
                .zip(value(factor, x))
                .is_none_or(|(all, it)| all.unsigned_abs().is_multiple_of(it.unsigned_abs()))
        })
    };
    Some(ends.map(|(a, c)| [c, a, 0]).chain(quadratic).take(MOST_TRIALS).filter(divides))
}

/// A multiple of every prime that two different factors share at some n. `None` if it is above 2^64 - 1.
pub(super) fn resultant(f: Quadratic, g: Quadratic) -> Option<u64> {
    let minor = |i: usize, j: usize| f[i].checked_mul(g[j])?.checked_sub(f[j].checked_mul(g[i])?);
    let resultant = match (f[2], g[2]) {
        (0, 0) => minor(1, 0)?,
        _ => minor(2, 0)?.checked_pow(2)?.checked_sub(minor(2, 1)?.checked_mul(minor(1, 0)?)?)?,
    };
    resultant.unsigned_abs().try_into().ok()
}

/// A factor as a user would type it, such as `n^2+3` or `100-n`.
pub(super) fn text(factor: Quadratic) -> String {
    let mut terms: Vec<_> =
        factor.into_iter().zip(["", "n", "n^2"]).filter(|it| it.0 != 0).rev().collect();
    let positive = terms.iter().position(|it| it.0 > 0).unwrap_or(0);
    terms[..=positive].rotate_right(1);
    let all = terms.into_iter().map(|term| match term {
        (constant, "") => format!("{constant:+}"),
        (1, power) => format!("+{power}"),
        (-1, power) => format!("-{power}"),
        (coefficient, power) => format!("{coefficient:+}*{power}"),
    });
    all.collect::<String>().trim_start_matches('+').into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_polynomial_that_is_multiplied_out_splits_again() {
        let (rng, x) = (&mut fastrand::Rng::with_seed(5), Polynomial::variable(0));
        let of =
            |[c, b, a]: Quadratic| x.times(&a.into())?.plus(&b.into())?.times(&x)?.plus(&c.into());
        let product = |constant: i128, factors: &[Quadratic]| {
            factors
                .iter()
                .try_fold(Polynomial::from(constant), |all, &it| all.times(&of(it)?))
                .unwrap()
        };
        for _ in 0..1000 {
            let factor = |_| [rng.i128(-9..10), rng.i128(1..6), rng.i128(-1..3)];
            let factors = [(); 3].map(factor);
            let whole = product(6, &factors);
            let found =
                Product::of(whole.clone(), 1).factored().unwrap_or_else(|| panic!("{factors:?}"));
            assert!(found.factors.len() >= 3 && product(found.numerator, &found.factors) == whole);
        }
    }

    #[test]
    fn the_resultant_has_each_prime_that_two_factors_share() {
        let rng = &mut fastrand::Rng::with_seed(6);
        for _ in 0..1000 {
            let [f, g] = [(); 2].map(|()| [rng.i128(-30..30), rng.i128(1..9), rng.i128(0..3)]);
            let resultant = u128::from(resultant(f, g).unwrap());
            for n in 0..100 {
                let [a, b] = [f, g].map(|[c, b, a]| ((a * n + b) * n + c).unsigned_abs());
                assert!(resultant.is_multiple_of(wide_gcd(a, b)), "{f:?} {g:?} at {n}");
            }
        }
    }
}
