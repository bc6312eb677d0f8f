//! Finds the best way to do one run of terms. It weighs the run as it is, and narrowed to the terms that could
//! pass. If the winner may take long, it measures that program and weighs it again.

use super::{Needs, Planner, Span, Stage, choice};
use crate::formula::{Cost, Narrowed, Program};
use crate::method::{Footprint, Method, Obstacle, Settings, StageKind, Workload};
use crate::values::{Domain, Result};
use std::sync::Arc;

/// Narrowing is weighed only if it keeps at most this share of the terms.
const KEPT_SHARE: f64 = 0.8;
/// The narrowed terms must take less than this share of the time of all terms. A smaller gain is not worth the
/// memory: neighbours such as n and n + 1 no longer share a sieve.
const NARROWED_TIME: f64 = 0.95;
/// A stage that may take so long is measured.
const MEASURED_SECONDS: f64 = 0.1;

pub(super) enum Draft {
    Stage(Box<Stage>),
    /// The terms are better done as two stages, of which the second starts with this term.
    Cut(u64),
}

/// A run of terms that is being planned.
pub(super) struct Drafter<'a> {
    pub planner: &'a Planner<'a>,
    pub needs: &'a Needs,
    /// The workload of all these terms, but with no costs.
    pub workload: Workload<'a>,
    /// How many of the job's terms come before them.
    pub offset: u64,
    /// Whether they are most of the job. The method that the caller wants must then serve them.
    pub is_main: bool,
}

impl Drafter<'_> {
    /// The stage again, by the measured costs of its program and with the tests in the order that those call
    /// for. `None` if it is not worth measuring.
    pub fn measured(&self, Stage { program, offer, .. }: &Stage) -> Option<Result<Draft>> {
        let has_steps = program.has_condition() || program.output_count() > 0;
        let unforeseen = 1e-9 * program.unforeseen_nanoseconds() * program.terms.count as f64;
        if offer.seconds + unforeseen < MEASURED_SECONDS && !program.has_search()
            || !has_steps
            || matches!(offer.kind, StageKind::Total(_))
        {
            return None;
        }
        let (Planner { filter, condition, settings, .. }, workload) =
            (self.planner, self.workload_of(program, &[]));
        let mut sample = workload.sample(offer);
        let reordered = program.reordered(
            filter,
            *condition,
            &self.needs.reads,
            workload.ranks(&sample, offer),
        );
        let reordered =
            reordered.map(Arc::new).inspect(|it| sample = self.workload_of(it, &[]).sample(offer));
        Some(self.weigh(reordered.as_ref().unwrap_or(program), &sample.costs, settings.method))
    }

    /// The best stage by guessed costs.
    pub fn draft(&self) -> Result<Draft> {
        let Workload { program, settings, .. } = self.workload;
        let weigh = |program: &Arc<Program>| self.weigh(program, &program.costs(), settings.method);
        let Some((narrowed, cut)) = self.narrowed() else { return weigh(program) };
        if narrowed.terms.count == 0 {
            // A stage needs a term to report its progress by. The first will do, since it fails a test.
            let first = self.planner.compile(program.terms.run(0, 1), &self.needs.reads);
            return cut.map_or_else(|| weigh(&first), |it| Ok(Draft::Cut(it)));
        }
        match (weigh(program), weigh(&narrowed)) {
            (Ok(Draft::Stage(all)), Ok(Draft::Stage(few)))
                if few.offer.seconds >= NARROWED_TIME * all.offer.seconds =>
            {
                Ok(Draft::Stage(all))
            }
            (all @ Ok(Draft::Cut(_)), _) | (all, Err(_)) => all,
            (_, Ok(few)) => Ok(cut.map_or(few, Draft::Cut)),
        }
    }

    /// The program of the terms that could pass, and the [cut](Narrowed::cut) that it may need. `None` if
    /// that would leave out too few terms.
    fn narrowed(&self) -> Option<(Arc<Program>, Option<u64>)> {
        let all = self.workload.domain.progression()?;
        let (mut program, mut last_cut) = (self.workload.program.clone(), None);
        while let Some(Narrowed { terms, cut }) = program.narrowed(self.workload.settings.isa) {
            (program, last_cut) =
                (self.planner.compile(terms, &self.needs.reads), cut.or(last_cut));
        }
        (program.terms.count as f64 <= KEPT_SHARE * all.count as f64).then_some((program, last_cut))
    }

    fn workload_of<'a>(&'a self, program: &'a Arc<Program>, costs: &'a [Cost]) -> Workload<'a> {
        let Workload { domain, mut footprint, .. } = self.workload;
        let domain = domain.progression().map_or(domain, |_| Domain::Progression(program.terms));
        if domain.count() < self.workload.domain.count() {
            let Footprint { per_term, per_lone_row, .. } = footprint;
            footprint.per_term = per_term.max(per_lone_row);
        }
        Workload { program, domain, costs, footprint, ..self.workload }
    }

    /// Asks the methods about a program, and takes the best offer of the `wanted` one.
    fn weigh(&self, program: &Arc<Program>, costs: &[Cost], wanted: Method) -> Result<Draft> {
        let settings = &Settings { method: wanted, ..*self.workload.settings };
        let (workload, terms) =
            (Workload { settings, ..self.workload_of(program, costs) }, program.terms);
        let answers = workload.answers()?;
        let fault = answers.obstacles.iter().find_map(|obstacle| match *obstacle {
            Obstacle::Fault { from, .. } => Some(from),
            _ => None,
        });
        match fault {
            // The terms that could fail get a stage of their own.
            Some(from) if terms.first < from && from <= terms.last() => {
                return Ok(Draft::Cut(terms.at(terms.index_of(from - 1) + 1)));
            }
            // Any method may take those terms, so that their error comes as it always would.
            Some(_) if wanted != Method::Auto => return self.weigh(program, costs, Method::Auto),
            _ if self.is_main => choice::require(wanted, &answers)?,
            _ => {}
        }
        let offer = choice::best(wanted, &answers, &workload)?.clone();
        Ok(Draft::Stage(Box::new(Stage {
            offset: self.offset,
            span: Span { all: self.workload.program.terms, kept: terms },
            program: program.clone(),
            wide_program: None,
            leeway: workload.budget.leeway(&offer),
            missed: choice::missed(&offer, answers.obstacles),
            offer,
        })))
    }
}
