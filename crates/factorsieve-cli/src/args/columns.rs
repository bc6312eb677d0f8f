//! What `--columns` takes: names, and formulas.

use super::formulas::{Definitions, split};
use crate::failure::{Failure, Outcome, advise, warn};
use clap::builder::{PossibleValue, StringValueParser, TypedValueParser};
use factorsieve::{Column, Function};
use std::ffi::OsStr;

pub fn read(lists: &[String], definitions: &Definitions) -> Outcome<Vec<Column>> {
    split("--columns", lists)?.iter().map(|typed| column(typed, definitions)).collect()
}

/// Takes `Big-Omega` for `big_omega`, where a formula would not.
fn column(typed: &str, definitions: &Definitions) -> Outcome<Column> {
    let name = typed.to_lowercase().replace('-', "_");
    let Some(column) = Column::all().find(|column| column.name() == name) else {
        let column: Column = definitions
            .before(typed)
            .parse()
            .map_err(|error| Failure::from(error).about("--columns"))?;
        column.warnings().into_iter().for_each(warn);
        return Ok(column);
    };
    // Case is ignored, though mathematicians write Omega for Ω.
    if column.function() == Some(Function::Omega) && typed.starts_with('O') {
        advise(format!(
            "the column {typed} is omega, the number of distinct primes; big_omega counts them with multiplicity"
        ));
    }
    Ok(column)
}

/// Takes any text, and offers the names to help and completions.
#[derive(Clone)]
pub struct NamesOrFormulas;

impl TypedValueParser for NamesOrFormulas {
    type Value = String;

    fn parse_ref(
        &self,
        command: &clap::Command,
        arg: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<String, clap::Error> {
        StringValueParser::new().parse_ref(command, arg, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(Column::all().map(|column| column.name().to_owned().into())))
    }
}
