//! The `factorsieve` command.

mod args;
mod cluster;
mod commands;
mod failure;
mod format;
mod number;
mod os;
mod run;
mod tuning;

use clap::Parser;
use std::process::ExitCode;

fn main() -> ExitCode {
    os::survive_file_size_limit();
    match commands::dispatch(args::Cli::parse().command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(),
    }
}
