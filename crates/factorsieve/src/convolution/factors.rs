//! Finds the convolution f = g ∗ h, from the values of f at the prime powers.
//!
//! At the primes, f must be a sum of at most two terms ±p^k χ(p), where χ is a real character. Each term is one
//! *factor* of g. A plus gives the factor n^k χ(n), and a minus gives its inverse μ(n) n^k χ(n). So φ(p) = p − 1 gives
//! g = n ∗ μ. The values of h at p, p² and so on are then the quotient of two power series.

use super::quotients::Class;
use crate::formula::{Classes, Multiplicative};
use crate::math::{Monomial, Polynomial, W192, gcd, jacobi};

/// The primes up to this may have values of their own, as with `--rough`.
const MOST_SPECIAL: u64 = 1 << 12;

/// The function n^degree × χ(n).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Factor {
    pub degree: u32,
    /// One period of χ, from 0 on.
    character: Vec<i8>,
}

/// For each class of primes p, a function's values at p, p² and so on.
pub(super) type Series = Vec<Vec<Polynomial>>;

/// One multiplicative function with its weights, taken apart.
#[derive(Debug, Hash)]
pub(crate) struct Convolution {
    /// The weight of each residue of n. Their number is the *modulus*.
    pub(super) weights: Vec<i128>,
    /// The factors of g that have no μ.
    pub(super) plain: Vec<Factor>,
    /// The factor of g that is μ times this. It is 0 at even n, which halves the sieving.
    pub(super) mobius: Option<Factor>,
    pub(super) f: Series,
    pub(super) g: Series,
    pub(super) h: Series,
    /// Only the *special* primes, which are at most this, can have an h(p) other than 0.
    pub(super) special: u64,
    /// The least e for which some other prime may have an h(p^e) other than 0.
    pub(super) least_exponent: u32,
}

impl Factor {
    fn at(&self, n: u64) -> i8 {
        self.character[(n % self.period()) as usize]
    }

    fn period(&self) -> u64 {
        self.character.len() as u64
    }

    /// The least member and the step of each class in which both χ and the residue modulo `modulus` are fixed. Those
    /// in which χ is 0 are left out.
    pub fn progressions(&self, modulus: u64) -> impl Iterator<Item = (u64, u64)> + Clone {
        let step = modulus / gcd(modulus, self.period()) * self.period();
        (1..=step).filter(|&it| self.at(it) != 0).map(move |first| (first, step))
    }

    pub fn classes(&self, modulus: u64) -> Vec<Class> {
        self.progressions(modulus)
            .map(|(first, step)| Class::new(first, step, self.degree, self.at(first)))
            .collect()
    }

    fn times(&self, other: &[i8]) -> Self {
        let len = other.len() as u64;
        let period = 0..len / gcd(len, self.period()) * self.period();
        Self {
            character: period.map(|n| self.at(n) * other[(n % len) as usize]).collect(),
            ..*self
        }
    }

    /// The primitive real characters whose periods divide the modulus of the classes.
    fn characters(Classes { modulus, divisors, .. }: &Classes) -> Vec<Self> {
        let of_two = [vec![0, 1, 0, -1], vec![0, 1, 0, -1, 0, -1, 0, 1]];
        let of_odd = divisors
            .iter()
            .filter(|&&p| p > 2)
            .map(|&p| (0..p).map(|n| jacobi(n, p) as i8).collect());
        let generators =
            of_two.into_iter().filter(|it| modulus.is_multiple_of(it.len() as u64)).chain(of_odd);
        generators.fold(vec![Self { degree: 0, character: vec![1] }], |all, generator: Vec<i8>| {
            all.iter().flat_map(|it| [it.clone(), it.times(&generator)]).collect()
        })
    }

    /// Multiplies a function by this factor, or with `is_inverse` by μ times it. In the power series, that is to
    /// divide or to multiply by 1 − χ(p) p^k X.
    fn multiply(&self, series: &mut Series, classes: &Classes, is_inverse: bool) -> Option<()> {
        for (class, values) in series.iter_mut().enumerate() {
            let term = Polynomial::term(
                Monomial::power(0, self.degree),
                self.at(classes.residue(class)).into(),
            );
            let mut before = Polynomial::from(1);
            for value in values {
                let carried = before.times(&term)?;
                let next =
                    if is_inverse { value.minus(&carried)? } else { value.plus(&carried)? };
                let old = std::mem::replace(value, next);
                before = if is_inverse { old } else { value.clone() };
            }
        }
        Some(())
    }
}

impl Convolution {
    /// `None` if the function's values at the primes have no such form.
    pub fn new(
        classes: &Classes,
        Multiplicative { mut weights, values: f }: Multiplicative,
    ) -> Option<Self> {
        let zone = classes.ends.len() - 1;
        let special = classes.ends[..zone].iter().chain(&classes.divisors).copied().max()?;
        (classes.greatest_prime() == classes.last && special <= MOST_SPECIAL).then_some(())?;
        let ordinary = classes.of_unit(zone, 0)..classes.of_divisor(0);
        let at_primes = f[ordinary.clone()]
            .iter()
            .map(|it| Some(it.first()?.coefficients()))
            .collect::<Option<Vec<_>>>()?;

        // The characters are orthogonal, so each one's mean product with f says how often f has it.
        let (mut plain, mut mobius) = (Vec::new(), None);
        for degree in 0..at_primes.iter().map(Vec::len).max()? {
            for character in Factor::characters(classes) {
                let mut terms = at_primes.iter().zip(&classes.units).map(|(it, &unit)| {
                    it.get(degree).unwrap_or(&0).checked_mul(character.at(unit).into())
                });
                let sum = terms.try_fold(0i128, |sum, term| sum.checked_add(term?))?;
                let factor = Factor { degree: degree as u32, ..character };
                match sum / classes.units.len() as i128 {
                    -1 if mobius.is_none() => mobius = Some(factor.times(&[0, 1])),
                    times @ 0..=2 => plain.extend(vec![factor; times as usize]),
                    _ => return None,
                }
            }
        }
        (plain.len() + mobius.iter().len() <= 2).then_some(())?;

        let (mut g, mut h) = (vec![vec![Polynomial::default(); f[0].len()]; f.len()], f.clone());
        for (factor, is_inverse) in
            plain.iter().map(|it| (it, false)).chain(mobius.iter().map(|it| (it, true)))
        {
            Class::is_exact(factor.degree, classes.last).then_some(())?;
            factor.multiply(&mut g, classes, is_inverse)?;
            factor.multiply(&mut h, classes, !is_inverse)?;
        }
        let first_other =
            |values: &Vec<Polynomial>| values.iter().position(|it| it.constant() != Some(0));
        let least_exponent =
            h[ordinary].iter().filter_map(first_other).min().map_or(64, |at| at as u32 + 1);
        let period = (1..).find(|&it| weights.chunks(it).all(|chunk| *chunk == weights[..it]))?;
        weights.truncate(period);
        (least_exponent > 1).then_some(Self {
            weights,
            plain,
            mobius,
            f,
            g,
            h,
            special,
            least_exponent,
        })
    }

    pub(super) fn modulus(&self) -> u64 {
        self.weights.len() as u64
    }

    /// If g and its weights are 1 up to some integer and 0 beyond, that integer.
    pub(super) fn ones(&self) -> Option<u64> {
        match (&self.weights[..], &self.plain[..], &self.mobius) {
            ([1], [], None) => Some(1),
            ([1], [factor], None) if factor.degree == 0 && factor.period() == 1 => Some(u64::MAX),
            _ => None,
        }
    }

    /// Whether h lives on the squares of the ordinary primes, and so on about √x integers.
    pub(super) fn has_squares(&self) -> bool {
        self.least_exponent == 2
    }

    #[inline(always)]
    pub(super) fn residue(&self, n: u64) -> u64 {
        if self.modulus() == 1 { 0 } else { n % self.modulus() }
    }

    /// The weight of `n`, or `None` for 0.
    #[inline(always)]
    pub(super) fn weight(&self, n: u64) -> Option<W192> {
        Some(self.weights[self.residue(n) as usize]).filter(|&it| it != 0).map(W192::from)
    }
}
