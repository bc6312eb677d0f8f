//! Which arguments are sieved. One that rises by a fixed step is a progression. Those that are a
//! few terms apart in one progression share a sieve, which follows the foremost.

use super::{Need, Program};
use crate::columns::MOST_LAG;
use crate::plan::{Argument, Way};
use crate::sieve::{CellKind, SieveSpec};
use crate::values::{Error, Result, Terms};
use std::cmp::Reverse;

/// Each takes the memory of a whole job.
const MOST_STREAMS: usize = 32;

/// One sieve, with a term for each n.
#[derive(Clone, Copy)]
pub(crate) struct Stream {
    pub sieved: SieveSpec,
    /// How many terms its last argument is behind.
    pub reach: usize,
    /// Whether its chunks need their integers.
    pub lists_terms: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub stream: usize,
    pub lag: usize,
}

pub(super) fn assign(program: &mut Program) -> Result<()> {
    let all = program.arguments.iter().enumerate();
    let mut progressions: Vec<_> = all.filter_map(|(index, it)| Some((index, it.terms?))).collect();
    progressions.sort_by_key(|(_, own)| (own.step, own.first % own.step, Reverse(own.first)));
    for (index, terms) in progressions {
        let lag_behind = |lead: Terms| {
            let distance = lead.first.checked_sub(terms.first)?;
            let is_near =
                distance.is_multiple_of(terms.step) && distance / terms.step <= MOST_LAG as u64;
            (lead.step == terms.step && is_near).then(|| (distance / terms.step) as usize)
        };
        let shared = program
            .streams
            .last_mut()
            .and_then(|last| Some((lag_behind(last.sieved.terms)?, last)));
        let cell = match program.arguments[index].need {
            Need::Primality => CellKind::Counting,
            Need::Cell(cell) => cell,
        };
        let bound = program.arguments[index].bound;
        let lag = if let Some((lag, Stream { sieved, reach, .. })) = shared {
            (*reach, sieved.bound, sieved.cell) =
                (lag, bound.max(sieved.bound), cell.max(sieved.cell));
            lag
        } else {
            program.streams.push(Stream {
                sieved: SieveSpec { terms, bound, cell },
                reach: 0,
                lists_terms: false,
            });
            0
        };
        let stream = program.streams.len() - 1;
        let is_read = program.subject.is_some_and(|id| program.argument_index(id) == index);
        program.streams[stream].lists_terms |= is_read || cell == CellKind::Full;
        program.arguments[index].place = Some(Place { stream, lag });
    }
    match program.streams.len() {
        ..=MOST_STREAMS => Ok(()),
        sieves => Err(Error::invalid(format!(
            "the formulas need {sieves} sieves, and the limit is {MOST_STREAMS}"
        ))),
    }
}

impl Program {
    /// In the order in which the formulas name them. Sieves are numbered in that order too.
    pub fn arguments(&self) -> Vec<Argument> {
        let mut seen = Vec::new();
        let mut number = |Place { stream, .. }| {
            seen.iter().position(|&other| other == stream).unwrap_or_else(|| {
                seen.push(stream);
                seen.len() - 1
            })
        };
        let argument = |factored: &super::Argument| Argument {
            text: self.nodes[factored.value].origin.text(),
            way: factored.place.map_or(Way::Direct, |place| {
                Way::Sieve(number(place), self.streams[place.stream].sieved.cell)
            }),
        };
        self.arguments.iter().map(argument).collect()
    }
}
