//! Gives each test of a factorization the same step, however it was typed. The planner then has only one
//! form to know: `greatest_prime <= 100`, `all(p < 101)` and `--smooth 100` are all one step.

use crate::formula::program::build::Builder;
use crate::formula::program::{Id, Program};

pub(super) fn run(program: &mut Program) {
    let (count, mut builder) = (program.nodes.len(), Builder::new(program));
    let replace = |id: Id| {
        let Some((test, argument, holds)) = builder.as_test(id) else { return id };
        builder.origin = builder.nodes[id].origin.clone();
        let step = builder.test(test, argument);
        if holds { step } else { builder.not(step) }
    };
    let replacements: Vec<Id> = (0..count).map(replace).collect();
    // The new nodes now come after their readers, until `prune` numbers all nodes again.
    program.map_ids(|id| replacements.get(id).copied().unwrap_or(id));
}
