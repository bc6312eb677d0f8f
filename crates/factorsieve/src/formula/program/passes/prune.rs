//! Drops the nodes, loops and scans that nothing reads. The rest are numbered in the order in which they are first
//! needed, so each node comes after all that it reads. The evaluator relies on that.

use crate::formula::program::{Id, Node, Program, Step, TERM};

pub(super) fn run(program: &mut Program) {
    let (mut kept, mut numbers) = (Vec::new(), vec![None; program.nodes.len()]);
    let is_argument = |&id: &Id| matches!(program.nodes[id].step, Step::Argument(_));
    let wanted = program.subject.iter().chain(&program.tests).chain(&program.outputs).copied();
    for root in [TERM].into_iter().chain(wanted).chain((0..numbers.len()).filter(is_argument)) {
        keep(program, root, &mut kept, &mut numbers);
    }
    program.map_ids(|id| numbers[id].unwrap_or(id));

    let mut nodes: Vec<Option<Node>> = program.nodes.drain(..).map(Some).collect();
    let loops = std::mem::take(&mut program.loops);
    let scans = std::mem::take(&mut program.scans);
    program.scopes.iter_mut().for_each(|scope| scope.nodes.clear());
    for mut node in kept.into_iter().filter_map(|id| nodes[id].take()) {
        if let Step::Loop(index) = &mut node.step {
            program.loops.push(loops[*index]);
            *index = program.loops.len() - 1;
        } else if let Step::Scan(index) = &mut node.step {
            program.scans.push(scans[*index].clone());
            *index = program.scans.len() - 1;
        }
        program.push(node);
    }
}

/// Gives a number to `id`, after all that it reads.
fn keep(program: &Program, id: Id, kept: &mut Vec<Id>, numbers: &mut [Option<Id>]) {
    if numbers[id].is_none() {
        program.inputs(id).into_iter().for_each(|input| keep(program, input, kept, numbers));
        numbers[id] = Some(kept.len());
        kept.push(id);
    }
}
