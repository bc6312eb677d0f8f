//! Fixes the order of the tests, and joins them into the program's one condition.
//!
//! Each test is evaluated only for the terms that have passed those before it. The tests keep the order in
//! which they were given, since an earlier one may guard a later one against an error.

use crate::formula::program::Program;
use crate::formula::program::build::Builder;

pub(super) fn run(program: &mut Program) {
    let tests = program.tests.clone();
    program.condition = Builder::new(program).all(&tests);
}
