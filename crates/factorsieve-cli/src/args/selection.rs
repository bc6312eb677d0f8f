//! The arguments that choose which terms a job keeps.

use super::formulas::Definitions;
use crate::failure::Outcome;
use crate::number::parse_number;
use clap::Args;
use factorsieve::{Filter, Formula, Job};

#[derive(Args)]
#[command(next_help_heading = "Filters (all must hold)")]
pub struct FilterArgs {
    /// Keep the primes
    #[arg(long)]
    primes: bool,
    /// Keep the integers that no prime divides twice
    #[arg(long)]
    squarefree: bool,
    /// Keep the integers with no prime factor above B
    #[arg(long, value_name = "B", value_parser = parse_number, allow_hyphen_values = true)]
    smooth: Option<u64>,
    /// Keep the integers with no prime factor below B
    #[arg(long, value_name = "B", value_parser = parse_number, allow_hyphen_values = true)]
    rough: Option<u64>,
    /// Keep the integers with K distinct prime factors
    #[arg(long, value_name = "K", value_parser = parse_factor_count, allow_hyphen_values = true)]
    omega: Option<u32>,
    /// Keep the integers with K prime factors, counted with multiplicity
    #[arg(long, value_name = "K", value_parser = parse_factor_count, allow_hyphen_values = true)]
    big_omega: Option<u32>,
    /// Of those, keep the n where this formula is not 0; see sum --help
    #[arg(long = "where", value_name = "FORMULA", allow_hyphen_values = true)]
    conditions: Vec<String>,
    /// Define a name for all formulas, as in 's(x) = sigma(x) - x'; may be repeated
    #[arg(long = "let", value_name = "DEFINITION", help_heading = "Options")]
    definitions: Vec<String>,
}

/// Which terms a job keeps.
#[derive(Clone, Default)]
pub struct Selection {
    pub filter: Filter,
    pub condition: Option<Formula>,
}

impl Selection {
    pub fn keeps_all(&self) -> bool {
        self.filter == Filter::new() && self.condition.is_none()
    }

    pub fn apply<'a>(&self, job: Job<'a>) -> Job<'a> {
        self.condition.iter().fold(job.filter(self.filter), Job::filter_by)
    }
}

impl FilterArgs {
    pub fn selection(&self) -> Outcome<Selection> {
        Ok(Selection {
            filter: self.filter(),
            condition: self.definitions()?.all_of("--where", &self.conditions)?,
        })
    }

    pub fn definitions(&self) -> Outcome<Definitions> {
        Definitions::new(&self.definitions)
    }

    fn filter(&self) -> Filter {
        let mut filter = if self.primes { Filter::new().primes() } else { Filter::new() };
        filter = if self.squarefree { filter.squarefree() } else { filter };
        filter = self.smooth.map_or(filter, |bound| filter.smooth(bound));
        filter = self.rough.map_or(filter, |bound| filter.rough(bound));
        filter = self.omega.map_or(filter, |count| filter.omega(count));
        self.big_omega.map_or(filter, |count| filter.big_omega(count))
    }
}

fn parse_factor_count(text: &str) -> Result<u32, String> {
    parse_number(text)?.try_into().map_err(|_| "the count is above 2^32-1".into())
}
