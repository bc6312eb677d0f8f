//! The values that an argument takes from term to term, where those are at most quadratic in the index.

use super::Terms;
use crate::math::wide_gcd;
use std::ops::RangeInclusive;

/// The integers `first + step × i + bend × i(i − 1)/2`, for each index i below `count`. All of them are
/// from 1 to 2^64 − 1, so arithmetic that wraps gives them exactly.
///
/// For n² + 1 from n = 3 on, that is 10, 17, 26 and so on: the first step is 7, and each step is 2 longer
/// than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sequence {
    pub first: u64,
    /// The second value less the first.
    pub step: i128,
    /// How much each step exceeds the one before. A line has no bend.
    pub bend: i128,
    pub count: u64,
}

impl From<Terms> for Sequence {
    fn from(Terms { first, step, count }: Terms) -> Self {
        Self { first, step: step.into(), bend: 0, count }
    }
}

impl Sequence {
    /// The same integers, if they rise by a fixed step.
    #[inline(always)]
    pub fn progression(self) -> Option<Terms> {
        let Self { first, step, bend, count } = self;
        (bend == 0 && step > 0).then_some(Terms { first, step: step as u64, count })
    }

    /// Whether they are consecutive integers, in either order.
    #[inline(always)]
    pub fn is_consecutive(self) -> bool {
        self.bend == 0 && self.step.abs() == 1
    }

    /// The value with this index. The rows that pad a group lie past the last value, and get theirs
    /// modulo 2^64.
    #[inline(always)]
    pub fn at(self, index: u64) -> u64 {
        self.moved(index.into()).first
    }

    /// The sequence that starts so many terms later, or earlier if that is negative.
    #[inline(always)]
    pub fn moved(self, by: i128) -> Self {
        let of_bend = (self.bend as u64).wrapping_mul((by.wrapping_mul(by - 1) >> 1) as u64);
        let rise = (self.step as u64).wrapping_mul(by as u64).wrapping_add(of_bend);
        let step = self.step.wrapping_add(self.bend.wrapping_mul(by));
        Self { first: self.first.wrapping_add(rise), step, ..self }
    }

    /// Up to `count` values from `start`, which must be a valid index.
    #[inline(always)]
    pub fn run(self, start: u64, count: u64) -> Self {
        Self { count: count.min(self.count - start), ..self.moved(start.into()) }
    }

    /// The least value and the greatest.
    #[inline(always)]
    pub fn extent(self) -> RangeInclusive<u64> {
        let (first, last) = (self.first, self.at(self.count.saturating_sub(1)));
        let turn = vertex(self.step, self.bend, self.count).map_or(first, |index| self.at(index));
        first.min(last).min(turn)..=first.max(last).max(turn)
    }

    #[inline(always)]
    pub fn greatest(self) -> u64 {
        *self.extent().end()
    }

    /// Writes the first values, and goes on past the last as [`at`](Self::at) does.
    #[inline(always)]
    pub fn list(self, to: &mut [u64]) {
        let (mut value, step, bend) = (self.first, self.step as u64, self.bend as u64);
        for to in &mut *to {
            (*to, value) = (value, value.wrapping_add(step));
        }
        if bend != 0 {
            for (to, row) in to.iter_mut().zip(0u32..) {
                *to = to.wrapping_add(bend.wrapping_mul((row * row.wrapping_sub(1) / 2).into()));
            }
        }
    }

    /// Twice the value as a polynomial in the index, from the constant term on. Doubling makes the
    /// coefficients whole.
    pub fn doubled(self) -> [i128; 3] {
        [2 * i128::from(self.first), 2 * self.step - self.bend, self.bend]
    }

    /// The greatest integer that divides the first value and all steps.
    pub fn content(self) -> u64 {
        [self.step, self.bend].map(i128::unsigned_abs).into_iter().fold(self.first.into(), wide_gcd)
            as u64
    }

    /// By how many terms `other` lags behind, if it is this sequence from an earlier term on.
    pub fn lag_of(self, other: Self) -> Option<u64> {
        let lag = if self.bend == 0 {
            let is_behind =
                other.first == self.first || (other.first < self.first) == (self.step > 0);
            is_behind.then(|| self.first.abs_diff(other.first) / self.step.unsigned_abs() as u64)?
        } else {
            // With a greater lag, the values between the two could be out of range.
            u64::try_from((self.step - other.step) / self.bend)
                .ok()
                .filter(|&it| it <= self.count)?
        };
        (self.moved(-i128::from(lag)) == other).then_some(lag)
    }
}

/// The index at which so many values with this first step and this bend turn round, if they do.
#[inline(always)]
pub(crate) fn vertex(step: i128, bend: i128, count: u64) -> Option<u64> {
    if bend == 0 || (step < 0) == (bend < 0) {
        return None;
    }
    let index = step.unsigned_abs().div_ceil(bend.unsigned_abs());
    (index < count.into()).then_some(index as u64)
}

#[cfg(test)]
impl Sequence {
    /// A line or a quadratic of any size and shape. Its values, and its discriminant, often share a factor
    /// with a power of `prime`.
    pub fn random(rng: &mut fastrand::Rng, prime: u64, count: u64) -> Self {
        loop {
            let mut any = |bits: u32| {
                let size = i128::from(rng.u64(..) >> rng.u32(64 - bits..64));
                let power =
                    prime.checked_pow([0, 0, 0, 1, 2, 2, 3, 9][rng.usize(..8)]).unwrap_or(prime);
                (size * if rng.bool() { 1 } else { -1 }).saturating_mul(power.into())
            };
            // The sequence has a `level` at some index, where its step is `slope`.
            let (level, slope, bend) = (any(64), any(50), any(40));
            let (index, bend) =
                (i128::from(rng.u64(..count)), if rng.u8(..4) == 0 { 0 } else { bend });
            let slope = if bend != 0 && rng.bool() { bend / 2 } else { slope };
            let level =
                if rng.u8(..8) == 0 { i128::from(u64::MAX) - rng.i128(0..99) } else { level };
            let value = |at: i128| {
                let of_bend = bend.checked_mul((at - index) * (at - index - 1) / 2)?;
                let value =
                    level.checked_add(slope.checked_mul(at - index)?)?.checked_add(of_bend)?;
                u64::try_from(value).ok().filter(|&it| it > 0)
            };
            if (slope, bend) != (0, 0) && (0..count.max(3).into()).all(|at| value(at).is_some()) {
                return Self { first: value(0).unwrap(), step: slope - bend * index, bend, count };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_values_are_the_running_totals_of_the_steps() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for count in (1..300).cycle().take(3000) {
            let sequence = Sequence::random(rng, 3, count);
            let (mut value, mut step) = (i128::from(sequence.first), sequence.step);
            let mut next = || {
                let now = u64::try_from(value).unwrap();
                (value, step) = (value + step, step + sequence.bend);
                now
            };
            let expected: Vec<u64> = (0..count).map(|_| next()).collect();
            let (mut listed, start) = (vec![0; count as usize], rng.u64(..count));
            sequence.list(&mut listed);
            assert_eq!(listed, expected);
            let (run, rest) = (sequence.run(start, count), &expected[start as usize..]);
            assert!((0..run.count).map(|at| run.at(at)).eq(rest.iter().copied()));
            assert_eq!(run.extent(), *rest.iter().min().unwrap()..=*rest.iter().max().unwrap());
            assert_eq!(Sequence { count, ..run }.lag_of(sequence), Some(start));
            assert_eq!(sequence.lag_of(Sequence { count, ..run }), (start == 0).then_some(0));
        }
    }
}
