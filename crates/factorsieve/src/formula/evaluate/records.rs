//! The keys of records. To ask whether a real key exceeds the best so far is a decision like any other: it
//! is exact for fractions, and in doubt where other reals are too close to call.

use super::careful::{Careful, Doubt};
use super::planes::test;
use super::{Frame, Mask};
use crate::formula::operations::{Accuracy, Fraction};
use crate::formula::{Formula, Lane, Number};
use crate::simd::vectorized;
use crate::values::Error;

/// The value of the key at one term. It is kept small, since a part must have room for a record at every
/// term.
#[derive(Clone)]
pub(crate) enum Key {
    Integer(i128),
    Real(Box<RealKey>),
}

#[derive(Clone)]
pub(crate) struct RealKey {
    value: f64,
    error: f64,
    exact: Option<Fraction>,
    /// The term and the formula, for a message. A key from a checkpoint has none.
    place: Option<Doubt>,
}

/// How a key compares with an earlier one.
pub(crate) enum Verdict {
    /// Whether it is greater.
    Sure(bool),
    /// Whether it is greater in doubles, which may be wrong.
    Doubtful(bool, Doubt),
    /// The fractions are close, and too large to compare.
    Fails(Error),
}

impl Key {
    /// A key as a checkpoint has it. `exact` is what [`exact`](Self::exact) has given.
    pub fn stored(number: Number, error: f64, exact: Option<&str>) -> Self {
        match (number, exact.map(Fraction::read)) {
            (Number::Integer(value), _) => Self::Integer(value),
            (Number::Real(value), exact) => {
                Self::Real(Box::new(RealKey { value, error, exact, place: None }))
            }
        }
    }

    /// The bytes that a key of this formula has on the heap.
    pub fn bytes(formula: &Formula) -> u64 {
        u64::from(formula.is_real()) * size_of::<RealKey>() as u64
    }

    pub fn number(&self) -> Number {
        match self {
            &Self::Integer(value) => Number::Integer(value),
            Self::Real(key) => Number::Real(key.value),
        }
    }

    fn real(&self) -> Option<&RealKey> {
        if let Self::Real(key) = self { Some(key) } else { None }
    }

    /// A bound on the error of a real key.
    pub fn error(&self) -> Option<f64> {
        self.real().map(|key| key.error)
    }

    /// A key that is a fraction, as text.
    pub fn exact(&self) -> Option<String> {
        self.real()?.exact.as_ref().map(Fraction::to_string)
    }

    pub fn exceeds(&self, earlier: &Self) -> Verdict {
        let Some((a, b)) = self.real().zip(earlier.real()) else {
            return Verdict::Sure(self.number().to_i128() > earlier.number().to_i128());
        };
        let is_close = (a.value - b.value).abs() < 2.0 * (a.error + b.error);
        let Some(place) = a.place.as_ref().filter(|_| is_close) else {
            return Verdict::Sure(a.value > b.value);
        };
        match a.exact.as_ref().zip(b.exact.as_ref()).map(|(a, b)| a.order(b)) {
            Some(Ok(order)) => Verdict::Sure(order.is_gt()),
            Some(Err(cause)) => Verdict::Fails(place.origin.error(place.n, cause)),
            None => Verdict::Doubtful(a.value > b.value, place.clone()),
        }
    }
}

impl Frame<'_> {
    /// Evaluates the key that is this output, and gives the rows in which it may exceed `best` and all
    /// earlier rows. A real key has its slow lane as the next output, which only those rows need.
    pub fn candidates(&mut self, output: usize, rows: &Mask, best: Option<&Key>) -> Mask {
        let (rows, values) = (self.compute(output, rows), self.output(output));
        if !values.lane.is_real() {
            let mut most = best.and_then(|key| key.number().to_i128());
            return rows.filter(|row| {
                let (value, before) = (Some(values.integer(row)), most);
                most = most.max(value);
                value > before
            });
        }
        // The record so far is surely at least this.
        let mut floor =
            best.and_then(Key::real).map_or(f64::MIN, |key| key.value - 2.0 * key.error);
        let rows = rows & self.near_or_above(output, &rows, floor);
        let of_row = self.ball_of(output);
        let candidates = rows.filter(|row| {
            let (value, error) = of_row(row);
            let may_exceed = value + 2.0 * error >= floor;
            if may_exceed {
                floor = floor.max(value - 2.0 * error);
            }
            may_exceed
        });
        drop(of_row);
        self.compute(output + 1, &candidates)
    }

    /// The rows in which a real output could be `floor` or more. This vector pass leaves few for the scalar one.
    #[inline(never)]
    fn near_or_above(&self, output: usize, rows: &Mask, floor: f64) -> Mask {
        let Accuracy { absolute, relative, .. } =
            self.program().nodes[self.program().outputs[output]].accuracy;
        let may_reach = |bits, _| {
            let value = f64::from_bits(bits);
            value + 2.0 * (absolute + relative * value.abs()) >= floor
        };
        match self.output(output) {
            values if values.lane == Lane::Real => {
                vectorized!(self.isa(), |ops| test(ops, rows, values.low, values.low, may_reach))
            }
            _ => *rows,
        }
    }

    /// The key in one of the [`candidates`](Self::candidates).
    pub fn key(&self, output: usize, row: usize) -> Key {
        if !self.output(output).lane.is_real() {
            return Key::Integer(self.output(output).integer(row));
        }
        let (value, error) = self.ball_of(output)(row);
        let (error, exact) = match &self.output(output + 1).careful[row] {
            Careful::Exact(fraction) => (error, Some(fraction.clone())),
            ball => (ball.ball().error(), None),
        };
        let place = Some(self.doubt_at(self.program().outputs[output], row));
        Key::Real(Box::new(RealKey { value, error, exact, place }))
    }

    /// For each row, a real output's double and a bound on its error.
    #[inline(always)]
    fn ball_of(&self, output: usize) -> impl Fn(usize) -> (f64, f64) {
        let Accuracy { absolute, relative, .. } =
            self.program().nodes[self.program().outputs[output]].accuracy;
        let values = self.output(output);
        move |row| match values.lane {
            Lane::Real => (values.real(row), absolute + relative * values.real(row).abs()),
            _ => (values.careful[row].ball().low, values.careful[row].ball().error()),
        }
    }
}
