//! Finds the sieves that could serve each argument. An argument such as `2*n+1` or `n^2+1` has one.
//! One that is no [curve](crate::formula::program::Curve), such as `n^3+2`, has none.

use crate::columns::MOST_LAG;
use crate::formula::program::Program;

pub(super) fn run(program: &mut Program) {
    for argument in program.arguments.iter_mut().filter(|it| it.factors.is_empty()) {
        // An argument that moves with a range reads its neighbours' cells. Rows that are held for their
        // numbers have lost those.
        let has_neighbours = !(argument.is_of_output && program.holds_rows);
        let curve = program.nodes[argument.value].curve.as_ref();
        if let Some(curve) = curve.filter(|curve| has_neighbours || curve.slopes.is_empty()) {
            argument.tracks = curve.tracks(program.terms.count, MOST_LAG);
        }
    }
}
