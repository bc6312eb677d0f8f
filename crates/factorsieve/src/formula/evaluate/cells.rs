//! An argument's factors and functions: from its sieve's window, or by the direct method for just
//! the rows that need them.

use super::register::{Outcome, Register};
use super::{Frame, Mask, Place};
use crate::columns::{CHUNK, Chunk, ColumnBuffers, Function, Packed, PrimeBounds, Values, Window};
use crate::direct::{self, Factorer};
use crate::formula::operations::Cause;
use crate::formula::program::Id;
use crate::formula::{Lane, Program};
use crate::simd::{GROUP, Isa, Ops, vectorized};
use crate::values::Factorization;

/// With fewer than one live row in this many, it pays to copy their cells side by side.
const SPARSE: usize = 4;

pub(super) struct Cells {
    pub packed: Box<Packed>,
    pub gathered: Box<Packed>,
    columns: ColumnBuffers,
    /// By the argument and the row. Empty until the direct method is used.
    direct: Vec<Vec<Factorization>>,
    factorer: Factorer,
}

impl Cells {
    pub fn new(program: &Program, isa: Isa) -> Self {
        let direct = program.arguments.iter().map(|_| Vec::new()).collect();
        let (packed, gathered, factorer) = (Packed::new(isa), Packed::new(isa), Factorer::new(isa));
        Self { packed, gathered, columns: ColumnBuffers::default(), direct, factorer }
    }
}

/// A sieved argument: its row r is row r - `lag` of the window.
#[derive(Clone, Copy)]
pub(super) struct Lagged<'a> {
    window: &'a Window<'a>,
    lag: usize,
}

impl<'a> Lagged<'a> {
    /// The whole chunk if that is the faster way, and then true. Otherwise just these rows.
    pub fn chunk(self, rows: &Mask, packed: &'a mut Packed) -> (Chunk<'a>, bool) {
        match self.lag == 0 && 2 * rows.count() > self.window.now.len() {
            true => (self.window.now.chunk(), true),
            false => (self.window.pack(rows, self.lag, packed), false),
        }
    }
}

impl<'a> Frame<'a> {
    pub(super) fn sieved(&self, argument: Id) -> Option<Lagged<'a>> {
        let index = self.program().argument_index(argument);
        let place = self.evaluator.places[index]?;
        let Place { window, lag } =
            self.gathered_from.map_or(place, |_| Place { window: index, lag: 0 });
        Some(Lagged { window: self.windows.get(window)?, lag })
    }

    /// The argument must have been [factored](Self::factor) for the row.
    pub(super) fn factorization(&self, argument: Id, row: usize) -> Factorization {
        let Some(Lagged { window, lag }) = self.sieved(argument) else {
            return self.scratch.cells.direct[self.program().argument_index(argument)][row];
        };
        window.factorization(row, lag)
    }

    /// The cells of n for all rows, if the method has them in one chunk.
    pub fn subject_in_place(&self) -> Option<Chunk<'a>> {
        let Lagged { window, lag } = self.sieved(self.program().subject?)?;
        (lag == 0).then(|| window.now.chunk())
    }

    /// The cells of n for these rows, of which there must be some.
    pub fn subject(&mut self, rows: &Mask) -> Chunk<'_> {
        self.subject_in_place().filter(|all| all.len == rows.count()).unwrap_or_else(|| {
            self.gathered().clear();
            self.gather(rows);
            self.gathered().chunk()
        })
    }

    /// Adds the cells of n for these rows to those that are [`gathered`](Self::gathered). If the
    /// output reads no cells, only their integers are right.
    pub fn gather(&mut self, rows: &Mask) {
        let Some(subject) = self.program().subject else {
            let integers = self.integers;
            return rows.for_each(|row| self.gathered().push_integer(integers.at(row)));
        };
        if let Some(Lagged { window, lag }) = self.sieved(subject) {
            return window.push_rows(rows, lag, self.gathered());
        }
        self.factor(subject, rows);
        let Cells { gathered, direct, .. } = &mut self.scratch.cells;
        let direct = &direct[self.evaluator.program.argument_index(subject)];
        rows.for_each(|row| gathered.push_factored(&direct[row]));
    }

    pub fn gathered(&mut self) -> &mut Packed {
        self.scratch.gathered()
    }

    pub(super) fn pack_direct(&mut self, argument: Id, rows: &Mask) -> Chunk<'_> {
        self.factor(argument, rows);
        let index = self.program().argument_index(argument);
        let Cells { packed, direct, .. } = &mut self.scratch.cells;
        packed.clear();
        rows.for_each(|row| packed.push_factored(&direct[index][row]));
        packed.chunk()
    }

    /// Checks the range of an argument that is not sieved. A sieved one is always in range.
    #[inline(never)]
    pub(super) fn argument(&mut self, id: Id, index: usize, rows: &Mask) -> Outcome {
        if self.sieved(id).is_some() {
            return Ok(());
        }
        let value = self.program().arguments[index].value;
        self.evaluate(value, rows);
        let (earlier, result) = self.scratch.registers.split_at_mut(id);
        result[0].set_truth(rows, Mask::NONE);
        let value = earlier[value].view();
        result[0].set_each(&(*rows & self.alive), |row| match value.integer(row) {
            x if x >= 1 && x <= u64::MAX.into() => Ok(x),
            x => Err(Cause::Unfactorable(x)),
        })
    }

    /// Evaluates an argument, and factors it directly unless it is sieved. Its register's truth has
    /// the rows that are factored.
    pub(super) fn factor(&mut self, argument: Id, rows: &Mask) {
        self.evaluate(argument, rows);
        let rows = *rows & self.alive & !self.scratch.registers[argument].truth;
        if self.sieved(argument).is_some() || rows.is_empty() {
            return;
        }
        let Cells { direct, factorer, .. } = &mut self.scratch.cells;
        let direct = &mut direct[self.evaluator.program.argument_index(argument)];
        direct.resize(CHUNK, Factorization::start(1));
        let register = &mut self.scratch.registers[argument];
        let mut all = factorer.factor(rows.iter().map(|row| register.low.0[row])).iter();
        rows.for_each(|row| direct[row] = *all.next().expect("each row has been factored"));
        register.set_truth(&rows, rows);
    }

    #[inline(never)]
    pub(super) fn function(&mut self, id: Id, function: Function, x: Id, rows: &Mask) -> Outcome {
        if let Some(sieved) = self.sieved(x) {
            self.sieved_function(id, function, sieved, rows);
        } else if function == Function::IsPrime {
            self.evaluate(x, rows);
            let integers = &self.scratch.registers[x].low.0;
            let primes = direct::primes_among(self.isa(), (*rows & self.alive).iter(), integers);
            let result = &mut self.scratch.registers[id];
            result.set_truth(rows, Mask::NONE);
            primes.into_iter().for_each(|row| result.truth.add(row.into()));
        } else {
            self.factor(x, rows);
            let direct = &self.scratch.cells.direct[self.program().argument_index(x)];
            let (result, rows) = (&mut self.scratch.registers[id], *rows & self.alive);
            set_rows(result, &rows, |row| function.of(&direct[row]));
        }
        Ok(())
    }

    #[inline(never)]
    pub(super) fn bounded(&mut self, id: Id, x: Id, bounds: PrimeBounds, rows: &Mask) -> Outcome {
        self.factor(x, rows);
        let (mut slow, mut holding) = (*rows & self.alive, Mask::NONE);
        if let Some(Lagged { window, lag }) = self.sieved(x) {
            holding = bounds.among(&window.now.chunk(), &slow.moved_down(lag)).moved_up(lag);
            slow = slow & Mask::before(lag);
        }
        holding = holding | slow.filter(|row| bounds.admit(&self.factorization(x, row)));
        self.scratch.registers[id].set_truth(rows, holding);
        Ok(())
    }

    #[inline(never)]
    fn sieved_function(&mut self, id: Id, function: Function, sieved: Lagged<'_>, rows: &Mask) {
        let (Lagged { window, lag }, result) = (sieved, &mut self.scratch.registers[id]);
        let is_cheap = matches!(result.lane, Lane::Truth | Lane::Byte);
        if is_cheap || SPARSE * rows.count() >= window.now.len() {
            let earlier = window.earlier.as_ref().filter(|_| lag > 0);
            let earlier =
                earlier.map(|columns| (columns.padded_values(function), columns.len() - lag));
            let now = window.now.padded_values(function);
            vectorized!(self.evaluator.isa, |ops| load(ops, now, earlier, lag, result));
            result.done = !Mask::NONE;
            return;
        }
        let Cells { packed, columns, .. } = &mut self.scratch.cells;
        let columns = columns.lend(window.pack(rows, lag, packed));
        let (values, mut at) = (columns.values(function), 0..);
        set_rows(result, rows, |_| at.next().and_then(|at| values.get(at)).unwrap_or(0));
    }
}

/// Calls `value` for each row in order.
#[inline(always)]
fn set_rows(register: &mut Register, rows: &Mask, mut value: impl FnMut(usize) -> i128) {
    match register.lane {
        Lane::Truth => register.set_truth(rows, rows.filter(|row| value(row) != 0)),
        Lane::Byte => rows.for_each(|row| register.bytes.0[row] = value(row) as u8),
        _ => {
            let outcome = register.set_each(rows, |row| Ok(value(row)));
            debug_assert!(outcome.is_ok());
        }
    }
}

/// Copies a whole column into a register, `lag` rows later. Those before come from `earlier`, from
/// the row that it names.
#[inline(always)]
fn load(
    ops: impl Ops,
    now: Values<'_>,
    earlier: Option<(Values<'_>, usize)>,
    lag: usize,
    result: &mut Register,
) {
    if let Values::Bool(flags) = now {
        result.truth = bits_of(ops, flags).moved_up(lag);
        if let Some((Values::Bool(flags), start)) = earlier {
            result.truth.0[0] |=
                bits_of(ops, &flags[..GROUP]).0[0] >> start & Mask::before(lag).0[0];
        }
        return;
    }
    match earlier {
        // A known length copies in line.
        None => copy(now, 0, result, 0..CHUNK),
        Some((values, start)) => {
            copy(now, 0, result, lag..CHUNK);
            copy(values, start, result, 0..lag);
        }
    }
}

#[inline(always)]
fn bits_of(ops: impl Ops, flags: &[bool]) -> Mask {
    let mut mask = Mask::NONE;
    for (bits, flags) in mask.0.iter_mut().zip(flags.as_chunks::<GROUP>().0) {
        let mut bytes = [0; GROUP];
        widen(flags, &mut bytes, u8::from);
        *bits = ops.equal_bits(&bytes, 1);
    }
    mask
}

#[inline(always)]
fn copy(values: Values<'_>, start: usize, result: &mut Register, rows: std::ops::Range<usize>) {
    let (bytes, low) = (&mut result.bytes.0[rows.clone()], &mut result.low.0[rows.clone()]);
    match values {
        Values::Bool(_) => unreachable!("a test becomes a mask"),
        Values::I8(all) => widen(&all[start..], bytes, |value| value as u8),
        Values::U8(all) => widen(&all[start..], bytes, |value| value),
        Values::U32(all) => widen(&all[start..], low, u64::from),
        Values::U64(all) => widen(&all[start..], low, u64::from),
        Values::U128(all) => {
            widen(&all[start..], low, |value| value as u64);
            if let Some(high) = &mut result.high {
                widen(&all[start..], &mut high.0[rows], |value| (value >> 64) as u64);
            }
        }
    }
}

#[inline(always)]
fn widen<T: Copy, U>(from: &[T], to: &mut [U], convert: impl Fn(T) -> U) {
    for (to, &value) in to.iter_mut().zip(from) {
        *to = convert(value);
    }
}
