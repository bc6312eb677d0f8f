//! The sieve as a method: one sieve for each progression among the arguments, all in step.

mod candidates;
mod sharing;
mod sizes;

use super::{Budget, Method, Producer, Rows, Scheme, Source, Visit, Workload};
use crate::columns::{CHUNK, WindowBuffers, tally};
use crate::formula::Places;
use crate::pipeline::{Slice, Stop};
use crate::sieve::{Band, CellKind, Layout, Segment, Sieve, Steps};
use crate::simd::Isa;
use crate::table::PrimeTable;
use crate::values::{Integers, Result, Summary};
use sharing::Shared;
use sizes::Sizer;
use std::ops::ControlFlow;
use std::sync::Arc;

/// A stage's sieves, and the lengths that they have in common.
#[derive(Clone, Debug)]
pub(crate) struct Sieves {
    pub all: Vec<Shared>,
    pub layout: Layout,
    /// Where each argument is sieved. Cells of logarithms give the program no windows.
    pub places: Places,
}

/// With cells that factor or count, and with cells of logarithms. Either is left out if there is nothing
/// for it to sieve, or if it is clear already that another method will run.
pub(super) fn schemes(
    workload: &Workload<'_>,
    budget: &Budget<'_>,
    direct_seconds: f64,
) -> Result<Vec<Scheme>> {
    if workload.is_listed || workload.count == 0 {
        return Ok(Vec::new());
    }
    let with = |(sieves, places): (Vec<Shared>, Places)| {
        let sizer =
            Sizer::new(workload, &sieves, &places).filter(|sizer| match workload.settings.method {
                Method::Auto => sizer.seconds(u64::MAX) < direct_seconds,
                method => method == Method::Sieve,
            });
        sizer.map(|sizer| sizer.best(budget))
    };
    let with_logarithms = sharing::share_logarithms(workload.program).ok().and_then(with);
    Ok(with(sharing::share(workload.program)?).into_iter().chain(with_logarithms).collect())
}

impl Sieves {
    pub(super) fn source(&self, isa: Isa, table: &Arc<PrimeTable>) -> Result<Box<dyn Source>> {
        let start = |shared: &Shared| Sieve::new(isa, shared.spec, &self.layout, table.clone());
        let sieves = self.all.iter().map(start).collect::<Result<_>>()?;
        Ok(Box::new(Running { isa, plan: self.clone(), sieves }))
    }
}

#[derive(Clone)]
struct Running {
    isa: Isa,
    plan: Sieves,
    sieves: Arc<[Sieve]>,
}

struct Worker {
    running: Running,
    segments: Vec<Segment>,
    windows: Vec<WindowBuffers>,
}

impl Source for Running {
    fn producer(&self) -> Result<Box<dyn Producer>> {
        let buffers = |it: &Shared| WindowBuffers::new(self.isa, it.reach, it.lists_terms);
        let segments = self.sieves.iter().map(Sieve::new_segment).collect::<Result<_>>()?;
        if self.plan.layout.cell == CellKind::Logarithms {
            return Ok(Box::new(candidates::Worker::new(self.clone(), segments)));
        }
        Ok(Box::new(Worker {
            running: self.clone(),
            segments,
            windows: self.plan.all.iter().map(buffers).collect(),
        }))
    }

    fn prepare(&self, slice: Slice, stop: &Stop) -> Result<()> {
        self.sieves.iter().try_for_each(|sieve| sieve.scatter(slice, stop))
    }

    fn release(&self, slice: Slice) {
        self.sieves.iter().for_each(|sieve| sieve.release(slice));
    }
}

impl Producer for Worker {
    fn produce(&mut self, number: u64, part: Integers<'_>, visit: Visit<'_>) -> ControlFlow<()> {
        let Self { running: Running { plan, sieves, .. }, segments, windows } = self;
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
            // An allocation would cost almost as much as sieving a band of counts, so one sieve has none.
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
        let mut bands = self.running.sieves[0].bands(&mut self.segments[0], number);
        while let Some(mut band) = bands.next(Steps::ALL) {
            tally(&mut band, &mut summary);
        }
        Some(summary)
    }
}
