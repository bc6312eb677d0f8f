//! `factorsieve merge`.

mod sources;

use crate::args::{EngineArgs, MergeArgs, SumFormat};
use crate::failure::{Outcome, advise, refuse};
use crate::format::{self, SumLines};
use crate::output::{Destination, Output, PLOT};
use crate::run::{Setup, WrittenFiles, tell};
use factorsieve::{Error, Interval, Merger, Points, Report, Snapshot, Sum, Totals};
use sources::{Parts, Sources, is_output, read};
use std::cell::LazyCell;
use std::path::{Path, PathBuf};

pub fn run(args: &MergeArgs) -> Outcome {
    let destination = Destination::of_output(args.output.as_deref())?;
    let plot = args
        .plot
        .as_deref()
        .map(|path| Destination::new(PLOT, path)?.for_plot_beside([&destination].into_iter()));
    let plot = plot.transpose()?.as_ref().map(Output::replacing).transpose()?;
    let output = Output::replacing(&destination)?;
    let mut sources = Sources::named_by(&args.parts, &destination)?;
    let (summaries, mut checkpoints) =
        (sources.read_summaries(), std::mem::take(&mut sources.checkpoints));
    // The lines of a listing may be in files that were taken for summaries.
    let has_summaries = summaries.as_ref().is_ok_and(|parts| !parts.is_empty());
    if !has_summaries {
        checkpoints.extend(sources.found_checkpoints().collect::<Outcome<Vec<_>>>()?);
        if checkpoints.iter().any(Snapshot::is_listing) {
            sources.check_all_exist()?;
            let mut files = sources.possible_outputs(&checkpoints)?;
            files.retain(|file| !is_output(file, &destination));
            return join_listing(args, &checkpoints, files, output);
        }
    }
    let format = args.format.unwrap_or(SumFormat::Json);
    destination.check_ending(format.ending(), SumFormat::ENDINGS);
    let mut parts = summaries?;
    for checkpoint in checkpoints {
        let name = checkpoint.path().display().to_string();
        checkpoint.warning().iter().for_each(tell);
        parts.push((name, checkpoint.report()?));
    }
    if has_summaries {
        fill_gaps(&mut parts, &sources);
    }
    let report = match sources.earlier {
        Some(file) if !parts.is_empty() => merge_beside(&file, parts, args.partial)?,
        Some(file) => finish(&read(&file)?, args.partial)?,
        None if parts.is_empty() => refuse(
            "there is no *.json file and no checkpoint to merge; the shards of a listing need --checkpoint",
        )?,
        None => finish(&parts, args.partial)?,
    };
    let (text, svg) = match (report.sum(), format) {
        (Some(sum), _) => describe_sums(&report, sum, format, args)?,
        (_, SumFormat::Csv) => {
            return refuse("--format csv is for the results of sum, and these are of count");
        }
        _ if plot.is_some() => {
            return refuse("--plot is for the results of sum, and these are of count");
        }
        (_, SumFormat::Json) => (report.to_json(), String::new()),
        (_, SumFormat::Text) => (format::summary(&report, args.histogram), String::new()),
    };
    name_gaps(&report.missing());
    output.finish_with(&text)?;
    plot.map_or(Ok(()), |plot| plot.finish_with(&svg))
}

fn join_listing(
    args: &MergeArgs,
    checkpoints: &[Snapshot],
    files: Vec<PathBuf>,
    mut output: Output,
) -> Outcome {
    if args.partial || args.format.is_some() || args.histogram || args.plot.is_some() {
        return refuse(
            "--partial, --format, --histogram and --plot are for counts and sums, and these are the shards of a listing",
        );
    }
    let (setup, ()) = Setup::new(&EngineArgs::default(), None, |_| None, |_| Ok(()))?;

    let mut files = WrittenFiles::among(files.into_iter(), checkpoints);
    let (file_of, write) = (|shard: &Snapshot| files.of(shard), |lines: &[u8]| output.write(lines));
    setup.engine.join_listing(checkpoints, file_of, write)?.iter().for_each(tell);
    if checkpoints.iter().all(|it| it.shard().is_none()) {
        advise("no checkpoint names a whole job, so a missing first or last part would go unseen");
    }
    output.commit()
}

/// Adds the checkpoints in the folders that have terms which all `parts` lack.
fn fill_gaps(parts: &mut Parts, sources: &Sources) {
    let Ok(so_far) = merger(parts).finish_partial() else { return };
    for checkpoint in sources.found_checkpoints().flatten() {
        let name = checkpoint.path().display().to_string();
        parts.extend(checkpoint.report_beside(&so_far).map(|report| (name, report)));
    }
}

/// Says what is missing, as the arguments of new jobs.
fn name_gaps(gaps: &[Interval]) {
    let arguments = |gap: &Interval| match gap.modulus() {
        1 => format!("\n  {} {}", gap.first(), gap.last()),
        modulus => format!(
            "\n  {} {} --mod {modulus} --residue {}",
            gap.first(),
            gap.last(),
            gap.residue()
        ),
    };
    if let terms @ 1.. = gaps.iter().map(|gap| gap.len()).sum::<u64>() {
        let jobs: String = gaps.iter().map(arguments).collect();
        advise(format!(
            "the result is partial: {terms} terms are missing. Run the same command on:{jobs}"
        ));
    }
}

/// What `sum` would have written, and its plot if one is wanted.
fn describe_sums(
    report: &Report,
    sum: &Sum,
    format: SumFormat,
    args: &MergeArgs,
) -> Outcome<(String, String)> {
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
    if format == SumFormat::Json {
        return Ok((report.to_json(), svg));
    }
    let mut lines = SumLines::new(sum, format, report.interval().last());
    if format == SumFormat::Text {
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
