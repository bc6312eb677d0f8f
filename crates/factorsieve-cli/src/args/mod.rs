//! The command line. Help, completions and the man page all come from these definitions.

pub mod columns;
mod factor;
mod formats;
pub mod formulas;
mod interval;
mod lines;
mod selection;
mod sum;
pub mod whole;

pub use factor::FactorArgs;
pub use formats::{LineFormat, ReportFormat, SumFormat};
pub use lines::LineArgs;
pub use selection::{FilterArgs, Selection};
pub use sum::SumArgs;

use crate::cluster::ShardChoice;
use crate::failure::{Outcome, refuse};
use crate::number::{parse_number, parse_size};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::error::{ContextKind, ErrorKind};
use clap::{Args, Parser, Subcommand};
use factorsieve::{Kernel, Method};
use interval::IntervalArgs;
use std::{ffi::OsString, path::PathBuf, time::Duration};

const AFTER_HELP: &str = "\
Numbers are exact expressions: 1e16-1e9, 2^64-1, 3*2^40, 1_000_000, 0xFFFF.
Sizes are powers of 1024: 512K, 24M, 2Gi.

Exit status: 0 done; 1 failed while running; 2 bad arguments or input; 75 stopped by a signal with its checkpoint saved.";

/// Factors every integer of an interval or arithmetic progression below 2^64, on all cores
#[derive(Parser)]
#[command(name = "factorsieve", version, after_help = AFTER_HELP, max_term_width = 100, mut_subcommand("factor", factor::adapt))]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

/// For `factorsieve 360` or `factorsieve max`, where clap would know of no such command.
pub fn refuse_missing_command(arguments: &[OsString]) -> Outcome {
    match arguments.get(1).and_then(|first| first.to_str()) {
        Some(first) if first.starts_with(|c: char| c.is_ascii_digit() || "+(".contains(c)) => {
            refuse(format!(
                "a command comes first: `factorsieve factor {first}` factors that number, and `factorsieve list {first}` all up to it"
            ))
        }
        Some("max" | "maximum" | "min" | "minimum") => refuse(
            "there is no such command: the last line of `factorsieve list STOP --records F` has the greatest F, and that of `--records -F` the least",
        ),
        Some("mean" | "average" | "avg") => refuse(
            "there is no such command: `factorsieve sum F,1 STOP` gives the total of F and the number of terms, whose quotient is the mean",
        ),
        _ => Ok(()),
    }
}

/// For a flag that clap does not know, but whose meaning is clear.
pub fn refuse_known_slip(error: &clap::Error, arguments: &[OsString]) -> Outcome {
    let flag =
        error.get(ContextKind::InvalidArg).filter(|_| error.kind() == ErrorKind::UnknownArgument);
    let command = arguments.get(whole::command_place(arguments)).and_then(|it| it.to_str());
    match (flag.map(ToString::to_string).as_deref(), command) {
        (Some("--limit"), _) => refuse(
            "there is no --limit: the last integer is STOP, as in `factorsieve list 1e6`, and --first N ends a listing after N lines",
        ),
        (Some("--by"), Some("count")) => refuse(
            "count has no --by: `factorsieve sum 1 STOP --by F` counts the terms for each value of F",
        ),
        _ => Ok(()),
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Factor the numbers given, or those on standard input
    Factor(FactorArgs),
    #[command(flatten)]
    Job(JobCommand),
    /// Join the shards of a job into the result of the whole
    Merge(MergeArgs),
    /// Show how far the shards in a folder of checkpoints have come
    Status(StatusArgs),
    /// Find the fastest segment and block sizes for a job on this machine
    Tune(Box<TuneArgs>),
    /// Show the CPUs, caches and kernel, and the plan of any job
    Info(Box<InfoArgs>),
    /// Check every kernel of this CPU against known answers
    SelfTest {
        /// Print only failures
        #[arg(short, long)]
        quiet: bool,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Write the man pages into a folder
    Man { folder: PathBuf },
}

/// The commands that run a job over an interval.
#[derive(Subcommand)]
pub enum JobCommand {
    /// Factor every integer of an interval and print a summary
    Count(CountArgs),
    /// Print the factorization of each integer of an interval
    List(ListArgs),
    /// Add up formulas, such as mobius or 'sigma(n)/n', exactly
    Sum(SumArgs),
    /// Print the least primitive root of each prime
    Roots(RootsArgs),
}

impl JobCommand {
    pub fn job(&self) -> &JobArgs {
        let (Self::Count(CountArgs { job, .. })
        | Self::List(ListArgs { job, .. })
        | Self::Sum(SumArgs { job, .. })
        | Self::Roots(RootsArgs { job, .. })) = self;
        job
    }
}

impl Command {
    pub fn is_quiet(&self) -> bool {
        match self {
            Self::Job(command) => command.job().quiet,
            Self::Factor(FactorArgs { quiet, .. })
            | Self::Merge(MergeArgs { quiet, .. })
            | Self::SelfTest { quiet } => *quiet,
            Self::Tune(args) => args.is_quiet(),
            Self::Status(_) | Self::Info(_) | Self::Completions { .. } | Self::Man { .. } => false,
        }
    }
}

#[derive(Args, Default)]
#[command(next_help_heading = "Speed and memory (results never depend on these)")]
pub struct EngineArgs {
    /// Worker threads [default: the CPUs that this process may use]
    #[arg(short, long, value_name = "N", value_parser = parse_threads, allow_hyphen_values = true)]
    pub threads: Option<usize>,
    /// Each worker's private buffer [default: a saved tuning, else from the cache]
    #[arg(long, value_name = "SIZE", value_parser = parse_size, allow_hyphen_values = true)]
    pub segment_size: Option<u64>,
    /// Terms for each walk of the prime table [default: a saved tuning, else from STOP]
    #[arg(long, value_name = "N", value_parser = parse_number, allow_hyphen_values = true)]
    pub block_size: Option<u64>,
    /// A cap on the process's peak resident memory [default: the allocation's limit]
    #[arg(long, value_name = "SIZE", value_parser = parse_size, allow_hyphen_values = true)]
    pub memory: Option<u64>,
    /// The instruction set of the inner loops
    #[arg(long, default_value = "auto", ignore_case = true, value_parser = kernel_parser())]
    pub kernel: Kernel,
    /// direct suits short jobs; tree lists rare integers and takes sums in bulk; auto picks the cheapest
    #[arg(long, default_value = "auto", ignore_case = true,
          value_parser = PossibleValuesParser::new(Method::ALL.iter().map(Method::to_string)).try_map(|name| name.parse::<Method>()))]
    pub method: Method,
}

/// What `count`, `list`, `sum` and `roots` share.
#[derive(Args)]
pub struct JobArgs {
    #[command(flatten)]
    pub interval: IntervalArgs,
    /// Write the results here; {shard} becomes the zero-padded shard index
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Show no progress bar and no notes
    #[arg(short, long)]
    pub quiet: bool,
    /// Where there is no bar, log the rate and time left every so many seconds
    #[arg(long, value_name = "SECONDS", num_args = 0..=1, require_equals = true, default_missing_value = "10", value_parser = parse_seconds)]
    pub progress: Option<Duration>,
    /// Do only slice I (from 0) of N; auto reads the scheduler's environment
    #[arg(long, value_name = "I/N|auto", allow_hyphen_values = true, help_heading = "Batch jobs")]
    pub shard: Option<ShardChoice>,
    /// Save progress here, and resume from it; {shard} as in --output
    #[arg(long, value_name = "FILE", help_heading = "Batch jobs")]
    pub checkpoint: Option<PathBuf>,
    /// The time between saves
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = parse_seconds, allow_hyphen_values = true, requires = "checkpoint", help_heading = "Batch jobs")]
    pub checkpoint_every: Duration,
    #[command(flatten)]
    pub engine: EngineArgs,
}

#[derive(Args)]
pub struct CountArgs {
    /// Text for people, or one JSON object, which merge reads
    #[arg(long, value_name = "NAME", default_value = "text", ignore_case = true)]
    pub format: ReportFormat,
    /// Add a bar chart of how many integers have k distinct primes
    #[arg(long)]
    pub histogram: bool,
    #[command(flatten)]
    pub job: JobArgs,
    #[command(flatten)]
    pub filter: FilterArgs,
}

#[derive(Args)]
#[command(after_help = formulas::help())]
pub struct ListArgs {
    #[command(flatten)]
    pub lines: LineArgs,
    /// Stop after N lines
    #[arg(long, value_name = "N", value_parser = parse_number, allow_hyphen_values = true)]
    pub first: Option<u64>,
    #[command(flatten)]
    pub job: JobArgs,
    #[command(flatten)]
    pub filter: FilterArgs,
}

#[derive(Args)]
#[command(
    after_help = "The filters apply to p-1: --smooth 1000 keeps the primes p whose p-1 is 1000-smooth. In --where, n is the prime."
)]
pub struct RootsArgs {
    /// csv and jsonl add the factorization of p-1
    #[arg(long, value_name = "NAME", default_value = "text", ignore_case = true)]
    pub format: LineFormat,
    /// Print only the roots that exceed every earlier one
    #[arg(long)]
    pub records: bool,
    #[command(flatten)]
    pub distinct: lines::DistinctArgs,
    /// Stop after N lines
    #[arg(long, value_name = "N", value_parser = parse_number, allow_hyphen_values = true)]
    pub first: Option<u64>,
    #[command(flatten)]
    pub job: JobArgs,
    #[command(flatten)]
    pub filter: FilterArgs,
}

#[derive(Args)]
pub struct MergeArgs {
    /// Results of count or sum with --format json, checkpoints, folders of them, or patterns with * and ?; - is standard input
    #[arg(required = true, value_name = "PATH")]
    pub parts: Vec<PathBuf>,
    /// Allow gaps: the result is marked as partial and lists them
    #[arg(long, alias = "allow-partial")]
    pub partial: bool,
    /// JSON can be merged again; CSV is for sums; a listing keeps its format [default: json]
    #[arg(long, value_name = "NAME", ignore_case = true)]
    pub format: Option<SumFormat>,
    /// Add a bar chart to the text format
    #[arg(long)]
    pub histogram: bool,
    /// Also draw the running totals or the groups of sums
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    /// Write the result here
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Show no notes
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct StatusArgs {
    /// Folders of checkpoints, the checkpoints themselves, or patterns with * and ?
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// A table, or one JSON object
    #[arg(long, value_name = "NAME", default_value = "text", ignore_case = true)]
    pub format: ReportFormat,
}

#[derive(Args)]
#[command(
    after_help = "Each trial runs the command on the end of its interval. With no command it counts, by default just below 1e16.",
    disable_help_subcommand = true
)]
pub struct TuneArgs {
    #[command(subcommand)]
    pub command: Option<JobCommand>,
    #[command(flatten)]
    pub interval: IntervalArgs,
    /// The thread counts to tune, separated by commas [default: the CPUs that this process may use]
    #[arg(short, long, value_name = "N,...", value_delimiter = ',', value_parser = parse_threads)]
    pub threads: Vec<usize>,
    /// The instruction set of the inner loops
    #[arg(long, default_value = "auto", ignore_case = true, value_parser = kernel_parser())]
    pub kernel: Kernel,
    /// Keep the winners for later runs on this kind of CPU
    #[arg(long)]
    pub save: bool,
    /// A table with bars, or one JSON object
    #[arg(long, value_name = "NAME", default_value = "text", ignore_case = true)]
    pub format: ReportFormat,
    /// Show no progress
    #[arg(short, long)]
    pub quiet: bool,
}

impl TuneArgs {
    pub fn is_quiet(&self) -> bool {
        self.quiet || self.command.as_ref().is_some_and(|command| command.job().quiet)
    }
}

#[derive(Args)]
#[command(subcommand_negates_reqs = true, disable_help_subcommand = true)]
pub struct InfoArgs {
    #[command(subcommand)]
    pub command: Option<JobCommand>,
    #[command(flatten)]
    pub interval: IntervalArgs,
    /// Text for people, or one JSON object
    #[arg(long, value_name = "NAME", default_value = "text", ignore_case = true)]
    pub format: ReportFormat,
    /// Plan for a listing of these columns
    #[arg(long, value_name = "COLUMNS", allow_hyphen_values = true, requires = "start")]
    pub columns: Vec<String>,
    /// Plan for a sum of these formulas
    #[arg(
        long,
        value_name = "FORMULAS",
        allow_hyphen_values = true,
        requires = "start",
        conflicts_with = "columns"
    )]
    pub sum: Vec<String>,
    /// Also show the filters and formulas as they are compiled, step by step
    #[arg(long, requires = "start")]
    pub program: bool,
    #[command(flatten)]
    pub engine: EngineArgs,
    #[command(flatten)]
    pub filter: FilterArgs,
}

fn kernel_parser() -> impl TypedValueParser<Value = Kernel> {
    PossibleValuesParser::new(Kernel::ALL.iter().map(Kernel::to_string))
        .try_map(|name| name.parse())
}

fn parse_threads(text: &str) -> Result<usize, String> {
    match parse_number(text)? {
        threads @ 1..=4096 => Ok(threads as usize),
        _ => Err("the number of threads must be from 1 to 4096".into()),
    }
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds =
        text.trim().parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or_else(|| "expected a number of seconds, such as 60 or 0.5".into())
}
