//! What a sum asks for.

use crate::formula::Formula;
use crate::values::{Error, Interval, Result};
use std::{fmt, ops::RangeInclusive, sync::Arc};

/// The most groups or running totals that are kept, each formula counted.
const MOST_KEPT: u64 = 1_000_000;

/// The [`Output`](crate::Output) that adds formulas up, exactly, and gives [`Totals`](crate::Totals).
///
/// ```
/// use factorsieve::{Engine, Interval, Sum};
///
/// // How many integers up to 100 have no, one, two and three distinct primes?
/// let sum = Sum::new(["1".parse()?]).by("omega".parse()?)?;
/// let totals = Engine::new().job(Interval::new(1, 100)?).output(sum).totals()?;
/// let counts: Vec<String> = totals.groups().map(|(_, row)| row[0].to_string()).collect();
/// assert_eq!(counts, ["1", "35", "56", "8"]);
/// # Ok::<(), factorsieve::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Sum {
    formulas: Arc<[Formula]>,
    key: Option<Formula>,
    points: Arc<Points>,
    has_extremes: bool,
    pub(crate) is_streaming: bool,
}

/// The x at which a [`Sum`] gives its running totals, which include the term x.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Points {
    /// Nowhere.
    #[default]
    None,
    /// At the multiples of this.
    Every(u64),
    /// At the multiples of this, but only for a plot: the command's `merge` does not print them.
    Samples(u64),
    /// At these.
    At(Vec<u64>),
}

impl Sum {
    /// Adds each of these up, all in one pass.
    pub fn new(formulas: impl IntoIterator<Item = Formula>) -> Self {
        let (formulas, points) = (formulas.into_iter().collect(), Arc::default());
        Self { formulas, key: None, points, has_extremes: false, is_streaming: false }
    }

    /// Also gives the totals for each value of `key`.
    ///
    /// # Errors
    /// If the key is real.
    pub fn by(self, key: Formula) -> Result<Self> {
        if key.is_real() {
            return Err(Error::invalid(format!(
                "groups need an integer, and {key} is real: use floor"
            )));
        }
        Ok(Self { key: Some(key), ..self })
    }

    /// Also gives the running totals at these points.
    pub fn at(self, mut points: Points) -> Self {
        if let Points::At(all) = &mut points {
            all.sort_unstable();
            all.dedup();
        }
        Self { points: Arc::new(points), ..self }
    }

    /// Whether it also finds the least and the greatest running total.
    pub fn extremes(self, has_extremes: bool) -> Self {
        Self { has_extremes, ..self }
    }

    /// Whether running totals are only handed over with each part, and not kept. There may then be
    /// any number of them, but the job can have neither a report nor a checkpoint.
    pub fn streaming(self, is_streaming: bool) -> Self {
        Self { is_streaming, ..self }
    }

    /// What is added up.
    pub fn formulas(&self) -> &[Formula] {
        &self.formulas
    }

    /// What was given to [`by`](Self::by).
    pub fn key(&self) -> Option<&Formula> {
        self.key.as_ref()
    }

    /// What was given to [`at`](Self::at), in ascending order.
    pub fn points(&self) -> &Points {
        &self.points
    }

    /// What was given to [`extremes`](Self::extremes).
    pub fn has_extremes(&self) -> bool {
        self.has_extremes
    }

    /// Every job checks this for its terms. Check the whole too before you run its shards.
    ///
    /// # Errors
    /// If there is no formula, a step is 0, groups are combined with points or extremes, or over a
    /// million running totals would be kept.
    pub fn check(&self, interval: Interval) -> Result<()> {
        let refuse = |cause: &str| Err(Error::invalid(cause));
        if self.formulas.is_empty() {
            return refuse("there is no formula to add up");
        } else if let Points::Every(0) | Points::Samples(0) = *self.points {
            return refuse("the step between running totals must be at least 1");
        } else if self.key.is_some() && (*self.points != Points::None || self.has_extremes) {
            return refuse("groups have no running totals or extremes");
        }
        match (self.most_rows(), self.points.count(interval)) {
            (most, points) if !self.is_streaming && points > most => refuse(&format!(
                "a sum keeps at most {most} running totals, and this one has {points}"
            )),
            _ => Ok(()),
        }
    }

    /// The most groups, or running totals, that are kept.
    pub(crate) fn most_rows(&self) -> u64 {
        MOST_KEPT / self.formulas.len().max(1) as u64
    }
}

/// Checkpoints know a sum by this text, so it never changes.
impl fmt::Display for Sum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let formulas: Vec<String> = self.formulas.iter().map(Formula::to_string).collect();
        write!(f, "sum {}", formulas.join(", "))?;
        match &*self.points {
            Points::None => {}
            Points::Every(step) => write!(f, " every {step}")?,
            Points::Samples(step) => write!(f, " plotted every {step}")?,
            Points::At(all) => {
                write!(f, " at {}", all.iter().map(u64::to_string).collect::<Vec<_>>().join(","))?
            }
        }
        self.key.iter().try_for_each(|key| write!(f, " by {key}"))?;
        f.write_str(if self.has_extremes { " with extremes" } else { "" })
    }
}

impl Points {
    /// The least point that is `x` or more.
    pub(crate) fn first_from(&self, x: u64) -> Option<u64> {
        match self {
            Self::None => None,
            Self::Every(step) | Self::Samples(step) => x.checked_next_multiple_of(*step),
            Self::At(all) => all.get(all.partition_point(|&point| point < x)).copied(),
        }
    }

    pub(crate) fn within(&self, bounds: RangeInclusive<u64>) -> impl Iterator<Item = u64> {
        let next = |&point: &u64| self.first_from(point.checked_add(1)?);
        std::iter::successors(self.first_from(*bounds.start()), next)
            .take_while(move |point| point <= bounds.end())
    }

    /// How many points lie within the bounds of `interval`.
    pub(crate) fn count(&self, interval: Interval) -> u64 {
        match self {
            Self::Every(step) | Self::Samples(step) => {
                (interval.last() / step).saturating_sub((interval.first() - 1) / step)
            }
            _ => self.within(interval.bounds()).count() as u64,
        }
    }
}
