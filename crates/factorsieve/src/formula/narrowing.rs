//! Finds the terms that could pass a program's tests, as a shorter progression.
//!
//! | rule | example | what is left |
//! | --- | --- | --- |
//! | a value must lie in a range | `n > 1000`, or `omega == 2 and omega > 3` | the terms from 1001 on, or none |
//! | constraints bound an argument's size | `big_omega == 3 and least_prime > 100` | the terms from 101^3 on |
//! | a remainder is given | `n % 30 == 7` | that class |
//! | small moduli rule classes out | `is_prime and is_prime(n+2)` | the class 5 mod 6, after n = 3 |
//!
//! Only the tests before the first that could fail count, since each term must still get to its error.

use super::operations::{Bounds, Operation};
use super::program::{Curve, Id, Step};
use super::{Evaluator, Program};
use crate::columns::{CHUNK, Mask};
use crate::direct;
use crate::math::gcd;
use crate::pipeline::Stop;
use crate::simd::Isa;
use crate::values::{Constraints, Integers, Terms};
use std::{collections::HashMap, ops::Range, sync::Arc};

/// A job with fewer terms is done in about the time that it takes to narrow it.
const SHORTEST: u64 = 1 << 12;
/// The classes of the indices are tried for each of these moduli, and for the period of the tests.
const MODULI: [u64; 6] = [4, 3, 5, 7, 11, 13];
const LONGEST_PERIOD: u64 = SHORTEST / 2;
/// An argument that moves with a range is looked at in so many rounds.
const MOST_ROUNDS: usize = 64;

/// The terms that could pass. There may be none.
pub(crate) struct Narrowed {
    pub terms: Terms,
    /// Is set if a few terms at one end could pass too, as 2 passes `is_prime` although it is even. A cut
    /// before this term parts them from the others.
    pub cut: Option<u64>,
}

/// What is known so far. A rule gives `None` if it leaves no term.
struct Narrowing<'a> {
    program: &'a Arc<Program>,
    /// The tests before the first that could fail.
    tests: &'a [Id],
    /// A term that passes has an index in this range, and in this class: a residue and its modulus.
    range: Range<u64>,
    class: (u64, u64),
    /// The indices of the terms for which that is known. The others are exceptions.
    regular: Range<u64>,
}

impl Program {
    /// `None` if no rule leaves out any term. A program for the narrowed terms may narrow them further.
    pub fn narrowed(self: &Arc<Self>, isa: Isa) -> Option<Narrowed> {
        let Self { terms: terms @ Terms { count, .. }, ref tests, ref nodes, .. } = **self;
        let tests = &tests[..tests.iter().take_while(|&&test| !nodes[test].may_fail).count()];
        if count < SHORTEST || tests.is_empty() {
            return None;
        }
        let mut known =
            Narrowing { program: self, tests, range: 0..count, class: (0, 1), regular: 0..count };
        let has_terms =
            known.by_ranges().and_then(|()| known.by_sizes()).and_then(|()| known.by_moduli(isa));
        let Narrowing { range, class: (residue, modulus), regular, .. } = known;
        let Range { start, end } = overlap(range, regular.clone());
        let start = start.saturating_add(ahead(start, residue, modulus));
        let left = match end.saturating_sub(start).div_ceil(modulus) {
            left @ 2.. if has_terms.is_some() => {
                Terms { step: terms.step * modulus, ..terms.run(start, left) }
            }
            1 if has_terms.is_some() => terms.run(start, 1),
            _ => Terms::NONE,
        };
        let cut = [regular.start, regular.end].into_iter().find(|index| (1..count).contains(index));
        let narrowed = Narrowed { terms: left, cut: cut.map(|index| terms.at(index)) };
        (left.count < count && !regular.is_empty()).then_some(narrowed)
    }
}

impl Narrowing<'_> {
    /// Uses the tests that compare a value with a constant.
    fn by_ranges(&mut self) -> Option<()> {
        let (program, mut wanted) = (self.program, HashMap::new());
        let nodes: HashMap<Step, _> = program.nodes.iter().map(|it| (it.step, it)).collect();
        for &test in self.tests {
            let is_denied =
                matches!(program.nodes[test].step, Step::Not(it) if self.tests.contains(&it));
            if is_denied || program.decided(test) == Some(false) {
                return None;
            }
            for (value, range) in program.ranges(test, true) {
                let node = nodes.get(&value);
                let known = wanted.entry(value).or_insert(node.map_or(Bounds::ANY, |it| it.bounds));
                *known = known.overlap(range)?;
                if let Some(curve) = node.and_then(|it| it.curve.as_ref()) {
                    self.range = overlap(self.range.clone(), self.indices_within(curve, *known));
                } else if let Step::Integer(Operation::Modulo, [a, b, _]) = value
                    && let (Some(curve @ Curve { bend: 0, .. }), Some(modulus)) =
                        (&program.nodes[a].curve, program.constant(b))
                    && let Ok(modulus @ 1..) = u64::try_from(modulus)
                    && known.low == known.high
                {
                    let residue = |it: i128| it.rem_euclid(modulus.into()) as u64;
                    let first = residue(i128::from(residue(curve.first)) - known.low);
                    let differences = Terms { first, step: residue(curve.step), ..program.terms };
                    self.class = differences.multiples_of(modulus)?;
                }
            }
        }
        Some(())
    }

    /// Uses the least and the greatest integer that each argument's constraints allow.
    fn by_sizes(&mut self) -> Option<()> {
        for (constraints, curve) in self.constrained() {
            let sizes = constraints.sizes();
            // A bound of 2 is not worth an exception for 1.
            let sizes = sizes.map(|it| {
                Bounds::new(
                    if *it.start() > 2 { (*it.start()).into() } else { 1 },
                    (*it.end()).into(),
                )
            });
            if sizes.is_none_or(|it| it.low > 1) && constraints.admit_one() {
                self.except_up_to(&curve, 1);
            }
            self.range = overlap(self.range.clone(), self.indices_within(&curve, sizes?));
        }
        (!self.range.is_empty()).then_some(())
    }

    /// Looks for a small modulus that leaves only one class of indices, or the classes within one.
    fn by_moduli(&mut self, isa: Isa) -> Option<()> {
        if self.class.1 > 1 {
            return Some(());
        }
        let ((patterns, period), constrained) = (self.patterns(isa), self.constrained());
        for modulus in MODULI.into_iter().chain([period]) {
            let passes = |index: &u64| {
                let known = patterns.iter().filter(|it| modulus.is_multiple_of(it.len() as u64));
                known.into_iter().all(|pattern| pattern[*index as usize % pattern.len()])
            };
            let (mut class, mut exceptions) = (None, Vec::new());
            for index in (0..modulus).filter(passes) {
                let barred = constrained.iter().find_map(|(constraints, curve)| {
                    let common = curve.common_divisor(index, modulus);
                    Some((curve, constraints.greatest_multiple(&direct::factor(common))?))
                });
                match (barred, class) {
                    (Some(exception), _) => exceptions.push(exception),
                    (None, None) => class = Some((index, modulus)),
                    (None, Some((first, stride))) => {
                        class = Some((first, gcd(stride, index - first)))
                    }
                }
                if let Some((_, 1)) = class {
                    break;
                }
            }
            if class.is_none_or(|(_, stride)| stride > 1) {
                exceptions.into_iter().for_each(|(curve, value)| self.except_up_to(curve, value));
                self.class = class.map(|(first, stride)| (first % stride, stride))?;
                break;
            }
        }
        Some(())
    }

    /// One period of the answers of each test that repeats, and a period that they all have.
    fn patterns(&self, isa: Isa) -> (Vec<Vec<bool>>, u64) {
        let (program, forms) = (self.program, self.program.quasi_polynomials());
        let (mut patterns, mut all, mut evaluator, stop) = (Vec::new(), 1, None, Stop::default());
        for (at, &test) in self.tests.iter().enumerate() {
            let Some(period) = forms[test].map(|it| it.period).filter(|&it| it <= LONGEST_PERIOD)
            else {
                continue;
            };
            all = Some(all / gcd(all, period) * period)
                .filter(|&it| it <= LONGEST_PERIOD)
                .unwrap_or(all);
            let evaluator =
                evaluator.get_or_insert_with(|| Evaluator::direct(program.clone(), isa));
            let (mut scratch, mut pattern) = (evaluator.scratch(), Vec::new());
            let integers = Integers::Terms(program.terms.run(0, period));
            for start in (0..integers.len()).step_by(CHUNK) {
                let mut frame = evaluator.frame(&mut scratch, integers, start, &[], &stop);
                let (len, holding) = (frame.integers.len(), frame.test(at, &!Mask::NONE));
                pattern.extend((0..len).map(|row| holding.has(row)));
            }
            patterns.push(pattern);
        }
        (patterns, all)
    }

    /// The constraints of each argument that is a curve, with that curve. An argument that moves with a range
    /// has a curve for each round.
    fn constrained(&self) -> Vec<(Constraints, Curve)> {
        let curves = self.program.arguments.iter().filter_map(|argument| {
            let (node, constraints) = (&self.program.nodes[argument.value], argument.constraints);
            let is_safe =
                constraints != Constraints::NONE && node.bounds.is_within(Bounds::POSITIVE_WORDS);
            let curve = node.curve.as_ref().filter(|_| is_safe)?;
            Some(
                curve
                    .rounds()
                    .take(MOST_ROUNDS)
                    .map(move |first| (constraints, curve.starting_at(first))),
            )
        });
        curves.flatten().collect()
    }

    /// Makes exceptions of the terms at which `curve` is at most `value`. If those lie in the middle, the
    /// shorter side joins them.
    fn except_up_to(&mut self, curve: &Curve, value: u64) {
        let above = curve
            .runs_within(Bounds::new(i128::from(value) + 1, i128::MAX), self.program.terms.count);
        let longest = above.into_iter().max_by_key(|run| run.end - run.start);
        self.regular = overlap(self.regular.clone(), longest.unwrap_or_default());
    }

    /// The shortest range with all indices at which a curve that moves with no range lies within `bounds`.
    fn indices_within(&self, curve: &Curve, bounds: Bounds) -> Range<u64> {
        let runs = curve.runs_within(bounds, self.program.terms.count);
        runs.into_iter().reduce(|first, last| first.start..last.end).unwrap_or_default()
    }
}

fn overlap(a: Range<u64>, b: Range<u64>) -> Range<u64> {
    a.start.max(b.start)..a.end.min(b.end)
}

/// How far `index` lies before the next index of a class.
fn ahead(index: u64, residue: u64, modulus: u64) -> u64 {
    (i128::from(residue) - i128::from(index)).rem_euclid(modulus.into()) as u64
}
