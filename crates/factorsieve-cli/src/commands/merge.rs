//! `factorsieve merge`.

use crate::args::{MergeArgs, SumFormat};
use crate::failure::{Failure, Outcome, advise, refuse};
use crate::format::{self, SumLines};
use crate::output::{Destination, Output, PLOT};
use crate::{input, os};
use factorsieve::{Error, Merger, Points, Report, Sum, Totals};
use factorsieve_io::Target;
use std::cell::LazyCell;
use std::fs::File;
use std::path::Path;

/// Reports with their names.
type Parts = Vec<(String, Report)>;

pub fn run(args: &MergeArgs) -> Outcome {
    let destination = Destination::of_output(args.output.as_deref())?;
    destination.check_ending(args.format.ending(), SumFormat::ENDINGS);
    let plot = args
        .plot
        .as_deref()
        .map(|path| Destination::new(PLOT, path)?.for_plot_beside([&destination].into_iter()));
    let plot = plot.transpose()?.as_ref().map(Output::replacing).transpose()?;
    let output = Output::replacing(&destination)?;
    let (mut parts, mut earlier) = (Parts::new(), None);
    for path in &args.parts {
        for file in input::files_named_by(path)? {
            if is_output(&file, &destination) {
                earlier = Some(file);
            } else {
                parts.extend(read(&file)?);
            }
        }
    }
    let report = match earlier {
        Some(file) if !parts.is_empty() => merge_beside(&file, parts, args.partial)?,
        Some(file) => finish(&read(&file)?, args.partial)?,
        None => finish(&parts, args.partial)?,
    };
    let (text, svg) = match (report.sum(), args.format) {
        (Some(sum), _) => describe_sums(&report, sum, args)?,
        (_, SumFormat::Csv) => {
            return refuse("--format csv is for the results of sum, and these are of count");
        }
        _ if plot.is_some() => {
            return refuse("--plot is for the results of sum, and these are of count");
        }
        (_, SumFormat::Json) => (report.to_json(), String::new()),
        (_, SumFormat::Text) => (format::summary(&report, args.histogram), String::new()),
    };
    if let terms @ 1.. = report.missing().iter().map(|gap| gap.len()).sum::<u64>() {
        advise(format!("the result is partial: {terms} terms are missing"));
    }
    output.finish_with(&text)?;
    plot.map_or(Ok(()), |plot| plot.finish_with(&svg))
}

/// What `sum` would have written, and its plot if one is wanted.
fn describe_sums(report: &Report, sum: &Sum, args: &MergeArgs) -> Outcome<(String, String)> {
    // JSON has the intervals between the gaps as they are, and need not join them.
    let totals: LazyCell<Totals, _> = LazyCell::new(|| report.totals().expect("it is of a sum"));
    let svg = match args.plot {
        Some(_) if *sum.points() == Points::None && sum.key().is_none() => {
            return refuse(
                "--plot: these sums have no running totals; give sum --every, --by or --plot",
            );
        }
        Some(_) => format::svg(report, sum, &totals)?,
        None => String::new(),
    };
    if args.format == SumFormat::Json {
        return Ok((report.to_json(), svg));
    }
    let mut lines = SumLines::new(sum, args.format, report.interval().last());
    if args.format == SumFormat::Text {
        lines.text.extend(report.missing().iter().map(|gap| format!("PARTIAL, missing {gap}\n")));
    }
    if !matches!(sum.points(), Points::Samples(_)) {
        totals.running().for_each(|(x, row)| lines.add_point(x, row));
    }
    Ok((lines.finish(&totals, args.histogram), svg))
}

fn merger(parts: &[(String, Report)]) -> Merger {
    let mut merger = Merger::new();
    parts.iter().for_each(|(name, report)| merger.add(name, report.clone()));
    merger
}

fn finish(parts: &[(String, Report)], partial: bool) -> Outcome<Report> {
    match if partial { merger(parts).finish_partial() } else { merger(parts).finish() } {
        Err(Error::Incomplete(gaps)) => refuse(format!("{gaps}; --partial merges what there is")),
        outcome => Ok(outcome?),
    }
}

/// Only a regular file that exists can be both, and resolving costs several calls a file.
fn is_output(file: &Path, destination: &Destination) -> bool {
    let may_be = destination.file().map_or(os::stdout_is_file(), Path::exists);
    may_be && Target::resolve(file).is_ok_and(|input| input.is_same_file(&destination.target))
}

/// The output is among the inputs. It counts as a part if it fits in. Otherwise it is the result
/// of an earlier merge, and gives way if the new result covers all that it does.
fn merge_beside(earlier: &Path, mut parts: Parts, partial: bool) -> Outcome<Report> {
    let others = parts.len();
    let Ok(reports) = read(earlier) else { return finish(&parts, partial) };
    parts.extend(reports);
    let Err(conflict) = merger(&parts).finish_partial() else { return finish(&parts, partial) };
    let result = finish(&parts[..others], partial)?;
    if parts[others..].iter().all(|(_, old)| result.supersedes(old)) {
        return Ok(result);
    }
    refuse(format!(
        "{conflict}; {} is the output too, and has terms that the other parts lack",
        earlier.display()
    ))
}

fn read(path: &Path) -> Outcome<Parts> {
    let name = if path == "-" { "standard input".into() } else { path.display().to_string() };
    let file = if path == "-" { os::raw_stdin() } else { File::open(path) };
    let file = file.or_else(|error| refuse(format!("{name}: {error}")))?;
    let reports = Report::read(&file).map_err(|error| Failure::from(error).about(&name))?;
    let has_several = reports.len() > 1;
    let name_of = |number: u64| {
        if has_several { format!("summary {number} of {name}") } else { name.clone() }
    };
    Ok((1..).map(name_of).zip(reports).collect())
}
