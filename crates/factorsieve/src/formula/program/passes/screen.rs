//! Finds the [`Screen`]: the tests up to the first that asks for a prime. Few terms pass those, so the
//! evaluator can gather them before it goes on.

use crate::columns::Function;
use crate::formula::program::build::Builder;
use crate::formula::program::{Program, Screen, Step};

pub(super) fn run(program: &mut Program) {
    let tests = program.tests.clone();
    let mut safe = tests.iter().take_while(|&&test| program.nodes[test].is_silent()).enumerate();
    let found = safe.find_map(|(at, &test)| match program.nodes[test].step {
        Step::Function(Function::IsPrime, x) => Some((at, program.argument_index(x))),
        _ => None,
    });
    program.screen = found.and_then(|(at, argument)| {
        let all = Builder::new(program).all(&tests[..=at])?;
        Some(Screen { all, is_prime: tests[at], argument })
    });
}
