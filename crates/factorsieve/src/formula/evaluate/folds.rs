//! `prod`, `sum`, `all` and `any`, in rounds: each live row puts its next prime power in p and e, and
//! the body is evaluated once for all of them. Primes ascend, so reals always round the same way.

use super::combine::{Progress, combine};
use super::register::{Outcome, Plane, Register};
use super::{Frame, Mask};
use crate::columns::CHUNK;
use crate::formula::Lane;
use crate::formula::operations::Cause;
use crate::formula::program::{Body, FoldStep, Id};
use crate::formula::syntax::Fold;
use crate::simd::vectorized;
use crate::values::{Batch, MAX_OMEGA};
use std::ops::Range;

/// The prime powers of a fold's rows.
pub(super) struct Lists {
    batch: Batch,
    /// For each row, its entries in the batch that are still to come.
    left: Vec<(u32, u32)>,
    /// For each row, its row in the batch.
    places: Vec<u16>,
}

impl Lists {
    pub const BYTES: usize = 2 * CHUNK * (22 + 9 * MAX_OMEGA);

    /// A row's integer, and where its primes are among [`primes`](Self::primes).
    #[inline(always)]
    pub fn of(&self, row: usize) -> (u64, Range<u32>) {
        (self.batch.integers()[usize::from(self.places[row])], self.left[row].0..self.left[row].1)
    }

    pub fn primes(&self) -> &[u64] {
        self.batch.primes()
    }
}

impl Fold {
    /// The value for no prime power, as an integer or as the bits of a real.
    pub(super) fn identity(self, lane: Lane) -> u64 {
        match (self, lane) {
            (Self::Product, Lane::Real) => 1f64.to_bits(),
            (Self::Product | Self::All, _) => 1,
            (Self::Sum | Self::Any, _) => 0,
        }
    }
}

impl Frame<'_> {
    #[inline(never)]
    pub(super) fn fold(&mut self, id: Id, index: usize, rows: &Mask) -> Outcome {
        let step = &self.program().folds[index];
        self.evaluate(step.argument, rows);
        let mut progress = Progress { decided: Mask::NONE, overflowed: Mask::NONE };
        let mut left = *rows & self.alive;
        if let Some(Some(table)) = self.evaluator.tables.get(index) {
            left = self.fold_by_table(id, step, table, &left, &mut progress);
        }
        if !left.is_empty() {
            self.fold_in_rounds(id, step, &left, &mut progress);
        }
        let (rows, result) = (*rows & self.alive, &mut self.scratch.registers[id]);
        let (faulty, cause) = match result.lane {
            Lane::Truth => {
                let decided = progress.decided;
                result.set_truth(&rows, if step.fold == Fold::Any { decided } else { !decided });
                return Ok(());
            }
            Lane::Real => {
                (rows.filter(|row| !result.view().real(row).is_finite()), Cause::RealOverflow)
            }
            _ => (rows & progress.overflowed, Cause::Overflow),
        };
        faulty.first().map_or(Ok(()), |row| Err((row, cause)))
    }

    fn fold_in_rounds(&mut self, id: Id, step: &FoldStep, rows: &Mask, progress: &mut Progress) {
        let mut lists = self.list_powers(step.argument, rows);
        let result = &mut self.scratch.registers[id];
        let identity = step.fold.identity(result.lane);
        if result.lane != Lane::Truth {
            let _ = result.set_each(rows, |_| Ok(identity.into()));
        }
        let mut open = rows.filter(|row| lists.left[row].0 < lists.left[row].1);
        while !open.is_empty() {
            let (primes, exponents) = (lists.batch.primes(), lists.batch.exponents());
            let (p, e) = self.start_round(step.body);
            let e = e.expect("the general body has an e");
            let with_more = open.filter(|row| {
                let (next, end) = &mut lists.left[row];
                (p.0[row], e.0[row]) = (primes[*next as usize], exponents[*next as usize].into());
                *next += 1;
                next < end
            });
            self.finish_round(id, step.fold, step.body, &open, progress);
            open = with_more & self.alive & !progress.decided;
        }
        self.scratch.lists.push(lists);
    }

    #[inline(never)]
    pub(super) fn list_powers(&mut self, argument: Id, rows: &Mask) -> Lists {
        let fresh = || Lists {
            batch: Batch::reserving(0),
            left: vec![(0, 0); CHUNK],
            places: vec![0; CHUNK],
        };
        let mut lists = self.scratch.lists.pop().unwrap_or_else(fresh);
        let (chunk, is_whole) = match self.sieved(argument) {
            Some(sieved) => sieved.chunk(rows, &mut self.scratch.cells.packed),
            None => (self.pack_direct(argument, rows), false),
        };
        lists.batch.clear();
        chunk.unpack(chunk.groups(), &mut lists.batch);
        let (offsets, mut packed) = (lists.batch.offsets(), 0);
        rows.for_each(|row| {
            let at = if is_whole { row } else { packed };
            (lists.left[row], packed) = ((offsets[at], offsets[at + 1]), packed + 1);
            lists.places[row] = at as u16;
        });
        lists
    }

    /// Forgets all that depends on p and e, and lends those two to be set.
    pub(super) fn start_round(&mut self, body: Body) -> (&mut Plane, Option<&mut Plane>) {
        let nodes = &self.evaluator.program.nodes[body.prime..];
        let registers = &mut self.scratch.registers[body.prime..];
        let in_body = nodes.iter().take(body.value.saturating_sub(body.prime) + 1);
        for (register, _) in
            registers.iter_mut().zip(in_body).filter(|it| it.1.prime == Some(body.prime))
        {
            register.done = Mask::NONE;
        }
        fn lend(variable: &mut Register) -> &mut Plane {
            variable.done = !Mask::NONE;
            &mut variable.low
        }
        let (prime, later) = registers.split_at_mut(1);
        (lend(&mut prime[0]), body.exponent.map(|id| lend(&mut later[id - body.prime - 1])))
    }

    /// Evaluates the body, and combines it with the fold's own register.
    pub(super) fn finish_round(
        &mut self,
        id: Id,
        fold: Fold,
        body: Body,
        rows: &Mask,
        progress: &mut Progress,
    ) {
        self.evaluate(body.value, rows);
        let (earlier, result) = self.scratch.registers.split_at_mut(id);
        let (rows, term) = (&(*rows & self.alive), earlier[body.value].view());
        let (isa, result) = (self.evaluator.isa, &mut result[0]);
        vectorized!(isa, |ops| combine(ops, fold, rows, term, result, progress));
    }
}
