//! The loops over a range or over listed values, and the search for the nearest prime.

use super::Builder;
use super::loops::{Head, Make};
use crate::formula::operations::{Bounds, Operation};
use crate::formula::program::{Id, IfEmpty, MOST_ROUNDS, Over};
use crate::formula::syntax::{Comparison, Expr, Fold, Kind, Type};

/// No two consecutive primes below 2^64 are further apart. This is the OEIS's A005250.
const WIDEST_GAP: u32 = 1550;
/// No gap below 2^127 is expected to reach 10,000. One that passed this bound would give an error.
const WIDEST_WIDE_GAP: u32 = 1 << 16;

impl Builder<'_> {
    /// A range whose ends vary counts its rounds from 0, and adds the first end. So in `for j in n..n+5`, j is
    /// n + k for a constant range of k, and a sieve can serve it.
    pub(super) fn over_range(&mut self, head: Head, [first, last]: [Id; 2], make: Make<'_>) -> Id {
        let last_round = self.joined_across(Operation::Subtract, last, first);
        let (Bounds { low, high }, is_silent) =
            (self.nodes[last_round].bounds, self.nodes[last_round].is_silent());
        let count = (low == high && is_silent && high < MOST_ROUNDS.into())
            .then(|| (high + 1).max(0) as u32);
        if let Some((first, count)) = self.constant(first).zip(count) {
            return self.loop_node(Head { over: Over::Range(first, count), ..head }, None, make);
        }
        let over = count.map_or_else(
            || Over::Rounds(self.imported(last_round, head.scope)),
            |it| Over::Range(0, it),
        );
        self.loop_node(Head { over, ..head }, None, &|this, [round, second]| {
            let variable = this.joined_across(Operation::Add, first, round);
            make(this, [variable, second])
        })
    }

    /// The body is built once for each value, so `is_prime(n+k) for k in (0, 2, 6)` has three arguments that a
    /// sieve can serve. A test joins those by `and` or `or`. Any other fold takes one in each round.
    pub(super) fn over_values(
        &mut self,
        head: Head,
        values: &[Id],
        result: Type,
        make: Make<'_>,
    ) -> Id {
        let one = self.constant_node(1);
        let each: Vec<_> = values.iter().map(|&value| make(self, [value, one])).collect();
        if head.fold.is_test() {
            let tests = each.into_iter().map(|(guard, value)| {
                let both = self.side_by_side(&[guard.unwrap_or(value), value]);
                let is_skipped = self.not(both[0]);
                match (guard, head.fold) {
                    (None, _) => self.truth(value),
                    (_, Fold::All) => self.or(is_skipped, both[1]),
                    _ => self.and(both[0], both[1]),
                }
            });
            let tests = tests.collect::<Vec<_>>();
            let tests = self.side_by_side(&tests);
            return self
                .in_halves(&tests, if head.fold == Fold::All { &Self::and } else { &Self::or });
        }
        let (guards, values): (Vec<_>, Vec<_>) = each.into_iter().unzip();
        let guards: Option<Vec<Id>> =
            guards.into_iter().map(|guard| Some(self.truth(guard?))).collect();
        self.loop_node(head, None, &|this, [round, _]| {
            let guard = guards.as_ref().map(|all| this.picked(round, 0, all, Type::Integer));
            (guard, this.picked(round, 0, &values, result))
        })
    }

    /// The node among `all` whose place is `round`, if the first has the place `start`.
    fn picked(&mut self, round: Id, start: usize, all: &[Id], result: Type) -> Id {
        let (left, right) = all.split_at(all.len() / 2);
        if left.is_empty() {
            return right[0];
        }
        let middle = self.constant_node((start + left.len()) as i128);
        let is_left = self.compare(Comparison::Less, round, middle);
        let branches = [
            self.picked(round, start, left, result),
            self.picked(round, start + left.len(), right, result),
        ];
        let all = self.side_by_side(&[is_left, branches[0], branches[1]]);
        self.choice(all[0], [all[1], all[2]], result)
    }

    /// `next_prime(x)` is x plus the least k for which x + k is prime, and `prev_prime(x)` likewise.
    pub fn nearest_prime(&mut self, expr: &Expr) -> Id {
        let (x, is_next) = (self.expression(&expr.operands[0]), expr.kind == Kind::NextPrime);
        self.origin.1 = expr.bytes.clone();
        let (way, one) =
            (if is_next { Operation::Add } else { Operation::Subtract }, self.constant_node(1));
        let x = if is_next && self.nodes[x].bounds.low < 1 {
            self.apply(Operation::Max, x, one)
        } else {
            x
        };
        let room = if is_next { u64::MAX - u64::from(WIDEST_GAP) } else { u64::MAX };
        let gap =
            if self.nodes[x].bounds.high <= room.into() { WIDEST_GAP } else { WIDEST_WIDE_GAP };
        let head = Head::new(Fold::Min, Over::Range(1, gap), self.nodes[x].scope);
        let head = Head { stops_at_first: true, if_empty: IfEmpty::LacksPrime, ..head };
        let distance = self.loop_node(head, None, &|this, [k, _]| {
            let candidate = this.joined_across(way, x, k);
            (Some(this.is_prime(candidate)), k)
        });
        self.joined_across(way, x, distance)
    }

    /// An operation on two integers that may be in the lanes of different loops.
    fn joined_across(&mut self, operation: Operation, a: Id, b: Id) -> Id {
        let both = self.side_by_side(&[a, b]);
        self.apply(operation, both[0], both[1])
    }
}
