//! The arguments that shape a line of `list` or `factor`.

use super::{LineFormat, columns};
use crate::failure::Outcome;
use clap::Args;
use factorsieve::command::{LineForm, Style};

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

    pub fn style(&self) -> Style {
        match (self.is_plain(), self.exponents) {
            (true, false) => Style::Repeats,
            (true, true) => Style::Exponents,
            (false, _) => self.format.style(),
        }
    }

    pub fn form(&self) -> Outcome<LineForm> {
        Ok(LineForm::new(self.style(), &columns::fields(&self.columns)?))
    }
}
