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
use std::io::IsTerminal;
use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: os::Allocator = os::Allocator;

fn main() -> ExitCode {
    run().map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

fn run() -> Outcome {
    let arguments = args::whole::move_flags_of_tune(std::env::args_os().collect());
    let arguments = args::formulas::shield_sign(arguments);
    args::refuse_missing_command(&arguments)?;
    let command = match args::Cli::try_parse_from(&arguments) {
        Ok(parsed) => parsed.command,
        // clap would give up on a full pipe that is non-blocking. On a terminal it adds colours.
        Err(help) if !help.use_stderr() && !std::io::stdout().is_terminal() => {
            return output::print(&help.to_string());
        }
        Err(error) => return args::refuse_known_slip(&error, &arguments).map(|()| error.exit()),
    };
    args::whole::refuse_stray_flags(&command, &arguments)?;
    failure::set_quiet(command.is_quiet());
    os::handle_signals()
        .map_err(|error| Failure::Failed(format!("cannot handle signals: {error}")))?;
    commands::dispatch(command)
}
