//! Reads the task of a checkpoint back into the job that wrote it.
//!
//! A task is a row of clauses, each of which starts with a keyword. An example is
//! `list csv n,tau records tau where n%2==1 first 5`. No formula has a keyword outside parentheses.

use crate::format::{Column, Format};
use crate::formula::{Formula, RowKind};
use crate::totals::{Points, Sum};
use crate::values::{Error, Result};

const KEYWORDS: [&str; 14] = [
    "count", "sum", "list", "roots", "plotted", "every", "at", "by", "with", "records", "over",
    "where", "first", "distinct",
];

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Task {
    pub result: Wanted,
    pub condition: Option<Formula>,
    /// How many rows are wanted, if not all.
    pub first: Option<u64>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Wanted {
    Count,
    Sum(Sum),
    Listing(ListingTask),
}

/// What the lines of a listing hold.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ListingTask {
    pub rows: RowKind,
    pub format: Format,
    pub columns: Vec<Column>,
    pub ranking: Option<Ranking>,
}

/// The formula whose records are listed.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Ranking {
    pub key: Formula,
    /// Whether any new value of the key is a record, and not only a greater one.
    pub is_distinct: bool,
}

impl Ranking {
    pub fn records(key: Formula) -> Self {
        Self { key, is_distinct: false }
    }

    pub fn distinct(key: Formula) -> Result<Self> {
        match key.is_real() {
            true => Err(Error::invalid(format!(
                "distinct values need an integer, and {key} is real: use floor"
            ))),
            false => Ok(Self { key, is_distinct: true }),
        }
    }
}

/// Follows the name of a format in the task of a shard that writes no header.
pub(super) const HEADLESS: &str = "-headless";

impl Task {
    /// Whether the job decides something on fractions.
    pub fn decides_on_fractions(&self) -> bool {
        let (values, key): (Vec<&Formula>, _) = match &self.result {
            Wanted::Count => (Vec::new(), None),
            Wanted::Sum(sum) => (sum.formulas().iter().chain(sum.key()).collect(), None),
            Wanted::Listing(it) => (
                it.columns.iter().map(|it| &it.formula).collect(),
                it.ranking.as_ref().map(|it| &it.key),
            ),
        };
        values.iter().any(|it| it.decides_on_fractions(false))
            || self.condition.iter().chain(key).any(|it| it.decides_on_fractions(true))
    }

    /// Gives `None` for the task of a fold, and for a job over a list.
    pub fn parse(text: &str) -> Option<Self> {
        let mut clauses: Vec<(&str, String)> = Vec::new();
        for word in split_outside_parentheses(text, ' ') {
            match KEYWORDS.contains(&word) {
                true => clauses.push((word, String::new())),
                false => clauses.last_mut()?.1 += &format!(" {word}"),
            }
        }
        let clause = |keyword| clauses.iter().find(|it| it.0 == keyword).map(|it| it.1.trim());
        let formula = |keyword| clause(keyword).map(Formula::stored).transpose().ok();
        let number = |keyword| clause(keyword).map(str::parse::<u64>).transpose().ok();
        let (command, rest) = clauses.first().map(|(command, rest)| (*command, rest.trim()))?;
        let result = match command {
            _ if clause("over").is_some() => return None,
            "count" if rest.is_empty() => Wanted::Count,
            "sum" => {
                let points = match (number("every")?, clause("at")) {
                    (Some(step), _) if clause("plotted").is_some() => Points::Samples(step),
                    (Some(step), _) => Points::Every(step),
                    (_, Some(all)) => Points::At(items(all, |x| x.parse().ok())?),
                    _ => Points::None,
                };
                let sum = Sum::new(items(rest, |text| Formula::stored(text).ok())?);
                let sum = sum.at(points).extremes(clause("with").is_some());
                Wanted::Sum(formula("by")?.into_iter().try_fold(sum, Sum::by).ok()?)
            }
            "list" | "roots" => {
                let rows = if command == "list" { RowKind::INTEGERS } else { RowKind::ROOTS };
                let (format, columns) = format_and_columns(&rest.replacen(HEADLESS, "", 1))?;
                let key = match clause("records") {
                    Some("") => Some(Formula::known("primitive_root")),
                    _ => formula("records")?,
                };
                let distinct = formula("distinct")?.map(Ranking::distinct).transpose().ok()?;
                Wanted::Listing(ListingTask {
                    rows,
                    format,
                    columns,
                    ranking: key.map(Ranking::records).or(distinct),
                })
            }
            _ => return None,
        };
        Some(Self { result, condition: formula("where")?, first: number("first")? })
    }
}

fn format_and_columns(text: &str) -> Option<(Format, Vec<Column>)> {
    // The formats that take no columns come first, since their names start as that of text does.
    Format::ALL.into_iter().find_map(|format| {
        let (syntax, rest) = (format.syntax(), text.strip_prefix(format.syntax().name)?);
        let columns = items(rest, |column| column.parse().ok())?;
        (syntax.takes_columns || columns.is_empty()).then_some((format, columns))
    })
}

/// Reads a list with commas between its items.
fn items<T>(text: &str, read: impl Fn(&str) -> Option<T>) -> Option<Vec<T>> {
    split_outside_parentheses(text, ',').map(|item| read(item.trim())).collect()
}

fn split_outside_parentheses(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let is_cut = move |next: char| {
        depth += i32::from(next == '(') - i32::from(next == ')');
        depth == 0 && next == separator
    };
    text.split(is_cut).filter(|piece| !piece.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn listing(text: &str) -> ListingTask {
        let Wanted::Listing(listing) = Task::parse(text).unwrap().result else { panic!("{text}") };
        listing
    }

    #[test]
    fn a_sum_is_read_back_from_its_own_text() {
        let formulas = ["gcd(n, 6)", "sum(p for p in 1..3)", "if(is_prime, 1, omega)"];
        let plain = Sum::new(formulas.map(Formula::known));
        let sums = [
            plain.clone().by(Formula::known("n % 3")).unwrap(),
            plain.clone().at(Points::Every(10)).extremes(true),
            plain.clone().at(Points::Samples(7)),
            plain.clone().at(Points::At(vec![5, 50])),
            plain,
        ];
        for sum in sums {
            let task = Task::parse(&format!("{sum} where n>1 and is_prime")).unwrap();
            assert_eq!(task.result, Wanted::Sum(sum));
            assert_eq!(task.condition, Some(Formula::known("n > 1 and is_prime")));
        }
    }

    #[test]
    fn a_listing_has_its_format_columns_and_key() {
        assert_eq!(listing("list text").format, Format::Factor);
        assert_eq!(listing("list text exponents records tau").format, Format::Exponents);
        let records = |key| Some(Ranking::records(Formula::known(key)));
        let csv = listing("list csv-headless gcd(n,6),divisors records sigma/n first 3");
        assert_eq!((csv.format, csv.ranking), (Format::Csv, records("sigma/n")));
        assert!(
            listing("list text distinct (first = 3; tau % first) first 2")
                .ranking
                .unwrap()
                .is_distinct
        );
        assert_eq!(csv.columns, ["gcd(n,6)", "divisors"].map(|it| it.parse().unwrap()));
        assert_eq!(listing("roots jsonl records").ranking, records("primitive_root"));
        assert_eq!(Task::parse("roots text first 3").unwrap().first, Some(3));
    }

    #[test]
    fn other_tasks_are_not_taken_for_jobs() {
        for text in ["", "my fold", "count twins", "count over 3 integers with CRC 0", "list xml"] {
            assert_eq!(Task::parse(text), None, "{text}");
        }
    }
}
