//! Where a job's factorizations come from, the sieve or the direct method, behind one face.

use super::given::Waiting;
use crate::columns::{CHUNK, Chunk, Packed, Selection, Window, WindowBuffers, tally};
use crate::direct::Factorer;
use crate::formula::{Evaluator, Fault, Frame, Scratch};
use crate::pipeline::{Slice, Stop, Work};
use crate::sieve::{Band, Segment, Sieve};
use crate::simd::Isa;
use crate::values::{Filter, Integers, Result, Summary, Terms};
use std::convert::Infallible;
use std::ops::ControlFlow;
use std::sync::Arc;

/// What a job does with each piece, in a worker.
pub(super) trait Consumer: Send + Sync {
    type State: Send;
    type Output: Send;

    fn state(&self) -> Self::State;
    fn consume(&self, state: &mut Self::State, piece: Piece<'_>) -> Self::Output;
}

impl<C: Consumer> Consumer for &C {
    type State = C::State;
    type Output = C::Output;

    fn state(&self) -> C::State {
        C::state(self)
    }

    fn consume(&self, state: &mut C::State, piece: Piece<'_>) -> C::Output {
        C::consume(self, state, piece)
    }
}

/// A piece's output, which covers the source's terms before index `through`. That is the piece's
/// end, or else the term of the fault.
pub(super) struct Produced<T> {
    pub output: T,
    pub through: u64,
    pub fault: Option<Fault>,
}

/// Lists the rows of a run of terms that are worth factoring, ascending. `None` stands for all.
pub(super) type Preselect<'a> = Option<&'a (dyn Fn(Terms, &mut Vec<u16>) + Sync)>;

pub(super) struct Source {
    pub isa: Isa,
    pub terms: Terms,
    pub part_len: u64,
    /// In place of those two, for integers that the caller gives.
    pub given: Option<Arc<Waiting>>,
    pub filter: Filter,
    /// None for the direct method, and at most one without an evaluator.
    pub sieves: Vec<Sieve>,
    /// For a job with formulas. It then applies the filter too.
    pub evaluator: Option<Evaluator>,
}

/// A source and its consumer, as work for the pipeline.
pub(super) struct Feed<C> {
    pub source: Source,
    pub consumer: C,
}

pub(super) struct Buffers {
    segments: Vec<Segment>,
    factorer: Factorer,
    rows: Vec<u16>,
    selection: Selection,
    /// A summary needs none.
    packed: Option<Box<Packed>>,
    formulas: Option<(Scratch, Vec<WindowBuffers>)>,
    fault: Option<Fault>,
}

impl<C: Consumer> Work for Feed<C> {
    type Worker = (Buffers, C::State);
    type Output = Produced<C::Output>;

    fn worker(&self) -> Result<Self::Worker> {
        let Source { isa, sieves, evaluator, .. } = &self.source;
        let formulas = evaluator.as_ref().map(|evaluator| {
            let streams = evaluator.program.streams.iter().take(sieves.len());
            let rooms = streams.map(|own| WindowBuffers::new(*isa, own.reach, own.lists_terms));
            (evaluator.scratch(), rooms.collect())
        });
        let buffers = Buffers {
            segments: sieves.iter().map(Sieve::new_segment).collect::<Result<_>>()?,
            factorer: Factorer::new(*isa),
            rows: Vec::new(),
            selection: Selection::default(),
            packed: None,
            formulas,
            fault: None,
        };
        Ok((buffers, self.consumer.state()))
    }

    fn prepare(&self, slice: Slice, stop: &Stop) -> Result<()> {
        self.source.sieves.iter().try_for_each(|sieve| sieve.scatter(slice, stop))
    }

    fn release(&self, slice: Slice) {
        self.source.sieves.iter().for_each(|sieve| sieve.release(slice));
    }

    fn produce(
        &self,
        (buffers, state): &mut Self::Worker,
        number: u64,
        stop: &Stop,
    ) -> Self::Output {
        let source = &self.source;
        let given = source.given.as_ref().map(|waiting| waiting.take(number));
        let (before, integers) = match &given {
            Some((before, integers)) => (*before, Integers::Listed(integers)),
            None => {
                let before = number * source.part_len;
                (before, Integers::Terms(source.terms.run(before, source.part_len)))
            }
        };
        let output =
            self.consumer.consume(state, Piece { source, number, integers, buffers, stop });
        let fault = buffers.fault.take();
        let through = before + fault.as_ref().map_or(integers.len(), |fault| fault.index) as u64;
        Produced { output, through, fault }
    }
}

/// A run of terms that one worker is about to factor.
pub(super) struct Piece<'a> {
    source: &'a Source,
    number: u64,
    integers: Integers<'a>,
    buffers: &'a mut Buffers,
    stop: &'a Stop,
}

impl Piece<'_> {
    pub fn len(&self) -> usize {
        self.integers.len()
    }

    pub fn summary(self) -> Summary {
        let (filter, integers) = (&self.source.filter, self.integers);
        let Buffers { segments, selection, factorer, .. } = self.buffers;
        let mut summary = Summary::default();
        if self.source.evaluator.is_some() {
            self.for_each(|chunk| chunk.add_to(&mut summary));
        } else if let ([sieve], [segment]) = (&self.source.sieves[..], &mut segments[..]) {
            let mut bands = sieve.bands(segment, self.number);
            while let Some(mut band) = bands.next() {
                if filter.passes_all() {
                    tally(&mut band, None, &mut summary);
                } else {
                    selection.select(&band, filter, None);
                    tally(&mut band, Some(selection), &mut summary);
                }
            }
        } else {
            let all = factorer.factor((0..integers.len()).map(|row| integers.at(row)));
            let passing = all.iter().filter(|factors| filter.accepts(factors));
            passing.for_each(|factors| summary.include(factors));
        }
        summary
    }

    /// Shows `visit` the integers that pass, in order, some hundred at a time.
    pub fn for_each(self, mut visit: impl FnMut(Chunk<'_>)) {
        let Ok(()) = self.try_for_each(None, |chunk| {
            visit(chunk);
            Ok::<_, Infallible>(())
        });
    }

    /// The same for those among the preselected, until there is an error.
    pub fn try_for_each<E>(
        self,
        preselect: Preselect<'_>,
        mut visit: impl FnMut(Chunk<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut outcome = Ok(());
        self.select(preselect, &mut |chunk| {
            outcome = visit(chunk);
            if outcome.is_err() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        outcome
    }

    fn select(self, preselect: Preselect<'_>, visit: &mut dyn FnMut(Chunk<'_>) -> ControlFlow<()>) {
        if self.source.evaluator.is_some() {
            let _ = self.visit_frames(&mut |frame| match frame.passing() {
                rows if rows.is_empty() => ControlFlow::Continue(()),
                rows => visit(frame.subject(&rows)),
            });
            return;
        }
        let (filter, integers) = (&self.source.filter, self.integers);
        let Buffers { segments, rows, selection, packed, factorer, .. } = self.buffers;
        let packed = packed.get_or_insert_with(|| Packed::new(self.source.isa));
        if let ([sieve], [segment]) = (&self.source.sieves[..], &mut segments[..]) {
            let mut bands = sieve.bands(segment, self.number);
            while let Some(band) = bands.next() {
                preselect.inspect(|preselect| preselect(band.terms, rows));
                selection.select(&band, filter, preselect.and(Some(rows)));
                if packed.visit_band(&band, selection, visit).is_break() || self.stop.is_set() {
                    break;
                }
            }
            return;
        }
        let all = match (preselect, integers) {
            (Some(preselect), Integers::Terms(terms)) => {
                preselect(terms, rows);
                factorer.factor(rows.iter().map(|&row| terms.at(row.into())))
            }
            _ => factorer.factor((0..integers.len()).map(|row| integers.at(row))),
        };
        let _ = packed.visit_factored(all.iter().filter(|factors| filter.accepts(factors)), visit);
    }

    /// Shows `visit` each chunk of a job with formulas, ready to be evaluated, up to the one in
    /// which it leaves a fault.
    pub fn for_each_frame(self, mut visit: impl FnMut(&mut Frame<'_>)) {
        let Ok(()) = self.try_for_each_frame(|frame| {
            visit(frame);
            Ok::<_, Infallible>(())
        });
    }

    /// The same until there is an error.
    pub fn try_for_each_frame<E>(
        self,
        mut visit: impl FnMut(&mut Frame<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut outcome = Ok(());
        let _ = self.visit_frames(&mut |frame| {
            outcome = visit(frame);
            if outcome.is_err() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        outcome
    }

    fn visit_frames(
        self,
        visit: &mut dyn FnMut(&mut Frame<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let Self { source, number, mut integers, buffers, stop } = self;
        let Buffers { segments, formulas, fault, .. } = buffers;
        let (evaluator, (scratch, rooms)) =
            source.evaluator.as_ref().zip(formulas.as_mut()).expect("the job has formulas");
        let of_piece = |terms: Terms| terms.run(number * source.part_len, source.part_len);
        for (room, stream) in rooms.iter_mut().zip(&evaluator.program.streams) {
            room.start_part(of_piece(stream.sieved.terms));
        }
        let sieves = source.sieves.iter().zip(segments);
        let mut sieving: Vec<_> =
            sieves.map(|(sieve, segment)| sieve.bands(segment, number)).collect();
        if let Integers::Terms(terms) = &mut integers {
            // For roots, n is not what the source factors.
            *terms = of_piece(evaluator.program.terms);
        }
        let mut done = 0;
        while done < integers.len() {
            // A band of counts takes little longer than an allocation, and a chunk less.
            let mut all = sieving.iter_mut().filter_map(|bands| bands.next());
            let bands: &[Band<'_>] = match source.sieves.len() {
                1 => &[all.next().expect("the sieve has the piece's terms")],
                _ => &all.collect::<Vec<_>>(),
            };
            rooms.iter_mut().zip(bands).for_each(|(room, band)| room.start_band(band));
            let len = bands.first().map_or(CHUNK, Band::len);
            for start in (0..len).step_by(CHUNK) {
                let only;
                let windows: &[Window<'_>] = match bands {
                    [band] => {
                        only = rooms[0].window(band, start);
                        std::slice::from_ref(&only)
                    }
                    _ => {
                        let all = rooms.iter_mut().zip(bands);
                        &all.map(|(room, band)| room.window(band, start)).collect::<Vec<_>>()
                    }
                };
                let mut frame =
                    evaluator.frame(scratch, integers.run(0, done + len), done + start, windows);
                visit(&mut frame)?;
                if frame.has_fault() || stop.is_set() {
                    *fault = frame.take_fault();
                    return ControlFlow::Break(());
                }
            }
            done += len;
        }
        ControlFlow::Continue(())
    }
}
