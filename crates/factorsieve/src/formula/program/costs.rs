//! A guess at the time of a program's tests and outputs, from its steps alone. That is good enough to plan
//! a short job, and to tell which jobs may be long and are worth measuring. So in doubt it errs high.

use super::{Id, Lane, Need, Node, Over, Program, Step};
use crate::columns::Function;
use crate::direct::{self, TRIAL_BOUND};
use std::ops::Range;

/// A loop over the prime powers takes about so many rounds: first with no table, and then with one.
const ROUNDS_OF_FACTORS: [f64; 2] = [5.0, 1.5];
/// No operation on two words takes less.
const WIDE_NANOSECONDS: f64 = 1.5;
/// About what it takes to tell whether an integer is prime: first for one word, and then for two.
const PRIMALITY_NANOSECONDS: [f64; 2] = [15.0, 500.0];
/// About what it takes to merge the primes of one factor into those of a product.
const MERGE_NANOSECONDS: f64 = 100.0;
/// About what a row takes in a slow lane.
const SLOW_NANOSECONDS: f64 = 500.0;
/// A search whose length cannot be known is taken to end after so many rounds.
const ROUNDS_OF_SEARCH: i128 = 32;
/// The share of the rows that is hoped to pass a test of a scan.
const HOPED_SHARE: f64 = 0.001;
/// The share of the rows that is taken to pass a test of which nothing is known.
const UNKNOWN_SHARE: f64 = 0.9;

/// What one test costs, or all the outputs together.
#[derive(Clone, Debug)]
pub(crate) struct Cost {
    /// The time for each row that gets this far. It includes factoring the arguments that no sieve could
    /// serve.
    pub nanoseconds: f64,
    /// The share of those rows that pass.
    pub share: f64,
    /// The other arguments that are read, by index, and what is asked of each.
    pub reads: Vec<(usize, Need)>,
    /// The arguments that the test gives constraints of.
    pub constrains: Vec<usize>,
    pub may_fail: bool,
}

impl Cost {
    /// The time for each row that the test rejects, if it takes `more` nanoseconds besides its own.
    /// Independent tests are fastest in the order of their ranks.
    pub fn rank(&self, more: f64) -> f64 {
        (self.nanoseconds + more) / (1.0 - self.share).max(0.001)
    }
}

impl Program {
    /// The cost of each test in its order, and last that of the outputs. A step that several of them share
    /// counts only for the first.
    pub fn costs(&self) -> Vec<Cost> {
        let mut seen = vec![false; self.nodes.len()];
        let mut all: Vec<Cost> = self.tests.iter().map(|&it| self.cost(&[it], &mut seen)).collect();
        let subject = self.subject.filter(|_| self.reads_each_subject());
        let outputs: Vec<Id> =
            self.outputs[self.common_outputs()].iter().copied().chain(subject).collect();
        all.push(Cost { share: 1.0, constrains: Vec::new(), ..self.cost(&outputs, &mut seen) });
        all
    }

    /// Whether the output reads the cells of n in about every row that passes. Few rows are records, unless
    /// the job has found otherwise.
    pub fn reads_each_subject(&self) -> bool {
        self.record_key.is_none() || self.is_dense
    }

    /// The time that each row may take besides its costs. That is if all decisions on reals are close.
    pub fn unforeseen_nanoseconds(&self) -> f64 {
        if self.nodes.iter().any(|node| node.lane.is_slow()) { SLOW_NANOSECONDS } else { 0.0 }
    }

    /// The outputs that each row needs once it has passed. Few rows are records, so in a listing of records
    /// that is only the key.
    pub fn common_outputs(&self) -> Range<usize> {
        self.record_key.filter(|_| !self.is_dense).map_or(0..self.outputs.len(), |key| key..key + 1)
    }

    /// What each test would cost if it came first.
    pub fn costs_alone(&self) -> Vec<Cost> {
        self.tests.iter().map(|&it| self.cost(&[it], &mut vec![false; self.nodes.len()])).collect()
    }

    /// The time that the direct method takes in each row, to meet this `need` of an argument with a track.
    pub fn direct_nanoseconds(&self, (index, need): (usize, Need)) -> f64 {
        let values: usize = self.arguments[index].tracks.iter().map(|it| it.reach + 1).sum();
        values as f64 * self.factoring_nanoseconds(index, need)
    }

    /// About the size of a value that is factored. Bounds that have saturated say nothing, and most such values
    /// fit one word.
    fn likely_size(&self, id: Id) -> u128 {
        let Node { bounds, curve, .. } = &self.nodes[id];
        if bounds.high < i128::MAX || curve.is_some() {
            bounds.greatest_factorable()
        } else {
            u64::MAX.into()
        }
    }

    fn factoring_nanoseconds(&self, index: usize, need: Need) -> f64 {
        let argument = &self.arguments[index];
        let size = self.likely_size(argument.value);
        let factoring = direct::nanoseconds(size);
        match argument.factoring_bound() {
            _ if !argument.factors.is_empty() => MERGE_NANOSECONDS * argument.factors.len() as f64,
            _ if !argument.is_factored() => PRIMALITY_NANOSECONDS[0],
            _ if need == Need::Primality => {
                PRIMALITY_NANOSECONDS[usize::from(size > u64::MAX.into())]
            }
            bound if bound <= TRIAL_BOUND => factoring.min(80.0 + bound as f64 / 40.0),
            _ => factoring,
        }
    }

    /// The cost of `roots` and of all that they read, but for the nodes that are `seen` already.
    fn cost(&self, roots: &[Id], seen: &mut [bool]) -> Cost {
        let (mut nanoseconds, mut reads) = (0.0, Vec::new());
        let mut waiting: Vec<(Id, bool)> = roots.iter().map(|&id| (id, false)).collect();
        while let Some((id, is_tested)) = waiting.pop() {
            let node = &self.nodes[id];
            if let Step::Argument(index) = node.step
                && let argument = &self.arguments[index]
                && !argument.tracks.is_empty()
            {
                let read = (index, if is_tested { Need::Primality } else { argument.need });
                reads.extend(Some(read).filter(|read| !reads.contains(read)));
            } else if !std::mem::replace(&mut seen[id], true) {
                // The time of a loop includes the nodes of its body.
                nanoseconds += if node.scope == 0 { self.nanoseconds_of(node) } else { 0.0 };
                let tests_primality = matches!(node.step, Step::Function(Function::IsPrime, _));
                waiting.extend(self.inputs(id).into_iter().map(|input| (input, tests_primality)));
            }
        }
        let constrains = self.constraining.iter().filter(|(test, _)| roots.contains(test));
        Cost {
            nanoseconds,
            share: roots.first().map_or(1.0, |&test| self.passing_share(test)),
            reads,
            constrains: constrains.map(|&(_, argument)| argument).collect(),
            may_fail: roots.iter().any(|&id| self.nodes[id].may_fail),
        }
    }

    /// About the share of the terms that pass a test. Only that of the primes is known.
    fn passing_share(&self, test: Id) -> f64 {
        let Step::Function(Function::IsPrime, x) = self.nodes[test].step else {
            return if self.is_hopeful() && self.reads_scan(test) {
                HOPED_SHARE
            } else {
                UNKNOWN_SHARE
            };
        };
        let greatest = self.likely_size(x).max(3);
        // In a progression, the primes crowd into the classes that are coprime to the step.
        let steps = self.nodes[self.argument(x).value]
            .curve
            .as_ref()
            .map_or([1, 0], |it| [it.step, it.bend]);
        let shared =
            [2, 3, 5, 7, 11, 13].into_iter().filter(|&p| steps.iter().all(|it| it % p == 0));
        let boost: f64 = shared.map(|p| p as f64 / (p - 1) as f64).product();
        (boost / (greatest as f64).ln()).min(UNKNOWN_SHARE)
    }

    fn reads_scan(&self, test: Id) -> bool {
        let mut all: Vec<bool> = Vec::new();
        for (id, node) in self.nodes[..=test].iter().enumerate() {
            all.push(
                matches!(node.step, Step::Scan(_)) || self.inputs(id).iter().any(|&it| all[it]),
            );
        }
        all[test]
    }

    fn nanoseconds_in(&self, scope: usize) -> f64 {
        self.scopes[scope].nodes.iter().map(|&id| self.nanoseconds_of(&self.nodes[id])).sum()
    }

    fn nanoseconds_of(&self, node: &Node) -> f64 {
        let is_wide = node.is_wide() || node.operands.iter().any(|&id| self.nodes[id].is_wide());
        match node.step {
            Step::Argument(index) if self.arguments[index].tracks.is_empty() => {
                self.factoring_nanoseconds(index, self.arguments[index].need)
            }
            Step::Constant(..) | Step::Term | Step::Argument(_) => 0.0,
            // Mostly few terms get to a slow lane. Only a sample can tell if all do.
            _ if node.lane.is_slow() => 0.0,
            Step::Function(Function::Carmichael, _) => 30.0,
            Step::PrimitiveRoot(..) | Step::Order(_) => 200.0,
            Step::Function(Function::Sigma, _) => 2.5,
            Step::Sigma(..) => 12.0,
            Step::Real(operation, _) => operation.facts().nanoseconds[1],
            Step::Iterate(it) => {
                let rounds = self.nodes[it.operands[2]].bounds.high.clamp(0, ROUNDS_OF_SEARCH);
                rounds as f64
                    * (WIDE_NANOSECONDS + self.nanoseconds_in(self.nodes[it.variable].scope))
            }
            Step::Loop(index) => {
                let step = &self.loops[index];
                let rounds = match step.over {
                    Over::Factors(_) => ROUNDS_OF_FACTORS[usize::from(step.first_power.is_some())],
                    Over::Divisors(of, _) => libm::log(self.likely_size(of) as f64),
                    Over::Range(_, count) if !step.stops_at_first => count.into(),
                    _ if step.may_stop_early() => {
                        self.most_values(step.over).min(ROUNDS_OF_SEARCH) as f64
                    }
                    _ => self.most_values(step.over) as f64,
                };
                let listing = if step.over.argument().is_some() { 2.5 } else { 0.2 };
                rounds * (listing + self.nanoseconds_in(step.body.scope))
            }
            _ if matches!(node.lane, Lane::Truth | Lane::Byte) && !is_wide => 0.05,
            Step::Integer(operation, _) => {
                operation.facts().nanoseconds[0].max(if is_wide { WIDE_NANOSECONDS } else { 0.0 })
            }
            _ => 0.6,
        }
    }
}
