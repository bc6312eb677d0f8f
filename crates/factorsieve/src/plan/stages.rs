//! Cuts a job into stages, and gives each its own program and the best offer for that.

use super::{Needs, Plan, Planner, Stage, choice};
use crate::formula::{Program, Survivors};
use crate::method::{Budget, Footprint, Method, Obstacle, Settings, Workload};
use crate::values::{Domain, Result};

impl Planner<'_> {
    pub(super) fn stages(&self, needs: &Needs) -> Result<Plan> {
        let Self { settings, domain, held_limit, .. } = *self;
        let (terms, mut demand) = (domain.hull(), needs.demand.clone());
        let program = &self.compile(terms, &needs.reads);
        let footprint = self.footprint(program, needs);
        let budget = &Budget::new(settings, held_limit, self.has_pool);
        let mut whole = Workload {
            settings,
            budget,
            program,
            domain,
            demand: &needs.demand,
            footprint,
            held_limit,
            costs: &[],
            output_nanoseconds: needs.row_nanoseconds,
        };
        let mut plan = Plan { stages: Vec::new(), shortfall: None, kernel: settings.isa.kernel() };
        // The index at which each stage still to be planned ends, the next one last.
        let mut ends = vec![domain.count()];
        ends.extend(self.cuts(&whole, needs).into_iter().rev());
        let mut offset = 0;
        while let Some(&end) = ends.last() {
            let domain = domain.run(offset, end - offset);
            let program = &match domain.count() == whole.domain.count() {
                true => program.clone(),
                false => self.compile(domain.hull(), &needs.reads),
            };
            let workload =
                Workload { program, domain, demand: &demand, costs: &program.costs(), ..whole };
            let (mut wanted, mut answers) = (settings.method, workload.answers()?);
            let fault = answers.obstacles.iter().find_map(|obstacle| match *obstacle {
                Obstacle::Fault { from, .. } => Some(from),
                _ => None,
            });
            // The terms that could fail get a stage of their own.
            let safe_end = fault.filter(|&from| from > program.terms.first);
            let safe_end = safe_end.map(|from| terms.index_of(from - 1) + 1);
            if let Some(safe_end) = safe_end.filter(|&safe_end| safe_end < end) {
                ends.push(safe_end);
                continue;
            }
            // Any method may take those terms, so that their error comes as it always would.
            if fault.is_some() && wanted != Method::Auto {
                wanted = Method::Auto;
                let settings = &Settings { method: wanted, ..*settings };
                answers = Workload { settings, ..workload }.answers()?;
            }
            if domain.count() > whole.domain.count() / 2 {
                choice::require(wanted, &answers)?;
            }
            let offer = match choice::best(wanted, &answers, &workload) {
                Err(error) if offset > 0 && self.may_end_early() => {
                    plan.shortfall = Some(format!("from n = {} on, {error}", terms.at(offset)));
                    break;
                }
                offer => offer?.clone(),
            };
            whole.held_limit = whole.held_limit.max(offer.table_limit);
            let (program, leeway) = (program.clone(), budget.leeway(&offer));
            let missed = choice::missed(&offer, answers.obstacles);
            plan.stages.push(Stage { offset, program, offer, leeway, missed });
            (offset, _) = (end, ends.pop());
            demand.resume_from(None);
        }
        Ok(plan)
    }

    /// The footprint of the output, plus the integers that the caller gives and the rows that are held.
    fn footprint(&self, program: &Program, &Needs { mut footprint, .. }: &Needs) -> Footprint {
        let mut bytes = if let Domain::List(_) = self.domain { size_of::<u64>() } else { 0 };
        if program.holds_rows {
            let cells = program.arguments.iter().filter(|argument| argument.is_of_output).count();
            bytes += Survivors::ROW_BYTES + cells * Survivors::CELL_BYTES;
            footprint.most_per_part = None;
        }
        Footprint { per_term: footprint.per_term.saturating_add(bytes as u64), ..footprint }
    }
}
