//! What a sum asks for.

use crate::formula::Formula;
use crate::values::{Error, Result};
use std::ops::RangeInclusive;

/// The most groups or running totals that are kept, each formula counted.
const MOST_KEPT: u64 = 1_000_000;

/// Formulas to add up, and what else to find out about them.
#[derive(Clone)]
pub struct Question {
    pub(crate) formulas: Vec<Formula>,
    pub(crate) by: Option<Formula>,
    pub(crate) heading: Heading,
    /// Whether the answer will be stored or drawn. Otherwise running totals are only passed on as
    /// they become known.
    pub(crate) keeps_points: bool,
}

/// A question as stored files have it. Sums can be joined if their headings are equal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Heading {
    /// In the standard spelling, like `by`.
    pub formulas: Vec<String>,
    /// For each formula.
    pub are_real: Vec<bool>,
    /// The formula whose values are the groups.
    pub by: Option<String>,
    /// Where running totals are wanted.
    pub marks: Marks,
    /// Whether the least and greatest running totals are.
    pub extremes: bool,
}

/// The x at which running totals are wanted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Marks {
    /// Nowhere.
    None,
    /// At the multiples of this.
    Every(u64),
    /// The same, but only to be drawn.
    Samples(u64),
    /// At these, which ascend.
    At(Vec<u64>),
}

impl Question {
    /// With `keeps_points`, the running totals are part of the answer.
    pub fn new(
        formulas: Vec<Formula>,
        by: Option<Formula>,
        marks: Marks,
        extremes: bool,
        keeps_points: bool,
    ) -> Result<Self> {
        if let Some(by) = by.as_ref().filter(|by| by.is_real()) {
            return Err(Error::invalid(format!(
                "groups need an integer, and {by} is real: use floor"
            )));
        }
        let heading = Heading {
            formulas: formulas.iter().map(Formula::to_string).collect(),
            are_real: formulas.iter().map(Formula::is_real).collect(),
            by: by.as_ref().map(Formula::to_string),
            marks,
            extremes,
        };
        Ok(Self { formulas, by, heading, keeps_points })
    }

    /// The formulas as they were typed, and then the one that groups.
    pub fn names(&self) -> Vec<String> {
        self.formulas.iter().chain(&self.by).map(Formula::typed).collect()
    }

    /// What tells it from other questions.
    pub fn heading(&self) -> &Heading {
        &self.heading
    }
}

impl Heading {
    /// The most groups, or running totals, of one answer.
    pub fn most_rows(&self) -> u64 {
        MOST_KEPT / self.formulas.len().max(1) as u64
    }
}

impl std::fmt::Display for Heading {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "sum {}", self.formulas.join(", "))?;
        match &self.marks {
            Marks::None => {}
            Marks::Every(step) => write!(f, " every {step}")?,
            Marks::Samples(step) => write!(f, " plotted every {step}")?,
            Marks::At(all) => {
                write!(f, " at {}", all.iter().map(u64::to_string).collect::<Vec<_>>().join(","))?
            }
        }
        self.by.iter().try_for_each(|by| write!(f, " by {by}"))?;
        f.write_str(if self.extremes { " with extremes" } else { "" })
    }
}

impl Marks {
    /// The least that is `x` or more.
    pub(crate) fn first_from(&self, x: u64) -> Option<u64> {
        match self {
            Self::None => None,
            Self::Every(step) | Self::Samples(step) => x.checked_next_multiple_of(*step),
            Self::At(all) => all.get(all.partition_point(|&mark| mark < x)).copied(),
        }
    }

    pub(crate) fn within(&self, bounds: RangeInclusive<u64>) -> impl Iterator<Item = u64> {
        let next = |&mark: &u64| self.first_from(mark.checked_add(1)?);
        std::iter::successors(self.first_from(*bounds.start()), next)
            .take_while(move |mark| mark <= bounds.end())
    }

    /// How many there are from `first`, which is at least 1, to `last`.
    pub fn count(&self, first: u64, last: u64) -> u64 {
        match self {
            Self::Every(step) | Self::Samples(step) => {
                (last / step).saturating_sub((first - 1) / step)
            }
            _ => self.within(first..=last).count() as u64,
        }
    }
}
