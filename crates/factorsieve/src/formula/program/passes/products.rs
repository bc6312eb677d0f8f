//! Gives an argument such as `n*(n+1)//2` or `n^2-1` its factors, which a sieve can serve.
//!
//! The argument then gets its primes by merging theirs. The common functions need not even do that: each is
//! rewritten in terms of its values at the factors.

use crate::direct;
use crate::formula::Formula;
use crate::formula::operations::Bounds;
use crate::formula::program::build::{Builder, Factors};
use crate::formula::program::product::{Product, resultant, text};
use crate::formula::program::{Argument, Id, Program, Step};
use crate::math::Quadratic;

pub(super) fn run(program: &mut Program) {
    let may_split = |it: &Argument| {
        let node = &program.nodes[it.value];
        it.is_factored()
            && node.scope == 0
            && node.curve.as_ref().is_none_or(|curve| curve.bend != 0)
    };
    let typed: Vec<Option<Id>> =
        program.arguments.iter().map(|it| may_split(it).then_some(it.value)).collect();
    if program.terms.count < 2 || typed.iter().all(Option::is_none) {
        return;
    }
    let (products, count, mut builder) =
        (program.products(), program.nodes.len(), Builder::new(program));
    let split = |(index, value): (usize, &Option<Id>)| {
        let product = products[(*value)?].as_ref()?.factored().filter(|it| it.factors.len() > 1)?;
        builder.factors(index, product)
    };
    let all: Vec<Option<Factors>> = typed.iter().enumerate().map(split).collect();
    builder.arguments[typed.len()..].iter_mut().for_each(|it| it.is_implied = true);

    let rewrite = |id: Id| {
        let (Step::Function(_, x) | Step::Smooth(x, _) | Step::Rough(x, _)) =
            builder.nodes[id].step
        else {
            return id;
        };
        builder.origin = builder.nodes[id].origin.clone();
        let factors = all[builder.argument_index(x)].as_ref();
        factors.and_then(|factors| builder.of_product(id, factors)).unwrap_or(id)
    };
    let replacements: Vec<Id> = (0..count).map(rewrite).collect();
    program.map_ids(|id| replacements.get(id).copied().unwrap_or(id));
}

impl Builder<'_> {
    /// Makes an argument of each factor. `None` unless a sieve could factor each at all terms.
    fn factors(&mut self, index: usize, product: Product<Quadratic>) -> Option<Factors> {
        let Product { mut numerator, denominator, factors } = product;
        // All factors note their cuts, even if an earlier one has failed.
        let signed: Vec<_> = factors.iter().map(|&factor| self.positive(factor)).collect();
        let mut values = Vec::new();
        for found in signed {
            let (value, sign) = found?;
            values.push(value);
            numerator = numerator.checked_mul(sign)?;
        }
        let numerator = u64::try_from(numerator).ok().filter(|&it| it > 0)?;

        let pairs = factors
            .iter()
            .enumerate()
            .flat_map(|(at, &f)| factors[..at].iter().map(move |&g| (f, g)));
        let resultants = pairs.filter(|(f, g)| f != g).map(|(f, g)| resultant(f, g));
        let shared = resultants
            .collect::<Option<Vec<u64>>>()
            .map(|all| primes_of(&[&all, &[numerator, denominator][..]].concat()));
        let arguments: Vec<Id> = values.into_iter().map(|value| self.factored(value)).collect();
        for &factor in &arguments {
            let needed = shared.as_ref().map_or(u64::MAX, |all| all.last().copied().unwrap_or(0));
            let known = &mut self.argument_mut(factor).shared_prime;
            *known = needed.max(*known);
        }
        let whole = &mut self.arguments[index];
        (whole.factors, whole.constant_primes) =
            (arguments.clone(), primes_of(&[numerator, denominator]));
        let [numerator, denominator] = [numerator, denominator].map(direct::factor);
        let greatest = self.nodes[self.arguments[index].value].bounds.greatest_factorable();
        Some(Factors { arguments, numerator, denominator, shared, greatest })
    }

    /// The node for a factor or for its negative, whichever is from 1 to 2^64 - 1 at all terms, and that sign.
    /// If the factor's sign changes, it notes where the job should be cut.
    fn positive(&mut self, factor: Quadratic) -> Option<(Id, i128)> {
        [1, -1].into_iter().find_map(|sign: i128| {
            let formula: Formula = text(factor.map(|it| it.saturating_mul(sign))).parse().ok()?;
            let id = self.formula(&formula);
            let cuts = self.nodes[id].curve.as_ref()?.crossings(0, self.terms.count);
            self.factor_cuts.extend(cuts);
            self.nodes[id].bounds.is_within(Bounds::POSITIVE_WORDS).then_some((id, sign))
        })
    }
}

/// The primes that divide any of these integers, ascending.
fn primes_of(integers: &[u64]) -> Vec<u64> {
    let all = integers.iter().flat_map(|&it| direct::factor(it).primes().to_vec());
    all.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}
