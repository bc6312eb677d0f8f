//! Single phases of the engine, for this repository's benchmarks. No part of it is stable.

use super::Engine;
use crate::columns::{CHUNK, WindowBuffers, tally};
use crate::format::{Column, Format, LineBuffer, Template, Writer};
use crate::method::Method;
use crate::pipeline::{Slice, Stop};
use crate::sieve::{CellKind, Segment, Sieve, SieveSpec, Steps};
use crate::simd::Kernel;
use crate::values::{Batch, Error, Interval, Result, Summary};
use std::{hint::black_box, sync::Arc};

pub use super::scaling::{Forecast, forecast};

/// The last three include all that comes before them in a part, which `Sieve` is.
#[derive(Clone, Copy, Debug)]
pub enum Phase {
    Table,
    Scatter,
    Small,
    Medium,
    Large,
    Resolve,
    Sieve,
    SieveAndTally,
    SieveAndUnpack,
    SieveAndFormat,
}

impl Phase {
    pub const ALL: [Self; 10] = {
        use Phase::*;
        [
            Table,
            Scatter,
            Small,
            Medium,
            Large,
            Resolve,
            Sieve,
            SieveAndTally,
            SieveAndUnpack,
            SieveAndFormat,
        ]
    };
}

pub struct Bench {
    spec: SieveSpec,
    sieve: Sieve,
    segment: Segment,
    /// The scatter tasks of the longest block, ending with those for the first part.
    slices: Vec<Slice>,
    block: u64,
    part: u64,
    windows: WindowBuffers,
    template: Arc<Template>,
    lines: LineBuffer,
}

impl Bench {
    pub fn new(interval: Interval, kernel: Kernel) -> Result<Self> {
        let engine = Engine::builder().threads(1).kernel(kernel).method(Method::Sieve).build()?;
        let layout = engine
            .job(interval)
            .plan()?
            .layout()
            .cloned()
            .ok_or_else(|| Error::invalid("the interval is empty"))?;
        let (block, part) = (layout.longest_block(), layout.part);
        let mut slices = Vec::new();
        for (tier, blocks) in layout.tiers.iter().enumerate() {
            for block in (0..(block + layout.block(blocks) / 2) / layout.block(blocks)).rev() {
                slices.extend((0..blocks.blocking.slices).map(|index| Slice {
                    tier,
                    block,
                    index,
                }));
            }
        }
        let spec = SieveSpec { terms: interval.terms(), bound: u64::MAX, cell: CellKind::Full };
        let table = engine.table_to(spec.table_limit(), &None, &|| ())?;
        let sieve = Sieve::new(engine.settings().isa, spec, &layout, table)?;
        let columns: Vec<_> = Column::all().take(2).collect();
        let mut bench = Self {
            spec,
            segment: sieve.new_segment()?,
            sieve,
            slices,
            block,
            part,
            windows: WindowBuffers::new(engine.settings().isa, 0, true),
            template: Template::new(Format::Factor.syntax(), &columns, interval.terms()).into(),
            lines: LineBuffer::default(),
        };
        bench.run(Phase::Scatter)?;
        bench.run(Phase::Sieve)?;
        Ok(bench)
    }

    /// Runs one phase, and returns the number of integers that it served.
    pub fn run(&mut self, phase: Phase) -> Result<u64> {
        let steps = match phase {
            Phase::Table => {
                Engine::builder().threads(1).build()?.table_to(
                    self.spec.table_limit(),
                    &None,
                    &|| (),
                )?;
                return Ok(self.spec.terms.count);
            }
            Phase::Scatter => {
                self.slices
                    .iter()
                    .try_for_each(|&slice| self.sieve.scatter(slice, &Stop::default()))?;
                return Ok(self.block);
            }
            Phase::Small => Steps { small: true, ..Steps::default() },
            Phase::Medium => Steps { medium: true, ..Steps::default() },
            Phase::Large => Steps { large: true, ..Steps::default() },
            Phase::Resolve => Steps { resolve: true, ..Steps::default() },
            _ => Steps::ALL,
        };
        let (mut summary, mut batch) = (Summary::default(), Batch::reserving(0));
        let mut writer = Writer::new(self.template.clone());
        self.lines.clear();
        let mut bands = self.sieve.bands(&mut self.segment, 0);
        while let Some(mut band) = bands.next_with(steps) {
            if let Phase::SieveAndTally = phase {
                tally(&mut band, &mut summary);
            } else if let Phase::SieveAndUnpack | Phase::SieveAndFormat = phase {
                self.windows.start_band(&band);
                for start in (0..band.len()).step_by(CHUNK) {
                    let chunk = self.windows.window(&band, start).now.chunk();
                    batch.clear();
                    match phase {
                        Phase::SieveAndUnpack => {
                            chunk.unpack(chunk.groups(), black_box(&mut batch))
                        }
                        _ => writer.write(chunk, &mut self.lines),
                    }
                }
            }
        }
        black_box(summary);
        Ok(self.part)
    }
}
