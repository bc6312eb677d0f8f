//! The one planner. It cuts a job into stages and compiles a program for each. It then asks every method
//! what it would do with that stage, and takes the best offer that fits the memory. The plan that it makes
//! is what runs.
//!
//! | module | what it does |
//! | --- | --- |
//! | `cuts` | finds where the stages start |
//! | `stages` | plans one stage after another |
//! | `draft` | asks the methods about a stage, also with its terms narrowed to those that could pass |
//! | `choice` | picks among their answers |
//! | `span` | leads from a stage's narrowed terms back to all its terms |

mod choice;
mod cuts;
mod draft;
mod span;
mod stages;
#[cfg(test)]
mod tests;

pub(crate) use span::Span;

use crate::formula::{Formula, Program, Reads};
use crate::method::{Demand, Footprint, Method, Offer, Service, Settings, StageKind, slowness};
use crate::sieve::{CellKind, Layout};
use crate::simd::Kernel;
use crate::system::floats;
use crate::values::{Domain, Error, Filter, Interval, Result, Terms};
use std::{fmt, sync::Arc};

/// What an output asks of its job.
#[derive(Clone, Default)]
pub(crate) struct Needs {
    pub reads: Reads,
    /// If the output takes wide terms, what it reads of those. They have no cells, so these formulas stand in for
    /// all its `reads`.
    pub wide_formulas: Option<Vec<Formula>>,
    pub footprint: Footprint,
    /// About the time that the output takes for each row, besides its formulas.
    pub row_nanoseconds: f64,
    /// Whether someone waits for the output's first results.
    pub is_streamed: bool,
    /// Whether the output drops some rows that pass, as a listing of records does. Only the output can
    /// then tell when it has the first few rows that the job wants.
    pub counts_rows: bool,
    pub demand: Demand,
    /// The job fills this in, if its formulas have scans.
    pub scans: ScanTimes,
}

/// The time that the jobs of some scans take on this machine: before the first term, and in all.
#[derive(Clone, Copy, Default)]
pub(crate) struct ScanTimes {
    pub lead: f64,
    pub all: f64,
}

/// All that a plan depends on, apart from the output's [`Needs`]. An output may read this to work those
/// out.
pub(crate) struct Planner<'a> {
    pub settings: &'a Settings,
    /// How far the engine's prime table reaches already.
    pub held_limit: u32,
    /// Whether the engine's threads have been started.
    pub has_pool: bool,
    /// All terms of the job or shard. For integers that the caller gives, these are their positions.
    pub interval: Interval,
    /// The integers that are left to do.
    pub domain: Domain,
    pub filter: &'a Filter,
    pub condition: Option<&'a Formula>,
    /// The bytes that the caller has said that a fold makes of each term.
    pub fold_bytes: u64,
    pub is_shard: bool,
    /// How many rows are wanted, if not all.
    pub first: Option<u64>,
    pub is_open_ended: bool,
    /// Whether the terms are a stream that may have wide integers.
    pub has_wide_terms: bool,
}

/// How a job runs. See [`Job::plan`](crate::Job::plan).
///
/// A job may treat a few terms at an end differently from the rest, as `phi(n-1)` does n = 1. All
/// figures but the memory are then those of the rest.
#[derive(Clone)]
pub struct Plan {
    /// The stages run one after another. There is at least one.
    pub(crate) stages: Vec<Stage>,
    /// Why the terms after the last stage cannot be done. The job may well end before it gets to them,
    /// so this is not yet an error.
    pub(crate) shortfall: Option<String>,
    pub(crate) scans: ScanTimes,
    kernel: Kernel,
}

/// A run of a job's terms with one program and one method.
#[derive(Clone)]
pub(crate) struct Stage {
    /// How many of the job's terms come before it.
    pub offset: u64,
    pub span: Span,
    pub program: Arc<Program>,
    /// The program for the wide terms of a stream, if the output takes any.
    pub wide_program: Option<Arc<Program>>,
    pub offer: Offer,
    /// How many times its planned size a buffer may reach.
    pub leeway: f64,
    missed: choice::Missed,
}

/// An integer that a job factors for each term, such as `n` or `2*n+1`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Argument {
    text: String,
    is_progression: bool,
    /// Whether a sieve could serve it.
    pub(crate) has_track: bool,
    method: Method,
    sieve: Option<(usize, CellKind)>,
}

impl Planner<'_> {
    /// The needs of a caller's fold that has these `reads`.
    pub fn of_fold(&self, reads: Reads) -> Needs {
        let footprint = Footprint { per_term: self.fold_bytes, ..Footprint::default() };
        Needs { reads, footprint, ..Needs::default() }
    }

    pub fn plan(&self, mut needs: Needs) -> Result<Plan> {
        self.condition.iter().try_for_each(|it| it.refuse_numbering("a condition"))?;
        if self.is_shard && needs.reads.formulas.iter().any(Formula::has_index) {
            return Err(Error::invalid(
                "index needs all earlier terms, which a shard lacks: run the job whole, or list n in each shard and pass the joined numbers to `factor --columns`",
            ));
        } else if self.is_shard && self.is_open_ended {
            return Err(Error::invalid(
                "a job with no end cannot be cut into shards: give it a stop",
            ));
        }
        needs.reads.has_last_row = self.first.is_some() && !needs.counts_rows;
        floats::standard(|| self.stages(&needs))
    }

    pub fn compile(&self, terms: Terms, reads: &Reads) -> Arc<Program> {
        Arc::new(Program::new(terms, self.filter, self.condition, reads))
    }

    pub fn may_end_early(&self) -> bool {
        self.is_open_ended || self.first.is_some()
    }
}

impl Plan {
    fn longest(&self) -> &Stage {
        let longest = self.stages.iter().max_by_key(|stage| stage.span.all.count);
        longest.expect("there is a stage")
    }

    pub(crate) fn layout(&self) -> Option<&Layout> {
        self.longest().offer.layout()
    }

    /// The method, never [`Method::Auto`].
    pub fn method(&self) -> Method {
        self.longest().offer.method
    }

    /// The sieve's kernel, never [`Kernel::Auto`].
    pub fn kernel(&self) -> Kernel {
        self.kernel
    }

    /// The workers. A short job uses fewer than the engine has.
    pub fn threads(&self) -> usize {
        self.longest().offer.shape.workers
    }

    /// How many of the job's terms are left to its methods. For `n % 30 == 7` that is one in thirty, since
    /// no other could pass.
    pub fn kept_terms(&self) -> u64 {
        self.stages.iter().map(|stage| stage.span.kept.count).sum()
    }

    /// The largest cell that any of the job's sieves has; none for the other methods.
    pub fn cell(&self) -> Option<CellKind> {
        self.layout().map(|layout| layout.cell)
    }

    /// The bytes of each worker's segment; 0 with no sieve.
    pub fn segment_size(&self) -> u64 {
        self.layout().map_or(0, Layout::segment_bytes)
    }

    /// The terms for each walk of the prime table; 0 with no sieve.
    pub fn block_size(&self) -> u64 {
        self.layout().map_or(0, Layout::longest_block)
    }

    /// The bytes of the prime table, rounded up.
    pub fn table_size(&self) -> u64 {
        self.longest().offer.table_size
    }

    /// A bound on the bytes that the engine holds for this job, the table included.
    pub fn memory(&self) -> u64 {
        self.stages.iter().map(|stage| stage.offer.memory).max().unwrap_or(0)
    }

    /// An estimate of the job's time on all its threads, on this machine. It is mostly within a factor of
    /// three. A fold's own code takes more, and so does a slow reader of the output.
    pub fn seconds(&self) -> f64 {
        floats::standard(|| {
            match self.stages.iter().map(|stage| stage.offer.wall_seconds()).sum() {
                // So short a job is not worth measuring the machine for.
                seconds @ ..0.01 => seconds + self.scans.all,
                seconds => seconds * slowness() + self.scans.all,
            }
        })
    }

    /// Whether it is a [`Sum`](crate::Sum) that is taken in bulk or in closed form, with no look at most terms.
    pub fn is_in_bulk(&self) -> bool {
        matches!(self.longest().offer.kind, StageKind::Total(_))
    }

    /// The part of the job that keeps it from a far faster method, as a sentence for people.
    pub fn obstacle(&self) -> Option<&str> {
        let hindered = self.stages.iter().filter(|stage| stage.missed.cause.is_some());
        hindered.max_by_key(|stage| stage.span.all.count)?.missed.cause.as_deref()
    }

    /// The [`memory`](Self::memory) of a far faster plan, if the job would get that with more.
    pub fn wanted_memory(&self) -> Option<u64> {
        self.missed_for_memory().map(|it| it.0)
    }

    /// The [wanted memory](Self::wanted_memory), and the method of the faster plan.
    pub(crate) fn missed_for_memory(&self) -> Option<(u64, Method)> {
        self.stages.iter().filter_map(|stage| stage.missed.memory).max_by_key(|it| it.0)
    }

    /// The integers that are factored for each term, in the order in which they come up.
    pub fn arguments(&self) -> Vec<Argument> {
        let (Stage { program, offer, .. }, mut seen) = (self.longest(), Vec::new());
        let all = program.arguments.iter().enumerate().filter(|(_, it)| it.is_factored());
        let all = all.map(|(index, argument)| {
            let Service { method, sieve } = match &offer.kind {
                StageKind::Terms { plan, .. } => plan.service(index),
                StageKind::Total(_) => Service { method: offer.method, sieve: None },
            };
            // Users see the sieves numbered in the order in which their arguments come up.
            seen.extend(sieve.filter(|sieve| !seen.contains(sieve)));
            let number = seen.iter().position(|&it| Some(it) == sieve);
            let (text, is_progression) = (program.text_of(argument), argument.is_progression());
            let has_track = !argument.tracks.is_empty();
            Argument {
                text,
                is_progression,
                has_track,
                method,
                sieve: number.zip(sieve.map(|it| it.1)),
            }
        });
        all.collect()
    }

    /// The job's filter and formulas as they were compiled, a step on each line. The text is for
    /// people, and may change in any release.
    pub fn program(&self) -> String {
        self.longest().program.to_string()
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.stages.iter().map(|stage| &stage.offer)).finish()
    }
}

impl Argument {
    /// The argument as a formula has it.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether it rises by a fixed step from term to term. A sieve can serve those, and also an argument that
    /// falls by a fixed step or is quadratic.
    pub fn is_progression(&self) -> bool {
        self.is_progression
    }

    /// How the argument is factored. After a sieve of [logarithms](CellKind::Logarithms), the terms
    /// that pass are factored directly.
    pub fn method(&self) -> Method {
        self.method
    }

    /// The number of the argument's sieve, from 0, and that sieve's cell. `None` if it has no sieve.
    pub fn sieve(&self) -> Option<(usize, CellKind)> {
        self.sieve
    }
}
