//! The job of a whole command, for `info` and `tune`, which look at it and do not write its results.

use super::{list, roots, sum};
use crate::args::JobCommand;
use crate::failure::Outcome;
use crate::run::Session;
use factorsieve::{Count, Output};

/// What is done with a command's job, whichever output it has.
pub trait WithJob {
    type Result;

    fn with(
        self,
        name: &'static str,
        session: Session,
        output: impl Output,
    ) -> Outcome<Self::Result>;
}

pub fn visit<V: WithJob>(command: &JobCommand, visitor: V) -> Outcome<V::Result> {
    match command {
        JobCommand::Count(args) => {
            visitor.with("count", Session::new(&args.job, &args.filter)?, Count::default())
        }
        JobCommand::List(args) => {
            list::job(args).and_then(|(it, lines)| visitor.with("list", it, lines))
        }
        JobCommand::Sum(args) => sum::job(args).and_then(|(it, sum)| visitor.with("sum", it, sum)),
        JobCommand::Roots(args) => {
            roots::job(args).and_then(|(it, lines)| visitor.with("roots", it, lines))
        }
    }
}
