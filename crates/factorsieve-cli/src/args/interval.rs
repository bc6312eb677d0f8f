//! The arguments that name a job's terms.

use crate::failure::{Failure, Outcome, advise, refuse};
use crate::number::{parse_number, parse_signed, parse_wide};
use clap::Args;
use factorsieve::Interval;

#[derive(Args)]
pub struct IntervalArgs {
    /// The first integer; given alone, it is STOP and START is 1
    #[arg(allow_negative_numbers = true)]
    start: Option<String>,
    /// The last integer, inclusive, at most 2^64-1; inf goes as far as the formulas can
    #[arg(allow_negative_numbers = true)]
    stop: Option<String>,
    /// Stop at START+N, inclusive
    #[arg(short, long, value_name = "N", value_parser = parse_number, allow_hyphen_values = true, conflicts_with = "stop", requires = "start")]
    dist: Option<u64>,
    /// Keep the n with n = R (mod M)
    #[arg(long = "mod", value_name = "M", value_parser = parse_number, allow_hyphen_values = true, requires_all = ["residue", "start"])]
    modulus: Option<u64>,
    /// The R of --mod; it may be negative, and need not be coprime to M
    #[arg(long, value_name = "R", allow_hyphen_values = true, requires = "modulus")]
    residue: Option<String>,
}

/// Only the other arguments tell whether the first is START or STOP, so clap cannot name it.
fn read<T>(name: &str, text: &str, parse: fn(&str) -> Result<T, String>) -> Outcome<T> {
    parse(text).or_else(|cause| refuse(format!("invalid value '{text}' for {name}: {cause}")))
}

/// Adds to the `cause` of a refusal how to ask for the integers after `text`, if a formula can take those.
fn with_way_past_words(cause: String, text: &str) -> String {
    let first = format!("{}+n", text.trim().replace(',', "_"));
    match parse_wide(text) {
        Ok(value) if value < i128::MAX as u128 => format!(
            "{cause}; a formula goes further, as in `factorsieve list 100 --columns '{first}, factors({first})'`"
        ),
        _ => cause,
    }
}

impl IntervalArgs {
    pub fn optional(&self) -> Outcome<Option<Interval>> {
        let bound = |name, text| match name {
            "STOP" if self.is_open_ended() => Ok(u64::MAX),
            _ => read(name, text, |text| {
                parse_number(text).map_err(|cause| with_way_past_words(cause, text))
            }),
        };
        let (start, stop) = match (&self.start, &self.stop, self.dist) {
            (None, ..) => return Ok(None),
            (Some(start), Some(stop), _) => (bound("START", start)?, bound("STOP", stop)?),
            (Some(stop), None, None) => (0, bound("STOP", stop)?),
            (Some(start), None, Some(dist)) => {
                let start = bound("START", start)?;
                match start.checked_add(dist) {
                    Some(stop) => (start, stop),
                    None => {
                        return refuse(with_way_past_words(
                            format!("--dist: {start} + {dist} is above 2^64-1"),
                            &start.to_string(),
                        ));
                    }
                }
            }
        };
        let interval = Interval::new(start, stop)
            .or_else(|_| refuse(format!("START {start} is above STOP {stop}")))?;
        let modulus = self.modulus.unwrap_or(1);
        let progression = interval.progression(modulus, self.residue(modulus.max(1))?);
        progression.map(Some).map_err(|error| Failure::from(error).about("--mod"))
    }

    pub fn is_open_ended(&self) -> bool {
        let stop = self.stop.as_ref().or(self.start.as_ref().filter(|_| self.dist.is_none()));
        let spellings = ["inf", "infinity", "oo", "∞"];
        stop.is_some_and(|it| {
            spellings.contains(&it.trim().trim_start_matches('+').to_lowercase().as_str())
        })
    }

    pub fn required(&self) -> Outcome<Interval> {
        self.optional()?
            .map_or_else(|| refuse("STOP is missing: give [START] STOP, or START --dist N; for given numbers, use `factorsieve factor`"), Ok)
    }

    /// `list 600851475143` was hardly meant to print terabytes.
    pub fn note_odd_stop(&self) {
        if let (Some(stop), None, None, None) = (&self.start, &self.stop, self.dist, self.modulus)
            && parse_number(stop).is_ok_and(|stop| stop > 10_000_000 && stop % 1000 != 0)
        {
            advise(format!(
                "this lists all integers from 1 on; `factorsieve factor {stop}` factors just that one"
            ));
        }
    }

    /// `1,101` reads as one number, but may have been meant as two.
    fn residue(&self, modulus: u64) -> Outcome<u64> {
        const ONLY_ONE: &str = "a job has one residue, so run one for each";
        let Some(text) = &self.residue else { return Ok(0) };
        let has_comma = text.contains(',');
        let value = read("--residue", text, parse_signed).map_err(|failure| match failure {
            Failure::Refused(cause) if has_comma => {
                Failure::Refused(format!("{cause}; {ONLY_ONE}"))
            }
            other => other,
        })?;
        if has_comma && value.unsigned_abs() >= modulus.into() {
            return refuse(format!(
                "--residue {text} reads as {value}, which is not below the modulus {modulus}: {ONLY_ONE}"
            ));
        } else if has_comma {
            advise(format!("--residue {text} is read as the one number {value}"));
        }
        Ok(value.rem_euclid(modulus.into()) as u64)
    }
}
