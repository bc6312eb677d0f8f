//! The sieve as a method: one sieve for each sequence among the arguments, all in step.

mod candidates;
mod sharing;
mod sizes;
mod strategy;

use super::{Method, Producer, Rows, Service, Source, Start, TermPlan, TermSource, Visit};
use crate::columns::{CHUNK, WindowBuffers, tally};
use crate::formula::Places;
use crate::pipeline::{Slice, Stop};
use crate::sieve::{Band, CellKind, Layout, Segment, Sieve, Steps};
use crate::simd::Isa;
use crate::values::{Integers, Result, Summary};
pub(super) use sharing::{Shared, share};
use std::ops::ControlFlow;
use std::sync::Arc;
pub(super) use strategy::Sieving;

/// A stage's sieves, and the lengths that they have in common.
#[derive(Clone, Debug)]
struct SievePlan {
    all: Vec<Shared>,
    layout: Layout,
    /// Where each argument is sieved. Unlike the offer's places, these include sieves of logarithms,
    /// which give the program no cells.
    places: Places,
}

impl TermPlan for SievePlan {
    fn start(&self, Start { isa, table, .. }: Start<'_>) -> Result<Arc<dyn TermSource>> {
        let start = |shared: &Shared| Sieve::new(isa, shared.spec, &self.layout, table.clone());
        let sieves = self.all.iter().map(start).collect::<Result<_>>()?;
        Ok(Arc::new(SieveSource { isa, plan: self.clone(), sieves }))
    }

    fn service(&self, argument: usize) -> Service {
        let window = self.places[argument].first().map(|place| place.window);
        let sieve = window.map(|window| (window, self.all[window].spec.cell));
        Service { method: sieve.map_or(Method::Direct, |_| Method::Sieve), sieve }
    }

    fn layout(&self) -> Option<&Layout> {
        Some(&self.layout)
    }
}

struct SieveSource {
    isa: Isa,
    plan: SievePlan,
    sieves: Vec<Sieve>,
}

struct Worker {
    source: Arc<SieveSource>,
    segments: Vec<Segment>,
    windows: Vec<WindowBuffers>,
}

impl TermSource for SieveSource {
    fn producer(self: Arc<Self>) -> Result<Box<dyn Producer>> {
        let buffers = |it: &Shared| WindowBuffers::new(self.isa, it.reach, it.lists_terms);
        let segments = self.sieves.iter().map(Sieve::new_segment).collect::<Result<_>>()?;
        if self.plan.layout.cell == CellKind::Logarithms {
            return Ok(Box::new(candidates::Worker::new(self.clone(), segments)));
        }
        let windows = self.plan.all.iter().map(buffers).collect();
        Ok(Box::new(Worker { source: self.clone(), segments, windows }))
    }
}

impl Source for SieveSource {
    fn prepare(&self, slice: Slice, stop: &Stop) -> Result<()> {
        self.sieves.iter().try_for_each(|sieve| sieve.scatter(slice, stop))
    }

    fn release(&self, slice: Slice) {
        self.sieves.iter().for_each(|sieve| sieve.release(slice));
    }
}

impl Producer for Worker {
    fn produce(&mut self, number: u64, part: Integers<'_>, visit: Visit<'_>) -> ControlFlow<()> {
        let Self { source, segments, windows } = self;
        let SieveSource { plan, sieves, .. } = &**source;
        for (buffers, shared) in windows.iter_mut().zip(&plan.all) {
            buffers.start_part(shared.spec.terms.run(number * plan.layout.part, plan.layout.part));
        }
        let each = sieves.iter().zip(segments);
        let mut sieving: Vec<_> =
            each.map(|(sieve, segment)| sieve.bands(segment, number)).collect();
        for done in (0..part.len()).step_by(plan.layout.band) {
            let steps =
                |it: &Shared| Steps { counts: it.reads_counts, checksum: false, ..Steps::ALL };
            let mut all =
                sieving.iter_mut().zip(&plan.all).filter_map(|(bands, it)| bands.next(steps(it)));
            // An allocation costs almost as much as sieving a band of counts, so a job with one sieve
            // makes none.
            let bands: &[Band<'_>] = match sieves.len() {
                1 => &[all.next().expect("the sieve has the part's terms")],
                _ => &all.collect::<Vec<_>>(),
            };
            windows.iter_mut().zip(bands).for_each(|(buffers, band)| buffers.start_band(band));
            for start in (0..bands[0].len()).step_by(CHUNK) {
                if let [band] = bands {
                    visit(Rows::After(done + start), &[windows[0].window(band, start)])?;
                } else {
                    let all = windows.iter_mut().zip(bands);
                    let all = all.map(|(buffers, band)| buffers.window(band, start));
                    visit(Rows::After(done + start), &all.collect::<Vec<_>>())?;
                }
            }
        }
        ControlFlow::Continue(())
    }

    fn summarize(&mut self, number: u64, _: Integers<'_>) -> Option<Summary> {
        let mut summary = Summary::default();
        let mut bands = self.source.sieves[0].bands(&mut self.segments[0], number);
        while let Some(mut band) = bands.next(Steps::ALL) {
            tally(&mut band, &mut summary);
        }
        Some(summary)
    }
}
