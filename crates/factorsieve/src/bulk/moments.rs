//! The *moments* of an integer are its values of the monomials that a sum needs. One more prime power
//! changes them linearly: each gains a *weight*, which is a polynomial in the prime, times an earlier one.
//!
//! A product of products has one such *edge*, from itself. A sum's power has more, by the binomial theorem.

use super::only_counts;
use super::primes::{Below, Primes};
use crate::formula::{PrimePower, Summand};
use crate::math::{Monomial, W192, Word};
use std::collections::BTreeSet;
use std::ops::Range;

#[derive(Default)]
pub(super) struct Moments {
    /// Ascending.
    pub all: Vec<Monomial>,
    pub edges: Vec<Edge>,
    /// The degrees of the tables, ascending from 0.
    pub degrees: Vec<u32>,
    /// A moment with a table: the sum of their products is kept for each state and class of the last prime.
    pub slots: Vec<(usize, usize)>,
    /// A slot, with an edge that leads to its moment.
    pub passes: Vec<(usize, usize)>,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub from: usize,
    pub to: usize,
    /// Whether a formula has the moment that it leads to.
    pub is_summed: bool,
}

/// The weights as words.
pub(super) struct Weights<W> {
    classes: usize,
    edges: usize,
    /// Where the coefficients lie, for each prime power and edge.
    starts: Vec<u32>,
    coefficients: Vec<W>,
    /// For each unit.
    pub listed: Vec<Listed<W>>,
}

/// The weights of a list's primes, where another prime comes before them. An edge that only counts has none.
pub(super) struct Listed<W> {
    /// For each edge: the sums of the weights of the first so many squares, as the last powers.
    squares: Vec<Option<Vec<W>>>,
    pub passes: Vec<Pass<W>>,
}

/// One sum over pairs of primes: of an edge's weight of the first, times a table's row for the second.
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
        // What the last prime's weights read: whether it is also the first, a moment, and a degree.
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

    /// Those of 1, where a sum is 0 and a product is 1.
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

    /// Its coefficients from the constant on.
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

/// The monomials that have this one's products, and at most its powers of sums.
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

    /// Its coefficients from the constant on.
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
