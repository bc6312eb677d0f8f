//! Integers that are linear in the term's index and in the variables of ranges, such as `2*n + k`.
//! They never fail, and a sieve can factor them.

use crate::formula::operations::{Bounds, Operation};
use crate::math::gcd;
use crate::values::Sequence;

/// The most sieves for one argument. A range can take an argument through several residue classes, and
/// each needs a sieve.
const MOST_CLASSES: u64 = 16;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::formula) struct Curve {
    /// The value at the first term, in the first round of each range.
    pub first: i128,
    /// The difference from term to term.
    pub step: i128,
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
    pub fn new(first: i128, step: i128) -> Self {
        Self { first, step, slopes: Vec::new() }
    }

    fn constant(&self) -> Option<i128> {
        (self.step == 0 && self.slopes.is_empty()).then_some(self.first)
    }

    /// The curve that an operation makes of two, if it makes one.
    pub fn of(operation: Operation, a: &Self, b: &Self) -> Option<Self> {
        match (operation, a.constant(), b.constant()) {
            (Operation::Add, ..) => a.plus(b),
            (Operation::Subtract, ..) => a.plus(&b.map(i128::checked_neg)?),
            (Operation::Negate, ..) => a.map(i128::checked_neg),
            (Operation::Multiply, Some(factor), _) => b.map(|it| it.checked_mul(factor)),
            (Operation::Multiply, _, Some(factor)) => a.map(|it| it.checked_mul(factor)),
            (Operation::FloorDivide, _, Some(by @ 1..)) => {
                let moves =
                    Self { first: 0, ..a.clone() }.map(|it| (it % by == 0).then(|| it / by));
                Some(Self { first: a.first.div_euclid(by), ..moves? })
            }
            (Operation::Modulo, _, Some(by @ 1..)) => {
                Self::of(Operation::FloorDivide, a, b).map(|_| Self::new(a.first.rem_euclid(by), 0))
            }
            _ => None,
        }
    }

    fn map(&self, f: impl Fn(i128) -> Option<i128>) -> Option<Self> {
        let slopes = self.slopes.iter().map(|it| Some(Slope { rise: f(it.rise)?, ..*it }));
        Some(Self {
            first: f(self.first)?,
            step: f(self.step)?,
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
        Some(Self { first: first?, step: step?, slopes })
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
        let moves = self.slopes.iter().map(|it| (it.rise, it.rounds.into()));
        let start = Bounds::new(self.first, self.first);
        moves.chain([(self.step, terms.saturating_sub(1))]).try_fold(start, |all, (rise, times)| {
            let total = rise.checked_mul(times.into())?;
            Some(Bounds::new(
                all.low.checked_add(total.min(0))?,
                all.high.checked_add(total.max(0))?,
            ))
        })
    }

    /// The sieves that hold all values of the curve on this many terms. The list is empty if that would
    /// take too many sieves, or one that reaches back further than `most_reach`.
    pub fn tracks(&self, count: u64, most_reach: usize) -> Vec<Track> {
        let fits = self.bounds(count).is_some_and(|all| all.is_within(Bounds::FACTORABLE));
        let Some(Bounds { low, high }) = self.bounds(1).filter(|_| fits && self.step > 0) else {
            return Vec::new();
        };
        let moving = self.slopes.iter().filter(|slope| slope.rounds > 0);
        let stride = moving.fold(0, |all, slope| gcd(all, slope.rise.unsigned_abs() as u64)).max(1);
        let (step, strides) =
            (if count > 1 { self.step as u64 } else { 1 }, (high - low) as u64 / stride);
        let period = step / gcd(step, stride);
        let track = |class: u64| Track {
            terms: Sequence {
                first: high as u64 - class * stride,
                step: step.into(),
                bend: 0,
                count,
            },
            reach: ((strides - class) / period * period * stride / step)
                .try_into()
                .unwrap_or(usize::MAX),
        };
        let classes = period.min(strides + 1);
        let is_served = classes <= MOST_CLASSES && track(0).reach <= most_reach;
        (0..if is_served { classes } else { 0 }).map(track).collect()
    }
}
