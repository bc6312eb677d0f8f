//! Which offer a stage gets, and what kept it from a far faster one.

use crate::method::{Answers, Method, Obstacle, Offer, Workload};
use crate::values::{Error, Result};

/// If the fastest offer does not fit the memory, any other will do in a job so short that even the
/// fallback would lose only this much time.
const BEARABLE_SECONDS: f64 = 1.0;
/// In a longer job, an offer other than the fallback will do if it takes at most so many times as long.
const BEARABLE_SLOWDOWN: f64 = 10.0;
/// An obstacle is worth a note if its method would be so many times as fast. The time of a method that
/// the job rules out is only a guess, and so needs the wider margin.
const SPEEDUP_FOR_MEMORY: f64 = 2.0;
const SPEEDUP_FOR_JOB: f64 = 10.0;

/// What keeps a stage from a far faster method.
#[derive(Clone, Default)]
pub(crate) struct Missed {
    /// The memory that such a method would need, and that method.
    pub memory: Option<(u64, Method)>,
    /// The part of the job that rules such a method out.
    pub cause: Option<String>,
}

/// Fails if the `wanted` method has made no offer, and has refused the job.
pub(super) fn require(wanted: Method, Answers { offers, obstacles, .. }: &Answers) -> Result<()> {
    let refusals = obstacles.iter().filter_map(|obstacle| match obstacle {
        Obstacle::Refusal(sentence) => Some(&sentence[..]),
        _ => None,
    });
    let message = refusals.collect::<Vec<_>>().join(". ");
    let is_met = message.is_empty() || offers.iter().any(|offer| offer.method == wanted);
    if is_met { Ok(()) } else { Err(Error::invalid(message)) }
}

/// The fastest offer of the `wanted` method that fits and is not far too slow. If that method has
/// nothing to do, the stage gets the fallback.
pub(super) fn best<'a>(wanted: Method, all: &'a Answers, of: &Workload<'_>) -> Result<&'a Offer> {
    let (Answers { fallback, offers, .. }, budget) = (all, of.budget);
    let mut allowed: Vec<&Offer> = [fallback].into_iter().chain(offers).collect();
    allowed.retain(|offer| wanted == Method::Auto || wanted == offer.method);
    allowed.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    let fastest = allowed.first().copied().unwrap_or(fallback);
    if (fallback.seconds - fastest.seconds) / of.settings.threads as f64 > BEARABLE_SECONDS {
        let most = BEARABLE_SLOWDOWN * fastest.seconds;
        allowed.retain(|offer| offer.method != fallback.method && offer.seconds <= most);
    }
    let fitting = allowed.iter().find(|offer| budget.fits(offer));
    // A refusal names the least memory that would do.
    let best = fitting.or(allowed.iter().min_by_key(|offer| offer.memory)).unwrap_or(&fallback);
    budget.admit(best, budget.fits(fallback))
}

pub(super) fn missed(taken: &Offer, obstacles: Vec<Obstacle>) -> Missed {
    let mut missed = Missed::default();
    for obstacle in obstacles {
        match obstacle {
            Obstacle::Memory { bytes, seconds, method }
                if SPEEDUP_FOR_MEMORY * seconds < taken.seconds =>
            {
                missed.memory = Some((bytes, method))
            }
            Obstacle::Job { cause, seconds } | Obstacle::Fault { cause, seconds, .. }
                if SPEEDUP_FOR_JOB * seconds < taken.seconds =>
            {
                missed.cause = Some(cause)
            }
            _ => {}
        }
    }
    missed
}
