//! The report of a sum: its JSON, and how those of several runs are joined.

use super::fields::Decimal;
use super::json::{self, Object};
use super::scope::{FORMULAS_VERSION, Scope, StoredScope};
use super::sum_fields::{StoredSums, StoredTotal, stored_row};
use crate::formula::Formula;
use crate::totals::{Points, Sum, Totals};
use crate::values::{Error, Interval, Result};
use serde::Serialize;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Sums {
    pub sum: Sum,
    /// The totals of each interval that the report's scope covers, counted from its own start.
    pub each: Vec<Totals>,
}

/// Totals have no relations to check, as a summary's figures have, so it is stored with a CRC.
#[derive(Serialize)]
struct Stored {
    format_version: u64,
    formulas: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    by: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    every: Option<Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    plot_every: Option<Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    at: Option<Vec<Decimal>>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    extremes: bool,
    #[serde(flatten)]
    scope: StoredScope,
    totals: Vec<StoredTotal>,
    sums: Vec<StoredSums>,
}

impl Sums {
    /// The totals of all terms. Running totals pass over any gaps.
    pub(super) fn totals(&self, scope: &Scope) -> Totals {
        let mut all = Totals::empty(&self.sum);
        for (totals, interval) in self.each.iter().zip(scope.intervals()) {
            all.append(&self.sum, totals.clone(), interval.bounds());
        }
        all
    }

    pub(super) fn to_json(&self, scope: &Scope) -> String {
        let (mut every, mut plot_every, mut at) = (None, None, None);
        match self.sum.points() {
            Points::None => {}
            &Points::Every(step) => every = Some(step.into()),
            &Points::Samples(step) => plot_every = Some(step.into()),
            Points::At(all) => at = Some(all.iter().copied().map(Decimal).collect()),
        }
        json::sealed_line(&Stored {
            format_version: FORMULAS_VERSION,
            formulas: self.sum.formulas().iter().map(Formula::to_string).collect(),
            by: self.sum.key().map(Formula::to_string),
            every,
            plot_every,
            at,
            extremes: self.sum.has_extremes(),
            scope: scope.stored(),
            totals: self.stored_totals(),
            sums: self.each.iter().map(StoredSums::of).collect(),
        })
    }

    fn stored_totals(&self) -> Vec<StoredTotal> {
        let mut all = Totals::empty(&self.sum).values();
        for totals in &self.each {
            all.iter_mut().zip(totals.values()).for_each(|(total, more)| total.merge(&more));
        }
        stored_row(&all)
    }

    pub(super) fn read(object: &Object<'_>) -> Result<(Scope, Self), String> {
        let stored = Stored {
            format_version: object.version(),
            formulas: object.get("formulas")?,
            by: object.optional("by")?,
            every: object.optional("every")?,
            plot_every: object.optional("plot_every")?,
            at: object.optional("at")?,
            extremes: object.optional("extremes")?.unwrap_or_default(),
            scope: StoredScope::read(object)?,
            totals: object.get("totals")?,
            sums: object.long("sums")?,
        };
        let (scope, sum) = (stored.scope.scope()?, stored.sum()?);
        let each =
            stored.sums.iter().map(|sums| sums.totals(&sum)).collect::<Result<Vec<_>, _>>()?;
        let has_its_points = |(totals, interval): (&Totals, Interval)| {
            sum.points().within(interval.bounds()).eq(totals.running().map(|(x, _)| x))
        };
        let intervals = scope.intervals();
        if each.len() != intervals.len() || !each.iter().zip(intervals).all(has_its_points) {
            return Err("the sums or running totals are not those of its interval".into());
        }
        let sums = Self { sum, each };
        if sums.stored_totals() != stored.totals
            || object.get::<String>("crc32")? != json::crc32(&stored)
        {
            return Err("it is damaged: its contents do not match their CRC".into());
        }
        Ok((scope, sums))
    }

    /// `scope` must be that of all the reports together, and there must be one.
    pub(super) fn join(scope: &Scope, reports: &[(&Scope, &Self)]) -> Result<Self> {
        let (sum, intervals) = (reports[0].1.sum.clone(), scope.intervals());
        let check = |what: &str, count: u64| match sum.most_rows() {
            most if count > most => Err(Error::Mismatch(format!(
                "together the sums have more than the {most} {what} that are the limit"
            ))),
            _ => Ok(()),
        };
        check("running totals", intervals.iter().map(|&it| sum.points().count(it)).sum())?;
        let runs =
            reports.iter().flat_map(|(scope, sums)| scope.intervals().into_iter().zip(&sums.each));
        let mut runs: Vec<_> = runs.filter(|(run, _)| !run.is_empty()).collect();
        runs.sort_by_key(|(run, _)| run.first());

        let (mut runs, mut each) = (runs.into_iter().peekable(), Vec::new());
        for interval in intervals {
            // Points can lie between the bounds of two jobs, where there is no term.
            let (mut all, mut done) = (Totals::empty(&sum), interval.first() - 1);
            while let Some((run, totals)) = runs.next_if(|(run, _)| run.first() <= interval.last())
            {
                let last = run.last().min(interval.last());
                all.append(&sum, totals.clone(), done + 1..=last);
                done = last;
            }
            if done < interval.last() {
                all.append(&sum, Totals::empty(&sum), done + 1..=interval.last());
            }
            each.push(all);
        }
        check("groups", each.iter().map(|totals| totals.groups.len() as u64).sum())?;
        Ok(Self { sum, each })
    }
}

impl Stored {
    fn sum(&self) -> Result<Sum, String> {
        let points = match (self.every, self.plot_every, &self.at) {
            (None, None, None) => Points::None,
            (Some(Decimal(step @ 1..)), None, None) => Points::Every(step),
            (None, Some(Decimal(step @ 1..)), None) => Points::Samples(step),
            (None, None, Some(all)) => Points::At(all.iter().map(|x| x.0).collect()),
            _ => Err("every, plot_every and at are invalid, or contradict each other")?,
        };
        if self.formulas.is_empty() || self.formulas.len() != self.totals.len() {
            return Err("it does not have one total for each formula".into());
        }
        let formulas = self.formulas.iter().map(|text| Formula::stored(text));
        let sum =
            Sum::new(formulas.collect::<Result<Vec<_>, _>>()?).at(points).extremes(self.extremes);
        let Some(key) = &self.by else { return Ok(sum) };
        sum.by(Formula::stored(key)?).map_err(|error| error.to_string())
    }
}
