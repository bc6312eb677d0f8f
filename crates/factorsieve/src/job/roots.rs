//! Primitive roots of a job's primes: the engine factors p - 1 for its odd terms p.

use super::fold::Fold;
use super::{Job, Workload};
use crate::columns::{Chunk, RowBuffers};
use crate::direct::{Candidates, least_primitive_root};
use crate::formula::Subject;
use crate::math::gcd;
use crate::plan::Plan;
use crate::system::floats;
use crate::values::{Error, Factorization, Interval, Result, Terms};

/// A prime with its least primitive root.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Root {
    root: u64,
    group_order: Factorization,
}

impl Root {
    /// The prime p.
    pub fn prime(&self) -> u64 {
        self.group_order.n() + 1
    }

    /// The least positive integer whose powers give every nonzero residue modulo p.
    pub fn root(&self) -> u64 {
        self.root
    }

    /// The factorization of p − 1.
    pub fn group_order(&self) -> &Factorization {
        &self.group_order
    }
}

impl Job<'_> {
    /// Each prime among the terms, in order, with its least primitive root. A filter applies
    /// to p − 1.
    ///
    /// ```
    /// use factorsieve::{Engine, Interval};
    ///
    /// let roots = Engine::new().job(Interval::new(1, 10)?).primitive_roots()?;
    /// assert_eq!(roots, [(2, 1), (3, 2), (5, 2), (7, 3)]);
    /// # Ok::<(), factorsieve::Error>(())
    /// ```
    pub fn primitive_roots(&self) -> Result<Vec<(u64, u64)>> {
        let mut all = Vec::new();
        self.try_fold_roots(
            || (),
            Vec::new,
            |(), part, root| {
                part.push((root.prime(), root.root()));
                Ok(())
            },
            |part, _| {
                all.try_reserve(part.len())
                    .map_err(|error| Error::Resources(format!("cannot hold the roots: {error}")))?;
                all.extend(part);
                Ok::<_, Error>(())
            },
        )?;
        Ok(all)
    }

    /// Like [`try_fold`](Self::try_fold), over the primes among the terms. A filter applies to
    /// p − 1.
    pub fn try_fold_roots<S: Send, A: Send, E: From<Error> + Send>(
        &self,
        worker: impl Fn() -> S + Sync,
        init: impl Fn() -> A + Sync,
        step: impl Fn(&mut S, &mut A, &Root) -> Result<(), E> + Sync,
        mut merge: impl FnMut(A, Interval) -> Result<(), E>,
    ) -> Result<(), E> {
        self.plan_roots()?;
        let workload = self.group_orders();
        // The terms before the first odd candidate form a part of their own.
        let head = self.interval.slice(0..workload.offset);
        if !head.is_empty() {
            let (two, mut part) = (Root { root: 1, group_order: Factorization::start(1) }, init());
            if (0..2).any(|index| head.term(index) == Some(2))
                && self.filter.accepts(&two.group_order)
                && self.holds_at(2)?
            {
                step(&mut worker(), &mut part, &two)?;
            }
            merge(part, head)?;
            self.report(workload.offset);
        }
        let candidates = Candidates::new(self.engine.settings().isa, workload.terms);
        let step = |(buffers, state): &mut (RowBuffers, S), part: &mut A, orders: Chunk<'_>| {
            // The search for a root uses no float, so one switch serves the whole chunk.
            floats::as_host(|| {
                buffers.try_for_each(orders, |order| match least_primitive_root(order) {
                    Some(root) => step(state, part, &Root { root, group_order: **order }),
                    None => Ok(()),
                })
            })
        };
        let worker = || (RowBuffers::default(), worker());
        let select = |terms, rows: &mut Vec<u16>| candidates.select(terms, rows);
        let fold = Fold { preselect: Some(&select), worker: &worker, init: &init, step: &step };
        self.for_roots().fold_chunks(workload, fold, merge)
    }

    /// How the primitive roots would be found now, without running.
    pub fn plan_roots(&self) -> Result<Plan> {
        self.for_roots().plan_for(self.group_orders())
    }

    fn for_roots(&self) -> Self {
        let mut job = self.clone();
        job.query.subject = Subject::GroupOrder;
        if self.reader.is_some() {
            // Only a job with formulas can take p - 1 from a list's p.
            job.query.condition.get_or_insert_with(|| "is_prime".parse().expect("it is a formula"));
        }
        job
    }

    fn holds_at(&self, n: u64) -> Result<bool> {
        let Some(condition) = &self.query.condition else { return Ok(true) };
        Ok(self.engine.job(Interval::new(n, n)?).filter_by(condition).summary()?.integers() > 0)
    }

    /// p - 1 for each odd term p above 1 that could be prime.
    fn group_orders(&self) -> Workload {
        if self.reader.is_some() {
            return self.all_terms();
        }
        let all = self.interval.terms();
        let stride = 1 + all.step % 2;
        let is_candidate =
            |&index: &u64| self.interval.term(index).is_some_and(|term| term > 1 && term % 2 == 1);
        let Some(offset) = (0..3).find(is_candidate) else {
            return Workload {
                terms: Terms::NONE,
                offset: all.count,
                stride,
                end: all.count,
                factored_share: 1.0,
            };
        };
        // Of the multiples of a common factor, only the first can be prime.
        let count =
            if gcd(all.first, all.step) > 1 { 1 } else { (all.count - offset).div_ceil(stride) };
        let step = if count > 1 { all.step * stride } else { 1 };
        let terms = Terms { first: all.at(offset) - 1, step, count };
        let factored_share = floats::standard(|| Candidates::share(terms));
        Workload { terms, offset, stride, end: all.count, factored_share }
    }
}
