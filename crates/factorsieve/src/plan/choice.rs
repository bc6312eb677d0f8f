//! Which of the methods' schemes a stage gets, and what kept it from a far faster one.

use super::Planner;
use crate::method::{Budget, Method, Scheme};
use crate::values::Result;

/// A job whose fastest method does not fit the memory cap runs directly if it takes at most this long.
const BEARABLE_SECONDS: f64 = 1.0;
/// Any other method that fits will do if it takes at most so many times as long.
const BEARABLE_SLOWDOWN: f64 = 10.0;
/// A sum in bulk that does not fit is worth a word if it would be so many times as fast.
const MISSED_SPEEDUP: f64 = 2.0;

pub(super) struct Choice {
    pub scheme: Scheme,
    /// The memory of a far faster scheme that does not fit.
    pub wanted_memory: Option<u64>,
}

impl Planner<'_> {
    /// A method that is `wanted` and has nothing to do leaves the stage to the direct method. `formulas` is
    /// the time that the program adds to any method that takes the terms one by one.
    pub(super) fn choose(
        &self,
        schemes: &[Scheme],
        wanted: Method,
        formulas: f64,
        budget: &Budget<'_>,
    ) -> Result<Choice> {
        let (direct, seconds) = (&schemes[0], |it: &Scheme| it.seconds_with(formulas));
        let is_bearable = direct.seconds / self.settings.threads as f64 <= BEARABLE_SECONDS;
        let allowed = schemes.iter().filter(|scheme| match wanted {
            Method::Auto => !is_bearable && !scheme.is_bulk() || budget.fits(scheme),
            method => scheme.method == method,
        });
        let mut allowed: Vec<&Scheme> = allowed.collect();
        allowed.sort_by(|a, b| seconds(a).total_cmp(&seconds(b)));
        let fastest = allowed.first().copied().unwrap_or(direct);
        let will_do = |it: &&Scheme| {
            it.method != Method::Direct && it.seconds <= BEARABLE_SLOWDOWN * fastest.seconds
        };
        let best = [fastest]
            .into_iter()
            .chain(allowed.into_iter().filter(will_do))
            .find(|it| budget.fits(it))
            .unwrap_or(fastest);
        let scheme = budget.admit(best, budget.fits(direct))?.clone();
        let missed =
            schemes.iter().find(|it| it.is_bulk() && MISSED_SPEEDUP * it.seconds < seconds(best));
        Ok(Choice { scheme, wanted_memory: missed.map(|it| it.memory) })
    }
}
