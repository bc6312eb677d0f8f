//! Integers that are at most quadratic in the term's index, and linear in the variables of ranges, such as
//! `2*n + k` and `n^2 + 1`. They never fail, and a sieve can factor them. A curve with no bend is a *line*.

use crate::formula::operations::{Bounds, Operation};
use crate::math::gcd;
use crate::values::{Sequence, vertex};
use std::ops::Range;

/// The most sieves for one argument. A range can take an argument through several residue classes, and
/// each needs a sieve.
const MOST_CLASSES: u64 = 16;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::formula) struct Curve {
    /// The value at the first term, in the first round of each range.
    pub first: i128,
    /// The second term's value less the first's, and how much each such step exceeds the one before.
    pub step: i128,
    pub bend: i128,
    pub slopes: Vec<Slope>,
}

/// How a curve moves with one range.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::formula) struct Slope {
    pub scope: usize,
    /// How many rounds follow the first, and the difference from round to round.
    pub rounds: u32,
    pub rise: i128,
}

/// The values that one sieve serves: these terms, and those up to `reach` terms behind them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Track {
    pub terms: Sequence,
    pub reach: usize,
}

impl Curve {
    pub fn line(first: i128, step: i128) -> Self {
        Self { first, step, bend: 0, slopes: Vec::new() }
    }

    /// This curve in one round of its ranges, where it starts at `first`.
    pub fn starting_at(&self, first: i128) -> Self {
        Self { first, slopes: Vec::new(), ..*self }
    }

    /// The degree in the term's index.
    pub fn degree(&self) -> u64 {
        if self.bend != 0 { 2 } else { (self.step != 0).into() }
    }

    fn constant(&self) -> Option<i128> {
        (self.degree() == 0 && self.slopes.is_empty()).then_some(self.first)
    }

    /// The curve that an operation makes of two, if it makes one.
    pub fn of(operation: Operation, a: &Self, b: &Self) -> Option<Self> {
        match (operation, a.constant(), b.constant()) {
            (Operation::Add, ..) => a.plus(b),
            (Operation::Subtract, ..) => a.plus(&b.map(i128::checked_neg)?),
            (Operation::Negate, ..) => a.map(i128::checked_neg),
            (Operation::Multiply, Some(factor), _) => b.map(|it| it.checked_mul(factor)),
            (Operation::Multiply, _, Some(factor)) => a.map(|it| it.checked_mul(factor)),
            (Operation::Multiply, ..) => a.times(b),
            (Operation::FloorDivide, _, Some(by @ 1..)) => {
                let moves =
                    Self { first: 0, ..a.clone() }.map(|it| (it % by == 0).then(|| it / by));
                Some(Self { first: a.first.div_euclid(by), ..moves? })
            }
            (Operation::Modulo, _, Some(by @ 1..)) => Self::of(Operation::FloorDivide, a, b)
                .map(|_| Self::line(a.first.rem_euclid(by), 0)),
            _ => None,
        }
    }

    fn map(&self, f: impl Fn(i128) -> Option<i128>) -> Option<Self> {
        let slopes = self.slopes.iter().map(|it| Some(Slope { rise: f(it.rise)?, ..*it }));
        Some(Self {
            first: f(self.first)?,
            step: f(self.step)?,
            bend: f(self.bend)?,
            slopes: slopes.collect::<Option<_>>()?,
        })
    }

    fn plus(&self, other: &Self) -> Option<Self> {
        let mut slopes = self.slopes.clone();
        for slope in &other.slopes {
            match slopes.iter_mut().find(|it| it.scope == slope.scope) {
                Some(same) => same.rise = same.rise.checked_add(slope.rise)?,
                None => slopes.push(*slope),
            }
        }
        let (first, step) =
            (self.first.checked_add(other.first), self.step.checked_add(other.step));
        Some(Self { first: first?, step: step?, bend: self.bend.checked_add(other.bend)?, slopes })
    }

    /// The product of two lines that move with no range.
    fn times(&self, other: &Self) -> Option<Self> {
        [self, other].iter().all(|it| it.bend == 0 && it.slopes.is_empty()).then_some(())?;
        let first = self.first.checked_mul(other.first)?;
        let [a, b] = [self, other].map(|it| it.first.checked_add(it.step));
        let step = a?.checked_mul(b?)?.checked_sub(first)?;
        let bend = self.step.checked_mul(other.step)?.checked_mul(2)?;
        Some(Self { first, step, bend, slopes: Vec::new() })
    }

    /// The value at the term with this index, in the first round of each range. `None` if it overflows.
    fn at(&self, index: u64) -> Option<i128> {
        let pairs = (u128::from(index) * u128::from(index.saturating_sub(1)) / 2) as i128;
        let rise =
            self.step.checked_mul(index.into())?.checked_add(self.bend.checked_mul(pairs)?)?;
        self.first.checked_add(rise)
    }

    /// The value at the first term, in each round of the curve's first range. A curve that does not move has
    /// one round.
    pub fn rounds(&self) -> impl Iterator<Item = i128> {
        let moving = self.slopes.first().filter(|slope| slope.rise != 0);
        let (rounds, rise) = moving.map_or((0, 0), |slope| (slope.rounds, slope.rise));
        (0..=rounds).map(move |round| self.first + rise * i128::from(round))
    }

    /// The least and greatest value of the curve on this many terms. `None` if it overflows.
    pub fn bounds(&self, terms: u64) -> Option<Bounds> {
        let turn = self.at(vertex(self.step, self.bend, terms).unwrap_or(0))?;
        let ends = Bounds::around(self.first, self.at(terms.saturating_sub(1))?);
        self.slopes.iter().try_fold(ends.hull(Bounds::new(turn, turn)), |all, slope| {
            let total = slope.rise.checked_mul(slope.rounds.into())?;
            Some(Bounds::new(
                all.low.checked_add(total.min(0))?,
                all.high.checked_add(total.max(0))?,
            ))
        })
    }

    /// The indices of the terms at which the curve has just passed from at most `level` to above it, or back.
    /// The curve must have [bounds](Self::bounds) on `count` terms.
    pub fn crossings(&self, level: i128, count: u64) -> Vec<u64> {
        let is_above = |index| self.at(index).expect("the ends and the vertex have values") > level;
        let turn = vertex(self.step, self.bend, count).unwrap_or(0);
        let crossing = |(mut before, mut after): (u64, u64)| {
            (is_above(before) != is_above(after)).then(|| {
                while after - before > 1 {
                    let middle = before.midpoint(after);
                    *if is_above(middle) == is_above(after) { &mut after } else { &mut before } =
                        middle;
                }
                after
            })
        };
        [(0, turn), (turn, count.saturating_sub(1))].into_iter().filter_map(crossing).collect()
    }

    /// The greatest integer that divides the values at all indices that are congruent to `index`. The values
    /// must be from 1 to 2^64 - 1, through `index + modulus` at least.
    pub fn common_divisor(&self, index: u64, modulus: u64) -> u64 {
        let [first, next] = [index, index + modulus].map(|it| self.at(it).expect("it is in range"));
        let bend = self.bend * i128::from(modulus).pow(2);
        Sequence { first: first as u64, step: next - first, bend, count: 0 }.content()
    }

    /// The runs of indices at which the curve lies within `bounds`, ascending. A line has at most one.
    pub fn runs_within(&self, bounds: Bounds, count: u64) -> Vec<Range<u64>> {
        let mut ends = [bounds.low.saturating_sub(1), bounds.high]
            .map(|it| self.crossings(it, count))
            .concat();
        ends.extend([0, count]);
        ends.sort_unstable();
        ends.dedup();
        let is_within =
            |start| self.at(start).is_some_and(|it| bounds.low <= it && it <= bounds.high);
        ends.windows(2).filter(|run| is_within(run[0])).map(|run| run[0]..run[1]).collect()
    }

    /// The sieves that hold all values of the curve on this many terms. The list is empty if that would
    /// take too many sieves, or one that reaches back further than `most_reach`.
    pub fn tracks(&self, count: u64, most_reach: usize) -> Vec<Track> {
        let fits = self.bounds(count).is_some_and(|all| all.is_within(Bounds::POSITIVE_WORDS));
        // So few terms lie on a line, and do not bound the other coefficients.
        let (step, bend) = match count {
            ..=1 => ((self.degree() > 0).into(), 0),
            2 => (self.step, 0),
            _ => (self.step, self.bend),
        };
        let Some(Bounds { low, high }) = self.bounds(1).filter(|_| fits && (step, bend) != (0, 0))
        else {
            return Vec::new();
        };
        let moving = self.slopes.iter().filter(|slope| slope.rounds > 0);
        let stride = moving.fold(0, |all, slope| gcd(all, slope.rise.unsigned_abs() as u64)).max(1);
        let (strides, size) = ((high - low) as u64 / stride, step.unsigned_abs() as u64);
        // A line that is moved by its step is the same line, one term on. A quadratic becomes another one.
        let period = if bend == 0 { size / gcd(size, stride) } else { u64::MAX };
        let track = |class: u64| {
            let first =
                if step > 0 { high as u64 - class * stride } else { low as u64 + class * stride };
            let reach = (strides - class) / period * period * stride / size.max(1);
            Track {
                terms: Sequence { first, step, bend, count },
                reach: reach.try_into().unwrap_or(usize::MAX),
            }
        };
        let classes = period.min(strides + 1);
        let is_served = classes <= MOST_CLASSES
            && track(0).reach <= most_reach
            && !(0..classes).any(|class| splits(track(class).terms));
        (0..if is_served { classes } else { 0 }).map(track).collect()
    }
}

/// Whether a quadratic is the product of two lines. It then has twice the hits that a plan allows for, and
/// its factors should be sieved instead.
fn splits(terms: Sequence) -> bool {
    let [c, b, a] = terms.doubled();
    let discriminant = || b.checked_mul(b)?.checked_sub(a.checked_mul(4 * c)?);
    a != 0 && discriminant().is_some_and(|it| it >= 0 && it.isqrt().pow(2) == it)
}
