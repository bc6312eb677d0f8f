//! Which arguments get a sieve.
//!
//! A job that sieves at all does so for each progression that it names. The other sieves are *optional*:
//! those of quadratics, of falling lines, and of the factors of products. Such an argument goes to the direct
//! method if that is faster, as it is where few terms read the argument or where a short job would pay for
//! many roots. It also does if its sieve does not fit the memory.

use super::sharing::{Shared, share, share_logarithms};
use super::sizes::Sizer;
use crate::formula::{Argument, Places};
use crate::method::{Method, Obstacle, Offer, Strategy, Workload};
use crate::values::Error;

/// Sieves are limited, because each takes the memory of a whole job.
const MOST_SIEVES: usize = 32;
/// If each term takes this long, one segment takes many seconds.
const SLOW_ROW_NANOSECONDS: f64 = 3e4;

/// One of the sieve's strategies.
#[derive(Clone, Copy)]
pub(in crate::method) struct Sieving {
    /// Cells of logarithms only find the terms whose arguments are smooth. The other cells factor each term,
    /// or count its primes.
    pub has_logarithms: bool,
    /// Whether it has some optional sieves, or none.
    pub has_optional: bool,
}

impl Strategy for Sieving {
    fn answer(&self, workload: &Workload<'_>, rival_seconds: f64) -> Result<Offer, Obstacle> {
        let wanted = workload.settings.method;
        if workload.domain.progression().is_none()
            || !matches!(wanted, Method::Auto | Method::Sieve)
        {
            return Err(Obstacle::NoGain);
        }
        let (sieves, places) = self.share(workload, &self.sieved(workload)?);
        if sieves.len() > MOST_SIEVES {
            let message = format!(
                "the formulas need {} sieves, and the limit is {MOST_SIEVES}",
                sieves.len()
            );
            let is_fatal = !self.has_logarithms;
            return Err(if is_fatal {
                Obstacle::Fatal(Error::invalid(message))
            } else {
                Obstacle::NoGain
            });
        }
        // The direct method has shorter parts. If a long loop takes nearly all the time, those show more progress.
        let share = if workload.row_nanoseconds(|_| false, |_| false) > SLOW_ROW_NANOSECONDS {
            0.9
        } else {
            1.0
        };
        let may_win = |sizer: &Sizer<'_>| match wanted {
            Method::Auto => sizer.least_seconds() < rival_seconds * share,
            // A caller who asks for the sieve gets every sieve that fits.
            _ => {
                self.has_optional
                    || Self { has_optional: true, ..*self }.answer(workload, 0.0).is_err()
            }
        };
        let offer =
            Sizer::new(workload, &sieves, &places).filter(may_win).ok_or(Obstacle::NoGain)?.best();
        match self.has_optional && !workload.budget.fits(&offer) {
            true => Err(offer.lacks_memory()),
            false => Ok(offer),
        }
    }
}

impl Sieving {
    /// The indices of the arguments that get a sieve.
    fn sieved(self, workload: &Workload<'_>) -> Result<Vec<usize>, Obstacle> {
        let arguments = &workload.program.arguments;
        let can_serve =
            |it: &Argument| !it.tracks.is_empty() && (!self.has_logarithms || it.has_logarithms());
        let all = (0..arguments.len()).filter(|&index| can_serve(&arguments[index]));
        let (optional, required): (Vec<_>, Vec<_>) =
            all.partition(|&index| arguments[index].is_optional());
        if !self.has_optional {
            return Ok(required);
        }
        // `None` if there would be too many sieves.
        let seconds = |sieved: &[usize]| {
            let (sieves, places) = self.share(workload, sieved);
            let seconds = Sizer::new(workload, &sieves, &places)
                .map_or(f64::INFINITY, |it| it.least_seconds());
            (sieves.len() <= MOST_SIEVES).then_some(seconds)
        };
        let (mut sieved, is_free) =
            ([&required[..], &optional].concat(), workload.settings.method == Method::Auto);
        for at in (required.len()..sieved.len()).rev() {
            let fewer = [&sieved[..at], &sieved[at + 1..]].concat();
            if seconds(&sieved)
                .is_none_or(|now| is_free && seconds(&fewer).is_some_and(|it| it < now))
            {
                sieved = fewer;
            }
        }
        if sieved.len() > required.len() { Ok(sieved) } else { Err(Obstacle::NoGain) }
    }

    fn share(self, workload: &Workload<'_>, sieved: &[usize]) -> (Vec<Shared>, Places) {
        (if self.has_logarithms { share_logarithms } else { share })(workload.program, sieved)
    }
}
