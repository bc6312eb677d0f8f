//! Which arguments share a sieve. Those that are a few terms apart in one sequence do, such as n and
//! n + 2. The sieve follows the one that is furthest along, and its windows reach back to the others.

use crate::columns::MOST_LAG;
use crate::formula::{Argument, Need, Place, Places, Program, Track};
use crate::sieve::{CellKind, SieveSpec};
use crate::values::Sequence;
use std::cmp::Reverse;

/// Arguments share a sieve if they are at most this many terms apart, or if one of them reaches back
/// that far anyway.
const NEAR: usize = 64;

/// One sieve, with a term for each n.
#[derive(Clone, Debug)]
pub(crate) struct Shared {
    pub spec: SieveSpec,
    /// How many terms the sieve's last argument lags behind its first.
    pub reach: usize,
    /// Whether the sieve's chunks must list their integers.
    pub lists_terms: bool,
    pub reads_counts: bool,
    /// For a sieve of logarithms: how far behind the sieve's own term each integer lies that must be
    /// smooth.
    pub lags: Vec<usize>,
}

impl Shared {
    /// How many terms a track lies behind this sieve. `None` if the sieve should not serve it.
    fn lag_of(&self, Track { terms, reach }: Track) -> Option<usize> {
        let lag = self.spec.terms.lag_of(terms)?;
        let farthest = (self.reach + NEAR.max(self.reach).max(reach)).min(MOST_LAG - reach);
        usize::try_from(lag).ok().filter(|&lag| lag <= farthest)
    }
}

/// The sieves that factor or count, and the places of the program's arguments. Only those whose index is in
/// `sieved` get a place.
pub(crate) fn share(program: &Program, sieved: &[usize]) -> (Vec<Shared>, Places) {
    let (mut sieves, places) = arrange(program, sieved, |_| 0);
    for (index, argument) in program.arguments.iter().enumerate() {
        for place in &places[index] {
            let Shared { spec, lists_terms, reads_counts, .. } = &mut sieves[place.window];
            if let Need::Cell(cell) = argument.need {
                spec.cell = spec.cell.max(cell);
            }
            spec.bound = spec.bound.max(argument.factoring_bound());
            *reads_counts |= argument.reads_counts;
            *lists_terms |=
                spec.cell == CellKind::Full || program.subject_argument() == Some(index);
        }
    }
    // Counts need every prime.
    let counting = sieves.iter_mut().filter(|it| it.spec.cell == CellKind::Counting);
    counting.for_each(|it| it.spec.bound = u64::MAX);
    (sieves, places)
}

/// Groups the arguments into sieves of logarithms. Arguments share a sieve only if they have the same bound on their primes.
pub(super) fn share_logarithms(program: &Program, sieved: &[usize]) -> (Vec<Shared>, Places) {
    let (mut sieves, places) = arrange(program, sieved, Argument::bound);
    for (argument, places) in program.arguments.iter().zip(&places).filter(|it| !it.1.is_empty()) {
        for (track, behind) in program.locations(argument) {
            let sieve = &mut sieves[places[track].window];
            sieve.spec.cell = CellKind::Logarithms;
            sieve.lags.push(places[track].lag + behind);
        }
    }
    (sieves, places)
}

/// Gives a place in some sieve to each argument that is `sieved`. Only those with the same `bound` share a sieve,
/// which starts with that bound.
fn arrange(
    program: &Program,
    sieved: &[usize],
    bound: fn(&Argument) -> u64,
) -> (Vec<Shared>, Places) {
    let all = sieved.iter().map(|&index| (index, &program.arguments[index]));
    let mut tracks: Vec<_> =
        all.flat_map(|(index, it)| (0..it.tracks.len()).map(move |at| (index, at, it))).collect();
    tracks.sort_by_key(|&(_, at, argument)| {
        // Of two tracks that could share a sieve, the one that is further along comes first.
        let Sequence { first, step, bend, .. } = argument.tracks[at].terms;
        Reverse(if bend == 0 { i128::from(first) * step.signum() } else { step * bend.signum() })
    });
    let mut sieves = Vec::<Shared>::new();
    let mut places: Places = vec![Vec::new(); program.arguments.len()];
    for (index, at, argument) in tracks {
        let track @ Track { terms, .. } = argument.tracks[at];
        let mut alike =
            (0..sieves.len()).rev().filter(|&window| sieves[window].spec.bound == bound(argument));
        let shared =
            alike.find_map(|window| Some(Place { window, lag: sieves[window].lag_of(track)? }));
        let place = shared.unwrap_or_else(|| {
            let spec = SieveSpec { terms, bound: bound(argument), cell: CellKind::Counting };
            let (reach, lists_terms, reads_counts, lags) = Default::default();
            sieves.push(Shared { spec, reach, lists_terms, reads_counts, lags });

            Place { window: sieves.len() - 1, lag: 0 }
        });
        places[index].resize(argument.tracks.len(), place);
        places[index][at] = place;
        let reach = &mut sieves[place.window].reach;
        *reach = (place.lag + track.reach).max(*reach);
    }
    (sieves, places)
}
