//! One module for each subcommand.

mod count;
mod factor;
mod info;
mod list;
mod manual;
mod merge;
mod roots;
mod self_test;
mod sum;
mod tune;

use crate::args::Command;
use crate::failure::Outcome;

pub fn dispatch(command: Command) -> Outcome {
    match command {
        Command::Factor(args) => factor::run(&args),
        Command::Count(args) => count::run(&args),
        Command::List(args) => list::run(&args),
        Command::Sum(args) => sum::run(&args),
        Command::Roots(args) => roots::run(&args),
        Command::Merge(args) => merge::run(&args),
        Command::Tune(args) => tune::run(&args),
        Command::Info(args) => info::run(&args),
        Command::SelfTest { quiet } => self_test::run(quiet),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man { folder } => manual::man_pages(&folder),
    }
}
