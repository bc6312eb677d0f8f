//! Notes what is read of each argument: which cell it needs, whether the output reads it, and for what
//! share of the terms it must be factored.

use crate::columns::Function;
use crate::formula::program::{Id, Need, Program, Step};
use crate::sieve::CellKind;

const FULL: Need = Need::Cell(CellKind::Full);

/// When a node is evaluated.
#[derive(Clone, Copy, Default)]
struct Use {
    /// For about this share of the terms.
    share: f64,
    is_of_output: bool,
}

impl Use {
    fn include(&mut self, other: Self) {
        self.share = self.share.max(other.share);
        self.is_of_output |= other.is_of_output;
    }
}

pub(super) fn run(program: &mut Program) {
    let (mut uses, mut share) = (vec![Use::default(); program.nodes.len()], 1.0);
    for &test in &program.tests {
        uses[test].include(Use { share, is_of_output: false });
        share *= passing_share(program, test);
    }
    let of_output = Use { share, is_of_output: true };
    for id in program.outputs.clone() {
        uses[id].include(of_output);
        // An output that is an argument is a list, such as `factors(n-1)`.
        if let Step::Argument(_) = program.nodes[id].step {
            read(program, id, FULL, true, of_output);
        }
    }
    if let Some(subject) = program.subject {
        read(program, subject, program.argument(subject).need, true, of_output);
    }
    // A node comes after all that it reads, so its use is complete when this loop gets to it.
    for id in (0..uses.len()).rev() {
        let when = uses[id];
        program.inputs(id).into_iter().for_each(|input| uses[input].include(when));
        let (argument, need, reads_counts) = match program.nodes[id].step {
            Step::Function(Function::IsPrime, x) => (Some(x), Need::Primality, true),
            Step::Function(function, x) => {
                (Some(x), Need::Cell(function.cell()), function.cell() != CellKind::Full)
            }
            Step::Order([_, modulus, .., exponent]) => {
                read(program, modulus, Need::Primality, true, when);
                (Some(exponent), FULL, true)
            }
            Step::Sigma(x, _) | Step::PrimitiveRoot(_, x) => (Some(x), FULL, true),
            Step::Smooth(x, _) | Step::Rough(x, _) => (Some(x), FULL, true),
            Step::Loop(index) => (program.loops[index].over.argument(), FULL, true),
            Step::Argument(index) => (program.arguments[index].multiple, FULL, true),
            _ => continue,
        };
        argument.inspect(|&argument| read(program, argument, need, reads_counts, when));
    }
}

fn read(program: &mut Program, argument: Id, need: Need, reads_counts: bool, when: Use) {
    let argument = program.argument_mut(argument);
    argument.need = argument.need.max(need);
    argument.reads_counts |= reads_counts;
    argument.is_of_output |= when.is_of_output;
    argument.readers += 1;
    if need > Need::Primality {
        argument.share = argument.share.max(when.share);
    }
}

/// About the share of the terms that pass a test. Only that of the primes is known.
fn passing_share(program: &Program, test: Id) -> f64 {
    let Step::Function(Function::IsPrime, x) = program.nodes[test].step else { return 1.0 };
    let greatest = program.nodes[x].bounds.greatest_factorable().max(3);
    // In a progression, the primes crowd into the classes that are coprime to the step.
    let step = program.nodes[program.argument(x).value].line.as_ref().map_or(1, |line| line.step);
    let shared = [2, 3, 5, 7, 11, 13].into_iter().filter(|&p| step > 0 && step % p == 0);
    let boost: f64 = shared.map(|p| p as f64 / (p - 1) as f64).product();
    (boost / (greatest as f64).ln()).min(1.0)
}
