//! A worker's side of a stage of terms: the method's chunks go through the program to a consumer.

use super::relay::{Relay, Turn};
use super::{Dropped, Produced};
use crate::columns::{CHUNK, Chunk, Mask, Packed};
use crate::formula::{
    Doubt, Evaluator, Fault, Frame, Lookup, Numbering, Scratch, Survivors, Width,
};
use crate::method::{Producer, Rows, TermSource};
use crate::pipeline::Stop;
use crate::plan::Span;
use crate::values::{Integers, Result, Summary};
use parking_lot::Mutex;
use std::collections::BTreeMap;
use std::ops::ControlFlow::{self, Break, Continue};
use std::{ops::Range, sync::Arc};

/// The parts of a caller's list that wait for a worker, by their number.
pub(crate) type Waiting = Mutex<BTreeMap<u64, Given>>;

/// One part of a caller's list. Either all its integers are wide, or none is.
pub(crate) struct Given {
    /// How many integers come before it.
    pub start: u64,
    /// Each wide integer stands here as 2^64 - 1.
    pub integers: Vec<u64>,
    pub wide: Vec<u128>,
}

/// What the job hands to its parts besides their terms.
#[derive(Clone, Default)]
pub(crate) struct Handed {
    /// The integers, if the caller gives them.
    pub integers: Option<Arc<Waiting>>,
    /// The lookups of each part, by its number.
    pub lookups: Arc<Mutex<BTreeMap<u64, Lookups>>>,
}

/// A lookup for each of the program's scans.
type Lookups = Vec<Arc<dyn Lookup>>;

type Visit<'a> = &'a mut dyn FnMut(&mut Frame<'_>) -> ControlFlow<()>;

/// What all workers share in a stage of terms.
pub(super) struct TermStage {
    pub source: Arc<dyn TermSource>,
    pub evaluator: Evaluator,
    pub span: Span,
    /// About the most rows of a part.
    pub part_len: u64,
    /// How many times its planned size the output of a part may reach.
    pub leeway: f64,
    pub handed: Handed,
    /// Numbers the rows, if the program holds them for that.
    pub relay: Option<Arc<Relay>>,
    /// The stage that does the wide parts of a stream.
    pub wide: Option<Arc<TermStage>>,
}

/// One worker in a stage of terms.
pub(crate) struct TermWorker {
    stage: Arc<TermStage>,
    buffers: Buffers,
    /// The worker for the wide parts, which is made for the first of them.
    wide: Option<Box<TermWorker>>,
}

struct Buffers {
    producer: Box<dyn Producer>,
    /// Made on first use, since a plain count never needs it.
    scratch: Option<Scratch>,
    /// The rows that have passed the program's screen, and those that wait for their numbers.
    screened: Option<Survivors>,
    held: Option<Survivors>,
    /// What a part leaves for its [`Produced`]: the numbering before it, the index at which it was cut
    /// short after the job's last row, and its first fault and doubt.
    before: Option<Numbering>,
    cut: Option<u64>,
    trouble: Trouble,
}

/// The first fault and the first doubt among some rows.
#[derive(Default)]
pub(super) struct Trouble {
    pub fault: Option<Fault>,
    pub doubt: Option<Doubt>,
}

impl TermWorker {
    pub(super) fn new(stage: Arc<TermStage>) -> Result<Self> {
        let give_up = |_: &_| drop(stage.relay.as_ref().map(|relay| Turn(relay, u64::MAX)));
        let producer = stage.source.clone().producer().inspect_err(give_up)?;
        let screened = Survivors::of_screen(&stage.evaluator);
        let (scratch, held, before, cut, trouble) = Default::default();
        let buffers = Buffers { producer, scratch, screened, held, before, cut, trouble };
        Ok(Self { stage, buffers, wide: None })
    }

    /// Has `consume` make its output of the part with this number and these indices.
    pub(super) fn produce<T>(
        &mut self,
        (number, indices): (u64, Range<u64>),
        stop: &Stop,
        consume: impl FnOnce(Part<'_>) -> T,
    ) -> Result<Produced<T>, Dropped> {
        let take = |all: &Arc<Waiting>| all.lock().remove(&number).expect("a part is read in time");
        let given = self.stage.handed.integers.as_ref().map(take);
        let worker = match (
            self.stage
                .wide
                .as_ref()
                .filter(|_| given.as_ref().is_some_and(|it| !it.wide.is_empty())),
            &mut self.wide,
        ) {
            (None, _) => self,
            (_, Some(worker)) => worker,
            (Some(stage), place) => {
                place.insert(Box::new(Self::new(stage.clone()).map_err(Dropped::Failed)?))
            }
        };
        let (stage, buffers, Range { start, end }) = (&*worker.stage, &mut worker.buffers, indices);
        let crowded = Dropped::Crowded(stage.span.done(end) - stage.span.done(start));
        let wide = given.as_ref().map_or(&[][..], |it| &it.wide);
        if !wide.is_empty() {
            buffers.scratch.get_or_insert_with(|| stage.evaluator.scratch()).wide_terms =
                wide.into();
        }
        let (start, integers, all) = match &given {
            Some(Given { start, integers, .. }) => {
                (*start, Integers::Listed(integers), Integers::Listed(integers))
            }
            None => {
                let Span { all, kept } = stage.span.part(start, end);
                (stage.span.done(start), Integers::Terms(kept), Integers::Terms(all))
            }
        };
        let _turn = stage.relay.as_ref().map(|relay| Turn(relay, number));
        if !stage.evaluator.program.scans.is_empty() {
            let lookups =
                stage.handed.lookups.lock().remove(&number).expect("a part waits for its scans");
            buffers.scratch.get_or_insert_with(|| stage.evaluator.scratch()).set_lookups(lookups);
        }
        let made = consume(Part { stage, number, integers, all, buffers, stop, skipped: None });
        let (Trouble { fault, doubt }, cut) =
            (std::mem::take(&mut buffers.trouble), buffers.cut.take());
        let factored = buffers.scratch.as_mut().map_or(0, |scratch| {
            scratch.has_doubted |= doubt.is_some();
            scratch.set_lookups(Vec::new());
            std::mem::take(&mut scratch.factored)
        });
        let done = fault.as_ref().map(|fault| fault.index).or(cut).unwrap_or(all.count());
        let held = buffers.before.take().zip(buffers.held.as_ref());
        let numbering = held.map(|(before, held)| held.numbering(before, done, wide));
        let (through, is_empty) = (start + done, done == 0);
        Some(Produced { made, through, is_empty, fault, doubt, numbering, factored })
            .filter(|_| !buffers.producer.is_crowded())
            .ok_or(crowded)
    }
}

/// A run of terms that one worker is about to factor.
pub(crate) struct Part<'a> {
    stage: &'a TermStage,
    number: u64,
    /// The integers that the method sees, and all that the part stands for. Indices count in the latter.
    integers: Integers<'a>,
    all: Integers<'a>,
    buffers: &'a mut Buffers,
    stop: &'a Stop,
    /// Where the overflows go, if they do not end the part.
    skipped: Option<&'a mut Vec<Fault>>,
}

impl<'a> Part<'a> {
    /// With a place for its overflows, the part leaves out each term that has one, and goes on.
    pub fn skipping_overflows(self, skipped: Option<&'a mut Vec<Fault>>) -> Self {
        Self { skipped, ..self }
    }

    pub fn is_wide(&self) -> bool {
        self.stage.evaluator.program.width == Width::Wide
    }

    /// About the most rows that the part can have.
    pub fn most_rows(&self) -> usize {
        self.integers.count().min(self.stage.part_len) as usize
    }

    /// The most bytes that the part's output may take, if so many were `planned`.
    pub fn room(&self, planned: usize) -> usize {
        (planned as f64 * self.stage.leeway) as usize
    }

    pub fn summary(self) -> Summary {
        if !self.stage.evaluator.program.has_condition()
            && self.stage.relay.is_none()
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

    /// Shows `visit` each chunk as a frame, ready to be evaluated. It stops after the frame in which
    /// `visit` leaves a fault.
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
        match &self.stage.relay {
            Some(relay) => self.numbered_frames(relay, visit),
            None => self.screened_frames(visit),
        }
    }

    /// Holds the rows that pass until their numbers are known, and then shows those that the job wants.
    fn numbered_frames(&mut self, relay: &Relay, visit: Visit<'_>) {
        let Self { stage: TermStage { evaluator, .. }, number, all, stop, .. } = *self;
        let mut held =
            self.buffers.held.take().unwrap_or_else(|| Survivors::of_condition(evaluator));
        let most = relay.most_room();
        held.truncate(0);
        self.screened_frames(&mut |frame| {
            let rows = frame.passing();
            held.push(frame, &rows);
            if held.len() >= most { Break(()) } else { Continue(()) }
        });
        let Buffers { scratch: Some(scratch), before, cut, trouble, .. } = self.buffers else {
            unreachable!("the rows were found with it")
        };
        *before = relay
            .pass(number, stop, |before| held.numbering(before, all.count(), &scratch.wide_terms));
        let room = before.map_or(0, |before| relay.room(before));
        if held.len() >= room {
            held.truncate(room);
            (*cut, trouble.fault) = (held.last_index().map(|last| last + 1), None);
        }
        let mut numbering = before.unwrap_or_default();
        let _ = (0..held.len().div_ceil(CHUNK)).try_for_each(|chunk| {
            let with = (evaluator, &mut *scratch, stop);
            held.show(with, chunk, Some(&mut numbering), |frame| {
                show(frame, visit, (trouble, &mut self.skipped), stop)
            })
        });
        self.buffers.held = Some(held);
    }

    fn screened_frames(&mut self, visit: Visit<'_>) {
        let Self { stage: TermStage { evaluator, span, .. }, number, integers, all, stop, .. } =
            *self;
        let Buffers { producer, scratch, screened, trouble, .. } = self.buffers;
        let scratch = scratch.get_or_insert_with(|| evaluator.scratch());
        let mut show =
            |frame: &mut Frame<'_>| show(frame, visit, (trouble, &mut self.skipped), stop);
        let flow = producer.produce(number, integers, &mut |rows, windows| {
            let mut frame = match (rows, all) {
                (Rows::After(start), _) => {
                    let end = start + windows.first().map_or(CHUNK, |window| window.now.len());
                    evaluator.frame(scratch, integers.run(0, end), start, windows, stop)
                }
                (Rows::Picked(picked), Integers::Terms(terms)) => {
                    evaluator.picked_frame(scratch, (terms, picked), windows, stop)
                }
                _ => unreachable!("only the direct method serves a list"),
            };
            if let (true, Integers::Terms(all)) = (span.is_narrowed(), all) {
                frame.place_among(all);
            }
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

    /// Shows `visit` the cells of the rows that pass. Those of several frames are gathered into one
    /// chunk, since a few rows take as long to write as a whole group.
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

/// Shows `visit` one frame. If it leaves a fault there, that ends the part. After an overflow that is `skipped`, `visit` is
/// shown the rest of the frame instead.
#[inline]
fn show(
    frame: &mut Frame<'_>,
    visit: Visit<'_>,
    (trouble, skipped): (&mut Trouble, &mut Option<&mut Vec<Fault>>),
    stop: &Stop,
) -> ControlFlow<()> {
    loop {
        let flow = visit(frame);
        if let Some(doubt) = frame.first_doubt() {
            trouble.doubt =
                trouble.doubt.take().into_iter().chain([doubt]).min_by_key(|it| it.index);
        }
        flow?;
        let Some(found) = frame.take_fault() else {
            return if stop.is_set() { Break(()) } else { Continue(()) };
        };
        let Some(skipped) = skipped.as_mut().filter(|_| found.is_overflow()) else {
            trouble.fault = Some(found);
            return Break(());
        };
        frame.skip(&found);
        skipped.push(found);
    }
}

fn until_error<E>(next: Result<(), E>, outcome: &mut Result<(), E>) -> ControlFlow<()> {
    *outcome = next;
    if outcome.is_err() { Break(()) } else { Continue(()) }
}
