//! The plan of a call, which stands in for its result.

use crate::interpreter::Raised;
use factorsieve::Plan;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

pyo3::create_exception!(
    factorsieve._native,
    Planned,
    PyException,
    "Ends a call that `plan` has made."
);

/// The fields of Python's `Plan`.
#[derive(IntoPyObject)]
struct Fields {
    method: String,
    seconds: f64,
    memory: u64,
    threads: usize,
    terms: u64,
    kept_terms: u64,
    in_bulk: bool,
    obstacle: Option<String>,
    wanted_memory: Option<u64>,
    workers: usize,
    kernel: String,
    cell: Option<String>,
    segment_size: u64,
    block_size: u64,
    prime_table: u64,
    program: Vec<String>,
}

/// The exception that takes `plan` to Python's own function of that name. The call has then gone through all its
/// usual checks, and runs nothing.
pub fn raised(plan: &Plan, terms: u64, threads: usize) -> Raised {
    Raised(Planned::new_err((Fields {
        method: plan.method().to_string(),
        seconds: plan.seconds(),
        memory: plan.memory(),
        threads,
        terms,
        kept_terms: plan.kept_terms(),
        in_bulk: plan.is_in_bulk(),
        obstacle: plan.obstacle().map(Into::into),
        wanted_memory: plan.wanted_memory(),
        workers: plan.threads(),
        kernel: plan.kernel().to_string(),
        cell: plan.cell().map(|cell| cell.to_string()),
        segment_size: plan.segment_size(),
        block_size: plan.block_size(),
        prime_table: plan.table_size(),
        program: plan.program().lines().map(|line| line.trim().into()).collect(),
    },)))
}
