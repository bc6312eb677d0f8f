//! The one channel for notes and warnings, and the notes that a plan gives rise to.

use super::spec::JobSpec;
use crate::formula::{Formula, Reads};
use crate::method::Method;
use crate::plan::{Argument, Plan};
use crate::system::floats;
use crate::values::{Domain, Notice};
use factorsieve_io::duration;
use parking_lot::Mutex;
use std::sync::Arc;

/// From this many terms on, a job that factors them directly takes seconds.
const LONG_WHEN_DIRECT: u64 = 1_000_000;
/// A job that takes longer says so when it starts.
const LONG_SECONDS: f64 = 3600.0;
/// So does one that shows no progress for this long.
const LONG_LEAD_SECONDS: f64 = 10.0;

type Listener<'a> = Arc<dyn Fn(&Notice) + Send + Sync + 'a>;

/// Where the notices of a job and of its clones go.
#[derive(Clone, Default)]
pub(super) struct Notices<'a> {
    pub given: Arc<Mutex<Vec<Notice>>>,
    pub listener: Option<Listener<'a>>,
}

impl JobSpec<'_> {
    /// Gives a notice, unless the same one is still waiting to be taken.
    pub fn notify(&self, notice: Notice) {
        if !self.notices.given.lock().contains(&notice) {
            self.notices.listener.iter().for_each(|listen| floats::as_host(|| listen(&notice)));
            self.notices.given.lock().push(notice);
        }
    }

    /// Says why a job with no stop has ended, if a stop could take it further.
    pub fn announce_end(&self) {
        if self.ends_at_words {
            let (last, why) = (self.interval.last(), "where an argument is about to pass 2^64-1");
            let text = format!(
                "the job has no stop, and so ends at n = {last}, {why}; with a stop it can go further"
            );
            self.notify(Notice::note(text, None));
        }
    }

    /// Says what is known when a run starts: what is odd in its formulas, and why it will be slow.
    pub fn announce(&self, plan: &Plan, reads: &Reads) {
        let formulas = self.condition.iter().chain(&reads.formulas);
        formulas.flat_map(Formula::warnings).for_each(|text| self.notify(Notice::warning(text)));
        if let Domain::List(_) = self.domain() {
            return;
        }
        let note = |text, wanted_memory| self.notify(Notice::note(text, wanted_memory));

        let arguments = plan.arguments();
        let texts = |is_wanted: fn(&&Argument) -> bool| {
            arguments.iter().filter(is_wanted).map(Argument::text).collect::<Vec<_>>().join(" and ")
        };
        let direct = texts(|it| !it.has_track);
        if !direct.is_empty() && plan.kept_terms() >= LONG_WHEN_DIRECT {
            let why = "far more slowly than a sieve, which serves a*n^2+b*n+c below 2^64, and products of those";
            note(format!("the direct method factors {direct}, {why}"), None);
        }
        if plan.is_in_bulk() && self.shard.is_some_and(|(_, count)| count > 1) {
            self.notify(Notice::warning(
                "a shard of a sum in bulk takes about as long as the whole sum up to its end, so sharding gains nothing: run the sum whole, on more threads".into(),
            ));
        }
        if plan.scans.lead > LONG_LEAD_SECONDS {
            let time = floats::standard(|| duration(plan.scans.lead));
            note(
                format!(
                    "the running totals and windows must first go through the integers before the first term, which will take about {time}"
                ),
                None,
            );
        }
        // A job with no end, or that may end early, has no time to tell.
        if self.is_open_ended || self.first.is_some() {
            return;
        }
        if let Some((bytes, faster)) = plan.missed_for_memory() {
            let (way, instead) = match faster {
                Method::Sieve => {
                    let direct = texts(|it| it.method() == Method::Direct);
                    ("a sieve", format!("the direct method factors {direct}"))
                }
                _ => (
                    "a sum in bulk",
                    format!("the {} method goes through the terms", plan.method()),
                ),
            };
            let lack =
                format!("would be far faster, but needs {} MiB of memory", bytes.div_ceil(1 << 20));
            note(format!("{way} {lack}; {instead} instead"), Some(bytes));
        }
        if plan.seconds() > LONG_SECONDS {
            let cause =
                plan.obstacle().map(|it| format!(". A sum in bulk would be far faster, but {it}"));
            let time = floats::standard(|| duration(plan.seconds()));
            note(format!("this will take about {time}{}", cause.unwrap_or_default()), None);
        }
    }
}
