//! The arithmetic of the folds. Each is a commutative monoid, so a window may be put together from any parts.
//!
//! There are only two folds, the sum and the maximum. Every other takes the maximum of a *key*. That of `min`
//! is the value with its bits flipped. That of `any` falls as the integer grows, so the greatest key is the
//! first integer that passes the test or has a fault.

use super::Folded;
use crate::columns::CHUNK;
use crate::formula::{Lack, Scan, ScanKind};
use crate::simd::Ops;
use crate::totals::{Total, exact_parts};
use std::ops::Range;

/// The key of an integer that does not count.
pub(super) const ABSENT: i128 = i128::MIN;

/// The key that stands for that in the pieces of a scan. It is the least that they can hold.
#[inline(always)]
pub(super) fn absent(scan: &Scan) -> i128 {
    -1 << (8 * scan.bytes() - 1)
}

pub(super) fn key_of_event(integer: i128, is_fault: bool) -> i128 {
    -2 * integer + i128::from(is_fault)
}

/// A signed word with the order of the real that has these bits. The same function undoes it.
#[inline(always)]
pub(super) fn key_of_real(bits: u64) -> u64 {
    bits ^ ((bits as i64 >> 63) as u64 >> 1)
}

pub(super) trait Monoid: Copy + Send + 'static {
    const EMPTY: Self;
    /// Whether a fold fits the word of a value, and so needs no room of its own.
    const IS_WORD: bool = false;

    fn of(folded: &Folded) -> Self;

    /// Takes in the value with these words.
    fn with(self, low: u64, high: u64) -> Self;

    fn join(self, other: Self) -> Self;

    /// The two words that stand for the result, until [`finish`] has seen them.
    fn words(self) -> [u64; 2];

    /// Takes in the values one by one, and replaces each by the words of the fold so far.
    #[inline(always)]
    fn grow(self, _: impl Ops, values: Words<'_>) -> Self {
        self.grow_and(values, |_, fold| fold)
    }

    /// Grows as [`grow`](Self::grow) does, but each fold goes through `meet` with its place.
    #[inline(always)]
    fn grow_and(mut self, values: Words<'_>, meet: impl Fn(usize, Self) -> Self) -> Self {
        for at in 0..values.low.len() {
            self = values.added_to(self, at);
            let [low, high] = meet(at, self).words();
            values.low[at] = low;
            if let Some(word) = values.high.get_mut(at) {
                *word = high;
            }
        }
        self
    }

    /// Replaces each of `rights` by the words of a window. The one at a place has this fold, the `lefts` from that
    /// place on, and the `rights` through it. There is one left value less. Unless [`IS_WORD`](Self::IS_WORD) holds, `spare` has a
    /// place for each right one.
    #[inline(always)]
    fn slide(self, _: impl Ops, lefts: Words<'_>, rights: Words<'_>, spare: &mut [Self]) {
        spare[lefts.low.len()] = self;
        for at in (0..lefts.low.len()).rev() {
            spare[at] = lefts.added_to(spare[at + 1], at);
        }
        Self::EMPTY.grow_and(rights, |at, right| right.join(spare[at]));
    }
}

/// The low and the high words of some values. Only a wide scan has high words.
pub(super) struct Words<'a> {
    pub low: &'a mut [u64],
    pub high: &'a mut [u64],
}

impl<'a> Words<'a> {
    pub fn new(low: &'a mut [u64], high: &'a mut [u64], places: Range<usize>) -> Self {
        Self { low: &mut low[places.clone()], high: high.get_mut(places).unwrap_or_default() }
    }

    #[inline(always)]
    pub fn added_to<T: Monoid>(&self, all: T, at: usize) -> T {
        all.with(self.low[at], self.high.get(at).copied().unwrap_or(0))
    }
}

/// The greatest of some signed words, or else their sum. That fits a word, although those of its parts may wrap.
#[derive(Clone, Copy)]
pub(super) struct Word<const IS_MAX: bool>(u64);

/// The sums of the values' high words and of their low words. Neither can overflow.
#[derive(Clone, Copy)]
pub(super) struct WideSum(i128, i128);

/// A sum of reals. It is `high + low`, give or take `error`.
#[derive(Clone, Copy)]
pub(super) struct RealSum {
    high: f64,
    low: f64,
    error: f64,
}

#[derive(Clone, Copy)]
pub(super) struct WideMax(i128);

impl<const IS_MAX: bool> Monoid for Word<IS_MAX> {
    const EMPTY: Self = Self(if IS_MAX { i64::MIN as u64 } else { 0 });
    const IS_WORD: bool = true;

    fn of(folded: &Folded) -> Self {
        Self(if IS_MAX {
            folded.greatest.max(i64::MIN.into()) as u64
        } else {
            folded.sum.words().1
        })
    }

    #[inline(always)]
    fn with(self, low: u64, _: u64) -> Self {
        Self(if IS_MAX { (self.0 as i64).max(low as i64) as u64 } else { self.0.wrapping_add(low) })
    }

    #[inline(always)]
    fn join(self, other: Self) -> Self {
        self.with(other.0, 0)
    }

    #[inline(always)]
    fn words(self) -> [u64; 2] {
        [self.0, 0]
    }

    #[inline(always)]
    fn grow(self, ops: impl Ops, values: Words<'_>) -> Self {
        Self(ops.accumulate::<IS_MAX>(self.0, values.low))
    }

    #[inline(always)]
    fn slide(self, ops: impl Ops, lefts: Words<'_>, rights: Words<'_>, _: &mut [Self]) {
        lefts.low.reverse();
        ops.accumulate::<IS_MAX>(Self::EMPTY.0, lefts.low);
        ops.accumulate::<IS_MAX>(self.0, rights.low);
        lefts.low.reverse();
        for at in 0..lefts.low.len().min(rights.low.len()) {
            rights.low[at] = Self(rights.low[at]).with(lefts.low[at], 0).0;
        }
    }
}

impl WideSum {
    /// The words of a sum that overflows. A sum that is exactly this counts as one too.
    const OVERFLOW: i128 = i128::MIN;
}

impl Monoid for WideSum {
    const EMPTY: Self = Self(0, 0);

    fn of(folded: &Folded) -> Self {
        let (high, low) = folded.sum.words();
        Self(high, low.into())
    }

    #[inline(always)]
    fn with(self, low: u64, high: u64) -> Self {
        self.join(Self((high as i64).into(), low.into()))
    }

    #[inline(always)]
    fn join(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }

    #[inline(always)]
    fn words(self) -> [u64; 2] {
        match i64::try_from(self.0 + (self.1 >> 64)) {
            Ok(high) => [self.1 as u64, high as u64],
            Err(_) => split(Self::OVERFLOW),
        }
    }
}

/// Knuth's TwoSum: the rounded sum, and exactly what the rounding has lost.
#[inline(always)]
fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let from_b = sum - a;
    (sum, (a - (sum - from_b)) + (b - from_b))
}

impl Monoid for RealSum {
    const EMPTY: Self = Self { high: 0.0, low: 0.0, error: 0.0 };

    fn of(folded: &Folded) -> Self {
        let mut rest = folded.sum.clone();
        let [high, low, error] = [(); 3].map(|()| {
            let nearest = rest.to_f64();
            let (mantissa, exponent) =
                exact_parts(if nearest.is_finite() { -nearest } else { 0.0 });
            rest.merge(&Total::new(mantissa, if mantissa == 0 { 0 } else { exponent }, true));
            nearest
        });
        Self { high, low, error: error.abs() }
    }

    #[inline(always)]
    fn with(self, bits: u64, _: u64) -> Self {
        let (high, lost) = two_sum(self.high, f64::from_bits(bits));
        let (low, lost) = two_sum(self.low, lost);
        Self { high, low, error: self.error + lost.abs() }
    }

    #[inline(always)]
    fn join(self, other: Self) -> Self {
        let sum = self.with(other.high.to_bits(), 0);
        let (low, lost) = two_sum(sum.low, other.low);
        Self { high: sum.high, low, error: sum.error + other.error + lost.abs() }
    }

    /// The nearest double to the exact sum. If the error leaves that open, it is NaN.
    #[inline(always)]
    fn words(self) -> [u64; 2] {
        let Self { high, low, error } = self;
        let margin = if error == 0.0 { 0.0 } else { 2.0 * error + f64::EPSILON * low.abs() };
        let (above, below) = (high + (low + margin), high + (low - margin));
        [if above == below { above } else { f64::NAN }.to_bits(), 0]
    }

    /// Adds as [`with`](Monoid::with) does, but step by step for a chunk. Only the two running sums are
    /// then scalar.
    #[inline(always)]
    fn grow(mut self, _: impl Ops, values: Words<'_>) -> Self {
        let mut both = [[0.0; CHUNK + 1]; 2];
        for values in values.low.chunks_mut(CHUNK) {
            let (len, mut worst) = (values.len().min(CHUNK), 0);
            for (sums, mut sum) in both.iter_mut().zip([self.high, self.low]) {
                for at in 0..len {
                    (sums[at], sum) = (sum, sum + f64::from_bits(values[at]));
                }
                (sums[len], worst) = (sum, 0);
                for at in 0..len {
                    values[at] = two_sum(sums[at], f64::from_bits(values[at])).1.to_bits();
                    worst = worst.max(values[at] << 1 >> 1);
                }
            }
            self = Self {
                high: both[0][len],
                low: both[1][len],
                error: self.error + len as f64 * f64::from_bits(worst),
            };
            for at in 0..len {
                values[at] =
                    Self { high: both[0][at + 1], low: both[1][at + 1], ..self }.words()[0];
            }
        }
        self
    }
}

impl Monoid for WideMax {
    const EMPTY: Self = Self(ABSENT);

    fn of(folded: &Folded) -> Self {
        Self(folded.greatest)
    }

    #[inline(always)]
    fn with(self, low: u64, high: u64) -> Self {
        Self(self.0.max(i128::from(high) << 64 | i128::from(low)))
    }

    #[inline(always)]
    fn join(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    #[inline(always)]
    fn words(self) -> [u64; 2] {
        split(self.0)
    }
}

#[inline(always)]
pub(super) fn split(value: i128) -> [u64; 2] {
    [value as u64, (value >> 64) as u64]
}

/// Whether [`finish`] would leave all these low words of a scan as they are.
#[inline(always)]
pub(super) fn are_finished(scan: &Scan, lows: &[u64]) -> bool {
    let mut greatest = 0;
    for &bits in if scan.is_real { lows } else { &[] } {
        greatest = greatest.max(bits << 1 >> 1);
    }
    match scan.kind {
        ScanKind::Sum if scan.is_real => f64::from_bits(greatest).is_finite(),
        ScanKind::Sum => !scan.is_wide || !scan.may_fail,
        ScanKind::Max => !scan.is_real && !scan.may_fail,
        ScanKind::Min | ScanKind::Any => false,
    }
}

/// The value of a scan, from the words of its fold. `exact` gives the exact sum of reals.
#[inline(always)]
pub(super) fn finish(
    scan: &Scan,
    [low, high]: [u64; 2],
    exact: impl FnOnce() -> Total,
) -> Result<[u64; 2], Lack> {
    let value =
        if scan.is_wide { i128::from(high) << 64 | i128::from(low) } else { (low as i64).into() };
    let is_absent = value <= absent(scan);
    match scan.kind {
        ScanKind::Sum if scan.is_real && !f64::from_bits(low).is_finite() => Some(exact().to_f64())
            .filter(|it| it.is_finite())
            .map(|it| [it.to_bits(), 0])
            .ok_or(Lack::Overflow),
        ScanKind::Sum if scan.is_wide && value == WideSum::OVERFLOW => Err(Lack::Overflow),
        ScanKind::Sum => Ok([low, high]),
        ScanKind::Any => Ok([u64::from(!is_absent && value % 2 == 0), 0]),
        _ if is_absent => Err(Lack::NoValues),
        kind => {
            let [low, high] = split(if kind == ScanKind::Min { !value } else { value });
            Ok([if scan.is_real { key_of_real(low) } else { low }, high])
        }
    }
}
