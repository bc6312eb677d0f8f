//! From a job's terms to running workers: spans, plans, sieves, and the ordered results.

use super::Job;
use super::given::Intake;
use super::source::{Consumer, Feed, Produced, Source};
use crate::columns::Window;
use crate::formula::{Evaluator, Program, Subject};
use crate::pipeline::{Event, Reducer, Shape, Stop, Supply};
use crate::plan::{Demand, Footprint, Plan};
use crate::sieve::{CellKind, Sieve, SieveSpec};
use crate::system::floats;
use crate::values::{Error, Interval, Result, Terms};
use rayon::ThreadPool;
use std::sync::Arc;

/// The terms that the engine factors for a job. Term i stands for the job's terms from index
/// `offset + i * stride` on, and the last for all before `end`.
#[derive(Clone, Copy)]
pub(super) struct Workload {
    pub terms: Terms,
    pub offset: u64,
    pub stride: u64,
    pub end: u64,
    pub factored_share: f64,
}

/// All that a reducer needs to start.
pub(super) struct Launch<'a, C> {
    pub feed: Feed<C>,
    pub shape: Shape,
    pub pool: Option<Arc<ThreadPool>>,
    pub stop: Stop,
    /// For integers that the caller gives.
    pub intake: Option<Intake<'a>>,
}

impl Workload {
    /// How many of the job's terms are done when this many of its own are.
    pub fn done_after(self, terms: u64) -> u64 {
        if terms < self.terms.count { self.offset + terms * self.stride } else { self.end }
    }
}

impl<'a> Job<'a> {
    pub(super) fn all_terms(&self) -> Workload {
        let terms = self.interval.terms();
        Workload { terms, offset: 0, stride: 1, end: terms.count, factored_share: 1.0 }
    }

    /// The parts that run one after another, each with sieves of its own. There is at least one.
    fn spans(&self, whole: Workload) -> Result<Vec<Workload>> {
        if !self.query.has_formulas() || whole.terms.count == 0 || self.reader.is_some() {
            return Ok(vec![whole]);
        }
        let span = |indices: std::ops::Range<u64>| Workload {
            terms: whole.terms.run(indices.start, indices.end - indices.start),
            offset: whole.done_after(indices.start),
            end: whole.done_after(indices.end),
            ..whole
        };
        let spans = floats::standard(|| self.query.spans(&self.filter, self.values_of_n(whole)))?;
        Ok(spans.into_iter().map(span).collect())
    }

    /// The same, but a later span that would not fit is refused now. The first is when it starts.
    pub(super) fn spans_to_run(&self, whole: Workload) -> Result<Vec<Workload>> {
        let spans = self.spans(whole)?;
        if spans.len() > 1 {
            self.plan_for(whole)?;
        }
        Ok(spans)
    }

    fn values_of_n(&self, Workload { terms, .. }: Workload) -> Terms {
        Terms { first: terms.first + u64::from(self.query.subject == Subject::GroupOrder), ..terms }
    }

    /// That of the longest span, if all of them fit.
    pub(super) fn plan_for(&self, workload: Workload) -> Result<Plan> {
        let plan =
            |span: Workload| Ok((span.terms.count, floats::standard(|| self.prepare(span))?.0));
        let plans = self.spans(workload)?.into_iter().map(plan).collect::<Result<Vec<_>>>()?;
        Ok(plans.into_iter().max_by_key(|&(terms, _)| terms).expect("there is a span").1)
    }

    fn prepare(&self, span: Workload) -> Result<(Plan, Vec<SieveSpec>, Option<Program>)> {
        let compile = || match self.reader {
            Some(_) => self.query.compile_for_list(&self.filter),
            None => self.query.compile(&self.filter, self.values_of_n(span)),
        };
        let given_bytes = if self.reader.is_some() { size_of::<u64>() as u64 } else { 0 };
        let program = self.query.has_formulas().then(compile).transpose()?;
        let per_term =
            self.footprint.per_term.saturating_mul(span.stride).saturating_add(given_bytes);
        let mut footprint = Footprint { per_term, ..self.footprint };
        let sieves: Vec<SieveSpec> = match &program {
            None if self.reader.is_some() => Vec::new(),
            None => {
                let (terms, bound) = (span.terms, self.filter.greatest_allowed());
                let cell = if self.filter.reads_primes() {
                    CellKind::Full
                } else {
                    self.query.subject.cell()
                };
                vec![SieveSpec { terms, bound, cell }]
            }
            Some(program) => {
                let (shared, per_worker) = Evaluator::bytes(program);
                footprint.shared = footprint.shared.saturating_add(shared);
                footprint.per_worker += per_worker + (program.streams.len() * Window::BYTES) as u64;
                program.streams.iter().map(|own| own.sieved).collect()
            }
        };
        let demand = Demand {
            count: span.terms.count,
            sieves: &sieves,
            footprint,
            factored_share: span.factored_share,
            factors_directly: self.reader.is_some()
                || program.as_ref().is_some_and(Program::has_direct_arguments),
            held_limit: self.engine.table().limit(),
            has_pool: self.engine.has_pool(),
        };
        let mut plan = Plan::new(self.engine.settings(), demand)?;
        plan.arguments = program.as_ref().map(Program::arguments).unwrap_or_default();
        Ok((plan, sieves, program))
    }

    pub(super) fn launch<C>(
        &self,
        span: Workload,
        consumer: C,
        ahead: bool,
    ) -> Result<Launch<'a, C>> {
        let (source, plan) = floats::standard(|| self.source(span))?;
        let intake = Intake::of(self, &plan.shape, ahead, plan.part_len);
        let (shape, pool) = match intake {
            Some(_) => (Shape { parts: 0, ..plan.shape }, None),
            None => (plan.shape.clone(), self.engine.pool_for(&plan.shape, ahead)?),
        };
        let given = intake.as_ref().map(|intake| intake.waiting.clone());
        let feed = Feed { source: Source { given, ..source }, consumer };
        Ok(Launch { feed, shape, pool, stop: Stop::watching(self.cancel.clone()), intake })
    }

    /// Plans a span, and builds the table, the sieves and the evaluator that it needs.
    fn source(&self, span: Workload) -> Result<(Source, Plan)> {
        let ((plan, wanted, program), isa) = (self.prepare(span)?, self.engine.settings().isa);
        let mut sieves = Vec::new();
        if let Some(layout) = &plan.layout {
            let limit = wanted.iter().map(SieveSpec::table_limit).max().unwrap_or(0);
            let table = self.engine.table_to(limit, &self.cancel, &|| self.report(span.offset))?;
            for sieved in wanted {
                sieves.push(Sieve::new(isa, sieved, layout, table.clone())?);
            }
        }
        let evaluator = program.map(|program| Evaluator::new(program, isa, !sieves.is_empty()));
        let (terms, part_len, filter) = (span.terms, plan.part_len, self.filter);
        Ok((Source { isa, terms, part_len, given: None, filter, sieves, evaluator }, plan))
    }

    /// Where a formula fails, `take` still gets all that comes before that term.
    pub(super) fn run<C: Consumer, E: From<Error>>(
        &self,
        workload: Workload,
        consumer: C,
        mut take: impl FnMut(C::Output, Interval) -> Result<(), E>,
    ) -> Result<(), E> {
        self.spans_to_run(workload)?.into_iter().try_for_each(|span| {
            let Launch { feed, shape, pool, stop, mut intake } =
                self.launch(span, &consumer, false)?;
            let supply = intake.as_mut().map(|intake| intake as &mut dyn Supply);
            Reducer::scope(feed, shape, pool, stop, supply, |next_event| -> Result<(), E> {
                let mut done = span.offset;
                loop {
                    match next_event()? {
                        Event::Output(Produced { output, through, fault }) => {
                            let end = span.done_after(through);
                            if end > done {
                                take(output, self.interval.slice(done..end))?;
                            }
                            fault.map_or(Ok(()), |fault| Err(Error::from(fault)))?;
                            done = end;
                        }
                        Event::Waiting => {}
                        Event::Finished => return Ok(()),
                    }
                    self.report(done);
                }
            })?;
            Ok(intake.as_ref().map_or(Ok(()), Intake::outcome)?)
        })
    }
}
