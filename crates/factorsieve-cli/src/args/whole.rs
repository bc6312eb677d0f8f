//! The words of `info` and `tune` when a whole command follows, as in `tune --save sum mobius 1e16`.

use super::{Command, JobCommand};
use crate::failure::{Outcome, refuse};
use clap::Subcommand;
use std::ffi::OsString;

/// The flags that are their own and may stand before the command, and whether each takes a value.
const OF_INFO: &[(&str, bool)] = &[("--format", true), ("--program", false)];
const OF_TUNE: &[(&str, bool)] = &[
    ("--save", false),
    ("--threads", true),
    ("-t", true),
    ("--format", true),
    ("--kernel", true),
    ("--quiet", false),
    ("-q", false),
];
/// The command has no use for the first so many of tune's flags, so they may stand after it too.
const MOVABLE: usize = 3;

fn word(arguments: &[OsString], at: usize) -> &str {
    arguments.get(at).and_then(|it| it.to_str()).unwrap_or("")
}

/// How many words one of `flags` takes with its value, if `word` is one.
fn length_of(word: &str, flags: &[(&str, bool)]) -> Option<usize> {
    let (flag, has_value) = flags.iter().find(|(flag, _)| word.starts_with(flag))?;
    Some(if *has_value && word == *flag { 2 } else { 1 })
}

/// The place of the command among the arguments. After `info` or `tune` and their own flags, it is that of
/// the command that follows.
pub fn command_place(arguments: &[OsString]) -> usize {
    let (flags, mut at) = match word(arguments, 1) {
        "info" => (OF_INFO, 2),
        "tune" => (OF_TUNE, 2),
        _ => return 1,
    };
    while let Some(length) = length_of(word(arguments, at), flags) {
        at += length;
    }
    at
}

/// Moves `--save` and the thread counts before the command that is tuned, where clap expects them.
pub fn move_flags_of_tune(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let place = command_place(&arguments);
    if word(&arguments, 1) == "tune" && JobCommand::has_subcommand(word(&arguments, place)) {
        let mut at = place + 1;
        while at < arguments.len() && word(&arguments, at) != "--" {
            // A formula such as -tau starts as -t2 does.
            let is_count =
                |it: &str| !it.starts_with("-t") || it[2..].chars().all(|c| !c.is_alphabetic());
            let length = length_of(word(&arguments, at), &OF_TUNE[..MOVABLE])
                .filter(|_| is_count(word(&arguments, at)));
            let end = arguments.len().min(at + length.unwrap_or(1));
            arguments[2..end].rotate_right(length.map_or(0, |_| end - at));
            at = end;
        }
    }
    arguments
}

/// In `info -t2 count 1e9`, the flag would have no effect on the plan that is shown.
pub fn refuse_stray_flags(command: &Command, arguments: &[OsString]) -> Outcome {
    let (name, inner) = match command {
        Command::Info(args) => ("info", &args.command),
        Command::Tune(args) => ("tune", &args.command),
        _ => return Ok(()),
    };
    match word(arguments, command_place(arguments)) {
        stray if inner.is_some() && !JobCommand::has_subcommand(stray) => refuse(format!(
            "only its own flags can stand between {name} and the command: put '{stray}' after the command"
        )),
        _ => Ok(()),
    }
}
