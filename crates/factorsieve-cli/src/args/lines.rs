//! The arguments that shape a line of `list` or `factor`.

use super::{LineFormat, columns, formulas};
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
}

impl LineArgs {
    /// Whether the lines are those of GNU `factor`.
    pub fn is_plain(&self) -> bool {
        self.format == LineFormat::Text && self.columns.is_empty()
    }

    /// `records` is the argument of `--records`.
    pub fn listing(&self, records: Option<&String>) -> Outcome<Listing> {
        let format = match (self.is_plain(), self.exponents) {
            (true, false) => Format::Factor,
            (true, true) => Format::Exponents,
            (false, _) => self.format.into(),
        };
        let listing = Listing::new(format, columns::read(&self.columns)?);
        let listing = listing.map_err(|error| Failure::from(error).about("--columns"))?;
        Ok(formulas::read_optional("--records", records)?
            .into_iter()
            .fold(listing, Listing::records))
    }
}
