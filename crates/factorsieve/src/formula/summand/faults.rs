//! Finds the least integer for which a flat step could fail, as `1 // (omega - 9)` does at the product
//! of the first nine primes. The terms from there on are left to a method that takes them one by one,
//! and so gives the usual error.
//!
//! States are visited in the order of their least integers, as in Dijkstra's search.

use super::classes::PrimePower;
use super::{Effort, Hindrance, Outcome, State, Summand};
use crate::direct;
use crate::formula::program::{Id, Program};
use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

/// The search gives up after so many integers, and vouches only for those that it has passed.
const MOST_VISITS: usize = 1 << 17;
/// The search follows every outcome of at most so many comparisons.
const MOST_SIGNS: usize = 6;

impl Hindrance {
    pub(super) fn fault(program: &Program, step: Id, from: u64) -> Self {
        let text = program.nodes[step].origin.text();
        let cause = format!("'{text:.60}' might overflow or have no value from n = {from} on");
        Self { cause, from: Some(from) }
    }
}

impl Summand {
    pub(super) fn first_fault(&self, effort: &mut Effort) -> Option<Hindrance> {
        if let (1, Outcome::Fails(step)) = (self.program.terms.first, self.outcome_of_one()) {
            return Some(Hindrance::fault(&self.program, step, 1));
        } else if !self.may_fail() {
            return None;
        }
        // Each entry has an integer, its greatest prime, the state before that prime, and the prime's
        // class and exponent.
        let mut waiting = BinaryHeap::new();
        let (mut states, mut least_primes) = (vec![self.start()], HashMap::<State, u64>::new());
        let mut next_primes = HashMap::new();
        let mut extend = |waiting: &mut BinaryHeap<_>, n: u64, after: u64, state: usize| {
            for class in 0..self.classes.count() {
                let next = next_primes.entry((class, after));
                let Some(prime) = *next.or_insert_with(|| self.next_prime(class, after)) else {
                    continue;
                };
                let multiples =
                    (1..).map_while(|e| Some((prime.checked_pow(e)?.checked_mul(n)?, e)));
                let multiples = multiples.take_while(|it| it.0 <= self.classes.last);
                waiting.extend(multiples.map(|(n, e)| Reverse((n, prime, state, class, e))));
            }
        };
        extend(&mut waiting, 1, 1, 0);
        let mut visits = 0;
        while let Some(Reverse((n, prime, state, class, exponent))) = waiting.pop() {
            let power = |is_last| PrimePower { class, exponent, is_first: state == 0, is_last };
            visits += 1;
            if visits + waiting.len() > MOST_VISITS {
                return Some(Hindrance::fault(&self.program, self.last_step(), n));
            } else if let Some(step) =
                self.failing(&self.next(&states[state], power(true)), &[], effort)
            {
                return Some(Hindrance::fault(&self.program, step, n));
            }
            // A greater integer in a known state is worth extending only if its greatest prime is
            // smaller, since more primes can then follow.
            let next = self.next(&states[state], power(false));
            if self.leads_to_terms(&next) && least_primes.get(&next).is_none_or(|&it| prime < it) {
                least_primes.insert(next.clone(), prime);
                states.push(next);
                extend(&mut waiting, n, prime, states.len() - 1);
            }
        }
        None
    }

    /// A step that fails in this state, for some outcome of the comparisons that come after `signs`. If
    /// the effort runs out, the whole program counts as failing.
    fn failing(&self, state: &[i128], signs: &[Ordering], effort: &mut Effort) -> Option<Id> {
        if !effort.spend(&self.program, 1) {
            return Some(self.last_step());
        }
        match self.outcome(state, signs) {
            Outcome::Fails(step) => Some(step),
            Outcome::Undecided(_) if signs.len() == MOST_SIGNS => Some(self.last_step()),
            Outcome::Undecided(_) => [Less, Equal, Greater]
                .iter()
                .find_map(|&it| self.failing(state, &[signs, &[it]].concat(), effort)),
            _ => None,
        }
    }

    /// A step that stands for the whole program in a message.
    fn last_step(&self) -> Id {
        self.program.outputs.first().copied().or(self.program.condition).unwrap_or(0)
    }

    fn next_prime(&self, class: usize, after: u64) -> Option<u64> {
        let (members, step) =
            (self.classes.members(class, 1, self.classes.last)?, self.classes.modulus);
        let passed = after.checked_sub(members.least).map_or(0, |behind| behind / step + 1);
        let candidates = members.least.checked_add(passed.checked_mul(step)?)?..=members.greatest;
        candidates.step_by(step as usize).find(|&it| direct::factor(it).is_prime())
    }
}
