//! How far a real that is computed in doubles can be from its true value. This is forward error analysis,
//! as in Higham's *Accuracy and Stability of Numerical Algorithms*.
//!
//! The same rules serve twice. The compiler applies them to the whole range of a step's values, which
//! gives one bound for all terms. Where that bound is too coarse, the evaluator applies them to one term's
//! values, as in ball arithmetic. For example, `phi/n` is off by at most a few parts in 2^52 for every n,
//! while `n/7 - floor(n/7)` is off by about n / 2^52.

use super::{Bounds, Cause, Operation, nearest_real};

/// The relative error of one rounding. This is twice the true figure, which leaves room for the roundings
/// of the bounds themselves.
const ROUNDING: f64 = f64::EPSILON;
/// The functions of `libm` are off by less than one unit in the last place.
const OF_LIBM: f64 = 2.0 * ROUNDING;
/// The rules drop terms of higher order, which is safe only while relative errors are small.
const MOST_RELATIVE: f64 = 1.0 / 64.0;
/// A relative error that few decisions are close enough to feel.
const NEGLIGIBLE: f64 = 1e-12;
/// Below this size, a result or its error could underflow.
const TINY: f64 = 1e-280;
/// A double holds each integer below this.
const EXACT_BELOW: f64 = (1u64 << 53) as f64;

/// Each computed value v lies from `low` to `high`, and is within `absolute + relative * |v|` of the true
/// one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Accuracy {
    pub low: f64,
    pub high: f64,
    /// No value but 0 is smaller than this in size.
    least: f64,
    pub absolute: f64,
    pub relative: f64,
    /// Whether the values are integers, and exact below 2^53.
    is_whole: bool,
}

impl Accuracy {
    /// Nothing is known, as after a division by a value whose sign is in doubt.
    pub const UNBOUNDED: Self = Self { absolute: f64::INFINITY, ..Self::exactly(0.0) };

    const fn exactly(value: f64) -> Self {
        let least = if value == 0.0 { f64::INFINITY } else { value.abs() };
        Self { low: value, high: value, least, absolute: 0.0, relative: 0.0, is_whole: false }
    }

    /// One value that is within `error` of the true one.
    pub fn of_value(value: f64, error: f64) -> Self {
        let is_whole = error == 0.0 && is_integer(value);
        Self { is_whole, ..Self::exactly(value).off_by(error, 0.0) }
    }

    /// One integer that is rounded to the nearest double.
    #[inline]
    pub fn of_integer(value: i128) -> Self {
        match i64::try_from(value) {
            Ok(small) if small.unsigned_abs() < 1 << 53 => Self::exactly(small as f64).whole(),
            _ => Self::of_integers(Bounds::new(value, value)),
        }
    }

    /// Integers that are rounded to the nearest double.
    #[inline(never)]
    pub fn of_integers(Bounds { low, high }: Bounds) -> Self {
        let all = Self::exactly(nearest_real(low)).hull(Self::exactly(nearest_real(high)));
        let least = if low == high { all.least } else { all.smallest().max(1.0) };
        let relative = if all.most() < EXACT_BELOW { 0.0 } else { ROUNDING };
        Self { least, relative, is_whole: true, ..all }
    }

    /// The accuracy of an operation's results on such operands.
    pub fn after(operation: Operation, a: Self, b: Self) -> Self {
        let are_bounded = a.is_bounded() && b.is_bounded();
        let values = are_bounded.then(|| values(operation, a, b)).flatten();
        values.map_or(Self::UNBOUNDED, |values| (operation.facts().accuracy)(a, b, values))
    }

    /// Whether an operation surely has a value on such operands, both as they are computed and in truth.
    pub fn is_defined(operation: Operation, a: Self, b: Self) -> bool {
        let widened = |it: Self| {
            let error = |value: f64| it.absolute + it.relative * value.abs();
            Self { low: it.low - error(it.low), high: it.high + error(it.high), ..it }
        };
        Self::after(operation, a, b).is_bounded()
            && corners(widened(a), widened(b)).all(|(x, y)| operation.on_reals(x, y).is_finite())
    }

    /// Whether every value, computed or true, is below `limit` in size.
    pub fn is_below(self, limit: f64) -> bool {
        self.most() + self.error() < limit
    }

    /// The accuracy of a loop that joins up to `count` such terms by `operation`, one after another.
    pub fn folded(self, operation: Operation, count: i128) -> Self {
        let counts = Self::of_integers(Bounds::new(0, count));
        let (term, drift) = (Self { is_whole: false, ..self }, count as f64 * ROUNDING);
        match operation {
            Operation::Multiply => {
                Self::after(Operation::Power, term.off_by(0.0, ROUNDING), counts)
            }
            Operation::Add if self.low >= 0.0 || self.high <= 0.0 => {
                Self::after(Operation::Multiply, term.off_by(0.0, drift), counts)
            }
            Operation::Add => {
                let term = term.off_by((self.relative + drift) * self.most(), 0.0);
                Self::after(Operation::Multiply, term, counts).crossing(self, self)
            }
            _ => self,
        }
    }

    /// The accuracy of a sum that is added exactly and rounded once. It has up to so many terms of each kind.
    pub fn of_exact_sum(terms: impl Iterator<Item = (i128, Self)>) -> Self {
        let (mut sum, mut kinds) = (Self::exactly(0.0), Self::exactly(0.0));
        for (count, term) in terms {
            let count = count as f64 * (1.0 + 64.0 * ROUNDING);
            sum.low += count * term.low.min(0.0);
            sum.high += count * term.high.max(0.0);
            sum.absolute += count * term.error();
            kinds = kinds.hull(term);
        }
        // Terms of one sign do not cancel, so their relative error is that of the sum too.
        let has_one_sign = kinds.low >= 0.0 || kinds.high <= 0.0;
        let sum = Self { least: kinds.least, ..sum };
        match (has_one_sign && kinds.absolute == 0.0, sum.most().is_finite()) {
            (_, false) => Self::UNBOUNDED,
            (true, _) => Self { absolute: 0.0, ..sum }.off_by(0.0, kinds.relative + 2.0 * ROUNDING),
            _ => sum.crossing(kinds, kinds).off_by(0.0, ROUNDING),
        }
    }

    /// The ball of one of these values.
    pub fn at(self, value: f64) -> Self {
        Self::of_value(value, self.absolute + self.relative * value.abs())
    }

    /// The accuracy of values that may be of either kind.
    pub fn hull(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            least: self.least.min(other.least),
            absolute: self.absolute.max(other.absolute),
            relative: self.relative.max(other.relative),
            is_whole: self.is_whole && other.is_whole,
        }
    }

    pub fn is_bounded(self) -> bool {
        self.absolute.is_finite()
    }

    pub fn is_exact(self) -> bool {
        self.absolute == 0.0 && self.relative == 0.0
    }

    /// Whether the true value is surely 0.
    pub fn is_zero(self) -> bool {
        self.most() == 0.0 && self.absolute == 0.0
    }

    /// Whether each value is so accurate that its own bound could hardly be better.
    pub fn is_tight(self) -> bool {
        self.absolute == 0.0 && self.relative < NEGLIGIBLE
    }

    /// A bound on the error of any value.
    pub fn error(self) -> f64 {
        self.absolute + self.relative * self.most()
    }

    fn most(self) -> f64 {
        self.high.max(-self.low)
    }

    /// The least size of a value, which may be 0.
    fn smallest(self) -> f64 {
        self.low.max(-self.high).max(0.0)
    }

    fn is_one_value(self) -> bool {
        self.low == self.high
    }

    /// The whole error as a share of the value, with room for its effect on a reciprocal or a logarithm.
    fn share(self) -> f64 {
        let of_absolute = if self.absolute == 0.0 { 0.0 } else { self.absolute / self.smallest() };
        match self.relative + of_absolute {
            share @ ..=MOST_RELATIVE => share * (1.0 + 2.0 * share),
            _ => f64::INFINITY,
        }
    }

    /// Adds these errors. An absolute error that is small beside all values becomes a relative one, since
    /// that does not grow in a product.
    fn off_by(mut self, absolute: f64, relative: f64) -> Self {
        (self.absolute, self.relative) = (self.absolute + absolute, self.relative + relative);
        if self.absolute > 0.0 && self.absolute < NEGLIGIBLE * self.smallest() {
            (self.absolute, self.relative) = (0.0, self.relative + self.absolute / self.smallest());
        }
        if self.is_bounded() && self.relative <= MOST_RELATIVE { self } else { Self::UNBOUNDED }
    }

    /// Allows for an underflow, if a true result other than 0 can be as small as `least`.
    fn down_to(self, least: f64) -> Self {
        if least >= TINY {
            self
        } else {
            Self { least: f64::from_bits(1), ..self }.off_by(TINY, 0.0)
        }
    }

    /// Allows for results close to 0, where a function of `a` and `b` changes its sign. No double is
    /// nearer to a zero of the sine than 2^-62.
    fn crossing(self, a: Self, b: Self) -> Self {
        let near = a.least.min(b.least).min(1.0) * ROUNDING * ROUNDING;
        let may_cross = !self.is_one_value() && self.smallest() == 0.0;
        if may_cross { Self { least: self.least.min(near), ..self } } else { self }
    }

    fn whole(self) -> Self {
        Self { is_whole: true, ..self }
    }
}

/// The operands at which an operation has its extremes and its faults.
///
/// Each operation but the sine and the cosine is monotone between these points. The point 2 gives the
/// least logarithm of an integer, apart from 0.
fn corners(a: Accuracy, b: Accuracy) -> impl Iterator<Item = (f64, f64)> {
    let [xs, ys] = [a, b].map(|Accuracy { low, high, least, .. }| {
        [low, -1.0, -least, 0.0, least, 1.0, 2.0, high].map(|point| point.clamp(low, high))
    });
    xs.into_iter().flat_map(move |x| ys.map(|y| (x, y)))
}

/// The range of an operation's computed values, with no error yet. `None` if one could overflow.
fn values(operation: Operation, a: Accuracy, b: Accuracy) -> Option<Accuracy> {
    if a.is_one_value() && b.is_one_value() {
        let value = operation.on_reals(a.low, b.low);
        return value.is_finite().then(|| Accuracy::exactly(value));
    }
    let mut all = None;
    for (x, y) in corners(a, b) {
        let value = Accuracy::exactly(operation.on_reals(x, y));
        if value.low.is_finite() {
            all = Some(all.map_or(value, |all| value.hull(all)));
        } else if let Cause::RealOverflow = (operation.facts().real_fault)(x, y) {
            return None;
        }
    }
    all
}

/// Unlike `fract`, this needs no call on any CPU. It is false from 2^53 on.
fn is_integer(value: f64) -> bool {
    value.abs() < EXACT_BELOW && value as i64 as f64 == value
}

/// Whether all operands and results are integers that doubles hold exactly, if the results are integers.
fn are_small_integers(a: Accuracy, b: Accuracy, values: Accuracy) -> bool {
    [a, b].iter().all(|it| it.is_whole && it.is_exact()) && values.most() < EXACT_BELOW
}

// Each rule below takes the operands and the range of the results, and adds the error to that range.

pub(super) fn of_sum(a: Accuracy, b: Accuracy, sum: Accuracy) -> Accuracy {
    if are_small_integers(a, b, sum) {
        return Accuracy { least: sum.smallest().max(1.0), ..sum.whole() };
    }
    // Where the operands cancel, their errors stay although the sum is small.
    let cancelled = a.high.min(-b.low).max(b.high.min(-a.low)).max(0.0);
    let absolute = a.absolute + b.absolute + (a.relative + b.relative) * cancelled;
    let sum = if cancelled > 0.0 { sum.crossing(a, b) } else { sum };
    sum.off_by(absolute, a.relative.max(b.relative) + ROUNDING)
}

pub(super) fn of_difference(a: Accuracy, b: Accuracy, difference: Accuracy) -> Accuracy {
    of_sum(a, Accuracy { low: -b.high, high: -b.low, ..b }, difference)
}

pub(super) fn of_product(a: Accuracy, b: Accuracy, product: Accuracy) -> Accuracy {
    if are_small_integers(a, b, product) {
        return product.whole();
    }
    let absolute = a.absolute * (b.most() + b.error()) + b.absolute * (a.most() + a.error());
    let relative = a.relative + b.relative + a.relative * b.relative + ROUNDING;
    // The bound itself could underflow to 0.
    let absolute = absolute + if a.absolute + b.absolute > 0.0 { TINY } else { 0.0 };
    product.down_to(a.least * b.least).off_by(absolute, relative)
}

pub(super) fn of_quotient(a: Accuracy, b: Accuracy, quotient: Accuracy) -> Accuracy {
    let is_whole = quotient.is_one_value() && is_integer(quotient.low) && b.is_one_value();
    if is_whole && are_small_integers(a, b, a) && quotient.low * b.low == a.low {
        return quotient.whole();
    }
    let share = b.share();
    let absolute = if a.absolute > 0.0 { (1.0 + share) * a.absolute / b.least + TINY } else { 0.0 };
    let relative = a.relative + share + a.relative * share + ROUNDING;
    quotient.down_to(a.least / b.most()).off_by(absolute, relative)
}

pub(super) fn of_power(base: Accuracy, exponent: Accuracy, power: Accuracy) -> Accuracy {
    let is_plain = exponent.is_one_value() && exponent.is_exact();
    let is_fixed = base.is_zero() || base.is_one_value() && base.is_exact() && base.low == 1.0;
    // The sign of a power could be in doubt, or whether it is 0 to the power 0.
    if base.low < 0.0 && !is_plain || base.smallest() == 0.0 && exponent.share().is_infinite() {
        return Accuracy::UNBOUNDED;
    } else if is_fixed || exponent.low >= 0.0 && are_small_integers(base, exponent, power) {
        return power.whole();
    }
    let logarithm = libm::log(base.most()).max(-libm::log(base.least));
    let power = power.down_to(libm::exp(-exponent.most() * logarithm));
    if base.share().is_infinite() && is_plain && exponent.low >= 1.0 {
        let slope = exponent.low * libm::pow(base.most() + base.error(), exponent.low - 1.0);
        return power.off_by(slope * base.error() + TINY, OF_LIBM);
    }
    let shift = (exponent.most() + exponent.error()) * base.share() + exponent.error() * logarithm;
    power.off_by(0.0, shift * (1.0 + shift) + OF_LIBM)
}

/// For 1 + a + ... + a^b, which is computed by Horner's rule.
pub(super) fn of_geometric_sum(a: Accuracy, b: Accuracy, _: Accuracy) -> Accuracy {
    let one = Accuracy::of_value(1.0, 0.0);
    let next = |&sum: &Accuracy| {
        Some(Accuracy::after(Operation::Add, Accuracy::after(Operation::Multiply, sum, a), one))
    };
    let sums = std::iter::successors(Some(one), next).take(b.high as usize + 1);
    sums.skip(b.low as usize).reduce(Accuracy::hull).unwrap_or(Accuracy::UNBOUNDED)
}

/// For `min`, `max`, `abs` and a change of sign, which round nothing.
pub(super) fn of_choice(a: Accuracy, b: Accuracy, chosen: Accuracy) -> Accuracy {
    let errors = a.error() + b.error();
    let are_apart = b.low - a.high > 2.0 * errors || a.low - b.high > 2.0 * errors;
    let is_chosen = |it: &Accuracy| are_apart && (it.low, it.high) == (chosen.low, chosen.high);
    let like = [a, b].into_iter().find(is_chosen).unwrap_or(a.hull(b));
    Accuracy { low: chosen.low, high: chosen.high, least: chosen.least, ..like }
}

pub(super) fn of_root(a: Accuracy, _: Accuracy, root: Accuracy) -> Accuracy {
    let is_whole = a.is_one_value() && is_integer(root.low) && root.low * root.low == a.low;
    match a.share() {
        _ if is_whole && are_small_integers(a, a, a) => root.whole(),
        f64::INFINITY => root.off_by(a.absolute.sqrt(), a.relative + ROUNDING),
        share => root.off_by(0.0, share + ROUNDING),
    }
}

pub(super) fn of_logarithm(a: Accuracy, _: Accuracy, logarithm: Accuracy) -> Accuracy {
    match a.is_whole {
        // An integer is rounded only where its logarithm is large.
        true => logarithm.off_by(0.0, a.relative + OF_LIBM),
        false => logarithm.crossing(a, a).off_by(a.share(), OF_LIBM),
    }
}

pub(super) fn of_exponential(a: Accuracy, _: Accuracy, power: Accuracy) -> Accuracy {
    let relative = a.error() * (1.0 + a.error()) + OF_LIBM;
    if a.is_zero() { power.whole() } else { power.down_to(power.low).off_by(0.0, relative) }
}

/// For the sine and the cosine, whose slopes are at most 1.
pub(super) fn of_wave(a: Accuracy, _: Accuracy, wave: Accuracy) -> Accuracy {
    let all = Accuracy::exactly(-1.0).hull(Accuracy::exactly(1.0)).crossing(a, a);
    match (a.is_zero(), a.is_one_value()) {
        (true, _) => wave.whole(),
        (_, true) => wave.off_by(a.error(), OF_LIBM),
        _ => all.off_by(a.error(), OF_LIBM),
    }
}
