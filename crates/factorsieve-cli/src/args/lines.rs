//! The arguments that shape a line of `list` or `factor`.

use super::formulas::Definitions;
use super::{LineFormat, columns};
use crate::failure::{Failure, Outcome};
use clap::Args;
use factorsieve::{Format, Listing};

#[derive(Args)]
pub struct LineArgs {
    /// Text is what GNU factor prints
    #[arg(long, value_name = "NAME", default_value = "text", ignore_case = true)]
    pub format: LineFormat,
    /// Print 2^2 3 for 2 2 3
    #[arg(long)]
    exponents: bool,
    /// The values of each line: names or formulas, separated by commas [default: n,factors]
    #[arg(long, value_name = "COLUMNS", value_parser = columns::NamesOrFormulas, allow_hyphen_values = true)]
    columns: Vec<String>,
    /// Print only the n where this formula exceeds every earlier value
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    records: Option<String>,
    #[command(flatten)]
    distinct: DistinctArgs,
}

#[derive(Args)]
pub struct DistinctArgs {
    /// Print only the first n for each value of this formula
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true, conflicts_with = "records")]
    distinct: Option<String>,
}

impl DistinctArgs {
    pub fn is_given(&self) -> bool {
        self.distinct.is_some()
    }

    pub fn apply(&self, listing: Listing, definitions: &Definitions) -> Outcome<Listing> {
        let Some(key) = &self.distinct else { return Ok(listing) };
        let key = definitions.read("--distinct", key)?;
        listing.distinct(key).map_err(|error| Failure::from(error).about("--distinct"))
    }
}

impl LineArgs {
    /// Whether the lines are those of GNU `factor`.
    pub fn is_plain(&self) -> bool {
        self.format == LineFormat::Text && self.columns.is_empty()
    }

    /// Whether the lines are only the records of some formula, or its first occurrences.
    pub fn has_records(&self) -> bool {
        self.records.is_some() || self.distinct.is_given()
    }

    pub fn listing(&self, definitions: &Definitions) -> Outcome<Listing> {
        let format = match (self.is_plain(), self.exponents) {
            (true, false) => Format::Factor,
            (true, true) => Format::Exponents,
            (false, _) => self.format.into(),
        };
        let listing = Listing::new(format, columns::read(&self.columns, definitions)?);
        let listing = listing.map_err(|error| Failure::from(error).about("--columns"))?;
        match &self.records {
            Some(key) => Ok(listing.records(definitions.read("--records", key)?)),
            None => self.distinct.apply(listing, definitions),
        }
    }
}
