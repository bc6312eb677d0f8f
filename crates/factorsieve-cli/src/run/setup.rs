//! An engine from flags, saved tunings and the allocation, in that order of precedence.

use crate::args::EngineArgs;
use crate::failure::{Failure, Outcome, refuse};
use crate::format::size;
use crate::{cluster, tuning};
use factorsieve::{CellKind, Engine, EngineBuilder, Error, Interval};

/// The program's code, stack and libraries, which `--memory` covers and the engine's cap does not.
pub const PROCESS_BYTES: u64 = 8 << 20;

/// Gives the engine what a cap on the whole process leaves for it.
pub fn within_memory(builder: EngineBuilder, process_cap: u64) -> EngineBuilder {
    builder.memory(process_cap.saturating_sub(PROCESS_BYTES))
}

/// A setting's value, and where it came from.
type Sourced<T> = (T, String);

pub struct Setup {
    pub engine: Engine,
    pub threads: Sourced<usize>,
    /// `None` where the planner chooses.
    pub segment_size: Option<Sourced<u64>>,
    pub block_size: Option<Sourced<u64>>,
    pub memory: Option<Sourced<u64>>,
}

fn sourced<T>(value: Option<T>, source: impl Into<String>) -> Option<Sourced<T>> {
    value.map(|value| (value, source.into()))
}

impl Setup {
    /// Gives the setup, and what `plan` makes with its engine. A job that does not fit is refused. `cell`
    /// tells which kind of cells the job would have, and so which tuning is its own.
    pub fn new<T>(
        args: &EngineArgs,
        interval: Option<Interval>,
        cell: impl FnOnce(&Engine) -> Option<CellKind>,
        plan: impl Fn(&Engine) -> Result<T, Error>,
    ) -> Outcome<(Self, T)> {
        let threads = sourced(args.threads, "--threads").unwrap_or_else(|| {
            let (threads, source) = cluster::allowed_threads();
            (threads, source.into())
        });
        let setup = Self::with(args, threads.clone(), None, None)?;
        if setup.memory.is_some() {
            crate::os::map_code_sparingly();
        }
        if let Some((saved, path)) = tuning::saved(threads.0, || cell(&setup.engine)) {
            let source = format!("the tuning in {}", path.display());
            let block_size =
                saved.block_size.filter(|_| interval.is_some_and(|interval| saved.suits(interval)));
            let tuned = Self::with(
                args,
                threads,
                sourced(saved.segment_size, &source),
                sourced(block_size, source),
            )?;
            // A tuning is advice, and gives way to a memory cap.
            if let Ok(planned) = plan(&tuned.engine) {
                return Ok((tuned, planned));
            }
        }
        match plan(&setup.engine) {
            Err(Error::MemoryCap { needed, direct_fits, .. }) => {
                refuse(setup.too_little_memory(needed, direct_fits))
            }
            outcome => outcome.map(|planned| (setup, planned)).map_err(Failure::before_job),
        }
    }

    fn with(
        args: &EngineArgs,
        threads: Sourced<usize>,
        segment_size: Option<Sourced<u64>>,
        block_size: Option<Sourced<u64>>,
    ) -> Outcome<Self> {
        let segment_size = sourced(args.segment_size, "--segment-size").or(segment_size);
        let block_size = sourced(args.block_size, "--block-size").or(block_size);
        let memory = sourced(args.memory, "--memory")
            .or_else(|| cluster::allowed_memory().map(|(bytes, source)| (bytes, source.into())));

        let mut builder =
            Engine::builder().threads(threads.0).method(args.method).kernel(args.kernel);
        // Building after each setting tells which one is at fault.
        let check = |builder: &EngineBuilder, source: &str| {
            builder.clone().build().map_err(|error| Failure::from(error).about(source))
        };
        check(&builder, "--kernel")?;
        if let Some((bytes, source)) = &segment_size {
            builder = builder.segment_size(*bytes);
            check(&builder, source)?;
        }
        if let Some((terms, source)) = &block_size {
            builder = builder.block_size(*terms);
            check(&builder, source)?;
        }
        if let Some((bytes, _)) = memory {
            builder = within_memory(builder, bytes);
        }
        Ok(Self { engine: builder.build()?, threads, segment_size, block_size, memory })
    }

    fn too_little_memory(&self, needed: u64, direct_fits: bool) -> String {
        let (cap, source) = self.memory.clone().unwrap_or_default();
        let least = (needed + PROCESS_BYTES).div_ceil(1 << 20);
        let direct = if direct_fits {
            ", or --method direct, which needs no prime table but is far slower"
        } else {
            ""
        };
        format!(
            "{source} allows {}, too little for this job on {} threads: it needs --memory {least}M or more{direct}",
            size(cap),
            self.threads.0
        )
    }
}
