//! A *scan* is a fold over a window of integers that grows or slides with n, such as `total(mobius)` or
//! `max(tau(j) for j in n..n+999)`.
//!
//! Its body has no n, so each integer needs evaluating only once. The body therefore becomes the formula of a
//! job of its own, over all integers of the windows. A program only looks the scan's values up.

use super::{Program, Reads, passes};
use crate::formula::operations::{Accuracy, Bounds, Operation};
use crate::formula::{Formula, Outside};
use crate::values::{Filter, Terms};
use std::ops::RangeInclusive;

/// A bound on the errors of a real body holds for integers that differ by at most this factor.
const SPREAD: i128 = 16;

#[derive(Clone)]
pub(crate) struct Scan {
    pub kind: ScanKind,
    /// The first integer of the window. If the window `slides`, n is added to that.
    pub first: i128,
    pub slides: bool,
    /// The last integer of the window is n plus this.
    pub last: i128,
    /// Scans with the same text here have the same body and the same first integer.
    pub identity: String,
    /// The test that an integer counts, unless all do. Then its value, unless the scan is of a test.
    pub(super) guard: Option<Formula>,
    pub(super) value: Option<Formula>,
    pub is_real: bool,
    /// Whether the folds need two words, and the bytes that hold the low word of each value that is joined.
    pub is_wide: bool,
    pub value_bytes: usize,
    pub(super) bounds: Bounds,
    pub may_fail: bool,
    /// The accuracy of the body on each stretch of the windows' integers.
    accuracies: Vec<(RangeInclusive<i128>, Accuracy)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ScanKind {
    Sum,
    Min,
    Max,
    /// Whether the guard holds for some integer. What comes after the first of those is no error.
    Any,
}

/// Some of the integers of the windows, as the terms of a job. A job has only the terms from 1 to 2^64 - 1, so
/// each integer is its term plus `shift`. That is 0 unless a window reaches out of that range.
#[derive(Clone, Copy)]
pub(crate) struct Zone {
    pub terms: Terms,
    pub shift: i128,
}

impl Zone {
    /// The zones that have these integers, ascending.
    pub fn all(integers: RangeInclusive<i128>) -> impl Iterator<Item = Self> {
        const WIDTH: i128 = u64::MAX as i128;
        let (first, last) = integers.into_inner();
        let numbers = (first - 1).div_euclid(WIDTH)..=(last - 1).div_euclid(WIDTH);
        numbers.filter(move |_| first <= last).map(move |number| {
            let shift = number * WIDTH;
            let (first, last) = ((first - shift).max(1) as u64, (last - shift).min(WIDTH) as u64);
            Self { terms: Terms { first, step: 1, count: last - first + 1 }, shift }
        })
    }

    pub fn integers(self) -> RangeInclusive<i128> {
        self.shift + i128::from(self.terms.first)..=self.shift + i128::from(self.terms.last())
    }
}

impl Scan {
    /// A scan of which nothing has been worked out yet.
    pub(super) fn new(
        kind: ScanKind,
        (first, slides, last): (i128, bool, i128),
        identity: String,
        [guard, value]: [Option<Formula>; 2],
    ) -> Self {
        let is_real = value.as_ref().is_some_and(Formula::is_real);
        let (bounds, accuracies) = (Bounds::new(0, 0), Vec::new());
        Self {
            kind,
            first,
            slides,
            last,
            identity,
            guard,
            value,
            is_real,
            is_wide: false,
            value_bytes: 8,
            bounds,
            may_fail: false,
            accuracies,
        }
    }

    /// The integers that the scan folds at the term n. There may be none.
    pub fn window(&self, n: u64) -> RangeInclusive<i128> {
        self.first + i128::from(if self.slides { n } else { 0 })..=self.last + i128::from(n)
    }

    /// The integers of all windows of these terms, and those between.
    pub fn hull(&self, terms: Terms) -> RangeInclusive<i128> {
        *self.window(terms.first).start()..=*self.window(terms.last()).end()
    }

    /// The bytes that are kept for each integer of a window.
    pub fn bytes(&self) -> usize {
        self.value_bytes + 8 * usize::from(self.is_wide)
    }

    pub fn has_guard(&self) -> bool {
        self.guard.is_some()
    }

    /// The place of the value among the body's [formulas](Self::formulas), if it has one.
    pub fn value_output(&self) -> Option<usize> {
        self.value.as_ref().map(|_| self.has_guard().into())
    }

    /// The guard and the value, as far as the scan has them, as formulas for the terms of a zone.
    pub fn formulas(&self, shift: i128) -> Vec<Formula> {
        let shifted = |formula: &Formula| {
            let constants =
                formula.0.outside.as_ref().map(|it| it.constants.clone()).unwrap_or_default();
            formula.of_part(formula.0.tree.clone(), Outside { constants, shift })
        };
        self.guard.iter().chain(&self.value).map(shifted).collect()
    }

    /// A program for the body that needs no job around it. Its outputs are the guard, the value, and last the
    /// exact fraction of that value.
    pub(in crate::formula) fn exact_program(&self, zone: Zone) -> Program {
        let reads =
            Reads { formulas: self.formulas(zone.shift), has_records: true, ..Reads::default() };
        let empty = Program { lacks_scans: true, ..Program::empty(zone.terms) };
        passes::lower(empty, &Filter::new(), None, &reads).through_passes()
    }

    /// Works out what the scan's values lie within for the terms of `outer`, and whether they could fail.
    pub(super) fn surveyed(mut self, outer: &Program) -> Self {
        let (hull, mut body) = (self.hull(outer.terms), None::<Bounds>);
        // Large integers may have far smaller errors than small ones, as in 1/n.
        let next = |&start: &i128| {
            let is_cut = self.is_real && !outer.is_sketch;
            Some(start.max(0) * SPREAD + i128::from(start <= 0))
                .filter(|it| is_cut && hull.contains(it))
        };
        let starts: Vec<i128> = std::iter::successors(Some(*hull.start()), next).collect();
        let ends = starts[1..].iter().map(|it| it - 1).chain([*hull.end()]);
        for zone in starts.iter().zip(ends).flat_map(|(&start, end)| Zone::all(start..=end)) {
            let reads = Reads { formulas: self.formulas(zone.shift), ..Reads::default() };
            let empty = Program { is_sketch: true, ..Program::empty(zone.terms) };
            let program = passes::lower(empty, &Filter::new(), None, &reads);
            let value = &program.nodes[program.outputs[reads.formulas.len() - 1]];
            self.may_fail |= program.outputs.iter().any(|&id| program.nodes[id].may_fail);
            self.accuracies.push((zone.integers(), value.accuracy));
            body = Some(body.map_or(value.bounds, |it| it.hull(value.bounds)));
        }
        let [shortest, longest] =
            [outer.terms.first, outer.terms.last()].map(|n| count(&self.window(n)));
        let (body, lengths) = (body.unwrap_or(self.bounds), Bounds::new(shortest, longest));
        // The keys of a test are twice the integers, and the least value of each width means "absent".
        let joined = match self.kind {
            ScanKind::Any => 2 * Bounds::around(*hull.start(), *hull.end()).magnitude() + 1,
            _ if self.is_real => i32::MAX.into(),
            _ => body.magnitude(),
        };
        (self.bounds, self.is_wide) = match self.kind {
            ScanKind::Any => (Bounds::TRUTH, joined >= i64::MAX.into()),
            _ if self.is_real => (Bounds::ANY, false),
            ScanKind::Min | ScanKind::Max => (body, joined >= i64::MAX.into()),
            ScanKind::Sum => {
                let sums = Operation::Multiply.bounds([body, lengths, lengths]);
                (sums, !sums.is_within(Bounds::SIGNED))
            }
        };
        let fits = |bytes: &usize| !self.is_wide && joined < (1 << (8 * bytes - 1)) - 1;
        self.value_bytes = [1, 4].into_iter().find(fits).unwrap_or(8);
        self.may_fail |= match self.kind {
            ScanKind::Sum if self.is_real => !self.accuracy(hull).is_below(f64::MAX / 2.0),
            ScanKind::Sum => self.bounds.magnitude() == i128::MAX,
            ScanKind::Min | ScanKind::Max => self.has_guard() || shortest == 0,
            ScanKind::Any => false,
        };
        self
    }

    /// The accuracy of a real scan, for any window among these integers.
    pub(in crate::formula) fn accuracy(&self, integers: RangeInclusive<i128>) -> Accuracy {
        let longest = if self.slides { count(&self.window(1)) } else { i128::MAX };
        let each = self.accuracies.iter().map(|(stretch, accuracy)| {
            let both = *stretch.start().max(integers.start())..=*stretch.end().min(integers.end());
            (count(&both).min(longest), *accuracy)
        });
        let each = each.filter(|it| it.0 > 0);
        match self.kind {
            ScanKind::Sum => Accuracy::of_exact_sum(each),
            _ => each.map(|it| it.1).reduce(Accuracy::hull).unwrap_or(Accuracy::UNBOUNDED),
        }
    }
}

fn count(integers: &RangeInclusive<i128>) -> i128 {
    (integers.end() - integers.start() + 1).max(0)
}
