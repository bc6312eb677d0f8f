//! The direct method: each integer is factored by itself, and only when it is needed.

use super::{Method, Offer, Partition, Producer, Rows, Source, StageKind, Start};
use super::{TermPlan, TermSource, Visit, Workload};
use crate::columns::{CHUNK, ColumnBuffers, Packed, Window};
use crate::direct::Factorer;
use crate::formula::Place;
use crate::simd::Isa;
use crate::values::{Integers, Result, Summary};
use std::{ops::ControlFlow, sync::Arc};

/// A shorter part would leave many vector lanes empty.
const SHORTEST_PART: u64 = 1 << 7;

pub(super) fn offer(workload: &Workload<'_>) -> Offer {
    let (Workload { settings, program, .. }, count) = (*workload, workload.domain.count());
    let longest = workload.longest_part(!program.arguments.is_empty());
    let share = count.div_ceil(4 * settings.threads as u64 - 3);
    let part_len = share.max(SHORTEST_PART).min(longest).max(16);

    // If the output reads every term's cell, a whole part is factored at once, which keeps the lanes
    // fuller than the evaluator's chunks do.
    let (mut places, mut buffers) = (vec![Vec::new(); program.arguments.len()], 0);
    if let Some(subject) = program
        .subject_argument()
        .filter(|_| !program.has_condition() && program.reads_each_subject())
    {
        places[subject].push(Place { window: 0, lag: 0 });
        buffers = part_len.min(count) * Factorer::ROW_BYTES as u64;
    }
    let shape = workload.shape(part_len, 0);
    let plan = Arc::new(DirectPlan { isa: settings.isa, has_window: buffers > 0 });
    Offer {
        method: Method::Direct,
        seconds: 1e-9 * count as f64 * workload.row_nanoseconds(|_| false, |_| true),
        memory: workload.memory(&shape, part_len, &places, buffers),
        reserve: 0,
        table_limit: 0,
        table_size: 0,
        shape,
        partition: Partition::Even(part_len),
        kind: StageKind::Terms { plan, places, part_len },
    }
}

/// A source that yields the terms with no cells, for a program that factors all its arguments itself.
pub(crate) fn bare_terms(isa: Isa) -> Arc<dyn TermSource> {
    Arc::new(DirectPlan { isa, has_window: false })
}

/// The workers share nothing, so this plan is its own source.
#[derive(Clone, Debug)]
struct DirectPlan {
    isa: Isa,
    /// Whether each part's terms are factored at once, and shown as cells.
    has_window: bool,
}

impl TermPlan for DirectPlan {
    fn start(&self, _: Start<'_>) -> Result<Arc<dyn TermSource>> {
        Ok(Arc::new(self.clone()))
    }
}

struct Worker {
    factorer: Factorer,
    window: Option<(Box<Packed>, ColumnBuffers)>,
}

impl Source for DirectPlan {}

impl TermSource for DirectPlan {
    fn producer(self: Arc<Self>) -> Result<Box<dyn Producer>> {
        let window = self.has_window.then(|| (Packed::new(self.isa), ColumnBuffers::default()));
        Ok(Box::new(Worker { factorer: Factorer::new(self.isa), window }))
    }
}

impl Producer for Worker {
    fn produce(&mut self, _: u64, part: Integers<'_>, visit: Visit<'_>) -> ControlFlow<()> {
        let mut starts = (0..part.len()).step_by(CHUNK);
        let Some((packed, columns)) = &mut self.window else {
            return starts.try_for_each(|start| visit(Rows::After(start), &[]));
        };
        let all = self.factorer.factor((0..part.len()).map(|row| part.at(row)));
        starts.zip(all.chunks(CHUNK)).try_for_each(|(start, rows)| {
            packed.clear();
            rows.iter().for_each(|factors| packed.push_factored(factors));
            visit(Rows::After(start), &[Window::of(columns.lend(packed.chunk()))])
        })
    }

    fn summarize(&mut self, _: u64, part: Integers<'_>) -> Option<Summary> {
        let mut summary = Summary::default();
        let all = self.factorer.factor((0..part.len()).map(|row| part.at(row)));
        all.iter().for_each(|factors| summary.include(factors));
        Some(summary)
    }
}
