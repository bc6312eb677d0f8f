//! The walk over each m that some greater prime can follow.
//!
//! ```text
//! visit(m):
//!     for all primes q above those of m, at once: add each m × q², and each m × q × P
//!     for each q with m × q³ at most x:
//!         visit(m × q)
//!         for each e > 1: add m × q^(e+1) and each m × q^e × P, and visit(m × q^e)
//! ```
//!
//! The first line has some 95% of all m in it, at a multiplication and a look-up each. A q that it
//! cannot take is *singled out*: its integers are added in the loop, as those of the higher powers are.

use super::moments::Pass;
use super::states::{ROOT, States};
use super::tables::{Lookup, Pairs, Quotient, View};
use super::{Ends, Shared, only_counts};
use crate::direct;
use crate::formula::{Classes, PrimePower};
use crate::math::{W32, W64, Word, floor_root};
use crate::pipeline::Stop;
use crate::values::MAX_OMEGA;
use std::array::from_fn;
use std::ops::Range;

/// A visit whose quotient x / m is smaller than this is too short to look out for a signal.
const WATCHED: u64 = 1 << 24;

pub(super) struct Walk<'a, W> {
    pub shared: &'a Shared<W>,
    pub classes: &'a Classes,
    pub states: &'a mut States<W>,
    pub ends: Ends,
    pub stop: &'a Stop,
    /// The readers of the tables of each degree: first for the block's upper end, and then for its
    /// lower end.
    pub lookups: [Vec<Box<dyn Lookup<W> + 'a>>; 2],
    counts: View<'a, W32, W64>,
    stems: u64,
    /// No prime up to this is taken as the first of a pair, so each is visited by itself.
    singled_out: u64,
    /// The open state and the moments of each node from the root on.
    pub path: [u32; MAX_OMEGA + 2],
    pub moments: [Vec<W>; MAX_OMEGA + 2],
    /// Room for polynomials in the last prime, one for each moment.
    pub polynomials: Vec<W>,
}

/// One m of the walk. The integer m × k lies in the block if k is above `lower` and up to `upper`.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub m: u64,
    pub upper: u64,
    pub lower: u64,
    /// The greatest prime of m, or 1, and the number of primes up to that.
    pub prime: u64,
    rank: usize,
    /// How many distinct primes m has.
    pub depth: usize,
}

impl Node {
    #[inline(always)]
    pub fn power(self, class: usize, exponent: u32, is_last: bool) -> PrimePower {
        PrimePower { class, exponent, is_first: self.depth == 0, is_last }
    }

    /// The node of m times one more prime. The caller raises the depth if the prime is new.
    #[inline(always)]
    fn times(self, prime: u64, rank: usize) -> Self {
        let lower = if self.lower < prime { 0 } else { self.lower / prime };
        Self { m: self.m * prime, upper: self.upper / prime, lower, prime, rank, ..self }
    }
}

impl<'a, W: Word> Walk<'a, W> {
    pub fn new(
        shared: &'a Shared<W>,
        states: &'a mut States<W>,
        ends: Ends,
        stop: &'a Stop,
    ) -> Self {
        let (bulk, reach) = (&shared.bulk, ends.upper.reach);
        let (classes, of_one) =
            (&bulk.summand.classes, Vec::from_iter(bulk.moments.of_one(&bulk.summand)));
        let last_divisor = classes.divisors.last().copied().unwrap_or(0);
        Self {
            shared,
            classes,
            states,
            ends,
            stop,
            lookups: [ends.upper, ends.lower].map(|extent| shared.tables.lookups(extent, reach)),
            counts: shared.tables.counts.view(ends.upper, reach, 1),
            stems: ends.stems(),
            singled_out: if bulk.compares() { u64::MAX } else { last_divisor },
            path: [ROOT; _],
            moments: from_fn(|_| of_one.clone()),
            polynomials: Vec::new(),
        }
    }

    pub fn start_at(&mut self, stem: u64) {
        let (upper, lower) = (self.ends.upper.x, self.ends.lower.x);
        let mut node = Node { m: 1, upper, lower, prime: 1, rank: 0, depth: 0 };
        if stem == 1 && lower == 0 {
            self.states.add_one();
        }
        for (prime, exponent) in direct::factor(stem).iter() {
            if prime > self.classes.greatest_prime()
                || !self.descend(
                    node,
                    node.power(self.classes.of_prime(prime), exponent, false),
                    prime,
                )
            {
                return;
            }
            node = Node { prime, depth: node.depth + 1, ..node };
        }
        let rank = self.shared.primes.rank(node.prime);
        let node = Node { m: stem, upper: upper / stem, lower: lower / stem, rank, ..node };
        self.add_last_primes(node);
        self.visit(node);
    }

    #[inline(always)]
    pub fn moment(&self, node: Node, moment: usize) -> W {
        if only_counts::<W>() { W::of(1) } else { self.moments[node.depth][moment] }
    }

    /// Works out the moments of a node times one more prime power, and puts them after the node's own.
    /// Returns false if all are 0.
    #[inline(always)]
    pub fn extend_moments(&mut self, node: Node, power: PrimePower, prime: u64) -> bool {
        if only_counts::<W>() {
            return true;
        }
        let (before, after) = self.moments.split_at_mut(node.depth + 1);
        let (before, after, mut sum, mut has_any) =
            (&before[node.depth], &mut after[0], W::default(), false);
        for (at, edge) in self.shared.bulk.moments.edges.iter().enumerate() {
            sum += before[edge.from] * self.shared.weights.at(power, at, prime);
            // The edges into one moment are consecutive, and the last of them comes from that moment
            // itself.
            if edge.from == edge.to {
                has_any |= sum != W::default();
                after[edge.to] = std::mem::take(&mut sum);
            }
        }
        has_any
    }

    /// Puts a node's child on the path, unless nothing that it leads to counts.
    #[inline(always)]
    fn descend(&mut self, node: Node, power: PrimePower, prime: u64) -> bool {
        let Some(child) = self.states.next(self.path[node.depth], power) else { return false };
        self.path[node.depth + 1] = child;
        self.extend_moments(node, power, prime)
    }

    /// Forgets the states that are not on the path to `node`, if they have used up their memory.
    #[inline(always)]
    pub fn make_room(&mut self, node: Node) {
        if self.states.is_full() {
            self.states.keep_only(&mut self.path[..=node.depth]);
        }
    }

    fn visit(&mut self, node: Node) {
        self.make_room(node);
        // At the root no pair can be taken, since the listed weights are those of a prime that is not
        // the least. A prime that leads to another stem must be seen too, so that it can be left to
        // that stem.
        let singled_out = match node.depth {
            0 => u64::MAX,
            _ if node.m < self.stems => self.singled_out.max(self.stems / node.m),
            _ => self.singled_out,
        };
        self.add_pairs(node, node.prime.max(singled_out));
        for (rank, &(prime, class)) in (node.rank + 1..).zip(&self.shared.primes.all[node.rank..]) {
            let (prime, class, is_paired) =
                (u64::from(prime), class as usize, u64::from(prime) > singled_out);
            let least =
                if is_paired { (prime * prime).saturating_mul(prime) } else { prime * prime };
            if least > node.upper || node.upper > WATCHED && self.stop.is_set() {
                return;
            }
            let (mut child, mut exponent) =
                (Node { depth: node.depth + 1, ..node.times(prime, rank) }, 1);
            while child.upper > child.lower {
                if exponent > 1 + u32::from(is_paired) && child.lower == 0 {
                    self.add_power(node, node.power(class, exponent, true), prime);
                }
                if child.upper < prime {
                    break;
                } else if child.m > self.stems
                    && self.descend(node, node.power(class, exponent, false), prime)
                {
                    if exponent > 1 || !is_paired {
                        self.add_last_primes(child);
                    }
                    if child.upper > prime * prime {
                        self.visit(child);
                    }
                }
                (child, exponent) = (child.times(prime, rank), exponent + 1);
            }
        }
    }

    /// Adds the node times q² and times q × P, for each prime q above `after`.
    #[inline(always)]
    fn add_pairs(&mut self, node: Node, after: u64) {
        let (shared, classes) = (self.shared, self.classes);
        let lower_root = if node.lower == 0 { 0 } else { floor_root(node.lower, 2) };
        for (zone, after, last) in classes.zones_between(after, floor_root(node.upper, 2)) {
            for unit in 0..classes.units.len() {
                self.make_room(node);
                let open = self.path[node.depth];
                let rank = |bound| self.counts.row(bound)[unit].0 as usize;
                let (start, end, class) = (rank(after), rank(last), classes.of_unit(zone, unit));
                let middle = if lower_root <= after { start } else { rank(lower_root.min(last)) };
                if middle < end
                    && let Some(ending) = self.states.next(open, node.power(class, 2, true))
                {
                    for (at, edge) in shared.bulk.moments.edges.iter().enumerate() {
                        let sum = self.moment(node, edge.from)
                            * shared.weights.listed[unit].of_squares(at, middle..end);
                        self.states.sums(ending)[edge.to] += sum;
                    }
                }
                if start < end
                    && let Some(child) = self.states.next(open, node.power(class, 1, false))
                {
                    self.add_pairs_up_to(node, 0, (child, zone, unit), start..end);
                    if start < middle {
                        self.add_pairs_up_to(node, 1, (child, zone, unit), start..middle);
                    }
                }
            }
        }
    }

    /// Adds the terms m × q × P for the primes q of one class that have these ranks. With `end` 0 it
    /// adds those up to the block's upper end, and with 1 it subtracts those up to the lower end.
    #[inline(always)]
    fn add_pairs_up_to(
        &mut self,
        node: Node,
        end: usize,
        (child, zone, unit): (u32, usize, usize),
        ranks: Range<usize>,
    ) {
        let shared = self.shared;
        let (sublist, units) =
            (shared.primes.by_unit[unit].sublist(ranks.clone()), self.classes.units.len());
        let of =
            Quotient { value: if end == 0 { node.upper } else { node.lower }, divisor: node.m };
        let passes = &shared.weights.listed[unit].passes;
        for &Pass { from, slot, table, ref weights, ref below } in passes {
            let (moment, weights) =
                (self.moment(node, from), weights.as_ref().map(|all| &all[ranks.start..]));
            let (lookup, times) =
                (&self.lookups[end][table], if end == 0 { moment } else { W::default() - moment });
            below.take_from(self.states.open_sums(child, zone, slot), times, &ranks);
            // A zone gets the products with P up to its end, less those up to the end before.
            for (zone, &bound) in self.classes.ends.iter().enumerate().skip(zone) {
                let goes_on = bound < of.value
                    && (bound + 1).saturating_mul(sublist.primes[0].into()) <= of.value;
                let cap = goes_on.then(|| (bound, &self.zone_sums(zone)[table * units..][..units]));
                let pairs = &Pairs { of, sublist, cap };
                lookup.add_pairs(pairs, weights, times, self.states.open_sums(child, zone, slot));
                if !goes_on || zone + 1 == self.classes.ends.len() {
                    break;
                }
                let of_next_zone = self.states.open_sums(child, zone + 1, slot);
                lookup.add_pairs(pairs, weights, W::default() - times, of_next_zone);
            }
        }
    }
}
