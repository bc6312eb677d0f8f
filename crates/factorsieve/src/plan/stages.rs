//! Cuts a job into stages, and gives each its own program and the best offer for that.

use super::draft::{Draft, Drafter};
use super::{Needs, Plan, Planner, Stage};
use crate::formula::{Evaluator, Program, Reads, Survivors, Width};
use crate::method::{Budget, Footprint, Workload};
use crate::values::{Domain, Error, Result};

impl Planner<'_> {
    pub(super) fn stages(&self, needs: &Needs) -> Result<Plan> {
        let Self { settings, domain, held_limit, .. } = *self;
        let (terms, mut demand) = (domain.hull(), needs.demand.clone());
        let program = &self.compile(terms, &needs.reads);
        let wide_program = needs.wide_formulas.clone().map(|formulas| {
            self.compile(
                terms,
                &Reads { formulas, cell: None, width: Width::Wide, ..needs.reads.clone() },
            )
        });
        let mut footprint = self.footprint(program, needs);
        footprint.per_worker += wide_program
            .as_ref()
            .map_or(0, |it| Evaluator::bytes(it, &vec![Vec::new(); it.arguments.len()]).1);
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
        let (kernel, scans) = (settings.isa.kernel(), needs.scans);
        let mut plan = Plan { stages: Vec::new(), shortfall: None, scans, kernel };
        // The index at which each stage still to be planned ends, the next one last.
        let mut ends = vec![domain.count()];
        ends.extend(self.cuts(&whole, needs).into_iter().rev());
        let (mut offset, mut has_measured) = (0, false);
        while let Some(&end) = ends.last() {
            let domain = domain.run(offset, end - offset);
            let program = &match domain.count() == whole.domain.count() {
                true => program.clone(),
                false => self.compile(domain.hull(), &needs.reads),
            };
            let workload = Workload { program, domain, demand: &demand, ..whole };
            let is_main = domain.count() > whole.domain.count() / 2;
            let drafter = Drafter { planner: self, needs, workload, offset, is_main };
            let mut draft = drafter.draft();
            // A job may have many stages, and each sample delays its first results.
            let is_large = !self.may_end_early() && domain.count() > whole.domain.count() / 16;
            if let Ok(Draft::Stage(stage)) = &draft
                && (is_large || !has_measured)
                && let Some(measured) = drafter.measured(stage)
            {
                (draft, has_measured) = (measured, true);
            }
            let stage = match draft {
                Ok(Draft::Stage(stage)) => Stage { wide_program: wide_program.clone(), ..*stage },
                Ok(Draft::Cut(term)) => {
                    ends.push(terms.index_of(term));
                    continue;
                }
                Err(error @ (Error::MemoryCap { .. } | Error::Resources(_)))
                    if offset > 0 && self.may_end_early() =>
                {
                    plan.shortfall = Some(format!("from n = {} on, {error}", terms.at(offset)));
                    break;
                }
                Err(error) => return Err(error),
            };
            whole.held_limit = whole.held_limit.max(stage.offer.table_limit);
            plan.stages.push(stage);
            (offset, _) = (end, ends.pop());
            demand.resume_from(None);
        }
        Ok(plan)
    }

    /// The footprint of the output, plus the integers that the caller gives and the rows that are held.
    fn footprint(&self, program: &Program, &Needs { footprint, .. }: &Needs) -> Footprint {
        let mut bytes = if let Domain::List(_) = self.domain { size_of::<u64>() } else { 0 };
        if program.holds_rows {
            let cells = program.arguments.iter().filter(|argument| argument.is_of_output).count();
            bytes += Survivors::ROW_BYTES + cells * Survivors::CELL_BYTES;
        }
        Footprint { held_per_term: footprint.held_per_term + bytes as u64, ..footprint }
    }
}
