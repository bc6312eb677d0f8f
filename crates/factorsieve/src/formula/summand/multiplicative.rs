//! Writes a summand as a sum of multiplicative functions, where it is one. For example, `any(e > 2) * phi`
//! is φ less the function that is φ on the cubefree integers and 0 elsewhere.
//!
//! Sums and products of steps are multiplied out. A step that reads only one statistic is taken apart by its
//! values, so it does not matter how it is typed.

use super::rules::Rule;
use super::symbolic::{Evaluation, Halt};
use super::{Classes, PrimePower, Reading, Role, Statistic, Summand};
use crate::columns::Function;
use crate::formula::operations::PolynomialRule;
use crate::formula::program::{Id, Step};
use crate::formula::syntax::Fold;
use crate::math::Polynomial;
use std::collections::BTreeSet;

/// Limits on the functions of one formula, and on the values of a statistic that is taken apart.
const MOST_FUNCTIONS: usize = 64;
const MOST_VALUES: usize = 128;

/// A multiplicative function, times a *weight* that depends only on the residue of n.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Multiplicative {
    /// The weight of each residue, from 0 on.
    pub weights: Vec<i128>,
    /// For each class of primes p, the values at p, p² and so on, as polynomials in p.
    pub values: Vec<Vec<Polynomial>>,
}

/// A sum of functions, no two of which have the same values.
type Combination = Vec<Multiplicative>;

struct Expansion<'a> {
    summand: &'a Summand,
    /// The statistic that is n, if the program reads its residue, and that modulus or else 1.
    term: Option<usize>,
    modulus: u64,
    known: Vec<Option<Combination>>,
}

impl Summand {
    /// For each formula, functions whose sum is that formula on the terms that pass. On all other integers
    /// from the first term to the last, their sum is 0.
    pub(super) fn multiplicative(&self) -> Option<Vec<Combination>> {
        let is_term = |it: &Statistic| it.rule == Rule::Function(Function::N) && it.modulus > 1;
        let term = self.statistics.iter().position(is_term);
        let modulus = term.map_or(1, |it| self.statistics[it].modulus);
        let mut expansion =
            Expansion { summand: self, term, modulus, known: vec![None; self.roles.len()] };
        let terms = self.program.terms;
        let step = if self.term.is_some() { terms.step } else { 1 };
        if !modulus.is_multiple_of(step) {
            return None;
        }
        let in_progression = expansion
            .periodic((0..modulus).map(|it| (it % step == terms.first % step).into()).collect());
        let condition =
            self.program.condition.map_or(Some(expansion.constant(1)), |id| expansion.truth(id))?;
        let passing = times(&in_progression, &condition)?;
        // A formula that is a test is often the condition too, and its square is itself.
        let of_formula = |it: Combination| {
            if it == condition { Some(passing.clone()) } else { times(&passing, &it) }
        };
        self.program.outputs.iter().map(|&id| of_formula(expansion.of(id)?)).collect()
    }
}

/// Adds up the functions that have the same values.
fn gathered(functions: impl IntoIterator<Item = Option<Multiplicative>>) -> Option<Combination> {
    let mut all = Combination::new();
    for function in functions {
        let function = function?;
        match all.iter_mut().find(|it| it.values == function.values) {
            Some(same) => {
                same.weights = zipped(&same.weights, &function.weights, |a, b| a.checked_add(*b))?
            }
            None => all.push(function),
        }
    }
    all.retain(|it| it.weights.iter().any(|&weight| weight != 0));
    (all.len() <= MOST_FUNCTIONS).then_some(all)
}

fn zipped<T>(a: &[T], b: &[T], join: impl Fn(&T, &T) -> Option<T>) -> Option<Vec<T>> {
    a.iter().zip(b).map(|(a, b)| join(a, b)).collect()
}

fn times(a: &Combination, b: &Combination) -> Option<Combination> {
    let product = |a: &Multiplicative, b: &Multiplicative| {
        let weights = zipped(&a.weights, &b.weights, |a, b| a.checked_mul(*b))?;
        let values = zipped(&a.values, &b.values, |a, b| zipped(a, b, Polynomial::times))?;
        Some(Multiplicative { weights, values })
    };
    (a.len() * b.len() <= MOST_FUNCTIONS).then_some(())?;
    gathered(a.iter().flat_map(|a| b.iter().map(move |b| product(a, b))))
}

/// The sum of some combinations, each times its factor.
fn linear<'a>(parts: impl IntoIterator<Item = (i128, &'a Combination)>) -> Option<Combination> {
    let scaled = |factor: i128, it: &Multiplicative| {
        let weights = it.weights.iter().map(|it| it.checked_mul(factor)).collect::<Option<_>>()?;
        Some(Multiplicative { weights, values: it.values.clone() })
    };
    gathered(
        parts.into_iter().flat_map(|(factor, all)| all.iter().map(move |it| scaled(factor, it))),
    )
}

/// The value at each power of each class of primes.
fn values_of(
    classes: &Classes,
    value: impl Fn(PrimePower) -> Option<Polynomial>,
) -> Option<Vec<Vec<Polynomial>>> {
    let at =
        |class, exponent| value(PrimePower { class, exponent, is_first: false, is_last: false });
    (0..classes.count())
        .map(|class| (1..=classes.last.ilog2()).map(|it| at(class, it)).collect())
        .collect()
}

impl Expansion<'_> {
    fn periodic(&self, weights: Vec<i128>) -> Combination {
        let values = values_of(&self.summand.classes, |_| Some(1.into())).unwrap_or_default();
        vec![Multiplicative { weights, values }]
    }

    fn constant(&self, value: i128) -> Combination {
        self.periodic(vec![value; self.modulus as usize])
    }

    /// `weight` times the product, over the prime powers, of what `value` makes of the statistic's terms.
    fn product(
        &self,
        weight: i128,
        statistic: &Statistic,
        value: impl Fn(&Polynomial) -> Option<Polynomial>,
    ) -> Option<Multiplicative> {
        let values = values_of(&self.summand.classes, |it| {
            statistic.term(it).map_or(Some(1.into()), &value)
        })?;
        Some(Multiplicative { weights: vec![weight; self.modulus as usize], values })
    }

    fn of(&mut self, id: Id) -> Option<Combination> {
        if self.known[id].is_none() {
            self.known[id] = Some(self.by_values(id).or_else(|| self.by_operands(id))?);
        }
        self.known[id].clone()
    }

    fn by_operands(&mut self, id: Id) -> Option<Combination> {
        let (Summand { program, roles, statistics, .. }, one) = (self.summand, self.constant(1));
        if let Some(Role::Statistic(index)) = roles[id] {
            let statistic = &statistics[index];
            let is_product = statistic.fold == Fold::Product && !statistic.rule.reads_position();
            return is_product
                .then(|| gathered([self.product(1, statistic, |it| Some(it.clone()))]))?;
        }
        match program.nodes[id].step {
            Step::ToInteger(a) | Step::ToByte(a) => self.of(a),
            Step::Not(a) => linear([(1, &one), (-1, &self.truth(a)?)]),
            Step::And(a, b) => times(&self.truth(a)?, &self.truth(b)?),
            Step::Or(a, b) => {
                let (a, b) = (self.truth(a)?, self.truth(b)?);
                linear([(1, &a), (1, &b), (-1, &times(&a, &b)?)])
            }
            Step::If(condition, a, b) => {
                let (a, b) = (self.of(a)?, self.of(b)?);
                linear([
                    (1, &b),
                    (1, &times(&self.truth(condition)?, &linear([(1, &a), (-1, &b)])?)?),
                ])
            }
            Step::Integer(operation, [a, b, _]) => match operation.facts().polynomial {
                PolynomialRule::Linear(apply) => {
                    let at = |a: i128, b: i128| apply(&a.into(), &b.into())?.constant();
                    let [none, first, second] = [at(0, 0)?, at(1, 0)?, at(0, 1)?];
                    linear([
                        (none, &one),
                        (first - none, &self.of(a)?),
                        (second - none, &self.of(b)?),
                    ])
                }
                PolynomialRule::Product => times(&self.of(a)?, &self.of(b)?),
                PolynomialRule::Power => {
                    let (base, exponent) =
                        (self.of(a)?, program.constant(b).filter(|it| (0..128).contains(it))?);
                    (0..exponent).try_fold(one, |power, _| times(&power, &base))
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// The functions of a step that must be 0 or 1.
    fn truth(&mut self, id: Id) -> Option<Combination> {
        let bounds = self.summand.program.nodes[id].bounds;
        (bounds.low >= 0 && bounds.high <= 1).then(|| self.of(id))?
    }

    /// The statistics that a step reads.
    fn read_by(&self, id: Id) -> BTreeSet<usize> {
        let Summand { program, roles, .. } = self.summand;
        let (mut seen, mut waiting, mut all) = (BTreeSet::new(), vec![id], BTreeSet::new());
        while let Some(id) = waiting.pop() {
            match (roles[id], program.nodes[id].step) {
                _ if !seen.insert(id) => {}
                (Some(Role::Statistic(index)), _) => drop(all.insert(index)),
                (Some(Role::Decided(_)) | None, _) => {}
                (_, Step::Function(_, argument)) => waiting.push(program.argument(argument).value),
                _ => waiting.extend(program.nodes[id].operands.iter()),
            }
        }
        all
    }

    /// A step's value when the statistic with this index has this entry. No term makes a step fail, so any value
    /// will do there.
    fn value(&self, id: Id, (index, entry): (Option<usize>, i128)) -> Option<i128> {
        let (summand, mut state) = (self.summand, self.summand.start());
        index.into_iter().for_each(|index| state[index] = entry);
        let reading = Reading { summand, state: Some(&state), signs: [].iter() };
        match Evaluation::new(&summand.program, reading).integer(id) {
            Err(Halt::Fails(_)) => Some(0),
            value => value.ok(),
        }
    }

    fn by_values(&self, id: Id) -> Option<Combination> {
        let mut read = self.read_by(id);
        let index = Some(read.pop_first()).filter(|_| read.is_empty())?;
        let value = |entry: i128| self.value(id, (index, entry));
        let Some(statistic) = index.map(|it| &self.summand.statistics[it]) else {
            return Some(self.constant(value(0)?));
        };
        if index == self.term {
            return Some(
                self.periodic((0..self.modulus.into()).map(value).collect::<Option<_>>()?),
            );
        } else if !statistic.is_flat() || statistic.rule.reads_position() {
            return None;
        }
        match statistic.fold {
            Fold::Sum => self.exponential(statistic, value),
            _ => self.by_indicators(statistic, value),
        }
    }

    /// A sum s over the prime powers makes z^s multiplicative, as in 2^ω. This finds the steps a + b z^s.
    fn exponential(
        &self,
        statistic: &Statistic,
        value: impl Fn(i128) -> Option<i128>,
    ) -> Option<Combination> {
        let [zero, one, two] = [value(0)?, value(1)?, value(2)?];
        let rise = one.checked_sub(zero)?;
        let z = two.checked_sub(one)?.checked_div(rise)?;
        let b = rise.checked_div(z.checked_sub(1)?)?;
        let (a, power) = (zero.checked_sub(b)?, |s: i128| z.checked_pow(s.try_into().ok()?));
        let holds = |s: i128| {
            value(s).is_some_and(|it| {
                Some(it) == power(s).and_then(|it| it.checked_mul(b)?.checked_add(a))
            })
        };
        (statistic.bound < MOST_VALUES as i128 && (0..=statistic.bound).all(holds)).then_some(())?;
        let varying = self.product(b, statistic, |term| power(term.constant()?).map(Into::into));
        gathered([self.constant(a).pop(), varying])
    }

    /// Say that an entry v *absorbs* s if joining s to v twice leaves v as it is. For `max`, that means s ≤ v. Then
    /// v absorbs a statistic exactly if it absorbs each of its terms, so that test is multiplicative. This finds the
    /// steps that are sums of such tests, as `max(e) == 2` is.
    fn by_indicators(
        &self,
        statistic: &Statistic,
        value: impl Fn(i128) -> Option<i128>,
    ) -> Option<Combination> {
        let (terms, mut entries) = (statistic.flat_terms(), vec![statistic.start()]);
        for at in 0..=MOST_VALUES {
            let Some(&entry) = entries.get(at) else { break };
            let next = terms.iter().map(|&term| statistic.joined(entry, term));
            let new: BTreeSet<_> = next.filter(|it| !entries.contains(it)).collect();
            entries.extend(new);
            (entries.len() <= MOST_VALUES).then_some(())?;
        }
        let absorbs = |v: i128, s: i128| statistic.joined(statistic.joined(v, s), s) == v;
        let all = entries.clone();
        entries.sort_by_cached_key(|&v| all.iter().filter(|&&s| !absorbs(v, s)).count());
        let (mut rest, mut all) =
            (entries.iter().map(|&it| value(it)).collect::<Option<Vec<_>>>()?, Vec::new());
        for (at, &v) in entries.iter().enumerate() {
            let weight = rest[at];
            if weight != 0 {
                // Only the entries can show that the test is multiplicative: a product may have overflowed.
                let is_kept = |s: i128, term: i128| {
                    absorbs(v, statistic.joined(s, term)) == (absorbs(v, s) && absorbs(v, term))
                };
                (absorbs(v, statistic.start())
                    && entries.iter().all(|&s| terms.iter().all(|&term| is_kept(s, term))))
                .then_some(())?;
                rest = zipped(&rest, &entries, |rest, &s| {
                    rest.checked_sub(weight * i128::from(absorbs(v, s)))
                })?;
                all.push((weight, v));
            }
        }
        rest.iter().all(|&it| it == 0).then_some(())?;
        let test = |(weight, v)| {
            self.product(weight, statistic, |term| {
                Some(i128::from(absorbs(v, term.constant()?)).into())
            })
        };
        gathered(all.into_iter().map(test))
    }
}
