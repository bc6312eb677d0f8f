//! Which arguments share a sieve: those that are a few terms apart in one progression. The sieve
//! follows the foremost, and its windows reach back to the others.

use crate::columns::MOST_LAG;
use crate::formula::{Need, Place, Places, Program, Track};
use crate::sieve::{CellKind, SieveSpec};
use crate::values::{Error, Result};
use std::cmp::Reverse;

/// Sieves are limited, because each takes the memory of a whole job.
const MOST_SIEVES: usize = 32;
/// Arguments share a sieve if they are at most this many terms apart, or no further than either reaches.
const NEAR: usize = 64;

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

impl Shared {
    /// How far behind its own terms those of the track are, if it should serve them too.
    fn lag_of(&self, Track { terms, reach }: Track) -> Option<usize> {
        let lead = Some(self.spec.terms).filter(|lead| lead.step == terms.step)?;
        let distance = lead.first.checked_sub(terms.first).filter(|it| it % terms.step == 0)?;
        let farthest = (self.reach + NEAR.max(self.reach).max(reach)).min(MOST_LAG - reach);
        usize::try_from(distance / terms.step).ok().filter(|&lag| lag <= farthest)
    }
}

/// The sieves, and the places of the program's arguments.
pub(super) fn share(program: &Program) -> Result<(Vec<Shared>, Places)> {
    let all = program.arguments.iter().enumerate();
    let mut tracks: Vec<_> =
        all.flat_map(|(index, it)| (0..it.tracks.len()).map(move |at| (index, at, it))).collect();
    tracks.sort_by_key(|&(_, at, argument)| {
        let terms = argument.tracks[at].terms;
        (terms.step, terms.first % terms.step, Reverse(terms.first))
    });
    let unplaced =
        program.arguments.iter().map(|it| vec![Place { window: 0, lag: 0 }; it.tracks.len()]);
    let (mut sieves, mut places) = (Vec::<Shared>::new(), unplaced.collect::<Places>());
    for (index, at, argument) in tracks {
        let track @ Track { terms, .. } = argument.tracks[at];
        let lag = sieves.last().and_then(|last| last.lag_of(track));
        if lag.is_none() {
            let spec = SieveSpec { terms, bound: 0, cell: CellKind::Counting };
            sieves.push(Shared { spec, reach: 0, lists_terms: false, reads_counts: false });
        }
        let place = Place { window: sieves.len() - 1, lag: lag.unwrap_or(0) };
        places[index][at] = place;
        let Shared { spec, reach, lists_terms, reads_counts } = &mut sieves[place.window];
        if let Need::Cell(cell) = argument.need {
            spec.cell = spec.cell.max(cell);
        }
        (*reach, spec.bound) =
            ((place.lag + track.reach).max(*reach), spec.bound.max(argument.bound()));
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
