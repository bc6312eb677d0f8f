//! Whether a sum can be taken in bulk, and if not, what stands in the way.

use super::estimate::least_seconds;
use crate::bulk::Bulk;
use crate::formula::{Hindrance, Summand};
use crate::method::{Budget, Demand, Method, Obstacle, Offer, Strategy, Workload};
use crate::values::Error;
use std::sync::Arc;

/// A job with fewer terms is sieved in the time that it takes to weigh a sum in bulk.
const SHORTEST: u64 = 1 << 16;
/// A job that cannot be in bulk is analysed all the same from this many terms on, so that its note can
/// name every cause.
const SHORTEST_EXPLAINED: u64 = 1 << 30;
/// A job that is done sooner than this would not win back the time that it takes to weigh a sum in bulk.
const PLANNING_SECONDS: f64 = 1e-4;
/// Few jobs take longer than this for each term.
const SLOWEST_TERM_SECONDS: f64 = 1e-6;

/// The strategy that adds a sum up from tables of sums over the primes.
pub(in crate::method) struct InBulk;

impl Strategy for InBulk {
    fn answer(&self, workload: &Workload<'_>, rival_seconds: f64) -> Result<Offer, Obstacle> {
        let is_outdone =
            workload.settings.method == Method::Auto && rival_seconds < PLANNING_SECONDS;
        if is_outdone || !is_worth_weighing(workload) {
            return Err(Obstacle::NoGain);
        }
        let is_demanded = workload.settings.method == Method::Tree;
        let request =
            if let Demand::Total(request) = workload.demand { Some(request) } else { None };
        let has_key = request.is_some_and(|request| request.has_key);
        let summand = Summand::new(workload.program, has_key, is_demanded);
        let seconds = least_seconds(workload.program.terms.last());
        let cause = match (summand, bar(workload)) {
            (Ok(summand), None) => {
                let request = request.ok_or(Obstacle::NoGain)?;
                let offer = super::offer(workload, &Arc::new(Bulk::new(summand)), request);
                let is_last_hope = is_demanded && rival_seconds.is_infinite();
                return within_memory(offer, workload.budget, is_last_hope);
            }
            (Err(Hindrance { cause, from: Some(from) }), None) => {
                return Err(Obstacle::Fault { cause, seconds, from });
            }
            (Err(Hindrance { cause, .. }), None) | (Ok(_), Some(cause)) => cause,
            (Err(Hindrance { cause, .. }), Some(bar)) => format!("{cause}, and {bar}"),
        };
        Err(match is_demanded {
            true => Obstacle::Refusal(format!("the tree cannot add up in bulk, since {cause}")),
            false => Obstacle::Job { cause, seconds },
        })
    }

    /// A sum in bulk is far faster where a comparison such as n > 1 has only one answer.
    fn cuts(&self, workload: &Workload<'_>) -> Vec<u64> {
        let is_weighed = matches!(workload.demand, Demand::Total(_)) && is_worth_weighing(workload);
        if is_weighed { workload.program.crossings() } else { Vec::new() }
    }
}

/// What rules a sum in bulk out, whatever its formulas are.
fn bar(workload: &Workload<'_>) -> Option<String> {
    match (workload.demand, workload.settings.method) {
        (&Demand::TermsBecause(reason), _) => Some(reason.into()),
        _ if workload.program.holds_rows => Some("it ends after a number of rows".into()),
        (_, Method::Auto | Method::Tree) => None,
        (_, method) => Some(format!("the method is set to {method}")),
    }
}

fn is_worth_weighing(workload: &Workload<'_>) -> bool {
    let (Some(terms), Demand::Total(_) | Demand::TermsBecause(_)) =
        (workload.domain.progression(), workload.demand)
    else {
        return false;
    };
    let is_long = terms.count >= bar(workload).map_or(SHORTEST, |_| SHORTEST_EXPLAINED);
    let may_gain = least_seconds(terms.last()) < SLOWEST_TERM_SECONDS * terms.count as f64;
    is_long && may_gain || workload.settings.method == Method::Tree
}

/// The tables grow without limit, so a sum for which they do not fit is left to the other methods. If
/// the caller has ruled those out, the job is refused with the memory that it needs.
fn within_memory(offer: Offer, budget: &Budget<'_>, is_last_hope: bool) -> Result<Offer, Obstacle> {
    match (budget.fits(&offer), budget.too_little_free(&offer)) {
        (true, None) => Ok(offer),
        _ if !is_last_hope => Err(offer.lacks_memory()),
        (true, Some(free)) => Err(Obstacle::Fatal(Error::Resources(format!(
            "this sum needs {} MiB in bulk, and only {} MiB are free",
            offer.memory.div_ceil(1 << 20),
            free >> 20
        )))),
        (false, _) => Ok(offer),
    }
}
