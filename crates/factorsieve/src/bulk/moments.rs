//! The *moments* of an integer are its values of the monomials that a sum needs, such as φ or n × σ.
//!
//! Multiplying the integer by a new prime power changes its moments linearly. Each new moment is a sum
//! of old ones, each times a *weight* that is a polynomial in the prime. Every such pair of an old and
//! a new moment is an *edge*. For φ and a prime p, the one edge leads from φ to itself with the weight
//! p - 1.
//!
//! A monomial of statistics that are products has only that edge from itself. The power of a statistic that
//! is a sum has more, by the binomial theorem: with s = sum(p), the new s² is s² + 2ps + p².

use super::only_counts;
use super::primes::{Below, Primes};
use crate::formula::{PrimePower, Summand};
use crate::math::{Monomial, W192, Word};
use std::collections::BTreeSet;
use std::ops::Range;

#[derive(Default)]
pub(super) struct Moments {
    /// The monomials, ascending. A moment is known by its place here.
    pub all: Vec<Monomial>,
    pub edges: Vec<Edge>,
    /// The degrees of the tables, ascending from 0.
    pub degrees: Vec<u32>,
    /// Each pair of a moment and a table that the last prime needs. The walk adds up the moment of m
    /// times the table's row for x / m, for each state and each class of the last prime.
    pub slots: Vec<(usize, usize)>,
    /// Each pair of a slot and an edge that leads to the slot's moment. Taking the last two primes at
    /// once needs one pass over a table for each.
    pub passes: Vec<(usize, usize)>,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub from: usize,
    pub to: usize,
    /// Whether a formula adds up the moment `to`. Other moments serve only comparisons or further
    /// edges.
    pub is_summed: bool,
}

/// The weight of each edge for each prime power, as a polynomial in the prime.
pub(super) struct Weights<W> {
    classes: usize,
    edges: usize,
    /// Where the coefficients lie, for each prime power and edge.
    starts: Vec<u32>,
    coefficients: Vec<W>,
    /// For each unit.
    pub listed: Vec<Listed<W>>,
}

/// The weights for one unit's list of primes, each taken as a prime that is not the least of its
/// integer. An edge that only counts has no weights, since all would be 1.
pub(super) struct Listed<W> {
    /// For each edge, the running sums of the weights of the primes' squares, each taken as the last
    /// power.
    squares: Vec<Option<Vec<W>>>,
    pub passes: Vec<Pass<W>>,
}

/// One sum over the pairs of last primes q < P. Each q adds an edge's weight of q, times a table's sum
/// over P.
pub(super) struct Pass<W> {
    pub from: usize,
    pub slot: usize,
    pub table: usize,
    pub weights: Option<Vec<W>>,
    pub below: Below<W>,
}

impl Moments {
    pub fn new(summand: &Summand) -> Self {
        let read = summand.summed.iter().chain(&summand.compared);
        let all: BTreeSet<Monomial> = read.flat_map(|&it| sources(summand, it)).collect();
        let mut this = Self { all: all.into_iter().collect(), ..Self::default() };
        for (to, &monomial) in this.all.iter().enumerate() {
            let is_summed = summand.summed.contains(&monomial);
            for source in sources(summand, monomial) {
                this.edges.push(Edge { from: this.index_of(source), to, is_summed });
            }
        }
        // Finds what the weights of a last prime read. Each entry says whether that prime is also the
        // first, and has a moment and a degree.
        let mut read = BTreeSet::new();
        for edge in this.edges.iter().filter(|edge| edge.is_summed) {
            for (class, is_first) in
                (0..summand.classes.of_divisor(0)).flat_map(|it| [(it, false), (it, true)])
            {
                let last = PrimePower { class, exponent: 1, is_first, is_last: true };
                let weight = this.weight(summand, edge, last);
                let degrees = (0..).zip(weight).filter(|it| it.1 != W192::default());
                read.extend(degrees.map(|(degree, _)| (is_first, edge.from, degree)));
            }
        }
        let degrees: BTreeSet<u32> = read.iter().map(|it| it.2).chain([0]).collect();
        let table_of = |degree| degrees.range(..degree).count();
        let later = read.iter().filter(|it| !it.0);
        this.slots = later.map(|&(_, from, degree)| (from, table_of(degree))).collect();
        this.degrees = degrees.into_iter().collect();
        for (slot, &(moment, _)) in this.slots.iter().enumerate() {
            let edges = this.edges.iter().enumerate().filter(|(_, edge)| edge.to == moment);
            this.passes.extend(edges.map(|(edge, _)| (slot, edge)));
        }
        this
    }

    pub fn index_of(&self, monomial: Monomial) -> usize {
        self.all.partition_point(|&it| it < monomial)
    }

    /// The moments of the integer 1, at which a statistic is 0 if it is a sum, and 1 if it is a
    /// product.
    pub fn of_one<W: Word>(&self, summand: &Summand) -> impl Iterator<Item = W> {
        let has_sum =
            |it: &Monomial| it.powers().any(|(variable, _)| summand.variable(variable).is_sum());
        self.all.iter().map(move |monomial| W::of((!has_sum(monomial)).into()))
    }

    /// A bound on the bytes of the [`Weights`] and of the statistics' terms.
    pub fn bytes(&self, summand: &Summand, word_bytes: usize) -> u64 {
        let powers = 4 * summand.classes.count() as u64 * u64::from(summand.classes.last.ilog2());
        let listed =
            self.edges.iter().filter(|edge| self.all[edge.to] != Monomial::ONE).count() as u64;
        let of_power =
            self.edges.len() as u64 * 8 * word_bytes as u64 + summand.statistics() as u64 * 96;
        let of_prime = listed
            + (self.passes.len() * (summand.classes.units.len() + usize::from(listed > 0))) as u64;
        powers * of_power + of_prime * word_bytes as u64 * Primes::count(&summand.classes)
    }

    /// The weight of an edge for a prime power, as the coefficients of a polynomial from the constant
    /// on.
    fn weight(&self, summand: &Summand, edge: &Edge, power: PrimePower) -> Vec<W192> {
        let mut weight = vec![W192::of(1)];
        for (variable, exponent) in self.all[edge.to].powers() {
            let statistic = summand.variable(variable);
            let times = exponent
                - if statistic.is_sum() { self.all[edge.from].exponent(variable) } else { 0 };
            let binomial =
                (0..times).fold(1, |it, at| it * u128::from(exponent - at) / u128::from(at + 1));
            let term = statistic
                .term(power)
                .map_or(vec![(!statistic.is_sum()).into()], |it| it.coefficients());
            weight = (0..times)
                .fold(product(&weight, &[binomial as i128]), |weight, _| product(&weight, &term));
        }
        weight
    }
}

/// The monomials from which an edge leads to `monomial`. They have the same powers of the variables
/// that are products, and at most the same powers of those that are sums.
fn sources(summand: &Summand, monomial: Monomial) -> Vec<Monomial> {
    monomial.powers().fold(vec![Monomial::ONE], |all, (variable, most)| {
        let exponents = if summand.variable(variable).is_sum() { 0 } else { most }..=most;
        let powers = exponents.map(|exponent| Monomial::power(variable, exponent));
        powers.flat_map(|power| all.iter().flat_map(move |it| it.times(power))).collect()
    })
}

fn product(a: &[W192], b: &[i128]) -> Vec<W192> {
    let mut product = vec![W192::default(); a.len() + b.len() - 1];
    for (shift, &b) in b.iter().enumerate().filter(|it| *it.1 != 0) {
        product[shift..].iter_mut().zip(a).for_each(|(sum, &a)| *sum += a * b.into());
    }
    product
}

impl<W: Word> Weights<W> {
    pub fn new(summand: &Summand, moments: &Moments, primes: &Primes) -> Self {
        let (classes, edges) = (summand.classes.count(), moments.edges.len());
        let mut this =
            Self { classes, edges, starts: vec![0], coefficients: Vec::new(), listed: Vec::new() };
        for power in PrimePower::all(&summand.classes) {
            for edge in &moments.edges {
                this.coefficients
                    .extend(moments.weight(summand, edge, power).into_iter().map(W::narrowed));
                this.starts.push(this.coefficients.len() as u32);
            }
        }
        let listed =
            (0..primes.by_unit.len()).map(|unit| this.list((summand, moments), primes, unit));
        Self { listed: listed.collect(), ..this }
    }

    fn list(
        &self,
        (summand, moments): (&Summand, &Moments),
        primes: &Primes,
        unit: usize,
    ) -> Listed<W> {
        let weights = |edge: usize, exponent, is_last| {
            let all = primes.by_unit[unit].primes.iter().map(move |&prime| {
                let class = summand.classes.of_prime(prime.into());
                self.at(
                    PrimePower { class, exponent, is_first: false, is_last },
                    edge,
                    prime.into(),
                )
            });
            (moments.all[moments.edges[edge].to] != Monomial::ONE).then_some(all)
        };
        let squares = (0..moments.edges.len()).map(|edge| {
            let mut sum = W::default();
            let sums = [sum].into_iter().chain(weights(edge, 2, true)?).map(|weight| {
                sum += weight;
                sum
            });
            Some(sums.collect())
        });
        let passes = moments.passes.iter().map(|&(slot, edge)| {
            let (table, weights) =
                (moments.slots[slot].1, weights(edge, 1, false).map(Vec::from_iter));
            let weight = |rank: usize, _| weights.as_ref().map_or(W::of(1), |all| all[rank]);
            let (of, degree) = ((&summand.classes, primes), moments.degrees[table]);
            let below = Below::new(of, (unit, u64::MAX), degree, true, weight);
            Pass { from: moments.edges[edge].from, slot, table, weights, below }
        });
        Listed { squares: squares.collect(), passes: passes.collect() }
    }

    /// The weight of an edge for a prime power, as the coefficients of a polynomial from the constant
    /// on.
    #[inline(always)]
    pub fn polynomial(&self, power: PrimePower, edge: usize) -> &[W] {
        let index = power.index(self.classes) * self.edges + edge;
        &self.coefficients[self.starts[index] as usize..self.starts[index + 1] as usize]
    }

    #[inline(always)]
    pub fn at(&self, power: PrimePower, edge: usize, prime: u64) -> W {
        let from_highest = self.polynomial(power, edge).iter().rev().copied();
        from_highest.reduce(|sum, it| sum * W::of(prime) + it).unwrap_or_default()
    }
}

impl<W: Word> Listed<W> {
    /// The sum of an edge's weights for the squares of some of the primes.
    #[inline(always)]
    pub fn of_squares(&self, edge: usize, ranks: Range<usize>) -> W {
        match &self.squares[edge] {
            Some(sums) if !only_counts::<W>() => sums[ranks.end] - sums[ranks.start],
            _ => W::of(ranks.len() as u64),
        }
    }
}
