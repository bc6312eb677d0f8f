//! Fixes the order of the tests, and joins them into the program's one condition.
//!
//! Each test is evaluated only for the terms that have passed those before it. So a test that is cheap, and
//! that few terms pass, should come early: `omega(n^2+1) == 2 and is_prime` is best done the other way
//! round. No order changes what a job gives, because of two rules:
//!
//! - A test that could fail keeps its place, and no other moves past it. It then sees the same terms as it
//!   would in the typed order, and gives the same first error.
//! - A test that could warn never moves ahead, so it sees no term that the user has guarded it against.

use crate::formula::program::build::Builder;
use crate::formula::program::{Cost, Id, Program};

/// A test moves ahead of another only if its rank is so many times lower. Ranks are rough, and the user
/// may know better.
const MARGIN: f64 = 3.0;

pub(super) fn run(program: &mut Program) {
    let mut ordered: Vec<(Id, Cost)> = Vec::new();
    for next in program.tests.iter().copied().zip(program.costs_alone()) {
        let node = |(test, _): &(Id, Cost)| &program.nodes[*test];
        let barrier = ordered.iter().rposition(|it| node(it).may_fail).map_or(0, |at| at + 1);
        let mut at = ordered.len();
        while node(&next).is_silent() && at > barrier && outranks(program, &next, &ordered[at - 1])
        {
            at -= 1;
        }
        // A method may get the factors wrong for a term that fails a constraint. Such a term must not
        // reach a test that could warn of it.
        if node(&next).is_silent() && !next.1.constrains.is_empty() {
            at = (barrier..at).find(|&at| node(&ordered[at]).may_doubt).unwrap_or(at);
        }
        ordered.insert(at, next);
    }
    let tests: Vec<Id> = ordered.into_iter().map(|(test, _)| test).collect();
    program.condition = Builder::new(program).all(&tests);
    program.tests = tests;
}

fn outranks(program: &Program, (test, cost): &(Id, Cost), (other, of_other): &(Id, Cost)) -> bool {
    let measured = |id: Id| program.ranks.iter().find(|it| it.0 == id).map(|it| it.1);
    // With no measurement the method is not known yet, and the move must pay even if it has no sieve.
    let is_new =
        |&&(index, need): &&_| !of_other.reads.iter().any(|it| it.0 == index && it.1 >= need);
    let factoring =
        cost.reads.iter().filter(is_new).map(|&it| program.direct_nanoseconds(it)).sum();
    // The move may spare the other test an optional sieve, or else the direct method.
    let is_spared = |&&(index, _): &&(usize, _)| {
        program.arguments[index].is_optional() && cost.reads.iter().all(|it| it.0 != index)
    };
    let spared =
        of_other.reads.iter().filter(is_spared).map(|&it| program.direct_nanoseconds(it)).sum();
    MARGIN * measured(*test).unwrap_or(cost.rank(factoring))
        < measured(*other).unwrap_or(of_other.rank(spared))
}
