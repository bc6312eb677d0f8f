//! What `--columns` takes: names, and formulas.

use super::formulas::{checked, split};
use crate::failure::{Outcome, advise, refuse};
use clap::builder::{PossibleValue, StringValueParser, TypedValueParser};
use factorsieve::Function;
use factorsieve::command::{Field, parse_column};
use std::ffi::OsStr;

pub fn fields(lists: &[String]) -> Outcome<Vec<Field>> {
    let mut fields: Vec<Field> = Vec::new();
    for typed in split("--columns", lists)? {
        let field = field(typed.trim())?;
        if fields.iter().any(|other| other.name() == field.name()) {
            return refuse(format!("--columns names {} twice", field.name()));
        }
        fields.push(field);
    }
    Ok(fields)
}

/// Takes `Big-Omega` for `big_omega`, where a formula would not.
fn field(typed: &str) -> Outcome<Field> {
    let name = typed.to_lowercase().replace('-', "_");
    let Some(field) = Field::all().find(|field| field.name() == name) else {
        return checked("--columns", parse_column(typed)).map(Field::Formula);
    };
    // Case is ignored, though mathematicians write Omega for Ω.
    if field == Field::Function(Function::Omega) && typed.starts_with('O') {
        advise(format!(
            "the column {typed} is omega, the number of distinct primes; big_omega counts them with multiplicity"
        ));
    }
    Ok(field)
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
        Some(Box::new(Field::all().map(|field| field.name().into())))
    }
}
