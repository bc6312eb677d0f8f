//! The JSON of a run's sums, which reports and checkpoints share. Every number is a string, so that
//! no tool rounds it.

use super::fields::Decimal;
use crate::system::floats;
use crate::totals::{Extreme, Series, Sum, Total, Totals};
use num_bigint::{BigInt, BigUint, Sign};
use serde::{Deserialize, Serialize};

/// No exact total has more characters, nor a greater power of two.
const LONGEST_TOTAL: usize = 600;
const EXPONENTS: std::ops::RangeInclusive<i32> = -1100..=1100;

#[derive(Debug, Serialize, Deserialize, PartialEq)]
#[serde(untagged, expecting = "a total: a decimal string, or an object with `value` and `exact`")]
pub(super) enum StoredTotal {
    Integer(String),
    /// `value` is for people, and `exact` a hexadecimal real of any length.
    Real {
        value: String,
        exact: String,
    },
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct StoredSums {
    totals: Vec<StoredTotal>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    extremes: Vec<StoredExtremes>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    points: Vec<(Decimal, Vec<StoredTotal>)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    groups: Vec<(String, Vec<StoredTotal>)>,
}

#[derive(Debug, Serialize, Deserialize)]
struct StoredExtremes {
    min: StoredTotal,
    min_at: Decimal,
    max: StoredTotal,
    max_at: Decimal,
}

impl StoredTotal {
    pub fn of(total: &Total) -> Self {
        if !total.is_real() {
            return Self::Integer(total.to_string());
        }
        let (mantissa, exponent) = total.reduced();
        Self::Real { value: total.to_string(), exact: format!("{mantissa:#x}p{exponent}") }
    }

    fn is_real(&self) -> bool {
        matches!(self, Self::Real { .. })
    }

    fn total(&self, is_real: bool) -> Result<Total, String> {
        let (Self::Integer(text) | Self::Real { exact: text, .. }) = self;
        let read = || match self {
            _ if text.len() > LONGEST_TOTAL || self.is_real() != is_real => None,
            Self::Integer(_) => Some(Total::new(text.parse::<BigInt>().ok()?, 0, false)),
            Self::Real { .. } => {
                let size = text.strip_prefix('-').unwrap_or(text);
                let sign = if size == text { Sign::Plus } else { Sign::Minus };
                let (digits, exponent) = size.strip_prefix("0x")?.split_once('p')?;
                let exponent = exponent.parse().ok().filter(|it| EXPONENTS.contains(it))?;
                let size = BigUint::parse_bytes(digits.as_bytes(), 16)?;
                Some(Total::new(BigInt::from_biguint(sign, size), exponent, true))
            }
        };
        // Even a big integer estimates its length with floats.
        floats::standard(read).ok_or_else(|| format!("\"{text:.40}\" is no total of its formula"))
    }
}

pub(super) fn stored_row(totals: &[Total]) -> Vec<StoredTotal> {
    totals.iter().map(StoredTotal::of).collect()
}

impl StoredSums {
    pub fn of(sums: &Totals) -> Self {
        let extremes = |[min, max]: &[Extreme; 2]| StoredExtremes {
            min: StoredTotal::of(&min.value),
            min_at: min.at.into(),
            max: StoredTotal::of(&max.value),
            max_at: max.at.into(),
        };
        let watched = sums.series.iter().filter_map(|series| series.extremes.as_ref());
        Self {
            totals: stored_row(&sums.values()),
            extremes: watched.map(extremes).collect(),
            points: sums.running().map(|(x, row)| (Decimal(x), stored_row(row))).collect(),
            groups: sums.groups().map(|(key, row)| (key.to_string(), stored_row(row))).collect(),
        }
    }

    /// Refuses totals that are not of this sum.
    pub fn totals(&self, sum: &Sum) -> Result<Totals, String> {
        let row = |stored: &[StoredTotal]| -> Result<Vec<Total>, String> {
            if stored.len() != sum.formulas().len() {
                return Err("a row does not have one total for each formula".into());
            }
            let pairs = stored.iter().zip(sum.formulas());
            pairs.map(|(total, formula)| total.total(formula.is_real())).collect()
        };
        let alone = |total| Series { total, extremes: None };
        let mut series: Vec<Series> = row(&self.totals)?.into_iter().map(alone).collect();
        let fits =
            self.extremes.is_empty() || sum.has_extremes() && self.extremes.len() == series.len();
        if !fits || sum.key().is_none() && !self.groups.is_empty() {
            return Err("the extremes or groups are not those that were asked for".into());
        }
        for (series, stored) in series.iter_mut().zip(&self.extremes) {
            let is_real = series.total.is_real();
            let least = Extreme { value: stored.min.total(is_real)?, at: stored.min_at.0 };
            let greatest = Extreme { value: stored.max.total(is_real)?, at: stored.max_at.0 };
            series.extremes = Some([least, greatest]);
        }
        let points = self.points.iter().map(|(x, totals)| Ok((x.0, row(totals)?)));
        let groups = self.groups.iter().map(|(key, totals)| {
            Ok((key.parse().map_err(|_| format!("\"{key:.40}\" is no group"))?, row(totals)?))
        });
        let points = points.collect::<Result<_, String>>()?;
        Ok(Totals { series, points, groups: groups.collect::<Result<_, String>>()? })
    }
}
