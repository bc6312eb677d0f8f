//! `factorsieve status`.

use crate::args::{ReportFormat, StatusArgs};
use crate::failure::{Outcome, refuse, warn};
use crate::format::duration;
use crate::input;
use crate::output::print;
use factorsieve::{Error, Interval, Snapshot};
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::PathBuf;

/// The states of a shard that has a checkpoint.
const STATES: [&str; 3] = ["finished", "running", "stopped"];

struct Shard {
    checkpoint: Snapshot,
    state: &'static str,
    seconds_left: Option<f64>,
}

/// Consecutive shards that have no checkpoint.
struct Missing {
    indices: Range<u64>,
    count: u64,
    /// The terms of each.
    terms: u64,
}

/// How far one job has come.
struct Status {
    /// In the order of their terms.
    shards: Vec<Shard>,
    missing: Vec<Missing>,
    first: u64,
    last: u64,
    share_done: f64,
    /// The time until the end, if all unfinished shards run at once.
    seconds_left: Option<f64>,
}

pub fn run(args: &StatusArgs) -> Outcome {
    let status = Status::of(checkpoints(&args.paths)?)?;
    print(&match args.format {
        ReportFormat::Text => status.text(),
        ReportFormat::Json => format!("{}\n", status.object()),
    })
}

/// The checkpoints that are named, or lie in the folders that are. They must be of one task.
fn checkpoints(arguments: &[PathBuf]) -> Outcome<Vec<Snapshot>> {
    let mut all = Vec::new();
    for path in arguments.iter().map(|it| input::expand(it)).collect::<Outcome<Vec<_>>>()?.concat()
    {
        if !path.is_dir() {
            let checkpoint = Snapshot::read(&path).or_else(|error| refuse(error.to_string()))?;
            all.extend(checkpoint);
            continue;
        }
        for file in input::entries_of(&path)? {
            match Snapshot::read(file) {
                Ok(checkpoint) => all.extend(checkpoint),
                // A running shard may have renamed the file by now.
                Err(Error::Io { source, .. }) if source.kind() == std::io::ErrorKind::NotFound => {}
                Err(error) => warn(error.to_string()),
            }
        }
    }
    let task = |it: &Snapshot| (it.task(), it.job().modulus(), it.job().residue());
    match all.iter().find(|it| task(it) != task(&all[0])) {
        _ if all.is_empty() => refuse("there is no checkpoint: the shards need --checkpoint"),
        Some(other) => refuse(format!(
            "{} and {} are of different jobs: name the checkpoints of just one",
            all[0].path().display(),
            other.path().display()
        )),
        None => Ok(all),
    }
}

impl Status {
    fn of(mut all: Vec<Snapshot>) -> Outcome<Self> {
        all.sort_by_key(|it| (it.interval().first(), it.shard()));
        let jobs = all.iter().map(Snapshot::job);
        let (first, last) = jobs
            .fold((u64::MAX, 0), |(first, last), it| (first.min(it.first()), last.max(it.last())));
        let (modulus, residue) = (all[0].job().modulus(), all[0].job().residue());
        let terms = Interval::new(first.min(last), last)?.progression(modulus, residue)?.len();
        let done: f64 = all.iter().map(|it| it.share_done() * it.interval().len() as f64).sum();

        // A shard that has not been timed yet is taken to be as fast as the others.
        let known: Vec<f64> = all.iter().filter_map(Snapshot::seconds_per_term).collect();
        let usual =
            Some(known.iter().sum::<f64>() / known.len() as f64).filter(|it| it.is_finite());
        let missing = missing_among(&all);
        let starts: BTreeSet<u64> = all.iter().map(|it| it.interval().first()).collect();
        let shards = all.into_iter().map(|checkpoint| {
            let state = STATES[if checkpoint.is_finished() {
                0
            } else if checkpoint.is_in_use() {
                1
            } else {
                2
            }];
            let own = checkpoint.interval();
            // If other jobs have taken over the rest of a shard, their time counts in its place.
            let is_divided = starts.range(own.first()..).nth(1).is_some_and(|&it| it <= own.last());
            let left =
                if is_divided { 0.0 } else { (1.0 - checkpoint.share_done()) * own.len() as f64 };
            let each = checkpoint.seconds_per_term().or(usual).or((left == 0.0).then_some(0.0));
            Shard { checkpoint, state, seconds_left: each.map(|each| each * left) }
        });
        let shards: Vec<Shard> = shards.collect();
        let of_missing = missing.iter().map(|it| usual.map(|each| each * it.terms as f64));
        let mut times = shards.iter().map(|it| it.seconds_left).chain(of_missing);
        let seconds_left = times.try_fold(0.0, |most: f64, it| Some(most.max(it?)));
        let share_done = if terms == 0 { 1.0 } else { (done / terms as f64).min(1.0) };
        Ok(Self { shards, missing, first, last, share_done, seconds_left })
    }

    /// Each state, with the number of shards that are in it.
    fn counts(&self) -> impl Iterator<Item = (&'static str, u64)> {
        let count =
            |state| (state, self.shards.iter().filter(|it| it.state == state).count() as u64);
        let missing = self
            .missing
            .iter()
            .map(|it| it.indices.end - it.indices.start)
            .fold(0, u64::saturating_add);
        STATES.map(count).into_iter().chain([("missing", missing)])
    }

    fn cpu_seconds(&self) -> f64 {
        let efforts = self.shards.iter().filter_map(|it| it.checkpoint.effort());
        efforts.fold(0.0, |sum, effort| sum + effort.cpu_time().as_secs_f64())
    }

    fn text(&self) -> String {
        let counts: Vec<_> =
            self.counts().map(|(state, count)| format!("{count} {state}")).collect();
        let left = match self.seconds_left {
            Some(0.0) => "none".into(),
            Some(seconds) => {
                format!("about {}, if all unfinished shards run at once", duration(seconds))
            }
            None => "not known yet".into(),
        };
        let mut text = format!(
            "job        {} of [{}, {}]\ndone       {}\nshards     {}\ntime left  {left}\nCPU time   {}\n\n",
            self.shards[0].checkpoint.task(),
            self.first,
            self.last,
            percent(self.share_done),
            counts.join(", "),
            duration(self.cpu_seconds()),
        );
        let names = [
            "shard",
            "state",
            "done",
            "time left",
            "CPU time",
            "threads",
            "kernel",
            "version",
            "file",
        ];
        let mut rows = vec![names.map(String::from).to_vec()];
        for Shard { checkpoint, state, seconds_left } in &self.shards {
            let shard =
                checkpoint.shard().map_or("-".into(), |(index, count)| format!("{index}/{count}"));
            let left = seconds_left.filter(|&it| it > 0.0).map_or("-".into(), duration);
            let effort = checkpoint.effort().map_or(["-"; 4].map(String::from), |it| {
                let (time, threads) =
                    (duration(it.cpu_time().as_secs_f64()), it.threads().to_string());
                [time, threads, it.kernel().map_or("?".into(), |it| it.to_string()), it.version()]
            });
            let progress = [shard, state.to_string(), percent(checkpoint.share_done()), left];
            rows.push(
                [&progress[..], &effort, &[checkpoint.path().display().to_string()]].concat(),
            );
        }
        for Missing { indices: Range { start, end }, count, .. } in &self.missing {
            let more = if end - start > 1 { format!("-{}", end - 1) } else { String::new() };
            rows.push(vec![format!("{start}{more}/{count}"), "missing".into()]);
        }
        let width = |at: usize| {
            rows.iter().filter_map(|row| row.get(at)).map(String::len).max().unwrap_or(0)
        };
        let widths: Vec<usize> = (0..names.len()).map(width).collect();
        for row in &rows {
            let cells: String =
                row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}  ")).collect();
            text += &format!("{}\n", cells.trim_end());
        }
        text
    }

    fn object(&self) -> Value {
        let shard = |Shard { checkpoint, state, seconds_left }: &Shard| {
            let ((index, count), effort) = (checkpoint.shard().unzip(), checkpoint.effort());
            json!({
                "index": index,
                "count": count,
                "state": state,
                "percent_done": 100.0 * checkpoint.share_done(),
                "seconds_left": seconds_left,
                "cpu_seconds": effort.map(|it| it.cpu_time().as_secs_f64()),
                "threads": effort.map(|it| it.threads()),
                "kernel": effort.and_then(|it| it.kernel()).map(|it| it.to_string()),
                "version": effort.map(|it| it.version()),
                "file": checkpoint.path().to_string_lossy(),
            })
        };
        let missing = |it: &Missing| json!({ "first": it.indices.start, "last": it.indices.end - 1, "count": it.count });
        let mut object = json!({
            "task": self.shards[0].checkpoint.task(),
            "first": self.first.to_string(),
            "last": self.last.to_string(),
            "percent_done": 100.0 * self.share_done,
            "seconds_left": self.seconds_left,
            "cpu_seconds": self.cpu_seconds(),
            "shards": self.shards.iter().map(shard).collect::<Value>(),
            "missing_shards": self.missing.iter().map(missing).collect::<Value>(),
        });
        self.counts().for_each(|(state, count)| object[state] = count.into());
        object
    }
}

/// The shards that lack a checkpoint, in each job that has one of some shard.
fn missing_among(all: &[Snapshot]) -> Vec<Missing> {
    let mut jobs = BTreeMap::<_, BTreeSet<u64>>::new();
    for (job, (index, count)) in all.iter().filter_map(|it| Some((it.job(), it.shard()?))) {
        jobs.entry((job.first(), job.len(), count)).or_default().insert(index);
    }
    let mut missing = Vec::new();
    for ((_, terms, count), present) in jobs {
        let starts = [0].into_iter().chain(present.iter().map(|index| index + 1));
        let gaps =
            starts.zip(present.iter().copied().chain([count])).filter(|(start, end)| start < end);
        missing.extend(gaps.map(|(start, end)| Missing {
            indices: start..end,
            count,
            terms: terms / count,
        }));
    }
    missing
}

/// Rounded down, so that only a finished job shows 100%.
fn percent(share: f64) -> String {
    format!("{:.1}%", (1000.0 * share).floor() / 10.0)
}
