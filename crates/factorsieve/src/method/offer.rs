//! What a method answers when the planner asks it about a workload: an offer, or an obstacle.

use super::{Method, Partition, TermSource, TotalSource, Workload};
use crate::formula::Places;
use crate::pipeline::Shape;
use crate::sieve::{CellKind, Layout};
use crate::simd::Isa;
use crate::table::PrimeTable;
use crate::values::{Error, Result, Terms};
use std::{fmt::Debug, sync::Arc};

/// One way to do a workload. Several strategies can share the name of one [`Method`].
pub(super) trait Strategy {
    /// Gives the fastest offer that fits the budget, or else the one that takes the least memory.
    ///
    /// `rival_seconds` is the time of the best earlier offer that fits and is allowed. A strategy that cannot beat it
    /// may answer [`Obstacle::NoGain`] early, since planning takes time too.
    fn answer(&self, workload: &Workload<'_>, rival_seconds: f64) -> Result<Offer, Obstacle>;

    /// The indices of the terms at which this strategy would like a new stage to start.
    fn cuts(&self, _: &Workload<'_>) -> Vec<u64> {
        Vec::new()
    }
}

/// How one method would do a workload, and all that it would cost.
#[derive(Clone, Debug)]
pub(crate) struct Offer {
    pub method: Method,
    /// The whole time on one core, roughly, with that of the formulas. It is for a machine whose
    /// [slowness](super::slowness) is 1.
    pub seconds: f64,
    /// A bound on the resident bytes, the prime table included.
    pub memory: u64,
    /// The address space that is mapped besides, and never used.
    pub reserve: u64,
    /// How far the prime table must reach, and the bytes that it then takes.
    pub table_limit: u32,
    pub table_size: u64,
    pub shape: Shape,
    pub partition: Partition,
    pub kind: StageKind,
}

impl Offer {
    /// The time on all its workers.
    pub fn wall_seconds(&self) -> f64 {
        self.seconds / self.shape.workers as f64
    }

    /// The obstacle for an offer that does not fit the memory.
    pub(super) fn lacks_memory(&self) -> Obstacle {
        Obstacle::Memory { bytes: self.memory, seconds: self.seconds, method: self.method }
    }

    /// The lengths of its segments and blocks, if it sieves.
    pub fn layout(&self) -> Option<&Layout> {
        if let StageKind::Terms { plan, .. } = &self.kind { plan.layout() } else { None }
    }
}

/// What the workers of a stage get from its method.
#[derive(Clone, Debug)]
pub(crate) enum StageKind {
    /// The terms one by one, with their factorizations. The program runs on them, for any output.
    Terms {
        plan: Arc<dyn TermPlan>,
        /// Where the method puts the cells of each argument.
        places: Places,
        /// About the most rows of a part.
        part_len: u64,
    },
    /// The total of a sum, in pieces, with no look at most terms. It answers a
    /// [`TotalRequest`](super::TotalRequest).
    Total(Arc<dyn TotalPlan>),
}

/// The details of an offer for a stage of terms.
pub(crate) trait TermPlan: Debug + Send + Sync {
    fn start(&self, start: Start<'_>) -> Result<Arc<dyn TermSource>>;

    /// How the program's argument with this index is factored.
    fn service(&self, _argument: usize) -> Service {
        Service { method: Method::Direct, sieve: None }
    }

    /// The lengths of its segments and blocks, if it sieves.
    fn layout(&self) -> Option<&Layout> {
        None
    }
}

/// The details of an offer for a stage that is a total.
pub(crate) trait TotalPlan: Debug + Send + Sync {
    fn start(&self, start: Start<'_>) -> Result<Arc<dyn TotalSource>>;
}

/// How one argument is factored.
pub(crate) struct Service {
    pub method: Method,
    /// The index of its sieve, and the cell of that sieve.
    pub sieve: Option<(usize, CellKind)>,
}

/// What a method is given when its stage starts.
pub(crate) struct Start<'a> {
    pub offer: &'a Offer,
    pub isa: Isa,
    /// The values of n.
    pub terms: Terms,
    /// The prime table, which reaches at least as far as the offer has asked.
    pub table: Arc<PrimeTable>,
    /// How many times its planned size a buffer may reach. See [`leeway`](super::Budget::leeway).
    pub leeway: f64,
}

/// Why a method makes no offer.
#[derive(Debug)]
pub(crate) enum Obstacle {
    /// The method has nothing to do here, is not wanted, or could not win. Nobody needs to be told.
    NoGain,
    /// A part of the job rules the method out, which would otherwise take so many `seconds`.
    Job { cause: String, seconds: f64 },
    /// The same, but only because a term `from` this one on could fail. Lesser terms are no obstacle.
    Fault { cause: String, seconds: f64, from: u64 },
    /// This `method` would take so many `seconds`, but lacks so many `bytes`.
    Memory { bytes: u64, seconds: f64, method: Method },
    /// The caller has asked for this method, and this sentence says why it cannot do the job.
    Refusal(String),
    /// The job cannot run by any method.
    Fatal(Error),
}
