//! Gathers the program's tests into one flat list, wherever they stand.
//!
//! A test that joins several by `and` becomes several. A sum also has tests among its formulas: a term adds
//! nothing to `is_prime * phi(n-1)` unless n is prime. So that sum gets the plan that `--primes` would.

use crate::formula::operations::Operation;
use crate::formula::program::{Id, Lane, Program, Step};

pub(super) fn run(program: &mut Program) {
    let mut tests: Vec<Id> = program.tests.iter().flat_map(|&it| guards(program, it)).collect();
    let Program { outputs, nodes, .. } = &*program;
    // With several formulas, a test of a later one could hide an error of an earlier one.
    let are_free = outputs.len() == 1 || outputs.iter().all(|&id| nodes[id].is_silent());
    if program.skips_zeros && are_free && !program.holds_rows {
        let each: Vec<Vec<Id>> = outputs.iter().map(|&id| guards(program, id)).collect();
        let is_common = |test: &&Id| each.iter().all(|guards| guards.contains(test));
        tests.extend(each.iter().take(1).flatten().filter(is_common));
    }
    // A test that every term passes is left out, as `n % 4 == 1` is in a progression 1 mod 4.
    let mut seen = vec![false; nodes.len()];
    tests.retain(|&test| {
        !std::mem::replace(&mut seen[test], true) && program.decided(test) != Some(true)
    });
    program.tests = tests;
}

/// Tests that hold wherever the value of `id` is not 0. Evaluating them first, in this order, gives the
/// same errors. If `id` is a test itself, it holds exactly where they all do.
fn guards(program: &Program, id: Id) -> Vec<Id> {
    let (node, of) = (&program.nodes[id], |id| guards(program, id));
    match node.step {
        Step::And(a, b) if !node.is_heavy() => [of(a), of(b)].concat(),
        _ if node.lane == Lane::Truth => vec![id],
        _ if node.is_heavy() => Vec::new(),
        Step::ToInteger(a) | Step::ToByte(a) | Step::ToReal(a) => of(a),
        Step::If(test, a, b) if matches!(program.nodes[b].step, Step::Constant(0, _)) => {
            [of(test), of(a)].concat()
        }
        Step::Integer(Operation::Multiply, [a, b, _]) | Step::Real(Operation::Multiply, [a, b])
            if node.is_silent() =>
        {
            if a == b {
                of(a)
            } else {
                [of(a), of(b)].concat()
            }
        }
        _ => Vec::new(),
    }
}
