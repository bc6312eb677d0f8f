//! A job's stages, each with its program and its scheme.

use super::choice::Choice;
use super::{Needs, Plan, Planner, Stage};
use crate::bulk::Bulk;
use crate::formula::{Hindrance as Obstacle, Program, Summand, Survivors};
use crate::method::{self, Budget, Footprint, Method, Settings, Summing, Workload};
use crate::values::{Error, Result};
use std::sync::Arc;

/// A shorter job is sieved in the time that it takes to weigh a sum in bulk.
const SHORTEST_IN_BULK: u64 = 1 << 16;
/// From this many terms on, it is worth finding what else is in the way of a job that cannot be in bulk.
const SHORTEST_EXPLAINED: u64 = 1 << 30;
/// Few jobs take longer for each term.
const SLOWEST_TERM_SECONDS: f64 = 1e-6;
/// An obstacle is named if the simplest sum in bulk would be so many times as fast.
const FAR_FASTER: f64 = 10.0;

impl Planner<'_> {
    pub(super) fn stages(&self, needs: &Needs) -> Result<Plan> {
        let Self { settings, is_listed, terms, mut held_limit, .. } = *self;
        let whole = self.compile(self.hull(), &needs.reads);
        let (mut ends, footprint) = (self.cuts(&whole, needs), self.footprint(&whole, needs));
        let budget = Budget::new(settings, held_limit, self.has_pool);
        let mut plan = Plan { stages: Vec::new(), shortfall: None, kernel: settings.isa.kernel() };
        let (mut offset, mut summing) = (0, needs.summing.clone());
        ends.push(terms.count);
        ends.reverse();
        while let Some(&end) = ends.last() {
            let count = end - offset;
            let program = match count == terms.count {
                true => whole.clone(),
                false => self.compile(terms.run(offset, count), &needs.reads),
            };
            let in_bulk = summing.as_ref().and_then(|summing| self.in_bulk(&program, summing));
            let obstacle = in_bulk.as_ref().and_then(|it| it.as_ref().err());
            // The terms that could fail get a stage of their own, in which they are taken one by one.
            let doubtful = obstacle.and_then(|it| it.from);
            if let Some(from) = doubtful.filter(|&from| from > program.terms.first) {
                let safe = terms.index_of(from - 1) + 1;
                if safe < end {
                    ends.push(safe);
                    continue;
                }
            }
            let method = if doubtful.is_some() && settings.method == Method::Tree {
                Method::Auto
            } else {
                settings.method
            };
            let settings = &Settings { method, ..*settings };
            let workload =
                Workload { settings, program: &program, count, is_listed, footprint, held_limit };
            let bulk = in_bulk.as_ref().and_then(|it| it.as_ref().ok()).zip(summing.as_ref());
            let schemes = method::schemes(&workload, bulk, &budget)?;
            let has_tree = schemes.iter().any(|scheme| scheme.method == Method::Tree);
            if method == Method::Tree && !is_listed && !has_tree && count > terms.count / 2 {
                return Err(refusal(&workload, obstacle));
            }
            let formulas = workload.formula_seconds();
            let Choice { scheme, wanted_memory } =
                match self.choose(&schemes, method, formulas, &budget) {
                    Err(error) if offset > 0 && self.may_end_early() => {
                        plan.shortfall = Some(format!("from n = {} on, {error}", terms.at(offset)));
                        break;
                    }
                    choice => choice?,
                };
            let seconds = scheme.seconds_with(formulas);
            let obstacle = obstacle
                .filter(|_| FAR_FASTER * method::least_seconds(program.terms.last()) < seconds);
            let obstacle = obstacle.map(|it| it.cause.clone());
            held_limit = held_limit.max(scheme.table_limit);
            plan.stages.push(Stage { offset, program, scheme, seconds, wanted_memory, obstacle });
            (offset, _) = (end, ends.pop());
            summing.iter_mut().for_each(|it| it.begun = None);
        }
        Ok(plan)
    }

    /// Whether a sum of this many terms up to `last` could gain from being taken in bulk.
    pub(super) fn weighs_bulk(&self, summing: &Summing, count: u64, last: u64) -> bool {
        let is_barred = summing.obstacle.is_some()
            || self.first.is_some()
            || self.settings.method != Method::Auto;
        let is_long = count >= if is_barred { SHORTEST_EXPLAINED } else { SHORTEST_IN_BULK };
        let may_gain = is_long && method::least_seconds(last) < SLOWEST_TERM_SECONDS * count as f64;
        !self.is_listed && count > 0 && (may_gain || self.settings.method == Method::Tree)
    }

    /// `None` if it is not worth weighing.
    fn in_bulk(
        &self,
        program: &Arc<Program>,
        summing: &Summing,
    ) -> Option<Result<Arc<Bulk>, Obstacle>> {
        if !self.weighs_bulk(summing, program.terms.count, program.terms.last()) {
            return None;
        }
        let barred = match self.settings.method {
            _ if program.holds_rows => Some("it ends after a number of rows".into()),
            method @ (Method::Sieve | Method::Direct) => {
                Some(format!("the method is set to {method}"))
            }
            _ => None,
        };
        let barred = summing.obstacle.map(String::from).or(barred);
        Some(match (Summand::new(program, summing.has_key, true), barred) {
            (Ok(summand), None) => Ok(Arc::new(Bulk::new(summand))),
            (Err(obstacle), None) => Err(obstacle),
            (Ok(_), Some(cause)) => Err(cause.into()),
            (Err(obstacle), Some(cause)) => Err(format!("{}, and {cause}", obstacle.cause).into()),
        })
    }

    /// The output's, with the integers that the caller gives and the rows that are held.
    fn footprint(&self, program: &Program, &Needs { mut footprint, .. }: &Needs) -> Footprint {
        let mut bytes = if self.is_listed { size_of::<u64>() } else { 0 };
        if program.holds_rows {
            let cells = program.arguments.iter().filter(|argument| argument.is_of_output).count();
            bytes += Survivors::ROW_BYTES + cells * Survivors::CELL_BYTES;
            footprint.most_per_part = None;
        }
        Footprint { per_term: footprint.per_term.saturating_add(bytes as u64), ..footprint }
    }
}

/// Why the tree can neither list a stage's terms nor add them up.
fn refusal(workload: &Workload<'_>, obstacle: Option<&Obstacle>) -> Error {
    let listing = method::tree_obstacle(workload);
    Error::invalid(match obstacle {
        Some(Obstacle { cause, .. }) => {
            format!("the tree cannot add up in bulk, since {cause}. To list the terms, {listing}")
        }
        None => listing,
    })
}
