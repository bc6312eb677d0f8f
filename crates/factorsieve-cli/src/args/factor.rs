//! The arguments of `factor`.

use super::{EngineArgs, FilterArgs, LineArgs};
use crate::input::FieldChoice;
use crate::number::parse_number;
use clap::{Arg, ArgAction, Args};
use std::ffi::OsString;
use std::path::PathBuf;

/// As in GNU `factor`, `-h` is not for help. The sieve's sizes are taken, and have no effect.
#[derive(Args)]
#[command(
    version,
    disable_help_flag = true,
    disable_version_flag = true,
    arg = as_in_gnu(Arg::new("help").long("help"), "help").action(ArgAction::Help).help("Print help"),
    arg = as_in_gnu(Arg::new("version").long("version"), "version").action(ArgAction::Version).help("Print version"),
    after_help = super::formulas::help()
)]
pub struct FactorArgs {
    /// Numbers or expressions up to 2^128-1 [default: those on standard input]
    #[arg(value_name = "N", allow_negative_numbers = true)]
    pub numbers: Vec<OsString>,
    /// Read standard input as a table, and factor this column: its number from 1, its name, or all
    #[arg(long, value_name = "N|NAME|all", allow_hyphen_values = true)]
    pub field: Option<FieldChoice>,
    #[command(flatten)]
    pub lines: LineArgs,
    /// Stop after N lines
    #[arg(long, value_name = "N", value_parser = parse_number, allow_hyphen_values = true)]
    pub first: Option<u64>,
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

/// GNU's options may be repeated, and cut short. Others may not, or each new one could break a script.
fn as_in_gnu(flag: Arg, name: &'static str) -> Arg {
    flag.aliases((1..name.len()).map(|len| &name[..len])).overrides_with(name)
}

/// What differs from the options of the same names in `list`.
pub fn adapt(command: clap::Command) -> clap::Command {
    let command = command.mut_arg("exponents", |flag| as_in_gnu(flag.short('h'), "exponents"));
    let of_the_sieve = ["segment_size", "block_size", "method"];
    of_the_sieve
        .into_iter()
        .fold(command, |command, id| command.mut_arg(id, |flag| flag.hide(true)))
}
