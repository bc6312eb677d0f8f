//! Progress on standard error: a bar on a terminal, or plain lines for a log.

use crate::failure::{note, set_bar};
use crate::format::{duration, grouped, rate};
use indicatif::{ProgressBar, ProgressStyle};
use parking_lot::Mutex;
use std::io::{IsTerminal, stderr};
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(100);

pub struct Progress {
    /// `None` for a job with no end.
    total: Option<u64>,
    unit: &'static str,
    /// What an earlier run did, which does not count toward the rate.
    done_before: u64,
    started: Instant,
    bar: Option<ProgressBar>,
    log_every: Option<Duration>,
    state: Mutex<State>,
}

struct State {
    done: u64,
    last_tick: Instant,
    last_line: Instant,
    is_finished: bool,
}

impl Progress {
    pub fn new(
        done: u64,
        total: Option<u64>,
        unit: &'static str,
        bar_allowed: bool,
        log_every: Option<Duration>,
    ) -> Self {
        let bar = (bar_allowed && stderr().is_terminal()).then(|| {
            let style = ProgressStyle::with_template(total.map_or("{msg}", |_| "{wide_bar} {msg}"))
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            ProgressBar::new(total.unwrap_or(u64::MAX)).with_style(style)
        });
        set_bar(bar.clone());
        let started = Instant::now();
        let state =
            Mutex::new(State { done, last_tick: started, last_line: started, is_finished: false });
        Self {
            total,
            unit,
            done_before: done,
            started,
            log_every: log_every.filter(|_| bar.is_none()),
            bar,
            state,
        }
    }

    /// True about ten times a second, when the display is brought up to date.
    pub fn update(&self, done: u64) -> bool {
        let (mut state, now) = (self.state.lock(), Instant::now());
        state.done = done;
        if now - state.last_tick < TICK {
            return false;
        }
        state.last_tick = now;
        if let Some(bar) = &self.bar {
            bar.set_position(done);
            bar.set_message(self.status(done));
        } else if self.log_every.is_some_and(|every| now - state.last_line >= every) {
            state.last_line = now;
            self.log(done);
        }
        true
    }

    /// Only the first call does anything. Dropping it is one.
    pub fn finish(&self) {
        if std::mem::replace(&mut self.state.lock().is_finished, true) {
            return;
        }
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
            set_bar(None);
        } else if self.log_every.is_some() {
            self.log(self.state.lock().done);
        }
    }

    fn log(&self, done: u64) {
        let so_far = self.total.map(|total| format!("{} of {}: ", grouped(done), grouped(total)));
        note(so_far.unwrap_or_default() + &self.status(done));
    }

    fn status(&self, done: u64) -> String {
        let per_second = (done - self.done_before) as f64 / self.started.elapsed().as_secs_f64();
        let speed = format!("{} {}/s", rate(per_second), self.unit);
        let Some(total) = self.total else { return format!("{} so far, {speed}", grouped(done)) };
        let percent = if total == 0 { 100.0 } else { 100.0 * done as f64 / total as f64 };
        if done == self.done_before && done < total {
            return format!("{percent:5.1}%, starting");
        }
        format!("{percent:5.1}%, {speed}, {} left", duration((total - done) as f64 / per_second))
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.finish();
    }
}
