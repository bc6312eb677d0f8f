//! The direct method: each integer is factored by itself, and only when it is needed.

use super::{Design, Method, Partition, Producer, Rows, Scheme, Source, Visit, Workload};
use crate::columns::{CHUNK, ColumnBuffers, Packed, Window};
use crate::direct::Factorer;
use crate::formula::Place;
use crate::simd::Isa;
use crate::values::{Integers, Result, Summary};
use std::ops::ControlFlow;

/// Fewer integers leave many lanes empty.
const SHORTEST_PART: u64 = 1 << 7;

pub(super) fn scheme(workload: &Workload<'_>) -> Scheme {
    let Workload { settings, program, count, .. } = *workload;
    let longest = workload.longest_part(!program.arguments.is_empty());
    let share = count.div_ceil(4 * settings.threads as u64 - 3);
    let part_len = share.max(SHORTEST_PART).min(longest).max(16);

    // If the output reads every term's cell, a whole part is factored at once, which keeps the lanes
    // fuller than the evaluator's chunks do.
    let (mut places, mut buffers) = (vec![Vec::new(); program.arguments.len()], 0);
    if let Some(subject) = program.subject_argument().filter(|_| !program.has_condition()) {
        places[subject].push(Place { window: 0, lag: 0 });
        buffers = part_len.min(count) * Factorer::ROW_BYTES as u64;
    }
    let shape = workload.shape(part_len, 0);
    Scheme {
        method: Method::Direct,
        seconds: count as f64 * workload.direct_nanoseconds() * 1e-9,
        memory: workload.memory((&shape, part_len), &places, buffers),
        shape,
        partition: Partition::Even(part_len),
        part_len,
        places,
        design: Design::Direct,
        table_limit: 0,
        table_size: 0,
        reserve: 0,
    }
}

pub(super) fn source(isa: Isa, scheme: &Scheme) -> Box<dyn Source> {
    Box::new(Direct { isa, has_window: scheme.places.iter().any(|it| !it.is_empty()) })
}

struct Direct {
    isa: Isa,
    has_window: bool,
}

struct Worker {
    factorer: Factorer,
    window: Option<(Box<Packed>, ColumnBuffers)>,
}

impl Source for Direct {
    fn producer(&self) -> Result<Box<dyn Producer>> {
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
