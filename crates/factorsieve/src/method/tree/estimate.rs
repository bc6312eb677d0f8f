//! How many integers a tree will find, and how long its walks will take.

use super::TreePlan;
use crate::direct;
use crate::math::{floor_root, gcd};
use crate::method::census::{Census, Counts, Primes};
use crate::method::workload::Crowding;
use crate::tree::{self, MOST_LISTED, MOST_TAIL_PRIMES, Tails};
use crate::values::{Constraints, Terms};

/// Fitted times: to try a prime, to visit a product and look up its tails, and to make one tail.
const TRY_NANOSECONDS: f64 = 40.0;
const VISIT_NANOSECONDS: f64 = 70.0;
const TAIL_NANOSECONDS: f64 = 50.0;
/// Fitted times: to reach an integer in the walk, to sort a term and make its cell, and to find a prime
/// by testing.
const LEAF_NANOSECONDS: f64 = 6.0;
const ROW_NANOSECONDS: f64 = 120.0;
const UNLISTED_NANOSECONDS: f64 = 500.0;
/// With a higher bound on the primes, or more of them, tails no longer pay.
const MOST_BOUND_FOR_TAILS: u64 = 1 << 12;
const MOST_TAILS: f64 = (1 << 19) as f64;

pub(super) struct Estimate {
    plan: TreePlan,
    /// How many integers within the bounds meet the constraints, whether they are terms or not. And how
    /// many of those have a prime that must be found by testing.
    leaves: f64,
    unlisted: f64,
    /// The share of those integers that are terms of the progression.
    share: f64,
    /// Pairs of a number of rows and the index of a term. At most about so many rows come before that
    /// term.
    knots: Vec<(f64, u64)>,
    /// For each choice of how many primes the tails have: the number of tails, and the steps of one
    /// walk. The steps are counted by the size of the product that each starts from.
    walks: Vec<(f64, Counts)>,
}

/// The greatest divisor of the step that is coprime to the terms. None of its primes divides any term.
pub(super) fn foreign_part(terms: Terms) -> u64 {
    let mut part = terms.step;
    while let shared @ 2.. = gcd(part, terms.first) {
        part /= shared;
    }
    part
}

/// A bound on the primes of the integers up to `last`.
pub(super) fn greatest_prime(constraints: &Constraints, last: u64) -> u64 {
    let Constraints { primes, exponents, omega, big_omega } = *constraints;
    // Each other prime factor is at least 2, and so halves the bound.
    let others = omega.least.max(big_omega.least).clamp(1, 64) - 1;
    primes.most.min(floor_root(last, exponents.least.min(64) as u32)).min(last >> others)
}

impl Estimate {
    pub fn new(argument: usize, terms: Terms, constraints: Constraints) -> Self {
        let foreign = foreign_part(terms);
        let primes = Primes::all(constraints.primes, terms.last(), foreign);
        let is_free = |of: fn(&Constraints) -> _| of(&constraints) == of(&Constraints::NONE);
        let (has_omega, has_big_omega) = (!is_free(|it| it.omega), !is_free(|it| it.big_omega));
        // A census can follow ω or Ω but not both. Each gives too many rows, so the smaller count is
        // the better one.
        let followed =
            [(false, has_omega), (true, has_big_omega || !has_omega)].into_iter().filter(|it| it.1);
        let each =
            followed.map(|(has_repeats, _)| ascending(&constraints, has_repeats, terms, &primes));
        let rows = |it: &(Counts, f64, Counts)| it.0.between(terms.first, terms.last());
        let (counts, unlisted, tries) =
            each.min_by(|a, b| rows(a).total_cmp(&rows(b))).expect("one is followed");

        let (mut walks, mut tail_primes) = (vec![(1.0, tries)], Vec::new());
        if !has_omega && !has_big_omega && constraints.primes.most <= MOST_BOUND_FOR_TAILS {
            walks.extend(with_tails(&constraints, terms.last(), &primes));
            tail_primes.extend(primes[..walks.len() - 1].iter().map(|it| it.size as u64));
        }
        let share = 1.0 / (direct::factor(foreign).phi() * (terms.step / foreign)) as f64;
        let leaves = counts.between(terms.first, terms.last());
        let (knots, has_window, part_len) = (knots(&counts, terms, &constraints), false, 0);
        let plan = TreePlan { argument, terms, constraints, tail_primes, has_window, part_len };
        Self { plan, leaves, knots, unlisted, share, walks }
    }

    /// The numbers of primes that the tails may have.
    pub fn tail_choices(&self) -> std::ops::Range<usize> {
        0..self.walks.len()
    }

    pub fn plan(&self, tail_primes: usize) -> TreePlan {
        TreePlan { tail_primes: self.plan.tail_primes[..tail_primes].into(), ..self.plan }
    }

    pub fn rows(&self) -> f64 {
        self.leaves * self.share
    }

    pub fn row_seconds(&self) -> f64 {
        1e-9 * (self.leaves * LEAF_NANOSECONDS
            + self.rows() * ROW_NANOSECONDS
            + self.unlisted * UNLISTED_NANOSECONDS)
    }

    /// The bytes and the seconds that it takes to list the primes and the tails.
    pub fn setup(&self, tail_primes: usize) -> (u64, f64) {
        let (TreePlan { terms, constraints, .. }, tails) = (&self.plan, self.walks[tail_primes].0);
        let (bytes, nanoseconds) =
            tree::Primes::bytes_and_nanoseconds(greatest_prime(constraints, terms.last()));
        (
            bytes + (1.5 * tails) as u64 * Tails::BYTES,
            1e-9 * (1e5 + nanoseconds + tails * TAIL_NANOSECONDS),
        )
    }

    /// The time of the walk for the last of so many blocks, without the time for the integers that it
    /// finds.
    pub fn walk_seconds(&self, tail_primes: usize, blocks: u64) -> f64 {
        let TreePlan { terms, constraints, .. } = &self.plan;
        // Later blocks are wider than the mean, since the integers thin out.
        let width = terms.count as f64
            * (terms.step / foreign_part(*terms)) as f64
            * (2.0 / blocks as f64).min(1.0);
        let (steps, each) = match tail_primes {
            0 => (self.walks[0].1.with_multiple_in(width), TRY_NANOSECONDS),
            _ => {
                let parents_width = width * constraints.primes.most as f64 / 2.0;
                (self.walks[tail_primes].1.with_multiple_in(parents_width), VISIT_NANOSECONDS)
            }
        };
        1e-9 * steps * each
    }

    /// The knots of a [`Partition`](crate::method::Partition) whose parts have at most about `rows`
    /// rows.
    pub fn knots(&self, rows: u64, Crowding { factor, terms }: Crowding) -> Vec<(f64, u64)> {
        let (mut knots, mut parts) = (vec![(0.0, 0)], 0.0);
        for (&(before, start), &(after, end)) in self.knots.iter().zip(&self.knots[1..]) {
            let usual = (after - before) / (end - start) as f64 / rows as f64;
            // The estimate may have seen no row at all where the crowd is.
            let crowded = usual.max(1.0 / terms as f64) * factor as f64;
            let cut = terms.clamp(start, end);
            for (from, to, parts_per_term) in [(start, cut, crowded), (cut, end, usual)] {
                if from < to {
                    parts += parts_per_term * (to - from) as f64;
                    knots.push((parts, to));
                }
            }
        }
        knots
    }
}

fn knots(
    counts: &Counts,
    terms: Terms,
    Constraints { primes, .. }: &Constraints,
) -> Vec<(f64, u64)> {
    // Products of primes that are nearly equal lie closer together than the census can tell.
    let spread = libm::log2(primes.most as f64 / primes.least as f64).clamp(0.001, 1.0);
    let crowding = if primes.least < 256 { 1.0 } else { 1.0 / spread };
    let mut knots = vec![(0.0, 0)];
    for (last, count) in counts.by_bin(terms.first, terms.last()) {
        let ((before, start), end) = (knots[knots.len() - 1], terms.index_of(last) + 1);
        knots.push((before + (crowding * count).min((end - start) as f64), end));
    }
    knots
}

/// Takes a census with the primes in ascending order. Gives the counts, how many integers within the
/// terms' bounds have a prime that is not listed, and the tries of a walk.
fn ascending(
    constraints: &Constraints,
    has_repeats: bool,
    terms: Terms,
    primes: &[Primes],
) -> (Counts, f64, Counts) {
    let (mut census, mut tries) =
        (Census::new(constraints, has_repeats, terms.last()), Counts::zeros(terms.last()));
    let (listed, unlisted) =
        primes.split_at(primes.partition_point(|it| it.size < MOST_LISTED as f64));
    let [of_listed, of_all] = [listed, unlisted].map(|primes| {
        for &some in primes {
            census.count_tries(some, terms.last(), &mut tries);
            census.include(some);
        }
        census.counts().between(terms.first, terms.last())
    });
    (census.counts(), of_all - of_listed, tries)
}

/// An entry for tails of one prime, of two primes and so on. Each has the number of tails, and the
/// counts of the products of the other primes.
fn with_tails(constraints: &Constraints, last: u64, primes: &[Primes]) -> Vec<(f64, Counts)> {
    let mut census = Census::new(constraints, true, last);
    let exact = primes.iter().take(MOST_TAIL_PRIMES).take_while(|it| it.is_exact());
    let tails = exact.map(|&prime| {
        census.include(prime);
        census.counts().between(1, last)
    });
    let tails: Vec<f64> = tails.take_while(|&count| count <= MOST_TAILS).collect();
    let mut census = Census::new(constraints, true, last);
    primes[tails.len()..].iter().for_each(|&some| census.include(some));
    let mut walks: Vec<_> = tails
        .iter()
        .zip(primes)
        .rev()
        .map(|(&count, &prime)| {
            let others = census.counts();
            census.include(prime);
            (count, others)
        })
        .collect();
    walks.reverse();
    walks
}
