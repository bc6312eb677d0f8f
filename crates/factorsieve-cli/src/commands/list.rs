//! `factorsieve list`.

use crate::args::{LineFormat, ListArgs};
use crate::failure::Outcome;
use crate::format::{FactorLines, Table, Text, TextPool};
use crate::run::{Listing, Session};
use factorsieve::{Interval, Job};

pub fn run(args: &ListArgs) -> Outcome {
    let mut session = Session::new(&args.job, args.filter.filter())?;
    let table = Table::new(args.format, &args.columns)?;
    let like_factor = args.format == LineFormat::Text && args.columns.is_empty();
    let has_header = args.format == LineFormat::Csv && session.is_first_shard();
    let header = if has_header { table.names() + "\n" } else { String::new() };
    let task = match args.format {
        _ if like_factor => format!("list text{}", if args.exponents { " exponents" } else { "" }),
        format => format!("list {} {}", format.task_name(has_header), table.names()),
    };
    let job = session.start(&args.job, &task, line_bytes(&table, session.interval)?, Job::plan)?;
    let mut listing = Listing::open(&mut session, &header)?;

    let pool = TextPool::new();
    let write = |text: Text, part: Interval| {
        listing.append(&mut session, part, text.as_bytes())?;
        pool.give_back(text);
        Ok(())
    };
    let outcome = if like_factor {
        let lines = FactorLines { exponents: args.exponents };
        let format = |(): &mut (), text: &mut Text, batch: &_| {
            lines.push(text, batch);
            Ok(())
        };
        job.try_fold_batches(|| (), || pool.take(), format, write)
    } else {
        job.try_fold(
            || (),
            || pool.take(),
            |(), text, n| {
                table.push_line(text, n);
                Ok(())
            },
            write,
        )
    };
    listing.finish(&mut session, outcome)
}

/// All terms have the primes that the modulus shares with the residue, and about five more.
fn line_bytes(table: &Table, interval: Interval) -> Outcome<u64> {
    let of_modulus = factorsieve::factor(interval.modulus())?;
    let shared = of_modulus.iter().filter(|&(prime, _)| interval.residue().is_multiple_of(prime));
    let primes = 6 + shared.map(|(_, exponent)| u64::from(exponent)).sum::<u64>();
    Ok(table.line_bytes(u64::from(interval.last().max(1).ilog10()) + 1, primes))
}
