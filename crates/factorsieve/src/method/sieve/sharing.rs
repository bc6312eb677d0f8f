//! Which arguments share a sieve: those that are a few terms apart in one progression. The sieve
//! follows the foremost, and its windows reach back to the others.

use crate::columns::MOST_LAG;
use crate::formula::{Need, Place, Program};
use crate::sieve::{CellKind, SieveSpec};
use crate::values::{Error, Result};
use std::cmp::Reverse;

/// Sieves are limited, because each takes the memory of a whole job.
const MOST_SIEVES: usize = 32;

/// One sieve, with a term for each n.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shared {
    pub spec: SieveSpec,
    /// How many terms its last argument is behind its first.
    pub reach: usize,
    /// Whether its chunks need their integers.
    pub lists_terms: bool,
    pub reads_counts: bool,
}

/// The sieves, and the place of each of the program's arguments.
pub(super) fn share(program: &Program) -> Result<(Vec<Shared>, Vec<Option<Place>>)> {
    let all = program.arguments.iter().enumerate();
    let mut rising: Vec<_> = all.filter_map(|(index, it)| Some((index, it, it.terms?))).collect();
    rising.sort_by_key(|(.., terms)| (terms.step, terms.first % terms.step, Reverse(terms.first)));
    let (mut sieves, mut places) = (Vec::<Shared>::new(), vec![None; program.arguments.len()]);
    for (index, argument, terms) in rising {
        let lag = sieves.last().map(|last| last.spec.terms).and_then(|lead| {
            let distance = lead.first.checked_sub(terms.first)?;
            let is_near =
                distance.is_multiple_of(terms.step) && distance / terms.step <= MOST_LAG as u64;
            (lead.step == terms.step && is_near).then(|| (distance / terms.step) as usize)
        });
        if lag.is_none() {
            let spec = SieveSpec { terms, bound: 0, cell: CellKind::Counting };
            sieves.push(Shared { spec, reach: 0, lists_terms: false, reads_counts: false });
        }
        let place =
            *places[index].insert(Place { window: sieves.len() - 1, lag: lag.unwrap_or(0) });
        let Shared { spec, reach, lists_terms, reads_counts } = &mut sieves[place.window];
        if let Need::Cell(cell) = argument.need {
            spec.cell = spec.cell.max(cell);
        }
        (*reach, spec.bound) = (place.lag, spec.bound.max(argument.bound));
        *reads_counts |= argument.reads_counts;
        *lists_terms |= spec.cell == CellKind::Full || program.subject_argument() == Some(index);
    }
    match sieves.len() {
        ..=MOST_SIEVES => Ok((sieves, places)),
        count => Err(Error::invalid(format!(
            "the formulas need {count} sieves, and the limit is {MOST_SIEVES}"
        ))),
    }
}
