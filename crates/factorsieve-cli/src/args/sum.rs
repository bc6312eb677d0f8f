//! The arguments of `sum`.

use super::{FilterArgs, JobArgs, SumFormat};
use crate::failure::{Failure, Outcome, advise, refuse};
use crate::number::parse_number;
use clap::Args;
use factorsieve::{Formula, Interval, Points, Sum};
use std::path::PathBuf;

/// About how many running totals a plot has, unless the points are given.
const PLOTTED: u64 = 1000;

#[derive(Args)]
#[command(after_help = super::formulas::help())]
pub struct SumArgs {
    /// What to add up, such as mobius or 'sigma(n)/n'; commas separate several
    #[arg(value_name = "FORMULAS")]
    formulas: String,
    /// Print the running totals at each multiple of N, and at STOP
    #[arg(long, value_name = "N", value_parser = parse_step, allow_hyphen_values = true)]
    every: Option<u64>,
    /// Print the running totals at these integers only
    #[arg(long, value_name = "X,...", value_parser = parse_points, conflicts_with = "every")]
    at: Vec<PointList>,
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
struct PointList {
    typed: String,
    values: Vec<u64>,
}

impl PointList {
    /// Elsewhere a comma may group digits. Says so if some could have been meant to, within `whole`.
    fn note_commas(&self, whole: Interval) {
        let points: Vec<&str> = self.typed.split(',').collect();
        let mut joined = points.windows(2).filter_map(|pair| parse_number(&pair.join(",")).ok());
        if joined.any(|x| x <= whole.last()) {
            advise(format!(
                "--at {:.60} is read as {} points: a comma separates them, so group digits with '_'",
                self.typed,
                points.len()
            ));
        }
    }
}

impl SumArgs {
    pub fn formulas(&self) -> Outcome<Vec<Formula>> {
        self.filter.definitions()?.read_lists("the formula", std::slice::from_ref(&self.formulas))
    }

    /// `shard` is this shard's part of `whole`.
    pub fn sum(&self, each: Vec<Formula>, whole: Interval, shard: Interval) -> Outcome<Sum> {
        let mut sum = Sum::new(each).at(self.points(whole)?).extremes(self.extremes);
        if let Some(key) = &self.by {
            let key = self.filter.definitions()?.read("--by", key)?;
            sum = sum.by(key).map_err(|error| Failure::from(error).about("--by"))?;
        }
        let keepers = [
            (self.format == SumFormat::Json, "--format json"),
            (self.job.checkpoint.is_some(), "--checkpoint"),
            (self.plot.is_some(), "--plot"),
        ];
        let Some((_, flag)) = keepers.iter().find(|(keeps, _)| *keeps) else {
            return Ok(sum.streaming(true));
        };
        // Shards' files are merged into one.
        match sum.check(if self.format == SumFormat::Json { whole } else { shard }) {
            Err(error) => refuse(format!("{flag}: {error}: take a larger --every")),
            Ok(()) => Ok(sum),
        }
    }

    fn points(&self, whole: Interval) -> Outcome<Points> {
        self.at.iter().for_each(|points| points.note_commas(whole));
        let at: Vec<u64> = self.at.iter().flat_map(|points| points.values.clone()).collect();
        if let Some(x) = at.iter().find(|x| !(whole.first()..=whole.last()).contains(x)) {
            return refuse(format!("--at: {x} is outside [{}, {}]", whole.first(), whole.last()));
        }
        Ok(match self.every {
            Some(step) => Points::Every(step),
            None if !at.is_empty() => Points::At(at),
            None if self.plot.is_some() && self.by.is_none() => {
                Points::Samples(whole.last().saturating_sub(whole.first()) / PLOTTED + 1)
            }
            None => Points::None,
        })
    }
}

fn parse_points(text: &str) -> Result<PointList, String> {
    let values = text.split(',').map(parse_number).collect::<Result<_, _>>()?;
    Ok(PointList { typed: text.into(), values })
}

fn parse_step(text: &str) -> Result<u64, String> {
    Some(parse_number(text)?).filter(|&step| step > 0).ok_or("the step must be at least 1".into())
}
