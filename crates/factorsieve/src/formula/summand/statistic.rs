//! One statistic: a table of what it takes from each prime power, and a bound on its values.

use super::classes::{Classes, PrimePower};
use super::rules::Rule;
use super::symbolic::Halt;
use crate::columns::Function;
use crate::formula::operations::{Bounds, Operation};
use crate::formula::program::{Id, Program};
use crate::formula::syntax::Fold;
use crate::math::{Polynomial, floor_root, odd_primes_below};
use crate::values::MAX_OMEGA;
use std::collections::BTreeSet;

pub(crate) struct Statistic {
    pub(super) rule: Rule,
    pub(super) fold: Fold,
    has_guard: bool,
    /// What it takes from each prime power. If the position of the prime does not matter, there is one
    /// entry for all four positions.
    terms: Vec<Option<Polynomial>>,
    classes: usize,
    /// If the statistic is flat, the least and the greatest of its terms.
    flat: Option<Bounds>,
    /// If the statistic is a variable, a state has its residue modulo this.
    pub(super) modulus: u64,
    /// A bound on the size of its values, which is at least 1.
    pub bound: i128,
}

impl Statistic {
    /// The statistic that `rule` makes of the step `id`.
    pub(super) fn new(
        rule: Rule,
        program: &Program,
        id: Id,
        classes: &Classes,
    ) -> Result<Self, Halt> {
        let powers = PrimePower::all(classes).step_by(if rule.reads_position() { 1 } else { 4 });
        let terms = powers.map(|power| rule.term((program, id), classes, power));
        let (fold, terms) = (rule.fold(program), terms.collect::<Result<Vec<_>, _>>()?);
        let has_guard = matches!(rule, Rule::Loop(at) if program.loops[at].body.guard.is_some());
        let skipped = has_guard.then_some(Some((fold == Fold::Product).into()));
        let values = terms.iter().flatten().map(Polynomial::constant).chain(skipped);
        let values: Option<Vec<_>> = values.map(|it| it.map(|it| Bounds::new(it, it))).collect();
        let flat = values.map(|all| all.into_iter().reduce(Bounds::hull).unwrap_or(Bounds::TRUTH));
        if flat.is_none() && !matches!(fold, Fold::Sum | Fold::Product) {
            return Err(Halt::NoPolynomial(id));
        }
        let (count, modulus, bound) = (classes.count(), 1, 1);
        let mut this = Self { rule, fold, has_guard, terms, classes: count, flat, modulus, bound };
        this.bound = this.largest(program, id, classes).max(1);
        if this.bound == i128::MAX { Err(Halt::Overflows(id)) } else { Ok(this) }
    }

    pub(super) fn is_flat(&self) -> bool {
        self.flat.is_some()
    }

    /// Whether a variable is a sum over the prime powers. Otherwise it is a product.
    pub fn is_sum(&self) -> bool {
        self.fold == Fold::Sum
    }

    /// What the statistic takes from a prime power. `None` if that leaves it as it is.
    pub fn term(&self, power: PrimePower) -> Option<&Polynomial> {
        self.terms
            .get(power.index(self.classes) / if self.rule.reads_position() { 1 } else { 4 })?
            .as_ref()
    }

    /// The statistic's entry in the state before the first prime.
    pub(super) fn start(&self) -> i128 {
        match self.fold {
            Fold::Product | Fold::All | Fold::Lcm => 1,
            Fold::Sum | Fold::Any | Fold::Gcd => 0,
            Fold::Min => i128::MAX,
            Fold::Max => i128::MIN,
        }
    }

    /// The terms of a flat statistic, each once.
    pub(super) fn flat_terms(&self) -> BTreeSet<i128> {
        self.terms.iter().flatten().filter_map(Polynomial::constant).collect()
    }

    /// The entry after one more term. An overflow gives 0, which is harmless since no integer has such a state.
    pub(super) fn joined(&self, entry: i128, term: i128) -> i128 {
        let operation = if self.fold == Fold::Any { Operation::Max } else { self.fold.operation() };
        operation.on_integers([entry, term, entry]).unwrap_or(0)
    }

    /// The entry after one more prime power.
    pub(super) fn next(&self, entry: i128, power: PrimePower, classes: &Classes) -> i128 {
        let join = |term: i128| self.joined(entry, term);
        match self.term(power) {
            _ if !self.is_flat() && self.modulus == 1 => 0,
            None => entry,
            Some(term) if self.is_flat() => join(term.constant().unwrap_or(0)),
            Some(term) => {
                // The class of a divisor of the modulus has a constant term, so the unit does not
                // matter there.
                let unit = classes.units[power.class % classes.units.len()];
                join(term.residue(self.modulus, |_| unit).into()) % i128::from(self.modulus)
            }
        }
    }

    /// A flat statistic's value, from its entry after the last prime. A `min` or `max` that has met no
    /// term has no value.
    pub(super) fn value(&self, entry: i128) -> Option<i128> {
        match (self.rule, self.fold) {
            (Rule::Function(Function::IsPower), _) => Some((entry > 1).into()),
            (_, Fold::Min | Fold::Max) if entry == self.start() => None,
            _ => Some(entry),
        }
    }

    pub(super) fn value_at_one(&self) -> Option<i128> {
        match self.rule {
            Rule::Function(Function::IsPrime | Function::IsPrimePower) => Some(0),
            _ => self.value(self.start()),
        }
    }

    /// Whether the statistic could have no value for an integer above 1.
    pub(super) fn may_fail(&self) -> bool {
        self.has_guard && matches!(self.fold, Fold::Min | Fold::Max)
    }

    /// The bounds of the statistic, once an integer with this entry has got one or more further primes.
    pub(super) fn range_after(&self, entry: i128) -> Bounds {
        let (bound, all) = (self.bound, Bounds::new(-self.bound, self.bound));
        let Some(Bounds { low: least, .. }) = self.flat else { return all };
        let (low, high) = match self.fold {
            _ if self.rule == Rule::Function(Function::IsPower) => (0, (entry != 1).into()),
            Fold::Product | Fold::All | Fold::Lcm if entry == 0 => (0, 0),
            Fold::Product if least >= 0 && entry > 0 => (entry.saturating_mul(least), bound),
            Fold::Sum if least >= 0 => (entry.saturating_add(least), bound),
            Fold::Any | Fold::All => (entry * i128::from(self.fold == Fold::Any), 1),
            Fold::Gcd if entry > 0 => (1, entry),
            Fold::Min => (least, entry.min(bound)),
            Fold::Max => (entry.max(least), bound),
            _ => return all,
        };
        Bounds::new(low.min(high), high)
    }

    /// A bound on the size of the statistic. The compiler's own is good for a function, but for a loop
    /// it assumes that all terms are at their largest at once.
    fn largest(&self, program: &Program, id: Id, classes: &Classes) -> i128 {
        let compiled = program.nodes[id].bounds.magnitude();
        compiled.min(match (self.rule, self.fold) {
            (Rule::Function(function), _) => function.bound(classes.last.into()) as i128,
            (Rule::Cofactor(_) | Rule::WithoutFours, _) => classes.last.into(),
            (Rule::Loop(_) | Rule::Sigma(_), Fold::Product | Fold::Lcm) => {
                self.largest_product(classes)
            }
            // Of an integer's prime powers, the k-th largest is at most its k-th root.
            (Rule::Loop(_), Fold::Sum) => (1..=MAX_OMEGA as u32)
                .map(|degree| self.largest_term(classes, floor_root(classes.last, degree)))
                .fold(0, i128::saturating_add),
            _ => compiled.min(self.flat.map_or(compiled, Bounds::magnitude).saturating_mul(64)),
        })
    }

    /// Each term that the statistic takes from a prime power up to `last`, with the exponent and the
    /// least and greatest prime of the class.
    fn each_term<'a>(
        &'a self,
        classes: &'a Classes,
        last: u64,
    ) -> impl Iterator<Item = (&'a Polynomial, u32, u64, u64)> {
        let all = (1..=last.ilog2()).flat_map(|e| (0..self.classes).map(move |class| (e, class)));
        all.filter_map(move |(exponent, class)| {
            let term =
                self.term(PrimePower { class, exponent, is_first: false, is_last: false })?;
            let members = classes.members(class, exponent, last)?;
            Some((term, exponent, members.least, members.greatest))
        })
    }

    fn largest_term(&self, classes: &Classes, last: u64) -> i128 {
        let sizes =
            self.each_term(classes, last).map(|(term, .., greatest)| term.magnitude(greatest));
        sizes.max().unwrap_or(0)
    }

    /// Bounds a product. Write each term as (p^e)^d times a ratio, where d is so large that the ratios
    /// fall as p grows. The product is then at most n^d times the greatest product of ratios. The least
    /// primes give the greatest ratios, and choosing their exponents is a knapsack problem.
    fn largest_product(&self, classes: &Classes) -> i128 {
        let terms: Vec<_> = self.each_term(classes, classes.last).collect();
        let degrees = terms.iter().map(|(term, e, ..)| f64::from(term.degree()) / f64::from(*e));
        let (degree, bits) = (degrees.fold(0.0, f64::max), classes.last.ilog2() as usize);
        // For each number of bits, the greatest product of the ratios of prime powers that have at most
        // so many bits together.
        let mut best = vec![1.0f64; bits + 1];
        for prime in [2].into_iter().chain(odd_primes_below(48)).map(u64::from) {
            let before = best.clone();
            for &(term, exponent, least, greatest) in &terms {
                let power = prime.checked_pow(exponent).filter(|_| prime <= greatest);
                let Some(cost) = power.map(|it| it.ilog2() as usize) else { continue };
                let p = least.max(prime);
                let ratio =
                    term.magnitude(p) as f64 / libm::pow(p as f64, degree * f64::from(exponent));
                for (best, before) in best.iter_mut().skip(cost).zip(&before) {
                    *best = best.max(before * ratio);
                }
            }
        }
        (libm::pow(classes.last as f64, degree) * best[bits] * (1.0 + 1e-9)).ceil() as i128
    }
}
