//! Primitive roots as a fold over `primitive_root` and `factors(n-1)`.

use super::Job;
use super::shorthands::append;
use crate::formula::{Computed, Formula, Reads, RowKind};
use crate::output::Part;
use crate::plan::Plan;
use crate::system::floats::as_host;
use crate::values::{Error, Factorization, Interval, Result};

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
        let step = |(): &mut (), part: &mut Vec<_>, root: &Root| {
            part.push((root.prime(), root.root()));
            Ok(())
        };
        self.try_fold_roots(|| (), Vec::new, step, |part, _| append(&mut all, &part, "roots"))?;
        Ok(all)
    }

    /// Like [`try_fold`](Self::try_fold), over the primes among the terms. A filter applies to
    /// p − 1.
    pub fn try_fold_roots<S: Send, A: Send, E: From<Error> + Send>(
        &self,
        worker: impl Fn() -> S + Sync,
        init: impl Fn() -> A + Sync,
        step: impl Fn(&mut S, &mut A, &Root) -> Result<(), E> + Sync,
        merge: impl FnMut(A, Interval) -> Result<(), E>,
    ) -> Result<(), E> {
        let fill = |(orders, state): &mut (Computed, S), made: &mut A, part: Part<'_>| {
            part.try_for_each_frame(|frame| {
                let rows = frame.compute_all();
                frame.collect(1, &rows, orders);
                let roots = rows.iter().map(|row| frame.output(0).integer(row) as u64);
                let mut all = roots.zip(orders.factorizations.iter().copied());
                as_host(|| {
                    all.try_for_each(|(root, group_order)| {
                        step(state, made, &Root { root, group_order })
                    })
                })
            })
        };
        self.fold_parts(roots(), (|| (Computed::default(), worker()), init), fill, merge)
    }

    /// How the primitive roots would be found now, without running.
    pub fn plan_roots(&self) -> Result<Plan> {
        Ok(self.spec.planned(&mut self.spec.planner().of_fold(roots()))?.1)
    }
}

fn roots() -> Reads {
    let formulas = ["primitive_root", "factors(n-1)"].map(Formula::known).into();
    Reads { formulas, rows: RowKind::ROOTS, ..Reads::default() }
}
