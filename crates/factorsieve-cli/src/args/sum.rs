//! The arguments of `sum`.

use super::{FilterArgs, JobArgs, SumFormat, formulas};
use crate::failure::{Failure, Outcome, advise, refuse};
use crate::number::parse_number;
use clap::Args;
use factorsieve::command::{Marks, Question};
use factorsieve::{Formula, Interval};
use std::path::PathBuf;

/// About how many running totals a plot has, unless the marks are given.
const PLOTTED: u64 = 1000;

#[derive(Args)]
#[command(after_help = super::FORMULA_HELP)]
pub struct SumArgs {
    /// What to add up, such as mobius or 'sigma(n)/n'; commas separate several
    #[arg(value_name = "FORMULAS")]
    formulas: String,
    /// Print the running totals at each multiple of N, and at STOP
    #[arg(long, value_name = "N", value_parser = parse_step, allow_hyphen_values = true)]
    every: Option<u64>,
    /// Print the running totals at these integers only
    #[arg(long, value_name = "X,...", value_parser = parse_points, conflicts_with = "every")]
    at: Vec<Points>,
    /// Print the totals for each value of this formula
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true, conflicts_with_all = ["every", "at", "extremes"])]
    by: Option<String>,
    /// Add bars to the groups
    #[arg(long, requires = "by")]
    pub histogram: bool,
    /// Add the least and greatest running totals, and where they first occur
    #[arg(long)]
    extremes: bool,
    /// Also draw the running totals or the groups
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    /// Numbers and spaces, CSV with a header, or one JSON object, which merge reads
    #[arg(long, value_name = "NAME", default_value = "text", ignore_case = true)]
    pub format: SumFormat,
    #[command(flatten)]
    pub job: JobArgs,
    #[command(flatten)]
    pub filter: FilterArgs,
}

/// One argument of `--at`.
#[derive(Clone)]
struct Points {
    typed: String,
    values: Vec<u64>,
}

impl Points {
    /// Elsewhere a comma may group digits. Says so if some could have been meant to, within `whole`.
    fn note_commas(&self, whole: Interval) {
        let pieces: Vec<&str> = self.typed.split(',').collect();
        let mut joined = pieces.windows(2).filter_map(|pair| parse_number(&pair.join(",")).ok());
        if joined.any(|x| x <= whole.last()) {
            advise(format!(
                "--at {:.60} is read as {} points: a comma separates them, so group digits with '_'",
                self.typed,
                pieces.len()
            ));
        }
    }
}

impl SumArgs {
    pub fn formulas(&self) -> Outcome<Vec<Formula>> {
        formulas::read_lists("the formula", std::slice::from_ref(&self.formulas))
    }

    /// `own` is this shard's part of `whole`.
    pub fn question(
        &self,
        each: Vec<Formula>,
        whole: Interval,
        own: Interval,
    ) -> Outcome<Question> {
        let (by, marks) = (formulas::read_optional("--by", self.by.as_ref())?, self.marks(whole)?);
        let keeper = [
            (self.format == SumFormat::Json, "--format json"),
            (self.job.checkpoint.is_some(), "--checkpoint"),
            (self.plot.is_some(), "--plot"),
        ];
        let keeper = keeper.iter().find(|(keeps, _)| *keeps).map(|&(_, flag)| flag);
        // Shards' files are merged into one.
        let kept = if self.format == SumFormat::Json { whole } else { own };
        let points = marks.count(kept.first(), kept.last());
        let question = Question::new(each, by, marks, self.extremes, keeper.is_some());
        let question = question.map_err(|error| Failure::from(error).about("--by"))?;
        match (keeper, question.heading().most_rows()) {
            (Some(flag), most) if points > most => refuse(format!(
                "{flag} keeps at most {most} running totals, and this job has {points}: take a larger --every"
            )),
            _ => Ok(question),
        }
    }

    fn marks(&self, whole: Interval) -> Outcome<Marks> {
        self.at.iter().for_each(|points| points.note_commas(whole));
        let mut at: Vec<u64> = self.at.iter().flat_map(|points| points.values.clone()).collect();
        if let Some(x) = at.iter().find(|x| !(whole.first()..=whole.last()).contains(x)) {
            return refuse(format!("--at: {x} is outside [{}, {}]", whole.first(), whole.last()));
        }
        at.sort_unstable();
        at.dedup();
        Ok(match self.every {
            Some(step) => Marks::Every(step),
            None if !at.is_empty() => Marks::At(at),
            None if self.plot.is_some() && self.by.is_none() => {
                Marks::Samples(whole.last().saturating_sub(whole.first()) / PLOTTED + 1)
            }
            None => Marks::None,
        })
    }
}

fn parse_points(text: &str) -> Result<Points, String> {
    let values = text.split(',').map(parse_number).collect::<Result<_, _>>()?;
    Ok(Points { typed: text.into(), values })
}

fn parse_step(text: &str) -> Result<u64, String> {
    Some(parse_number(text)?).filter(|&step| step > 0).ok_or("the step must be at least 1".into())
}
