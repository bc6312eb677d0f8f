//! One stage of a job as work for the pipeline: its method feeds the output's consumer.

use super::part::{TermStage, TermWorker};
use super::{Handed, Part, Relay};
use crate::formula::{Doubt, Evaluator, Fault, Numbering};
use crate::method::{
    Partition, Source, StageKind, Start, Subtotals, TotalSource, Totaler, bare_terms,
};
use crate::pipeline::{Slice, Stop, Work};
use crate::plan::{Span, Stage};
use crate::simd::Isa;
use crate::table::PrimeTable;
use crate::values::{Error, Result};
use std::sync::Arc;

/// What an output does with each part, in a worker.
pub(crate) trait Consumer: Send + Sync {
    /// What one worker keeps from part to part.
    type Worker: Send;
    /// What goes to the reducer.
    type Made: Send;

    /// Makes the consumer's result from a part of a total. Only an output that asks for a total needs
    /// this.
    const OF_SUBTOTALS: Option<fn(Subtotals) -> Self::Made> = None;

    fn worker(&self) -> Self::Worker;
    fn consume(&self, worker: &mut Self::Worker, part: Part<'_>) -> Self::Made;
}

/// What was made of a part.
pub(crate) struct Produced<T> {
    pub made: T,
    /// The stage's terms are done up to this index, which is not included. That is the end of the part,
    /// or the term of the fault, or the term after the job's last row.
    pub through: u64,
    /// Whether nothing in `made` is worth delivering.
    pub is_empty: bool,
    pub fault: Option<Fault>,
    /// The first decision that rounding may have changed. It may lie past `through`.
    pub doubt: Option<Doubt>,
    /// The numbering after those terms, if the rows have one.
    pub numbering: Option<Numbering>,
    /// How many integers the program has had factored by the direct method.
    pub factored: u64,
}

/// Why a part has no result.
pub(crate) enum Dropped {
    /// The part has so many terms, and had more rows or groups than there is memory for.
    Crowded(u64),
    Failed(Error),
}

pub(crate) struct Feed<C: Consumer> {
    kind: Kind<C::Made>,
    partition: Partition,
    span: Span,
    consumer: Arc<C>,
}

enum Kind<T> {
    Terms(Arc<TermStage>),
    Total(Arc<dyn TotalSource>, fn(Subtotals) -> T),
}

pub(crate) enum Worker<C: Consumer> {
    Terms(Box<TermWorker>, C::Worker),
    Total(Box<dyn Totaler>, fn(Subtotals) -> C::Made),
}

impl<C: Consumer> Feed<C> {
    /// Starts the method of `stage`. `relay` numbers the rows if the program holds them.
    pub fn new(
        &Stage { ref program, ref wide_program, ref offer, span, leeway, .. }: &Stage,
        (isa, table): (Isa, Arc<PrimeTable>),
        (handed, relay): (Handed, Option<Relay>),
        consumer: Arc<C>,
    ) -> Result<Self> {
        let start = Start { offer, isa, terms: program.terms, table, leeway };
        let kind = match &offer.kind {
            &StageKind::Terms { ref plan, ref places, part_len } => {
                let (source, has_tables) = (plan.start(start)?, plan.layout().is_some());
                let evaluator = Evaluator::new(program.clone(), places.clone(), isa, has_tables)
                    .with_patterns();
                let relay = relay.map(Arc::new);
                let stage = |source, evaluator, wide| {
                    let (handed, relay) = (handed.clone(), relay.clone());
                    Arc::new(TermStage {
                        source,
                        evaluator,
                        span,
                        part_len,
                        leeway,
                        handed,
                        relay,
                        wide,
                    })
                };
                let wide = wide_program
                    .clone()
                    .map(|it| stage(bare_terms(isa), Evaluator::direct(it, isa), None));
                Kind::Terms(stage(source, evaluator, wide))
            }
            StageKind::Total(plan) => {
                let unasked = || Error::invalid("this output has not asked for a total");
                Kind::Total(plan.start(start)?, C::OF_SUBTOTALS.ok_or_else(unasked)?)
            }
        };
        Ok(Self { kind, partition: offer.partition.clone(), span, consumer })
    }

    /// How many of the stage's terms the work so far amounts to, if that can be more than the parts have
    /// passed.
    pub fn progress(&self) -> u64 {
        self.span.done(self.source().progress())
    }

    pub fn source(&self) -> &dyn Source {
        match &self.kind {
            Kind::Terms(stage) => &*stage.source,
            Kind::Total(source, _) => &**source,
        }
    }
}

impl<C: Consumer> Work for Feed<C> {
    type Worker = Worker<C>;
    type Output = Result<Produced<C::Made>, Dropped>;

    fn worker(&self) -> Result<Self::Worker> {
        Ok(match &self.kind {
            Kind::Terms(stage) => {
                Worker::Terms(Box::new(TermWorker::new(stage.clone())?), self.consumer.worker())
            }
            Kind::Total(source, make) => Worker::Total(source.clone().totaler(), *make),
        })
    }

    fn is_gated(&self) -> bool {
        let Kind::Terms(stage) = &self.kind else { return false };
        !stage.evaluator.program.scans.is_empty() && stage.handed.integers.is_none()
    }

    fn prepare(&self, slice: Slice, stop: &Stop) -> Result<()> {
        self.source().prepare(slice, stop)
    }

    fn release(&self, slice: Slice) {
        self.source().release(slice);
    }

    fn produce(&self, worker: &mut Self::Worker, number: u64, stop: &Stop) -> Self::Output {
        let [start, end] = [number, number + 1].map(|part| self.partition.start(part));
        let produced = match worker {
            Worker::Terms(worker, state) => {
                return worker.produce((number, start..end), stop, |part| {
                    self.consumer.consume(state, part)
                });
            }
            Worker::Total(totaler, make) => {
                totaler.add_up(number, stop).map_err(Dropped::Failed)?.map(|subtotals| {
                    let (made, (fault, doubt, numbering, factored)) =
                        (make(subtotals), Default::default());
                    Produced {
                        made,
                        through: self.span.done(end),
                        is_empty: false,
                        fault,
                        doubt,
                        numbering,
                        factored,
                    }
                })
            }
        };
        produced.ok_or(Dropped::Crowded(self.span.done(end) - self.span.done(start)))
    }
}
