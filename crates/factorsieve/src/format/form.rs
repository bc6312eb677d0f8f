//! What the lines of a listing look like.

use super::Field;
use crate::direct;
use crate::formula::List;
use crate::values::Terms;

/// The bytes of `-2.2250738585072014e-308`.
const LONGEST_REAL: u64 = 24;

/// How a line's values are set apart, and how a factorization is spelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// `12: 2 2 3`, as GNU `factor` prints it.
    Repeats,
    /// `12: 2^2 3`.
    Exponents,
    /// `12 2^2*3`.
    Text,
    /// `12,2^2*3`.
    Csv,
    /// `{"n":12,"factors":[[2,2],[3,1]]}`.
    Jsonl,
}

/// A style, and the values of each line.
#[derive(Clone, Debug)]
pub struct LineForm {
    pub(super) style: Style,
    pub(crate) fields: Vec<Field>,
}

/// A CSV header line. No formula has a quote in it. A spreadsheet would evaluate a cell that starts
/// with a sign, quoted or not, so that one gets parentheses.
pub fn csv_header(names: impl IntoIterator<Item = String>) -> String {
    let cell = |name: String| match name.starts_with(['+', '-']) {
        true => format!("\"({name})\""),
        false if name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') => name,
        false => format!("\"{name}\""),
    };
    names.into_iter().map(cell).collect::<Vec<_>>().join(",") + "\n"
}

impl Style {
    /// The text before the value of field number `at`.
    pub(super) fn lead(self, at: usize, name: &str) -> String {
        match (self, at) {
            (Self::Jsonl, 0) => format!("{{\"{name}\":"),
            (Self::Jsonl, _) => format!(",\"{name}\":"),
            (_, 0) => String::new(),
            (Self::Repeats | Self::Exponents, _) => ": ".into(),
            (Self::Text, _) => " ".into(),
            (Self::Csv, _) => ",".into(),
        }
    }

    pub(super) fn line_end(self) -> &'static str {
        if self == Self::Jsonl { "}\n" } else { "\n" }
    }

    /// The text between two prime powers.
    pub(super) fn between_factors(self) -> &'static str {
        match self {
            Self::Repeats | Self::Exponents => " ",
            Self::Text | Self::Csv => "*",
            Self::Jsonl => "],[",
        }
    }
}

impl LineForm {
    /// With no field, a line has n and its factors.
    pub fn new(style: Style, fields: &[Field]) -> Self {
        let default = fields.is_empty().then(|| Field::all().take(2).collect());
        Self { style, fields: default.unwrap_or_else(|| fields.to_vec()) }
    }

    /// The first line of CSV.
    pub fn header(&self) -> String {
        csv_header(self.fields.iter().map(Field::name))
    }

    /// What tells its lines from those of other fields. Only JSON repeats a formula as it was typed.
    pub fn signature(&self) -> String {
        let name = |field: &Field| match field {
            Field::Formula(formula) if self.style != Style::Jsonl => formula.to_string(),
            _ => field.name(),
        };
        self.fields.iter().map(name).collect::<Vec<_>>().join(",")
    }

    /// A generous mean for the bytes of a line. Integers that are `picked` from the terms may well
    /// have far more divisors than is usual.
    pub(crate) fn line_bytes(&self, terms: Terms, picked: bool) -> u64 {
        let digits_of = |greatest: u128| u64::from(greatest.max(1).ilog10()) + 1;
        // All terms have the primes of this, and about five more.
        let shared = direct::factor(terms.common_divisor());
        let primes = 5 + u64::from(shared.big_omega());
        let abundance = if picked { 256 } else { u64::from(shared.tau()) };
        let list = |list, digits| match list {
            List::Factors => digits + primes * if self.style == Style::Jsonl { 6 } else { 2 },
            // An integer has ln n divisors on average, with half as many digits as itself.
            List::Divisors => abundance * (3 * digits + 2) * (digits / 2 + 2),
        };
        let value = |field: &Field| match field {
            Field::Factors => list(List::Factors, digits_of(terms.last().into())),
            Field::Divisors => list(List::Divisors, digits_of(terms.last().into())),
            Field::Function(function) => digits_of(function.bound(terms.last())) + 1,
            Field::Formula(formula) => formula.bounds(terms).map_or(LONGEST_REAL, |bounds| {
                let digits = digits_of(bounds.magnitude() as u128);
                formula.list().map_or(digits + 1, |own| list(own, digits))
            }),
        };
        let fields = self.fields.iter().enumerate();
        fields
            .map(|(at, field)| self.style.lead(at, &field.name()).len() as u64 + value(field))
            .sum::<u64>()
            + 2
    }
}
