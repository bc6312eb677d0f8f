//! Where a node keeps its values for one chunk.

use super::Mask;
use super::careful::Careful;
use crate::columns::CHUNK;
use crate::formula::operations::Cause;
use crate::formula::program::{Node, Step};
use crate::formula::{Bounds, Lane, Number};
use crate::simd::{GROUP, Ops};

/// A word for each row.
#[derive(Clone)]
#[repr(align(64))]
pub(crate) struct Plane(pub [u64; CHUNK]);

impl Plane {
    pub const ZERO: Self = Self([0; CHUNK]);

    #[inline(always)]
    pub fn group(&self, index: usize) -> &[u64; GROUP] {
        &self.0.as_chunks().0[index]
    }

    #[inline(always)]
    pub fn group_mut(&mut self, index: usize) -> &mut [u64; GROUP] {
        &mut self.0.as_chunks_mut().0[index]
    }

    /// The rows that have this word. Bits outside `rows` mean nothing.
    #[inline(always)]
    pub fn equal_to(&self, ops: impl Ops, rows: &Mask, word: u64) -> Mask {
        let mut equal = Mask::NONE;
        for (group, _) in rows.groups() {
            equal.0[group] = ops.equal_word_bits(self.group(group), word);
        }
        equal
    }
}

/// A byte for each row, to be read as signed.
#[repr(align(64))]
pub(crate) struct Bytes(pub [u8; CHUNK]);

impl Bytes {
    #[inline(always)]
    pub fn group(&self, index: usize) -> &[u8; GROUP] {
        &self.0.as_chunks().0[index]
    }

    /// The rows that have this value. Rows that were not evaluated may be among them.
    #[inline(always)]
    pub fn equal_to(&self, ops: impl Ops, value: i8) -> Mask {
        let mut equal = Mask::NONE;
        for (group, bits) in equal.0.iter_mut().enumerate() {
            *bits = ops.equal_bits(self.group(group), value as u8);
        }
        equal
    }
}

/// The outcome of a step. An error has the first row in which the step has no value, and the cause.
pub(super) type Outcome = Result<(), (usize, Cause)>;

/// The values of one node. Rows that are not `done` hold leftovers. Vector code works on those all the
/// same, and its results there are ignored.
pub(super) struct Register {
    pub lane: Lane,
    bounds: Bounds,
    pub done: Mask,
    pub truth: Mask,
    pub bytes: Bytes,
    /// An integer's low word, or a real's bits.
    pub low: Box<Plane>,
    /// The high word of a wide integer.
    pub high: Option<Box<Plane>>,
    /// The values of a slow lane. Any other lane has none.
    pub careful: Vec<Careful>,
}

/// A node's values, to be read in the rows that were evaluated.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub lane: Lane,
    pub bounds: Bounds,
    pub truth: &'a Mask,
    pub bytes: &'a Bytes,
    pub low: &'a Plane,
    pub high: &'a Plane,
    pub careful: &'a [Careful],
}

/// What a step works on: the values of its first two operands, and the rows that need its result. A
/// step with one operand has it in both places.
#[derive(Clone, Copy)]
pub(super) struct Operands<'a> {
    pub rows: &'a Mask,
    pub a: View<'a>,
    pub b: View<'a>,
}

impl Register {
    pub fn new(&Node { step, lane, bounds, .. }: &Node) -> Self {
        let (value, done) = if let Step::Constant(value, _) = step {
            (value, !Mask::NONE)
        } else {
            (0, Mask::NONE)
        };
        let filled = |word: i128| Box::new(Plane([word as u64; CHUNK]));
        let high = (lane == Lane::Wide).then(|| filled(value >> 64));
        let bytes = Bytes([value as u8; CHUNK]);
        let careful = vec![Careful::Empty; if lane.is_slow() { CHUNK } else { 0 }];
        Self { lane, bounds, done, truth: Mask::NONE, bytes, low: filled(value), high, careful }
    }

    pub fn bytes(node: &Node) -> usize {
        let careful = usize::from(node.lane.is_slow()) * CHUNK * size_of::<Careful>();
        size_of::<Self>()
            + size_of::<Plane>() * (1 + usize::from(node.lane == Lane::Wide))
            + careful
    }

    #[inline(always)]
    pub fn view(&self) -> View<'_> {
        let high = self.high.as_deref().unwrap_or(&Plane::ZERO);
        let Self { lane, bounds, ref truth, ref bytes, ref low, ref careful, .. } = *self;
        View { lane, bounds, truth, bytes, low, high, careful }
    }

    /// Gives every row this value.
    pub fn fill(&mut self, value: i128) {
        self.lend().0.fill(value as u64);
        self.high.iter_mut().for_each(|high| high.0.fill((value >> 64) as u64));
    }

    /// The plane of a variable, for the caller to fill. All its rows then count as done.
    #[inline(always)]
    pub fn lend(&mut self) -> &mut Plane {
        self.done = !Mask::NONE;
        &mut self.low
    }

    /// Of `rows`, those that are in `holding` become true, and the others false.
    #[inline(always)]
    pub fn set_truth(&mut self, rows: &Mask, holding: Mask) {
        self.truth = self.truth & !*rows | holding & *rows;
    }

    #[inline(always)]
    pub fn set(&mut self, row: usize, value: i128) {
        self.low.0[row] = value as u64;
        if let Some(high) = &mut self.high {
            high.0[row] = (value >> 64) as u64;
        }
    }

    /// As [`set`](Self::set), for a lane that may also be that of truths or of bytes.
    pub fn set_in_lane(&mut self, row: usize, value: i128) {
        self.truth.set(row, value != 0);
        self.bytes.0[row] = value as u8;
        self.set(row, value);
    }

    /// Sets each of the rows to its `value`, one by one, and stops at the first failure. The lane must
    /// have words.
    #[inline(always)]
    pub fn set_each(
        &mut self,
        rows: &Mask,
        mut value: impl FnMut(usize) -> Result<i128, Cause>,
    ) -> Outcome {
        let (low, mut high) = (&mut *self.low, self.high.as_deref_mut());
        rows.try_for_each(
            #[inline(always)]
            |row| {
                let value = value(row).map_err(|cause| (row, cause))?;
                low.0[row] = value as u64;
                if let Some(high) = &mut high {
                    high.0[row] = (value >> 64) as u64;
                }
                Ok(())
            },
        )
    }
}

impl View<'_> {
    /// The value in a row. The lane must not be that of reals.
    #[inline(always)]
    pub fn integer(&self, row: usize) -> i128 {
        let low = self.low.0[row];
        match self.lane {
            Lane::Truth => self.truth.has(row).into(),
            Lane::Byte => (self.bytes.0[row] as i8).into(),
            Lane::Signed => (low as i64).into(),
            _ => i128::from(self.high.0[row] as i64) << 64 | i128::from(low),
        }
    }

    #[inline(always)]
    pub fn real(&self, row: usize) -> f64 {
        f64::from_bits(self.low.0[row])
    }

    #[inline(always)]
    pub fn number(&self, row: usize) -> Number {
        match self.lane {
            Lane::Real => Number::Real(self.real(row)),
            _ => Number::Integer(self.integer(row)),
        }
    }
}
