//! A worker's side of every output: the method's chunks go through the program to a consumer.

use crate::columns::{CHUNK, Chunk, Mask, Packed};
use crate::formula::{Evaluator, Fault, Frame, Scratch, Survivors};
use crate::method::{Producer, Source};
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

/// One stage of a job, as work for the pipeline.
pub(crate) struct Feed<C> {
    pub source: Box<dyn Source>,
    pub evaluator: Evaluator,
    pub part_len: u64,
    /// The integers, if the caller gives them.
    pub given: Option<Arc<Waiting>>,
    pub consumer: Arc<C>,
}

/// What was made of a part. It covers the stage's terms before the index `through`, which is the
/// part's end, or else the term of the fault.
pub(crate) struct Produced<T> {
    pub made: T,
    pub through: u64,
    pub fault: Option<Fault>,
}

pub(crate) struct Buffers {
    producer: Box<dyn Producer>,
    /// A plain summary never needs it.
    scratch: Option<Scratch>,
    survivors: Option<Survivors>,
    fault: Option<Fault>,
}

impl<C: Consumer> Work for Feed<C> {
    type Worker = (Buffers, C::Worker);
    type Output = Produced<C::Made>;

    fn worker(&self) -> Result<Self::Worker> {
        // A fault finds its term among survivors by their order, which a list does not have.
        let survivors = Survivors::new(&self.evaluator).filter(|_| self.given.is_none());
        let producer = self.source.producer()?;
        let buffers = Buffers { producer, scratch: None, survivors, fault: None };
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
        let (before, integers) = match (&given, number * self.part_len) {
            (Some((before, integers)), _) => (*before, Integers::Listed(integers)),
            (_, start) => {
                (start, Integers::Terms(evaluator.program.terms.run(start, self.part_len)))
            }
        };
        let made =
            self.consumer.consume(worker, Part { evaluator, number, integers, buffers, stop });
        let fault = buffers.fault.take();
        let through = before + fault.as_ref().map_or(integers.len(), |fault| fault.index) as u64;
        Produced { made, through, fault }
    }
}

/// A run of terms that one worker is about to factor.
pub(crate) struct Part<'a> {
    evaluator: &'a Evaluator,
    number: u64,
    integers: Integers<'a>,
    buffers: &'a mut Buffers,
    stop: &'a Stop,
}

impl Part<'_> {
    pub fn len(&self) -> usize {
        self.integers.len()
    }

    pub fn summary(self) -> Summary {
        if !self.evaluator.program.has_condition() {
            return self.buffers.producer.summarize(self.number, self.integers);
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

    fn frames(&mut self, visit: &mut dyn FnMut(&mut Frame<'_>) -> ControlFlow<()>) {
        let Self { evaluator, number, integers, stop, .. } = *self;
        let Buffers { producer, scratch, survivors, fault } = self.buffers;
        let scratch = scratch.get_or_insert_with(|| evaluator.scratch());
        let mut show = |frame: &mut Frame<'_>| {
            visit(frame)?;
            *fault = frame.take_fault();
            if fault.is_some() { Break(()) } else { Continue(()) }
        };
        let flow = producer.produce(number, integers, &mut |start, windows| {
            let end = start + windows.first().map_or(CHUNK, |window| window.now.len());
            let mut frame = evaluator.frame(scratch, integers.run(0, end), start, windows);
            if let Some(survivors) = survivors {
                let rows = frame.screened();
                if !survivors.has_room_for(&rows) {
                    survivors
                        .drain(evaluator, scratch, integers, &mut show)
                        .unwrap_or(Continue(()))?;
                }
                survivors.push(evaluator, &rows, integers.run(start, CHUNK), windows);
            } else {
                show(&mut frame)?;
            }
            if stop.is_set() { Break(()) } else { Continue(()) }
        });
        if let Some(survivors) = survivors {
            // They must be forgotten even if the part has ended early.
            survivors.drain(evaluator, scratch, integers, |frame| {
                flow.is_continue().then(|| show(frame))
            });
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

fn until_error<E>(next: Result<(), E>, outcome: &mut Result<(), E>) -> ControlFlow<()> {
    *outcome = next;
    if outcome.is_err() { Break(()) } else { Continue(()) }
}
