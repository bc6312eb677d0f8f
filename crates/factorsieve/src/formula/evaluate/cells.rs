//! An argument's factors and functions: from its sieve's window, or by the direct method for just
//! the rows that need them.

use super::register::{Outcome, Register};
use super::{Frame, Mask, Place, Positions};
use crate::columns::power_sums;
use crate::columns::{
    CHUNK, Chunk, ColumnBuffers, Function, Overlap, Packed, PrimeBounds, Values, Window,
};
use crate::direct::{self, Factorer};
use crate::formula::operations::Cause;
use crate::formula::program::{Curve, Id};
use crate::formula::{Argument, Lane, Program};
use crate::simd::{GROUP, Isa, Ops, vectorized};
use crate::values::{Factorization, WideFactorization};

/// With fewer than one live row in this many, it pays to copy their cells side by side.
const SPARSE: usize = 4;

pub(super) struct Cells {
    pub packed: Box<Packed>,
    pub gathered: Box<Packed>,
    columns: ColumnBuffers,
    /// The factorizations that the direct method has found, by argument and row. An argument's list is
    /// empty until it is needed.
    pub direct: Vec<Vec<Factorization>>,
    /// The same for the rows in which an argument is wide.
    pub wide: Vec<Vec<WideFactorization>>,
    pub factorer: Factorer,
}

impl Cells {
    pub fn new(program: &Program, isa: Isa) -> Self {
        let (direct, wide) = program.arguments.iter().map(|_| (Vec::new(), Vec::new())).unzip();
        let (packed, gathered, factorer) = (Packed::new(isa), Packed::new(isa), Factorer::new(isa));
        Self { packed, gathered, columns: ColumnBuffers::default(), direct, wide, factorer }
    }
}

/// A sieved argument: its row r is row r - `lag` of the window.
#[derive(Clone, Copy)]
pub(super) struct Lagged<'a> {
    window: &'a Window<'a>,
    lag: usize,
}

impl<'a> Lagged<'a> {
    /// The cells of these rows. If most rows are wanted, gives the whole chunk and true. Otherwise it
    /// packs just these rows side by side, and gives false.
    pub fn chunk(self, rows: &Mask, packed: &'a mut Packed) -> (Chunk<'a>, bool) {
        match self.lag == 0 && 2 * rows.count() > self.window.now.len() {
            true => (self.window.now.chunk(), true),
            false => (self.window.pack(rows, self.lag, packed), false),
        }
    }

    pub fn push_rows(self, rows: &Mask, packed: &mut Packed) {
        self.window.push_rows(rows, self.lag, packed);
    }
}

impl<'a> Frame<'a> {
    pub(super) fn sieved(&self, argument: Id) -> Option<Lagged<'a>> {
        self.sieved_at(self.program().argument_index(argument))
    }

    /// Where the sieve has the cells of the argument with this index, in the present round of each
    /// range. `None` if it is not sieved.
    pub(super) fn sieved_at(&self, index: usize) -> Option<Lagged<'a>> {
        let (argument, places) = (&self.program().arguments[index], &self.evaluator.places[index]);
        let first = *places.first()?;
        let Place { window, lag } = match self.program().moving_curve(argument) {
            _ if matches!(self.positions, Positions::Gathered(_)) => {
                Place { window: index, lag: 0 }
            }
            None => first,
            Some(curve) => {
                let (track, behind) = argument.locate(self.first_value(curve))?;
                Place { lag: places[track].lag + behind, ..places[track] }
            }
        };
        Some(Lagged { window: self.windows.get(window)?, lag })
    }

    /// A curve's value at the program's first term, in the present round of each range.
    pub(super) fn first_value(&self, curve: &Curve) -> i128 {
        let moves =
            curve.slopes.iter().map(|it| it.rise * i128::from(self.scratch.rounds[it.scope]));
        moves.fold(curve.first, |value, by| value + by)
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

    /// Adds the cells of n for these rows to those that are [`gathered`](Self::gathered). If the output
    /// reads no cells, only the integers are added.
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

    /// The cells of an argument that has been evaluated for these rows, as [`Lagged::chunk`] gives them.
    pub(super) fn cells(&mut self, argument: Id, rows: &Mask) -> (Chunk<'_>, bool) {
        if let Some(sieved) = self.sieved(argument) {
            return sieved.chunk(rows, &mut self.scratch.cells.packed);
        }
        self.factor(argument, rows);
        let index = self.program().argument_index(argument);
        let Cells { packed, direct, .. } = &mut self.scratch.cells;
        packed.clear();
        rows.for_each(|row| packed.push_factored(&direct[index][row]));
        (packed.chunk(), false)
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
            x if x >= 1 || value.bounds.low >= 1 => Ok(x),
            x => Err(Cause::Unfactorable(x)),
        })
    }

    /// Evaluates an argument, and factors it directly unless it is sieved. The `truth` of its register
    /// marks the rows that are factored already.
    pub(super) fn factor(&mut self, argument: Id, rows: &Mask) {
        self.evaluate(argument, rows);
        let rows = *rows & self.alive & !self.scratch.registers[argument].truth;
        if self.sieved(argument).is_some() || rows.is_empty() {
            return;
        }
        let index = self.program().argument_index(argument);
        let of = &self.program().arguments[index];
        of.sources().for_each(|source| self.outside(source, &rows, Self::factor));
        self.scratch.cells.direct[index].resize(CHUNK, Factorization::start(1));
        let (all, rows) = (rows, self.factor_wide(argument, &rows));
        let mut direct = std::mem::take(&mut self.scratch.cells.direct[index]);
        if let Some(multiple) = of.multiple {
            self.factor_as_divisor(argument, multiple, &rows, &mut direct);
        } else if !of.factors.is_empty() {
            self.factor_as_product(argument, &rows, &mut direct);
        } else {
            self.scratch.factored += rows.count() as u64;
            let integers = rows.iter().map(|row| self.scratch.registers[argument].low.0[row]);
            let mut all =
                self.scratch.cells.factorer.factor_up_to(of.factoring_bound(), integers).iter();
            rows.for_each(|row| direct[row] = *all.next().expect("each row has been factored"));
        }
        self.scratch.cells.direct[index] = direct;
        self.scratch.registers[argument].set_truth(&all, self.alive);
    }

    fn factor_as_divisor(
        &mut self,
        argument: Id,
        multiple: Id,
        rows: &Mask,
        to: &mut [Factorization],
    ) {
        let (space, mut known) =
            (self.program().space_of(multiple), (CHUNK, Factorization::start(1)));
        rows.for_each(|row| {
            let owner = self.row_in(space, row);
            if known.0 != owner {
                known = (owner, self.factorization(multiple, owner));
            }
            to[row] = known.1.of_divisor(self.scratch.registers[argument].low.0[row]);
        });
    }

    fn factor_as_product(&mut self, argument: Id, rows: &Mask, to: &mut [Factorization]) {
        let Argument { factors, constant_primes, .. } = self.program().argument(argument);
        rows.for_each(|row| {
            let parts = factors.iter().map(|&factor| self.factorization(factor, row));
            to[row] = Factorization::of_product(
                self.scratch.registers[argument].low.0[row],
                parts,
                constant_primes,
            );
        });
    }

    #[inline(never)]
    pub(super) fn function(&mut self, id: Id, function: Function, x: Id, rows: &Mask) -> Outcome {
        if let Some(sieved) = self.sieved(x) {
            let is_moving = self.program().nodes[x].scope > 0;
            self.sieved_function(id, function, sieved, is_moving, rows);
        } else if function == Function::IsPrime && self.program().argument(x).is_factored() {
            self.evaluate(x, rows);
            let wide = self.wide_rows(x, rows);
            let wide_primes = if wide.is_empty() { wide } else { self.wide_primes(x, &wide) };
            let integers = &self.scratch.registers[x].low.0;
            let live = (*rows & self.alive & !wide).iter().map(|row| row as u16).collect();
            let primes = direct::primes_among(self.isa(), live, integers);
            let result = &mut self.scratch.registers[id];
            result.set_truth(rows, wide_primes);
            primes.into_iter().for_each(|row| result.truth.add(row.into()));
        } else {
            self.factor(x, rows);
            let wide = self.wide_rows(x, rows);
            let direct = &self.scratch.cells.direct[self.program().argument_index(x)];
            let (result, rows) = (&mut self.scratch.registers[id], *rows & self.alive & !wide);
            set_rows(result, &rows, |row| function.of(&direct[row]));
            return self.wide_function(id, function, x, &wide);
        }
        Ok(())
    }

    #[inline(never)]
    pub(super) fn sigma(&mut self, id: Id, argument: Id, power: u32, rows: &Mask) -> Outcome {
        self.evaluate(argument, rows);
        let (rows, mut sums) = (&(*rows & self.alive), [[0; CHUNK]; 2]);
        let (chunk, is_whole) = self.cells(argument, rows);
        power_sums(&chunk, power, sums.each_mut());
        let (result, [low, high]) = (&mut self.scratch.registers[id], &sums);
        if is_whole {
            result.lend().0 = *low;
            result.high.iter_mut().for_each(|plane| plane.0 = *high);
            return Ok(());
        }
        let mut sums =
            low.iter().zip(high).map(|(&low, &high)| i128::from(high) << 64 | i128::from(low));
        result.set_each(rows, |_| Ok(sums.next().unwrap_or(0)))
    }

    /// Tests that no prime of `x` is below `least`, or above `most`.
    #[inline(never)]
    pub(super) fn bounded(
        &mut self,
        id: Id,
        x: Id,
        (least, most): (u64, Option<u64>),
        rows: &Mask,
    ) -> Outcome {
        let bounds = PrimeBounds(least, most.unwrap_or(u64::MAX));
        let admits =
            |prime: u128| prime >= least.into() && most.is_none_or(|it| prime <= it.into());
        self.factor(x, rows);
        let live = *rows & self.alive;
        let mut holding = Mask::NONE;
        match self.sieved(x) {
            Some(Lagged { window, lag }) => window.for_each_overlap(&live, lag, |it| {
                holding =
                    holding | it.outward(&bounds.among(&it.columns.chunk(), &it.inward(&live)))
            }),
            None => {
                holding = live.filter(|row| match self.is_wide(x, row) {
                    true => self.wide_factorization(x, row).primes().all(admits),
                    false => bounds.admit(&self.factorization(x, row)),
                })
            }
        }
        self.scratch.registers[id].set_truth(rows, holding);
        Ok(())
    }

    /// Takes a function's values from a sieve's window. An argument that `is_moving` with a range reads
    /// the same window in each round, so the whole column is worth computing once.
    #[inline(never)]
    fn sieved_function(
        &mut self,
        id: Id,
        function: Function,
        sieved: Lagged<'_>,
        is_moving: bool,
        rows: &Mask,
    ) {
        let (Lagged { window, lag }, result) = (sieved, &mut self.scratch.registers[id]);
        let is_cheap = matches!(result.lane, Lane::Truth | Lane::Byte);
        if is_cheap || SPARSE * rows.count() >= window.now.len() {
            window.for_each_overlap(&!Mask::NONE, lag, |overlap| {
                let values = overlap.columns.padded_values(function);
                vectorized!(self.evaluator.isa, |ops| load(ops, values, &overlap, result));
            });
            result.done = !Mask::NONE;
            return;
        } else if is_moving {
            return window.for_each_overlap(rows, lag, |it| {
                let (values, rows) =
                    (it.columns.padded_values(function), *rows & Mask::within(it.rows.clone()));
                set_rows(result, &rows, |row| {
                    values.get(it.from + row - it.rows.start).unwrap_or(0)
                });
            });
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

/// Copies a column into the rows of a register that read it.
#[inline(always)]
fn load(ops: impl Ops, values: Values<'_>, overlap: &Overlap<'_>, result: &mut Register) {
    match values {
        Values::Bool(flags) if overlap.rows.len() == CHUNK => result.truth = bits_of(ops, flags),
        Values::Bool(flags) => {
            let holding = overlap.outward(&bits_of(ops, flags));
            result.set_truth(&Mask::within(overlap.rows.clone()), holding);
        }
        // With a length that is a constant, the compiler inlines the copy.
        _ if overlap.rows.len() == CHUNK => copy(values, 0, result, 0..CHUNK),
        _ => copy(values, overlap.from, result, overlap.rows.clone()),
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
