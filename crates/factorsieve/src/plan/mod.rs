//! The one planner. It compiles a job's program, cuts the terms into stages, and takes a method's
//! scheme for each. The plan that it makes is what runs.

mod cuts;
#[cfg(test)]
mod tests;

use crate::formula::{Formula, Program, Reads, Survivors};
use crate::method::{self, Budget, Footprint, Method, Scheme, Settings, Workload};
use crate::sieve::{CellKind, Layout};
use crate::simd::Kernel;
use crate::system::floats;
use crate::values::{Error, Filter, Interval, Result, Terms};
use std::{fmt, sync::Arc};

/// A job whose fastest method does not fit the memory cap runs directly if it takes at most this long.
const BEARABLE_SECONDS: f64 = 1.0;

/// Any other method that fits will do if it takes at most so many times as long.
const BEARABLE_SLOWDOWN: f64 = 10.0;

/// What an output asks of its job.
#[derive(Clone, Default)]
pub(crate) struct Needs {
    pub reads: Reads,
    pub footprint: Footprint,
    /// Whether someone waits for its first results.
    pub is_streamed: bool,
    /// Whether it leaves out some rows that pass, so that only it can tell when it has the job's first few.
    pub counts_rows: bool,
}

/// All that a plan depends on, but for the needs of the output, which may depend on it too.
pub(crate) struct Planner<'a> {
    pub settings: &'a Settings,
    /// How far the engine's prime table reaches already.
    pub held_limit: u32,
    /// Whether the engine's threads have been started.
    pub has_pool: bool,
    /// The shard's terms, and those that are left. For integers that the caller gives, their positions.
    pub interval: Interval,
    pub terms: Terms,
    pub is_listed: bool,
    pub filter: &'a Filter,
    pub condition: Option<&'a Formula>,
    /// The bytes that the caller has said that a fold makes of each term.
    pub fold_bytes: u64,
    pub is_shard: bool,
    /// How many rows are wanted, if not all.
    pub first: Option<u64>,
    pub is_open_ended: bool,
}

/// How a job runs. See [`Job::plan`](crate::Job::plan).
///
/// A job may treat a few terms at an end differently from the rest, as `phi(n-1)` does n = 1. All
/// figures but the memory are then those of the rest.
#[derive(Clone)]
pub struct Plan {
    /// The stages run one after another. There is at least one.
    pub(crate) stages: Vec<Stage>,
    /// Why the terms after the stages cannot be done, in a job that may well end before them.
    pub(crate) obstacle: Option<String>,
    kernel: Kernel,
}

/// A run of a job's terms with one program and one method.
#[derive(Clone)]
pub(crate) struct Stage {
    /// How many of the job's terms come before it.
    pub offset: u64,
    pub program: Arc<Program>,
    pub scheme: Scheme,
}

/// An integer that a job factors for each term, such as `n` or `2*n+1`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Argument {
    text: String,
    is_progression: bool,
    method: Method,
    sieve: Option<(usize, CellKind)>,
}

impl Planner<'_> {
    /// Terms among which all the job's integers are.
    pub fn hull(&self) -> Terms {
        if self.is_listed { Terms::ALL } else { self.terms }
    }

    /// The needs of a caller's fold that reads this.
    pub fn of_fold(&self, reads: Reads) -> Needs {
        let footprint = Footprint { per_term: self.fold_bytes, ..Footprint::default() };
        Needs { reads, footprint, ..Needs::default() }
    }

    pub fn plan(&self, mut needs: Needs) -> Result<Plan> {
        self.condition.iter().try_for_each(|it| it.refuse_numbering("a condition"))?;
        if self.is_shard && needs.reads.formulas.iter().any(Formula::numbers_rows) {
            return Err(Error::invalid(
                "index, gap and run need all earlier terms, which a shard lacks: run the job whole, or list n in each shard and pass the joined numbers to `factor --columns`",
            ));
        } else if self.is_shard && self.is_open_ended {
            return Err(Error::invalid(
                "a job with no end cannot be cut into shards: give it a stop",
            ));
        }
        needs.reads.has_last_row = self.first.is_some() && !needs.counts_rows;
        floats::standard(|| self.stages(&needs))
    }

    fn compile(&self, terms: Terms, reads: &Reads) -> Arc<Program> {
        Arc::new(Program::new(terms, self.filter, self.condition, reads))
    }

    fn stages(&self, needs: &Needs) -> Result<Plan> {
        let Self { settings, is_listed, terms, mut held_limit, .. } = *self;
        let whole = self.compile(self.hull(), &needs.reads);
        let (cuts, footprint) = (self.cuts(&whole, needs), self.footprint(&whole, needs));
        let budget = Budget::new(settings, held_limit, self.has_pool);
        let mut plan = Plan { stages: Vec::new(), obstacle: None, kernel: settings.isa.kernel() };
        for (&offset, &end) in [0].iter().chain(&cuts).zip(cuts.iter().chain([&terms.count])) {
            let count = end - offset;
            let program = match cuts.is_empty() {
                true => whole.clone(),
                false => self.compile(terms.run(offset, count), &needs.reads),
            };
            let workload =
                Workload { settings, program: &program, count, is_listed, footprint, held_limit };
            let schemes = method::schemes(&workload, &budget)?;
            let has_tree = schemes.iter().any(|scheme| scheme.method == Method::Tree);
            if settings.method == Method::Tree && !is_listed && !has_tree && count > terms.count / 2
            {
                return Err(method::tree_obstacle(&workload));
            }
            let scheme = match self.choose(schemes, &budget) {
                Err(error) if offset > 0 && self.may_end_early() => {
                    plan.obstacle = Some(format!("from n = {} on, {error}", terms.at(offset)));
                    break;
                }
                scheme => scheme?,
            };
            held_limit = held_limit.max(scheme.table_limit);
            plan.stages.push(Stage { offset, program, scheme });
        }
        Ok(plan)
    }

    fn may_end_early(&self) -> bool {
        self.is_open_ended || self.first.is_some()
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

    /// A method that was asked for and has nothing to do leaves the stage to the direct method.
    fn choose(&self, schemes: Vec<Scheme>, budget: &Budget<'_>) -> Result<Scheme> {
        let (direct, wanted) = (&schemes[0], self.settings.method);
        let is_bearable = direct.seconds / self.settings.threads as f64 <= BEARABLE_SECONDS;
        let allowed = schemes.iter().filter(|scheme| match wanted {
            Method::Auto => !is_bearable || budget.fits(scheme),
            method => scheme.method == method,
        });
        let mut allowed: Vec<&Scheme> = allowed.collect();
        allowed.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        let fastest = allowed.first().copied().unwrap_or(direct);
        let will_do = |it: &&Scheme| {
            it.method != Method::Direct && it.seconds <= BEARABLE_SLOWDOWN * fastest.seconds
        };
        let best = [fastest]
            .into_iter()
            .chain(allowed.into_iter().filter(will_do))
            .find(|it| budget.fits(it))
            .unwrap_or(fastest);
        budget.admit(best, budget.fits(direct)).cloned()
    }
}

impl Plan {
    fn longest(&self) -> &Stage {
        let longest = self.stages.iter().max_by_key(|stage| stage.program.terms.count);
        longest.expect("there is a stage")
    }

    pub(crate) fn layout(&self) -> Option<&Layout> {
        self.longest().scheme.sieves.as_ref().map(|sieves| &sieves.layout)
    }

    /// The method, never [`Method::Auto`].
    pub fn method(&self) -> Method {
        self.longest().scheme.method
    }

    /// The sieve's kernel, never [`Kernel::Auto`].
    pub fn kernel(&self) -> Kernel {
        self.kernel
    }

    /// The workers. A short job uses fewer than the engine has.
    pub fn threads(&self) -> usize {
        self.longest().scheme.shape.workers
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
        self.longest().scheme.table_size
    }

    /// A bound on the bytes that the engine holds for this job, the table included.
    pub fn memory(&self) -> u64 {
        self.stages.iter().map(|stage| stage.scheme.memory).max().unwrap_or(0)
    }

    /// A rough estimate of the time that the method takes on all its threads, on a CPU of about 2022.
    /// Formulas and text take more.
    pub fn seconds(&self) -> f64 {
        let each = self.stages.iter().map(|it| it.scheme.seconds / it.scheme.shape.workers as f64);
        floats::standard(|| each.sum())
    }

    /// The integers that are factored for each term, in the order in which they come up.
    pub fn arguments(&self) -> Vec<Argument> {
        let (Stage { program, scheme, .. }, mut seen) = (self.longest(), Vec::new());
        let mut sieve_of = |index: usize| {
            let sieves = scheme.sieves.as_ref()?;
            let window = sieves.places[index].first()?.window;
            seen.extend((!seen.contains(&window)).then_some(window));
            Some((seen.iter().position(|&it| it == window)?, sieves.all[window].spec.cell))
        };
        let all = program.arguments.iter().enumerate().filter(|(_, it)| it.is_factored());
        let all = all.map(|(index, argument)| Argument {
            text: program.text_of(argument),
            is_progression: !argument.tracks.is_empty(),
            method: match &scheme.building {
                Some(building) if building.argument == index => Method::Tree,
                _ => sieve_of(index).map_or(Method::Direct, |_| Method::Sieve),
            },
            sieve: sieve_of(index),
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
        f.debug_list().entries(self.stages.iter().map(|stage| &stage.scheme)).finish()
    }
}

impl Argument {
    /// The argument as a formula has it.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether it rises by a fixed step from term to term, so that a sieve could serve it.
    pub fn is_progression(&self) -> bool {
        self.is_progression
    }

    /// How it is factored. After a sieve of [logarithms](CellKind::Logarithms), that is done directly
    /// for the terms that pass.
    pub fn method(&self) -> Method {
        self.method
    }

    /// Its sieve's number from 0, and that sieve's cell; none if it has no sieve.
    pub fn sieve(&self) -> Option<(usize, CellKind)> {
        self.sieve
    }
}
