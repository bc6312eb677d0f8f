//! One run of a job: its shard, checkpoint, signals and progress.

use super::{Progress, Setup};
use crate::args::JobArgs;
use crate::cluster::{Shard, ShardChoice};
use crate::failure::{Failure, Outcome, note, refuse};
use crate::format::grouped;
use crate::os;
use factorsieve::{Checkpoint, Error, Filter, Interval, Job, Plan, Summary};
use signal_hook::consts;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

#[cfg(unix)]
const SIGNALS: &[i32] = &[consts::SIGTERM, consts::SIGINT, consts::SIGUSR1];
#[cfg(not(unix))]
const SIGNALS: &[i32] = &[consts::SIGTERM, consts::SIGINT];

pub struct Session {
    pub whole: Interval,
    pub shard: Option<Shard>,
    /// This shard's terms.
    pub interval: Interval,
    pub output: Option<PathBuf>,
    pub checkpoint: Option<Checkpoint>,
    filter: Filter,
    checkpoint_path: Option<PathBuf>,
    save_every: Duration,
    last_save: Instant,
    unsaved: bool,
    stop: Arc<AtomicBool>,
    progress: Option<Arc<Progress>>,
}

impl Session {
    /// Works out the terms and paths. It touches no file.
    pub fn new(args: &JobArgs, filter: Filter) -> Outcome<Self> {
        let whole = args.interval.required()?;
        let shard = args.shard.map(ShardChoice::resolve).transpose().or_else(refuse)?;
        let path_of = |flag: &str, path: &Path| match shard {
            Some(shard) if Shard::is_named_in(path) => Ok(shard.expand(path)),
            None if Shard::is_named_in(path) => {
                refuse(format!("{flag} has {{shard}} in it, but there is no --shard"))
            }
            Some(shard)
                if shard.count > 1
                    && args.shard == Some(ShardChoice::Auto)
                    && !path.starts_with("/dev") =>
            {
                refuse(format!(
                    "with --shard auto, all tasks would write {}: put {{shard}} in {flag}",
                    path.display()
                ))
            }
            _ => Ok(path.to_owned()),
        };
        let output = args
            .output
            .as_deref()
            .filter(|&path| path != "-")
            .map(|path| path_of("--output", path))
            .transpose()?;
        let checkpoint_path =
            args.checkpoint.as_deref().map(|path| path_of("--checkpoint", path)).transpose()?;
        if output
            .as_deref()
            .zip(checkpoint_path.as_deref())
            .is_some_and(|(output, checkpoint)| collides(output, checkpoint))
        {
            return refuse("--output names the --checkpoint file, or its .tmp or .lock");
        }
        Ok(Self {
            whole,
            shard,
            interval: shard.map_or(Ok(whole), |shard| whole.shard(shard.index, shard.count))?,
            output,
            checkpoint: None,
            filter,
            checkpoint_path,
            save_every: args.checkpoint_every,
            last_save: Instant::now(),
            unsaved: false,
            stop: Arc::default(),
            progress: None,
        })
    }

    /// Whether this is the part of a listing that carries its header.
    pub fn is_first_shard(&self) -> bool {
        self.shard.is_none_or(|shard| shard.index == 0)
    }

    /// Opens the checkpoint, and gives the job that is left. `task` names all that shapes the
    /// stored output, and `output_bytes` is about what a term adds to it.
    pub fn start(
        &mut self,
        args: &JobArgs,
        task: &str,
        output_bytes: u64,
        plan: fn(&Job<'static>) -> Result<Plan, Error>,
    ) -> Outcome<Job<'static>> {
        if let Some(path) = &self.checkpoint_path {
            if output_bytes > 0 && self.output.is_none() {
                return refuse(
                    "--checkpoint needs --output here: what went to standard output cannot be taken back",
                );
            }
            for &signal in SIGNALS {
                let registered = signal_hook::flag::register(signal, self.stop.clone());
                registered.map_err(|error| {
                    Failure::Failed(format!("cannot handle signal {signal}: {error}"))
                })?;
            }
            self.checkpoint = Some(Checkpoint::open(path, self.interval, self.filter, task)?);
        }
        let (left, total) = (self.remaining(), self.interval.len());
        let job = |engine: &factorsieve::Engine| {
            engine.job(left).filter(self.filter).output_bytes_per_term(output_bytes)
        };
        let job = job(&Setup::new(&args.engine, Some(left), |engine| plan(&job(engine)))?.engine);
        let done = total - left.len();
        if done > 0 && !args.quiet {
            note(format!("resuming at term {} of {}", grouped(done), grouped(total)));
        }

        // A bar would garble lines that go to the same terminal.
        let lists_to_screen = output_bytes > 0
            && self.output.is_none()
            && std::io::IsTerminal::is_terminal(&std::io::stdout());
        let progress = Arc::new(Progress::new(
            done,
            total,
            "integers",
            !args.quiet && !lists_to_screen,
            args.progress,
        ));
        self.progress = Some(progress.clone());
        let (stop, watch_stdout) = (self.stop.clone(), self.output.is_none());
        Ok(job.cancel_flag(self.stop.clone()).on_progress(move |done_now, _| {
            // A sparse listing may not write for hours, and would not notice a closed pipe.
            if progress.update(done + done_now) && watch_stdout && os::stdout_is_abandoned() {
                stop.store(true, Relaxed);
            }
        }))
    }

    fn remaining(&self) -> Interval {
        self.checkpoint.as_ref().map_or(self.interval, Checkpoint::remaining)
    }

    /// Notes a finished part, and calls `save` if it is time.
    pub fn advance(
        &mut self,
        part: Interval,
        summary: &Summary,
        save: impl FnOnce(&mut Self) -> Outcome,
    ) -> Outcome {
        let Some(checkpoint) = &mut self.checkpoint else { return Ok(()) };
        checkpoint.advance(part, summary)?;
        self.unsaved = true;
        if self.last_save.elapsed() >= self.save_every { save(self) } else { Ok(()) }
    }

    pub fn save(&mut self) -> Outcome {
        if let Some(checkpoint) = &self.checkpoint {
            checkpoint
                .save()
                .map_err(|error| Failure::from(error).about("cannot save the checkpoint"))?;
        }
        (self.last_save, self.unsaved) = (Instant::now(), false);
        Ok(())
    }

    /// Saves what is done, unless the job failed: its output may then be incomplete.
    pub fn finish(&mut self, outcome: Outcome, save: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        if let Some(progress) = self.progress.take() {
            progress.finish();
        }
        if self.unsaved && matches!(outcome, Ok(()) | Err(Failure::Cancelled)) {
            save(self)?;
        }
        match (outcome, &self.checkpoint_path) {
            (Err(Failure::Cancelled), _) if self.output.is_none() && os::stdout_is_abandoned() => {
                Err(Failure::ClosedPipe)
            }
            (Err(Failure::Cancelled), Some(path)) => Err(Failure::Suspended(format!(
                "stopped with {} terms left, and saved {}; the same command resumes",
                grouped(self.remaining().len()),
                path.display()
            ))),
            (outcome, _) => outcome,
        }
    }
}

fn collides(output: &Path, checkpoint: &Path) -> bool {
    let resolved = |path: &Path| {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let by_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
        path.canonicalize()
            .ok()
            .or_else(by_folder)
            .unwrap_or_else(|| path.clone())
            .into_os_string()
            .into_encoded_bytes()
    };
    matches!(
        resolved(output).strip_prefix(&resolved(checkpoint)[..]),
        Some(b"" | b".tmp" | b".lock")
    )
}
