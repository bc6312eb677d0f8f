//! Notes what is read of each argument: which cell it needs, how often, and whether the output reads it.

use crate::columns::Function;
use crate::formula::program::{Id, Need, Program, Step};
use crate::sieve::CellKind;

const FULL: Need = Need::Cell(CellKind::Full);

pub(super) fn run(program: &mut Program) {
    let mut are_of_output = vec![false; program.nodes.len()];
    for id in program.outputs.clone() {
        are_of_output[id] = true;
        // An output that is an argument is a list, such as `factors(n-1)`.
        if let Step::Argument(_) = program.nodes[id].step {
            read(program, id, FULL, true, true);
        }
    }
    if let Some(subject) = program.subject {
        read(program, subject, program.argument(subject).need, true, true);
    }
    // A node comes after all that it reads, so its readers are known when this loop gets to it.
    for id in (0..are_of_output.len()).rev() {
        let is_of_output = are_of_output[id];
        program.inputs(id).into_iter().for_each(|input| are_of_output[input] |= is_of_output);
        let (argument, need, reads_counts) = match program.nodes[id].step {
            Step::Function(Function::IsPrime, x) => (Some(x), Need::Primality, true),
            Step::Function(function, x) => {
                (Some(x), Need::Cell(function.cell()), function.cell() != CellKind::Full)
            }
            Step::Order([_, modulus, .., exponent]) => {
                read(program, modulus, Need::Primality, true, is_of_output);
                (Some(exponent), FULL, true)
            }
            Step::Sigma(x, _) | Step::PrimitiveRoot(_, x) => (Some(x), FULL, true),
            Step::Smooth(x, _) | Step::Rough(x, _) => (Some(x), FULL, true),
            Step::Loop(index) => (program.loops[index].over.argument(), FULL, true),
            // A product is not read at all if each function of it has been rewritten.
            Step::Argument(index) if program.arguments[index].readers > 0 => {
                let sources: Vec<Id> = program.arguments[index].sources().collect();
                sources
                    .into_iter()
                    .for_each(|source| read(program, source, FULL, true, is_of_output));
                continue;
            }
            _ => continue,
        };
        argument.inspect(|&argument| read(program, argument, need, reads_counts, is_of_output));
    }
}

fn read(program: &mut Program, argument: Id, need: Need, reads_counts: bool, is_of_output: bool) {
    let argument = program.argument_mut(argument);
    argument.need = argument.need.max(need);
    argument.reads_counts |= reads_counts;
    argument.is_of_output |= is_of_output;
    argument.readers += 1;
}
