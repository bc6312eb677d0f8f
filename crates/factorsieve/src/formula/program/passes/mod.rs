//! The compiler, as a list of passes over one graph.
//!
//! `lower` makes the graph from a job's filter and formulas. Each later pass rewrites the graph, or
//! notes something for the planner and the evaluator. Take the condition `greatest_prime < 100 and
//! is_prime(n+1)`:
//!
//! | pass | what it does | here |
//! | --- | --- | --- |
//! | `lower` | makes a node for each part, and a list of the tests | two tests |
//! | `canonical` | gives each known test its own step, however it was typed | "99-smooth" replaces the first |
//! | `products` | splits an argument such as `n^2-1` into factors | nothing |
//! | `gather` | splits the tests at each `and`, and adds those among a sum's formulas | nothing |
//! | `prune` | drops the nodes that nothing reads, and numbers the rest | `greatest_prime` and 100 go |
//! | `constraints` | notes what the tests say of each factorization | n has no prime above 99 |
//! | `readers` | notes what is read of each argument, and how often | the primes of n; whether n+1 is prime |
//! | `tracks` | finds the arguments that a sieve can serve | n and n+1 |
//! | `order` | puts cheap and selective tests first, and joins all | one step for both |
//! | `screen` | finds the first tests, if few terms pass them | both, since n+1 must be prime |
//!
//! The bounds of values are no pass of their own. The [`Builder`](super::build::Builder) works them out for
//! each node as it is added, because they decide which steps come next.

mod canonical;
mod constraints;
mod gather;
mod lower;
mod order;
mod products;
mod prune;
mod readers;
mod screen;
#[cfg(test)]
mod tests;
mod tracks;

pub(super) use lower::lower;

use super::Program;

type Pass = fn(&mut Program);

/// The passes after `lower`, in their order.
pub(super) const PASSES: [(&str, Pass); 9] = [
    ("canonical", canonical::run),
    ("products", products::run),
    ("gather", gather::run),
    ("prune", prune::run),
    ("constraints", constraints::run),
    ("readers", readers::run),
    ("tracks", tracks::run),
    ("order", order::run),
    ("screen", screen::run),
];
