//! The caller's closures as a consumer.

use super::{Consumer, Part};
use crate::system::floats::{as_host, standard};

type Fill<'a, S, A, E> = &'a (dyn Fn(&mut S, &mut A, Part<'_>) -> Result<(), E> + Sync);

/// The closures of a fold. Each is called at most once a part, so dynamic dispatch costs nothing.
pub(crate) struct Fold<'a, S, A, E> {
    pub worker: &'a (dyn Fn() -> S + Sync),
    pub init: &'a (dyn Fn() -> A + Sync),
    /// Adds a part to an accumulator. It starts in the standard floating-point state, and must switch
    /// to the host's before it calls the caller's code.
    pub fill: Fill<'a, S, A, E>,
}

impl<S: Send, A: Send, E: Send> Consumer for Fold<'_, S, A, E> {
    type Worker = S;
    type Made = Result<A, E>;

    fn worker(&self) -> S {
        as_host(self.worker)
    }

    /// The accumulator is the caller's, so it is made in the caller's floating-point state, and
    /// dropped in that state after an error.
    fn consume(&self, state: &mut S, part: Part<'_>) -> Result<A, E> {
        as_host(|| {
            let mut made = (self.init)();
            standard(|| (self.fill)(state, &mut made, part)).map(|()| made)
        })
    }
}
