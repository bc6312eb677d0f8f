//! The arguments of `factor`.

use super::{EngineArgs, FilterArgs, LineArgs};
use clap::{Arg, ArgAction, Args};
use std::ffi::OsString;
use std::path::PathBuf;

/// As in GNU `factor`, `-h` is not for help. The sieve's sizes are taken, and have no effect.
#[derive(Args)]
#[command(
    disable_help_flag = true,
    arg = Arg::new("help").long("help").action(ArgAction::Help).help("Print help"),
    after_help = super::FORMULA_HELP
)]
pub struct FactorArgs {
    /// Numbers or expressions up to 2^64-1 [default: those on standard input]
    #[arg(value_name = "N", allow_negative_numbers = true)]
    pub numbers: Vec<OsString>,
    #[command(flatten)]
    pub lines: LineArgs,
    /// Write the results here
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Show no notes
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten)]
    pub engine: EngineArgs,
    #[command(flatten)]
    pub filter: FilterArgs,
}

/// What differs from the options of the same names in `list`.
pub fn adapt(command: clap::Command) -> clap::Command {
    let command = command.mut_arg("exponents", |flag| flag.short('h'));
    let of_the_sieve = ["segment_size", "block_size", "method"];
    of_the_sieve
        .into_iter()
        .fold(command, |command, id| command.mut_arg(id, |flag| flag.hide(true)))
}
