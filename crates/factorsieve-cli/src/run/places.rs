//! A job's output and checkpoint, and the ways in which they could destroy other results.

use crate::args::JobArgs;
use crate::cluster::{Shard, ShardChoice};
use crate::failure::{Outcome, refuse, warn};
use crate::output::{Destination, Output, PLOT};
use factorsieve::Report;
use factorsieve_io::{Target, decode, lock_path};
use std::path::Path;

/// No summary of a shard is longer, even after an editor has indented it.
const SHARD_SUMMARY_BYTES: usize = 64 << 10;

pub struct Places {
    pub output: Destination,
    pub checkpoint: Option<Destination>,
    shard: Option<Shard>,
    choice: Option<ShardChoice>,
}

impl Places {
    /// Works out a job's paths, and touches no file.
    pub fn new(args: &JobArgs, shard: Option<Shard>) -> Outcome<Self> {
        let place = |flag, path: &Path| for_shard(flag, path, shard, args.shard);
        let output = match args.output.as_deref().filter(|&path| path != "-") {
            Some(path) => place("--output", path)?,
            None => Destination::of_output(None)?,
        };
        let checkpoint = args.checkpoint.as_deref().map(|path| place("--checkpoint", path));
        let checkpoint = checkpoint.transpose()?;
        if let Some(checkpoint) = &checkpoint {
            let Some(path) = checkpoint.file() else {
                return refuse(format!("--checkpoint: {} is not a regular file", checkpoint.name));
            };
            let is_output = |target: &Target| output.target.is_same_file(target);
            if is_output(&checkpoint.target)
                || Target::resolve(&lock_path(path)).is_ok_and(|lock| is_output(&lock))
            {
                return refuse("--output leads to the --checkpoint file, or to its .lock");
            }
        }
        Ok(Self { output, checkpoint, shard, choice: args.shard })
    }

    pub fn plot(&self, path: &Path) -> Outcome<Destination> {
        let others = [&self.output].into_iter().chain(&self.checkpoint);
        for_shard(PLOT, path, self.shard, self.choice)?.for_plot_beside(others)
    }

    /// Opens the output to be replaced, unless that would lose another shard's summary.
    pub fn replace_output(&self) -> Outcome<Output> {
        let output = Output::replacing(&self.output)?;
        let Some(shard) = self.shard else { return Ok(output) };
        match output.old_contents(SHARD_SUMMARY_BYTES).and_then(|old| shard_of_summary(&old)) {
            Some(other) if other != shard => refuse(format!(
                "--output: {} is the summary of shard {other}, which shard {shard} must not replace: put {{shard}} in the name, or remove the file",
                output.name
            )),
            _ => Ok(output),
        }
    }
}

fn for_shard(
    flag: &'static str,
    path: &Path,
    shard: Option<Shard>,
    choice: Option<ShardChoice>,
) -> Outcome<Destination> {
    let shard = match (shard, Shard::is_named_in(path)) {
        (Some(shard), true) => return Destination::new(flag, &shard.expand(path)),
        (None, true) => {
            return refuse(format!("{flag} has {{shard}} in it, but there is no --shard"));
        }
        (shard, false) => shard.filter(|shard| shard.count > 1),
    };
    let destination = Destination::new(flag, path)?;
    match shard.filter(|_| destination.file().is_some()) {
        Some(_) if choice == Some(ShardChoice::Auto) => refuse(format!(
            "with --shard auto, all tasks would write {}: put {{shard}} in {flag}",
            destination.name
        )),
        Some(shard) if !shard.is_numbered_in(path) => {
            warn(format!(
                "{flag} {} has neither {{shard}} nor the index {} in its name: other shards may write the same file",
                destination.name, shard.index
            ));
            Ok(destination)
        }
        _ => Ok(destination),
    }
}

/// From the start of a summary or of sums, as JSON or as text.
fn shard_of_summary(bytes: &[u8]) -> Option<Shard> {
    if let Some((index, count)) = Report::shard_at_start(bytes) {
        return Some(Shard { index, count });
    }
    let text = decode(bytes);
    let row = text.strip_prefix("interval ")?.lines().nth(1)?.strip_prefix("shard ")?;
    if let Ok(ShardChoice::Given(shard)) = row.parse() { Some(shard) } else { None }
}
