//! One module for each subcommand.

mod count;
mod factor;
mod info;
mod job;
mod list;
mod manual;
mod merge;
mod roots;
mod self_test;
mod status;
mod sum;
mod tune;

use crate::args::{Command, JobCommand};
use crate::failure::Outcome;

pub fn dispatch(command: Command) -> Outcome {
    match command {
        Command::Factor(args) => factor::run(&args),
        Command::Job(JobCommand::Count(args)) => count::run(&args),
        Command::Job(JobCommand::List(args)) => list::run(&args),
        Command::Job(JobCommand::Sum(args)) => sum::run(&args),
        Command::Job(JobCommand::Roots(args)) => roots::run(&args),
        Command::Merge(args) => merge::run(&args),
        Command::Status(args) => status::run(&args),
        Command::Tune(args) => tune::run(&args),
        Command::Info(args) => info::run(&args),
        Command::SelfTest { quiet } => self_test::run(quiet),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man { folder } => manual::man_pages(&folder),
    }
}
