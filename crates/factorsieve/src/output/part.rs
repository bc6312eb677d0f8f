//! A worker's side of every output: the method's chunks go through the program to a consumer.

use super::relay::{Relay, Turn};
use crate::columns::{CHUNK, Chunk, Mask, Packed};
use crate::formula::{Evaluator, Fault, Frame, Numbering, Scratch, Survivors};
use crate::method::{Partition, Producer, Rows, Source, Subtotals};
use crate::pipeline::{Slice, Stop, Work};
use crate::values::{Integers, Result, Summary};
use parking_lot::Mutex;
use std::collections::BTreeMap;
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

/// What an output does with each part, in a worker.
pub(crate) trait Consumer: Send + Sync {
    /// What one worker keeps from part to part.
    type Worker: Send;
    /// What goes to the reducer.
    type Made: Send;

    fn worker(&self) -> Self::Worker;
    fn consume(&self, worker: &mut Self::Worker, part: Part<'_>) -> Self::Made;
}

/// Parts of a list that wait for a worker, by their number: how many integers come before each, and
/// its own.
pub(crate) type Waiting = Mutex<BTreeMap<u64, (u64, Vec<u64>)>>;

type Visit<'a> = &'a mut dyn FnMut(&mut Frame<'_>) -> ControlFlow<()>;

/// One stage of a job, as work for the pipeline.
pub(crate) struct Feed<C> {
    pub source: Box<dyn Source>,
    pub evaluator: Evaluator,
    pub partition: Partition,
    /// About the most rows of a part.
    pub part_len: u64,
    /// The integers, if the caller gives them.
    pub given: Option<Arc<Waiting>>,
    pub consumer: Arc<C>,
    /// There is one if the program holds its rows.
    pub relay: Option<Relay>,
}

/// What was made of a part. It covers the stage's terms before the index `through`, which is the
/// part's end, the term of the fault, or the one after the job's last row.
pub(crate) struct Produced<T> {
    pub made: T,
    pub through: u64,
    pub fault: Option<Fault>,
    /// The numbering after those terms, if the rows have one.
    pub numbering: Option<Numbering>,
}

pub(crate) struct Buffers {
    producer: Box<dyn Producer>,
    /// A plain summary never needs it.
    scratch: Option<Scratch>,
    screened: Option<Survivors>,
    held: Option<Survivors>,
    /// What the part leaves for its [`Produced`]: the numbering before it, and where it was cut short.
    before: Option<Numbering>,
    cut: Option<u64>,
    fault: Option<Fault>,
}

impl<C: Consumer> Work for Feed<C> {
    type Worker = (Buffers, C::Worker);
    type Output = Produced<C::Made>;

    fn worker(&self) -> Result<Self::Worker> {
        let give_up = |_: &_| drop(self.relay.as_ref().map(|relay| Turn(relay, u64::MAX)));
        let (producer, screened) =
            (self.source.producer().inspect_err(give_up)?, Survivors::of_screen(&self.evaluator));
        let (scratch, held, before, cut, fault) = Default::default();
        let buffers = Buffers { producer, scratch, screened, held, before, cut, fault };
        Ok((buffers, self.consumer.worker()))
    }

    fn prepare(&self, slice: Slice, stop: &Stop) -> Result<()> {
        self.source.prepare(slice, stop)
    }

    fn release(&self, slice: Slice) {
        self.source.release(slice);
    }

    fn produce(
        &self,
        (buffers, worker): &mut Self::Worker,
        number: u64,
        stop: &Stop,
    ) -> Self::Output {
        let take = |all: &Arc<Waiting>| all.lock().remove(&number).expect("a part is read in time");
        let (given, evaluator) = (self.given.as_ref().map(take), &self.evaluator);
        let (before, integers) = match (&given, self.partition.start(number)) {
            (Some((before, integers)), _) => (*before, Integers::Listed(integers)),
            (_, start) => (
                start,
                Integers::Terms(
                    evaluator.program.terms.run(start, self.partition.start(number + 1) - start),
                ),
            ),
        };
        let (relay, _turn) = (self.relay.as_ref(), self.relay.as_ref().map(|it| Turn(it, number)));
        let made = self.consumer.consume(
            worker,
            Part { evaluator, number, part_len: self.part_len, integers, buffers, relay, stop },
        );
        let (fault, cut) = (buffers.fault.take(), buffers.cut.take());
        let terms = fault.as_ref().map(|fault| fault.index).or(cut).unwrap_or(integers.count());
        let held = buffers.before.take().zip(buffers.held.as_ref());
        let numbering = held.map(|(before, held)| held.numbering(before, terms));
        Produced { made, through: before + terms, fault, numbering }
    }
}

/// A run of terms that one worker is about to factor.
pub(crate) struct Part<'a> {
    evaluator: &'a Evaluator,
    number: u64,
    part_len: u64,
    integers: Integers<'a>,
    buffers: &'a mut Buffers,
    relay: Option<&'a Relay>,
    stop: &'a Stop,
}

impl Part<'_> {
    /// About the most rows that it can have.
    pub fn most_rows(&self) -> usize {
        self.integers.count().min(self.part_len) as usize
    }

    /// If the method takes a sum in bulk, and so has no chunks.
    pub fn subtotals(&mut self) -> Option<Subtotals> {
        self.buffers.producer.add_up(self.number, self.stop)
    }

    pub fn summary(self) -> Summary {
        if !self.evaluator.program.has_condition()
            && self.relay.is_none()
            && let Some(summary) = self.buffers.producer.summarize(self.number, self.integers)
        {
            return summary;
        }
        let mut summary = Summary::default();
        self.for_each_frame(|frame| {
            let rows = frame.passing();
            match frame.subject_in_place() {
                _ if rows.is_empty() => {}
                // Copying a row out takes about as long as adding up six where they lie.
                Some(all) if 6 * rows.count() > all.len => all.add_to(&rows, &mut summary),
                _ => frame.subject(&rows).add_to(&Mask::before(rows.count()), &mut summary),
            }
        });
        summary
    }

    /// Shows `visit` each chunk, ready to be evaluated, up to the one in which it leaves a fault.
    pub fn for_each_frame(mut self, mut visit: impl FnMut(&mut Frame<'_>)) {
        self.frames(&mut |frame| {
            visit(frame);
            Continue(())
        });
    }

    pub fn try_for_each_frame<E>(
        mut self,
        mut visit: impl FnMut(&mut Frame<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut outcome = Ok(());
        self.frames(&mut |frame| until_error(visit(frame), &mut outcome));
        outcome
    }

    /// For a consumer that reads no formula: shows `visit` the cells of the integers that pass.
    pub fn for_each_chunk(self, mut visit: impl FnMut(Chunk<'_>)) {
        self.chunks(&mut |chunk| {
            visit(chunk);
            Continue(())
        });
    }

    pub fn try_for_each_chunk<E>(
        self,
        mut visit: impl FnMut(Chunk<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut outcome = Ok(());
        self.chunks(&mut |chunk| until_error(visit(chunk), &mut outcome));
        outcome
    }

    fn frames(&mut self, visit: Visit<'_>) {
        match self.relay {
            Some(relay) => self.numbered_frames(relay, visit),
            None => self.screened_frames(visit),
        }
    }

    /// Holds the rows that pass until their numbers are known, and then shows those that the job wants.
    fn numbered_frames(&mut self, relay: &Relay, visit: Visit<'_>) {
        let Self { evaluator, number, integers, stop, .. } = *self;
        let mut held =
            self.buffers.held.take().unwrap_or_else(|| Survivors::of_condition(evaluator));
        let most = relay.most_room();
        held.truncate(0);
        self.screened_frames(&mut |frame| {
            let rows = frame.passing();
            held.push(frame, &rows);
            if held.len() >= most { Break(()) } else { Continue(()) }
        });
        let Buffers { scratch: Some(scratch), before, cut, fault, .. } = self.buffers else {
            unreachable!("the rows were found with it")
        };
        *before = relay.pass(number, stop, |before| held.numbering(before, integers.count()));
        let room = before.map_or(0, |before| relay.room(before));
        if held.len() >= room {
            held.truncate(room);
            (*cut, *fault) = (held.last_index().map(|last| last + 1), None);
        }
        let mut numbering = before.unwrap_or_default();
        let _ = (0..held.len().div_ceil(CHUNK)).try_for_each(|chunk| {
            let with = (evaluator, &mut *scratch, stop);
            held.show(with, chunk, Some(&mut numbering), |frame| show(frame, visit, fault, stop))
        });
        self.buffers.held = Some(held);
    }

    fn screened_frames(&mut self, visit: Visit<'_>) {
        let Self { evaluator, number, integers, stop, .. } = *self;
        let Buffers { producer, scratch, screened, fault, .. } = self.buffers;
        let scratch = scratch.get_or_insert_with(|| evaluator.scratch());
        let mut show = |frame: &mut Frame<'_>| show(frame, visit, fault, stop);
        let flow = producer.produce(number, integers, &mut |rows, windows| {
            let mut frame = match (rows, integers) {
                (Rows::After(start), _) => {
                    let end = start + windows.first().map_or(CHUNK, |window| window.now.len());
                    evaluator.frame(scratch, integers.run(0, end), start, windows, stop)
                }
                (Rows::Picked(picked), Integers::Terms(terms)) => {
                    evaluator.picked_frame(scratch, (terms, picked), windows, stop)
                }
                _ => unreachable!("only the direct method serves a list"),
            };
            let Some(survivors) = screened else { return show(&mut frame) };
            let rows = frame.screened();
            survivors.push(&frame, &rows);
            if survivors.len() >= CHUNK {
                survivors.show((evaluator, scratch, stop), 0, None, &mut show)?;
                survivors.pop_chunk();
            }
            if stop.is_set() { Break(()) } else { Continue(()) }
        });
        if let Some(survivors) = screened {
            if flow.is_continue() && survivors.len() > 0 {
                let _ = survivors.show((evaluator, scratch, stop), 0, None, show);
            }
            survivors.truncate(0);
        }
    }

    /// The cells of several frames are gathered, since a short chunk takes as long as a whole group.
    fn chunks(mut self, visit: &mut dyn FnMut(Chunk<'_>) -> ControlFlow<()>) {
        let flush = |gathered: &mut Packed, visit: &mut dyn FnMut(Chunk<'_>) -> _| {
            let flow = if gathered.len() > 0 { visit(gathered.chunk()) } else { Continue(()) };
            gathered.clear();
            flow
        };
        self.frames(&mut |frame| {
            let rows = frame.passing();
            let whole = frame.subject_in_place().filter(|all| all.len == rows.count());
            if whole.is_some() || frame.gathered().len() + rows.count() > CHUNK {
                flush(frame.gathered(), visit)?;
            }
            if let Some(chunk) = whole {
                return visit(chunk);
            }
            frame.gather(&rows);
            Continue(())
        });
        let _ = self.buffers.scratch.as_mut().map(|scratch| flush(scratch.gathered(), visit));
    }
}

/// Keeps any fault that `visit` leaves in the frame, which ends the part.
#[inline]
fn show(
    frame: &mut Frame<'_>,
    visit: Visit<'_>,
    fault: &mut Option<Fault>,
    stop: &Stop,
) -> ControlFlow<()> {
    visit(frame)?;
    let Some(found) = frame.take_fault() else {
        return if stop.is_set() { Break(()) } else { Continue(()) };
    };
    *fault = Some(found);
    Break(())
}

fn until_error<E>(next: Result<(), E>, outcome: &mut Result<(), E>) -> ControlFlow<()> {
    *outcome = next;
    if outcome.is_err() { Break(()) } else { Continue(()) }
}
