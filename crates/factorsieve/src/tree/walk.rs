//! The walk. Each integer above 1 is m × P^e, with P above the primes of m.
//!
//! ```text
//! visit(m):
//!     if no multiple of m is among the terms: return
//!     find each m × P^e with the least e allowed, from the range of P that leads into the terms
//!     for each prime p above those of m, while some product with p is still small enough:
//!         for each e: find m × p^e if its e is higher than that, and visit(m × p^e)
//! ```
//!
//! With [`Tails`], each m is completed by those in place of P^e, and every product is visited.

use super::found::NO_LINK;
use super::{Found, Primes, Room, Tails};
use crate::direct::Factorer;
use crate::math::floor_root;
use crate::pipeline::Stop;
use crate::simd::Isa;
use crate::values::{Constraints, MAX_OMEGA, Terms};
use std::ops::RangeInclusive;

/// Factoring an integer takes about as long as trying the primes among this many.
const DIRECT_COST: u64 = 256;

/// What all walks of a job share.
pub(crate) struct Tree {
    pub isa: Isa,
    pub constraints: Constraints,
    /// No prime of this divides any term.
    pub foreign: u64,
    pub primes: Primes,
    /// The products of the least primes. A tree has such tails only if ω and Ω are unconstrained.
    pub tails: Tails,
    pub room: Room,
}

/// A product, and what its multiples in the walk may have.
#[derive(Clone, Copy)]
struct Node {
    value: u64,
    least_next: u64,
    omega: u64,
    big_omega: u64,
}

struct Walk<'a> {
    tree: &'a Tree,
    terms: Terms,
    stop: &'a Stop,
    found: &'a mut Found,
    /// Every slice visits the products up to this, and they take turns at what those lead to.
    shared_up_to: u64,
    slices: usize,
    until_turn: usize,
    /// The prime powers of the node. The first `linked` of them have their links.
    path: [(u64, u32); MAX_OMEGA + 1],
    links: [u32; MAX_OMEGA + 1],
    linked: usize,
}

impl Tree {
    /// Finds one slice of the terms that have the constraints. The slices together have each once.
    pub fn walk(
        &self,
        terms: Terms,
        (slice, slices): (usize, usize),
        stop: &Stop,
        found: &mut Found,
    ) {
        let least_next =
            self.tails.greatest_prime().map_or(self.constraints.primes.least, |it| it + 1);
        let (shared_up_to, path, links) = (floor_root(terms.last(), 3), [(0, 0); _], [0; _]);
        found.clear();
        let (tree, until_turn, linked) = (self, slice, 0);
        let mut walk = Walk {
            tree,
            terms,
            stop,
            found,
            shared_up_to,
            slices,
            until_turn,
            path,
            links,
            linked,
        };
        walk.visit(Node { value: 1, least_next, omega: 0, big_omega: 0 }, true);
        found.sort();
    }

    fn has_tails(&self) -> bool {
        self.tails.greatest_prime().is_some()
    }

    /// A bound on the primes whose power is at most `last`, or 0 if the node's next one is too large.
    fn greatest_with(&self, node: Node, exponent: u64, last: u64) -> u64 {
        match node.least_next.checked_pow(exponent.min(64) as u32) {
            Some(least) if least <= last => {
                floor_root(last, exponent as u32).min(self.constraints.primes.most)
            }
            _ => 0,
        }
    }

    /// Where the loop over the node's next prime ends, if its cofactors do at `last`.
    fn greatest_looped(&self, node: Node, last: u64) -> u64 {
        self.still_needed(node).map_or(0, |needed| self.greatest_with(node, needed, last))
    }

    /// Where the primes lie whose least power is a cofactor from `first` to `last`, and ends an integer.
    fn last_primes(&self, node: Node, first: u64, last: u64) -> RangeInclusive<u64> {
        let Constraints { exponents, .. } = self.constraints;
        let may_end = !self.has_tails()
            && exponents.has(exponents.least)
            && self.admits(node.omega + 1, node.big_omega + exponents.least);
        match if may_end { self.greatest_with(node, exponents.least, last) } else { 0 } {
            0 => node.least_next..=0,
            greatest => {
                node.least_next.max(floor_root(first - 1, exponents.least as u32) + 1)..=greatest
            }
        }
    }

    fn admits(&self, omega: u64, big_omega: u64) -> bool {
        self.constraints.omega.has(omega) && self.constraints.big_omega.has(big_omega)
    }

    /// The least exponent of the next prime in a bound on what a loop over that prime can lead to.
    /// `None` if it leads to nothing.
    fn still_needed(&self, node: Node) -> Option<u64> {
        let Constraints { exponents, omega, big_omega, .. } = self.constraints;
        if self.has_tails() {
            return Some(exponents.least);
        }
        let by_omega = omega.least.saturating_sub(node.omega).saturating_mul(exponents.least);
        let needed = by_omega.max(big_omega.least.saturating_sub(node.big_omega));
        let needed = needed.max(exponents.least.saturating_add(1));
        let most = omega.most.saturating_sub(node.omega) * exponents.most;
        (needed <= most.min(big_omega.most.saturating_sub(node.big_omega))).then_some(needed)
    }
}

impl Walk<'_> {
    fn is_over(&self) -> bool {
        self.found.is_cut_short || self.stop.is_set()
    }

    /// Whether this slice does the next of the things that all slices come to.
    fn has_turn(&mut self) -> bool {
        let is_now = self.until_turn == 0;
        self.until_turn = if is_now { self.slices } else { self.until_turn } - 1;
        is_now
    }

    fn visit(&mut self, node: Node, is_shared: bool) {
        let (tree, Constraints { exponents, .. }) = (self.tree, self.tree.constraints);
        let Some(cofactors) = self.terms.quotients_by(node.value) else { return };
        let (first, last) = (cofactors.first, cofactors.last());
        let (looped, ending) =
            (tree.greatest_looped(node, last), tree.last_primes(node, first, last));
        let tries = looped
            .saturating_sub(node.least_next)
            .max(ending.end().saturating_sub(*ending.start()));
        let is_mine = !is_shared || self.has_turn();
        if !tree.has_tails() && cofactors.count < tries / DIRECT_COST {
            return if is_mine {
                self.factor_each(node, cofactors)
            };
        } else if is_mine && tree.has_tails() {
            tree.tails
                .between(first, last)
                .for_each(|(tail, by)| self.find(node.value * by, node.omega, tail));
        } else if is_mine {
            self.find_last_primes(node, first, ending);
        }
        if looped < node.least_next {
            return;
        }
        for prime in tree.primes.between(node.least_next, looped) {
            if self.is_over() {
                return;
            } else if tree.foreign >= prime && tree.foreign.is_multiple_of(prime) {
                continue;
            }
            let most = exponents.most.min(tree.constraints.big_omega.most - node.big_omega);
            let mut power = prime.pow(exponents.least as u32);
            for exponent in exponents.least..=most {
                let (omega, big_omega) = (node.omega + 1, node.big_omega + exponent);
                let child =
                    Node { value: node.value * power, least_next: prime + 1, omega, big_omega };
                self.step_to(node, (prime, exponent));
                let shares = is_shared && child.value <= self.shared_up_to;
                let is_mine = !is_shared || self.has_turn();
                let is_leaf = exponent > exponents.least && !tree.has_tails();
                if is_mine && is_leaf && power >= first && tree.admits(omega, big_omega) {
                    self.find(child.value, omega, 0);
                }
                if is_mine || shares {
                    self.visit(child, shares);
                }
                match power.checked_mul(prime) {
                    Some(next) if next <= last => power = next,
                    _ => break,
                }
            }
        }
    }

    /// Finds the node times each prime to the least power, and 1 itself at the root.
    fn find_last_primes(&mut self, node: Node, first: u64, primes: RangeInclusive<u64>) {
        let (tree, exponent) = (self.tree, self.tree.constraints.exponents.least);
        if node.value == 1 && first == 1 && tree.admits(0, 0) {
            self.find(1, 0, 0);
        }
        if primes.is_empty() {
            return;
        }
        for prime in tree.primes.between(*primes.start(), *primes.end()) {
            if self.is_over() {
                return;
            }
            self.step_to(node, (prime, exponent));
            self.find(node.value * prime.pow(exponent as u32), node.omega + 1, 0);
        }
    }

    /// For a node with so few multiples among the terms that factoring those is the shorter way.
    #[cold]
    fn factor_each(&mut self, node: Node, cofactors: Terms) {
        let (tree, mut factorer) = (self.tree, Factorer::new(self.tree.isa));
        for start in (0..cofactors.count).step_by(1 << 10) {
            if self.is_over() {
                return;
            }
            for rest in
                factorer.factor((start..cofactors.count).take(1 << 10).map(|at| cofactors.at(at)))
            {
                let Constraints { primes, exponents, .. } = tree.constraints;
                let is_allowed = |(prime, exponent): (u64, u32)| {
                    prime >= node.least_next && primes.has(prime) && exponents.has(exponent.into())
                };
                let omega = node.omega + u64::from(rest.omega());
                // The node itself is found by its parent.
                let is_new = rest.n() > 1 || node.value == 1;
                if is_new
                    && rest.iter().all(is_allowed)
                    && tree.admits(omega, node.big_omega + u64::from(rest.big_omega()))
                {
                    for (omega, (prime, exponent)) in (node.omega..).zip(rest.iter()) {
                        self.step_to(Node { omega, ..node }, (prime, exponent.into()));
                    }
                    self.find(node.value * rest.n(), omega, 0);
                }
            }
        }
    }

    /// Makes this prime power the one after the node's.
    #[inline]
    fn step_to(&mut self, node: Node, (prime, exponent): (u64, u64)) {
        self.path[node.omega as usize] = (prime, exponent as u32);
        self.linked = self.linked.min(node.omega as usize);
    }

    /// Keeps an integer if it is a term. It is the first `depth` powers of the path, times a tail.
    #[inline]
    fn find(&mut self, value: u64, depth: u64, tail: u32) {
        let (Terms { first, step, .. }, depth) = (self.terms, depth as usize);
        if step > 1 && !(value - first).is_multiple_of(step)
            || !self.found.make_room(&self.tree.room)
        {
            return;
        }
        let last_link =
            |walk: &Self, len: usize| len.checked_sub(1).map_or(NO_LINK, |last| walk.links[last]);
        for at in self.linked..depth {
            self.links[at] = self.found.link(last_link(self, at), self.path[at]);
        }
        self.linked = self.linked.max(depth);
        self.found.push(value, last_link(self, depth), tail);
    }
}
