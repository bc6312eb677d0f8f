//! The `factorsieve` command.

mod args;
mod cluster;
mod commands;
mod failure;
mod format;
mod input;
mod number;
mod os;
mod output;
mod run;
mod tuning;

use clap::Parser;
use failure::{Failure, Outcome};
use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: os::Allocator = os::Allocator;

fn main() -> ExitCode {
    run().map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

fn run() -> Outcome {
    let arguments = args::formulas::shield_sign(std::env::args_os().collect());
    args::refuse_missing_command(&arguments)?;
    let command = args::Cli::parse_from(arguments).command;
    failure::set_quiet(command.is_quiet());
    os::handle_signals()
        .map_err(|error| Failure::Failed(format!("cannot handle signals: {error}")))?;
    commands::dispatch(command)
}
