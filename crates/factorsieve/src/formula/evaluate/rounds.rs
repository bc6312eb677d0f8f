//! The loops in which all rows go from round to round together: ranges, and `iterate` and `steps`.

use super::loops::ActiveLoop;
use super::register::Outcome;
use super::{Frame, Mask};
use crate::columns::CHUNK;
use crate::formula::operations::Cause;
use crate::formula::program::{Id, Iteration, MOST_ROUNDS, Over};

/// How many rounds each row has. Any count above the limit is held as one more than that.
struct Countdown {
    counts: [u32; CHUNK],
    /// The rows that have a round left, as far as that has been looked at.
    rows: Mask,
    /// No row ends before this round.
    next_end: u32,
}

impl Countdown {
    fn new(rows: Mask, count: impl Fn(usize) -> i128) -> Self {
        let mut counts = [0; CHUNK];
        rows.for_each(|row| counts[row] = count(row).clamp(0, i128::from(MOST_ROUNDS) + 1) as u32);
        Self { counts, rows, next_end: 0 }
    }

    /// The rows that have this round, which must not come before one that was asked for earlier.
    fn rows_of(&mut self, round: u32) -> Mask {
        if round >= self.next_end {
            self.rows = self.rows.filter(|row| self.counts[row] > round);
            self.next_end = self.rows.iter().map(|row| self.counts[row]).min().unwrap_or(u32::MAX);
        }
        self.rows
    }
}

impl Frame<'_> {
    #[inline(never)]
    pub(super) fn over_range(&mut self, active: &mut ActiveLoop<'_>, rows: &Mask) {
        let (body, mut countdown) = (active.step.body, None);
        if let Over::Rounds(last) = active.step.over {
            let lasts = self.view(last);
            let all =
                countdown.insert(Countdown::new(*rows, |row| lasts.integer(row).saturating_add(1)));
            // A loop that cannot stop early need not reach the limit to fail.
            let long =
                rows.filter(|row| all.counts[row] > MOST_ROUNDS && !active.step.may_stop_early());
            long.first().inspect(|&row| self.fail(active.id, row, Cause::LongLoop));
        }
        for round in 0..self.program().most_values(active.step.over) as u32 {
            let open =
                self.still_open(active, &countdown.as_mut().map_or(*rows, |it| it.rows_of(round)));
            if open.is_empty() {
                return;
            }
            self.start_round(body.scope);
            self.scratch.rounds[body.scope] = round;
            self.finish_round(active, body, &open);
        }
        let left =
            countdown.and_then(|mut it| self.still_open(active, &it.rows_of(MOST_ROUNDS)).first());
        left.inspect(|&row| self.fail(active.id, row, Cause::LongLoop));
    }

    /// Sets the variable of a range. A body that only reads neighbours never asks for it.
    #[inline(never)]
    pub(super) fn range_variable(&mut self, id: Id) -> Outcome {
        let value =
            self.first_value(self.program().nodes[id].curve.as_ref().expect("it is a range's"));
        self.scratch.registers[id].fill(value);
        Ok(())
    }

    /// A row is done once it has reached its goal, or a value that the function leaves as it is.
    #[inline(never)]
    pub(super) fn iterate(&mut self, id: Id, iteration: Iteration, rows: &Mask) -> Outcome {
        let Iteration {
            operands: operands @ [start, goal, count], has_goal, variable, value, ..
        } = iteration;
        operands.into_iter().for_each(|operand| self.evaluate(operand, rows));
        let negative =
            (*rows & self.alive).filter(|row| !has_goal && self.view(count).integer(row) < 0);
        negative.first().inspect(|&row| self.fail(id, row, Cause::NegativeCount));
        let mut open = *rows & self.alive;
        let mut countdown = Countdown::new(open, |row| self.view(count).integer(row));
        open.for_each(|row| {
            let (start, registers) = (self.view(start).integer(row), &mut self.scratch.registers);
            registers[variable].set(row, start);
            registers[id].set(row, if has_goal { 0 } else { start });
        });
        for round in 0..MOST_ROUNDS {
            self.heed_signals();
            open = open & self.alive & countdown.rows_of(round);
            if open.is_empty() {
                return Ok(());
            }
            self.start_round(self.program().nodes[variable].scope);
            self.scratch.registers[variable].lend();
            self.evaluate(value, &open);
            open = (open & self.alive).filter(|row| {
                let [now, next, goal] =
                    [variable, value, goal].map(|it| self.view(it).integer(row));
                let (is_reached, registers) =
                    (has_goal && next == goal, &mut self.scratch.registers);
                registers[variable].set(row, next);
                if is_reached || !has_goal {
                    registers[id].set(row, if has_goal { i128::from(round) + 1 } else { next });
                }
                !is_reached && next != now
            });
        }
        (open & self.alive & countdown.rows_of(MOST_ROUNDS))
            .first()
            .map_or(Ok(()), |row| Err((row, Cause::LongLoop)))
    }
}
