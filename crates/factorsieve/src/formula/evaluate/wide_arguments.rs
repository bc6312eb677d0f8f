//! The rows in which an argument is *wide*, that is above 2^64 − 1. No cell can hold such an integer, so each step
//! that reads an argument does these rows here, one by one, and the other rows in its usual way.

use super::loops::ActiveLoop;
use super::register::Outcome;
use super::{Frame, Mask};
use crate::columns::{CHUNK, Function};
use crate::direct;
use crate::formula::List;
use crate::formula::operations::Cause;
use crate::formula::program::{Id, Over};
use crate::math::power;
use crate::values::{MAX_TAU, WideFactorization};
use std::borrow::Cow;

impl Frame<'_> {
    /// Sets n, in a program of wide terms. A program with no test only factors and writes its terms, so there the
    /// register may hold the bits of one from 2^127 on.
    #[inline(never)]
    pub(super) fn list_wide_terms(&mut self, id: Id, rows: &Mask) -> Outcome {
        rows.try_for_each(|row| {
            let bits = self.term(row) as i128;
            self.scratch.registers[id].set(row, bits);
            if bits < 0 && self.program().has_condition() {
                Err((row, Cause::LargeTerm))
            } else {
                Ok(())
            }
        })
    }

    /// The rows among these that come before any fault, and in which an evaluated argument is wide.
    pub(super) fn wide_rows(&self, argument: Id, rows: &Mask) -> Mask {
        let Some(high) = &self.scratch.registers[argument].high else { return Mask::NONE };
        (*rows & self.alive).filter(|row| high.0[row] != 0)
    }

    pub(super) fn is_wide(&self, argument: Id, row: usize) -> bool {
        self.scratch.registers[argument].high.as_ref().is_some_and(|high| high.0[row] != 0)
    }

    fn value_of(&self, argument: Id, row: usize) -> u128 {
        self.view(argument).integer(row) as u128
    }

    /// The argument must have been [factored](Self::factor) for the row. It need not be wide there.
    pub(super) fn wide_factorization(
        &self,
        argument: Id,
        row: usize,
    ) -> Cow<'_, WideFactorization> {
        match self.is_wide(argument, row) {
            true => Cow::Borrowed(
                &self.scratch.cells.wide[self.program().argument_index(argument)][row],
            ),
            false => Cow::Owned((&self.factorization(argument, row)).into()),
        }
    }

    /// Factors the rows among these in which the argument is wide, or else the multiple that it takes its primes
    /// from. The arguments that it takes them from must have been factored. Gives the other rows.
    #[inline(never)]
    pub(super) fn factor_wide(&mut self, argument: Id, rows: &Mask) -> Mask {
        let (index, program) = (self.program().argument_index(argument), self.program());
        let (of, mut wide) = (&program.arguments[index], self.wide_rows(argument, rows));
        let owner = |source: Id, row| self.row_in(program.space_of(source), row);
        if let Some(multiple) = of.multiple.filter(|&it| program.nodes[it].is_wide()) {
            wide = (*rows & self.alive).filter(|row| self.is_wide(multiple, owner(multiple, row)));
        }
        if wide.is_empty() {
            return *rows & self.alive;
        }
        let from_sources = |row| {
            let sources: Vec<_> =
                of.sources().map(|it| self.wide_factorization(it, owner(it, row))).collect();
            let constants = of.constant_primes.iter().map(|&it| it.into());
            WideFactorization::over(
                self.value_of(argument, row),
                sources.iter().flat_map(|it| it.primes()).chain(constants),
            )
        };
        let all = if of.is_factored() {
            let integers: Vec<u128> = wide.iter().map(|row| self.value_of(argument, row)).collect();
            self.scratch.factored += integers.len() as u64;
            self.scratch.cells.factorer.factor_wide(
                of.factoring_bound(),
                integers.into_iter(),
                self.stop,
            )
        } else {
            Some(wide.iter().map(from_sources).collect())
        };
        self.heed_signals();
        let cells = &mut self.scratch.cells;
        cells.wide[index].resize(CHUNK, WideFactorization::default());
        for (row, factors) in wide.iter().zip(all.unwrap_or_default()) {
            match factors.n > u64::MAX.into() {
                true => cells.wide[index][row] = factors,
                false => cells.direct[index][row] = factors.narrowed(),
            }
        }
        *rows & self.alive & !wide
    }

    /// The rows among these wide ones whose argument is prime.
    #[inline(never)]
    pub(super) fn wide_primes(&mut self, argument: Id, rows: &Mask) -> Mask {
        let is_prime = |row| direct::is_wide_prime(self.isa(), self.value_of(argument, row));
        let primes = rows.filter(|row| !self.stop.is_set() && is_prime(row));
        self.heed_signals();
        primes
    }

    #[inline(never)]
    pub(super) fn wide_function(
        &mut self,
        id: Id,
        function: Function,
        x: Id,
        rows: &Mask,
    ) -> Outcome {
        rows.try_for_each(|row| {
            let value =
                function.of_wide(&self.wide_factorization(x, row)).ok_or((row, Cause::Overflow))?;
            self.scratch.registers[id].set_in_lane(row, value);
            Ok(())
        })
    }

    /// Fails at the first row whose list the output with this index cannot take.
    pub(super) fn check_list(&mut self, output: usize, rows: &Mask) {
        let (id, list) = (self.program().outputs[output], self.program().written_lists[output]);
        let faulty = self.wide_rows(id, rows).filter(|row| match list {
            Some(List::Factors) => false,
            Some(List::Divisors) => self.wide_factorization(id, row).tau() > MAX_TAU,
            None => true,
        });
        let cause = if list.is_some() { Cause::ManyDivisors } else { Cause::WideList };
        faulty.first().inspect(|&row| self.fail(id, row, cause));
    }

    /// Runs a loop over the primes or the divisors of an argument in its wide rows, and gives the other rows.
    #[inline(never)]
    pub(super) fn loop_over_wide(
        &mut self,
        active: &mut ActiveLoop<'_>,
        argument: Id,
        rows: &Mask,
    ) -> Mask {
        self.factor(argument, rows);
        let (wide, body) = (self.wide_rows(argument, rows), active.step.body);
        if let Over::Divisors(_, skipped) = active.step.over {
            for row in wide.iter() {
                let divisors = self.wide_factorization(argument, row).divisors();
                self.take_wide_divisors(active, row, divisors.skip(skipped as usize));
            }
        } else {
            for round in 0.. {
                let open = self.still_open(active, &wide);
                let open =
                    open.filter(|row| round < self.wide_factorization(argument, row).powers.len());
                if open.is_empty() {
                    break;
                }
                self.start_round(body.scope);
                open.for_each(|row| {
                    let (prime, exponent) = self.wide_factorization(argument, row).powers[round];
                    self.prime_and_exponent(body)[1].0[row] = exponent.into();
                    self.scratch.registers[body.variable].set(row, prime as i128);
                });
                self.finish_round(active, body, &open);
            }
        }
        // The rounds of the other rows set only the low words of the variable.
        if !wide.is_empty() {
            self.scratch.registers[body.variable].fill(0);
        }
        *rows & self.alive & !wide
    }

    /// The order of a residue modulo a wide integer, or else the least primitive root of a wide prime. `exponent`
    /// is that of the group of units, and must have been factored.
    #[inline(never)]
    pub(super) fn find_in_wide_group(
        &self,
        exponent: Id,
        residue: Option<[Id; 2]>,
        row: usize,
    ) -> u128 {
        let exponent = self.wide_factorization(exponent, row);
        let Some([residue, modulus]) = residue.map(|ids| ids.map(|id| self.value_of(id, row)))
        else {
            let generates = |&base: &u128| {
                exponent.primes().all(|it| power(base, exponent.n / it, exponent.n + 1) != 1)
            };
            return (2..).find(generates).expect("a prime has a primitive root");
        };
        exponent.primes().fold(exponent.n, |mut order, prime| {
            while order.is_multiple_of(prime) && power(residue, order / prime, modulus) == 1 {
                order /= prime;
            }
            order
        })
    }
}
