//! `factorsieve sum`.

use crate::args::{SumArgs, SumFormat};
use crate::failure::{Outcome, advise};
use crate::format::{SumLines, check_rounding, svg};
use crate::output::Output;
use crate::run::{Results, Session};
use factorsieve::{Points, Sum};
use std::mem::take;

/// Lines wait for the end of their part, unless there are more bytes than this.
const BUFFERED: usize = 1 << 16;

/// The job that the arguments name.
pub fn job(args: &SumArgs) -> Outcome<(Session, Sum)> {
    let formulas = args.formulas()?;
    let session = Session::new(&args.job, &args.filter)?;
    let sum = args.sum(formulas, session.whole, session.interval)?;
    Ok((session, sum))
}

pub fn run(args: &SumArgs) -> Outcome {
    let (mut session, sum) = job(args)?;
    session.places.output.check_ending(args.format.ending(), SumFormat::ENDINGS);
    let plot = args.plot.as_deref().map(|path| session.places.plot(path)).transpose()?;
    let plot = plot.as_ref().map(Output::replacing).transpose()?;

    let is_json = args.format == SumFormat::Json;
    let streams = !is_json && matches!(sum.points(), Points::Every(_) | Points::At(_));
    let results = if streams { Results::RunningTotals } else { Results::Summary };
    let (mut run, mut output) = session.start(&args.job, sum.clone(), results)?;
    session.save_at_start(&mut run)?;
    if !is_json {
        session.warn_if_unmergeable();
    }
    if !is_json && (streams || sum.has_extremes()) && !session.is_first_shard() {
        advise("the running totals start with this shard");
    }

    let mut lines = SumLines::new(&sum, args.format, run.interval().last());
    run.totals().running().filter(|_| streams).for_each(|(x, row)| lines.add_point(x, row));
    let mut has_written = false;
    while let Some(running) = session.next(&mut run, |_| Ok(()))? {
        if streams && lines.are_plain() {
            output.write(take(&mut lines.text).as_bytes())?;
            running.try_for_each_text(lines.format, |text, x| {
                lines.pass(x);
                output.write(text)
            })?;
        } else if streams {
            running.try_for_each(|x, row| {
                lines.add_point(x, row);
                if lines.text.len() > BUFFERED {
                    output.write(take(&mut lines.text).as_bytes())
                } else {
                    Ok(())
                }
            })?;
            output.write(take(&mut lines.text).as_bytes())?;
        }
        has_written = streams;
    }

    let mut text = if is_json { String::new() } else { lines.finish(run.totals(), args.histogram) };
    let mut drawing = None;
    if is_json || plot.is_some() {
        let totals = plot.as_ref().map(|_| run.totals().clone());
        check_rounding(run.totals().values().iter().filter(|_| is_json));
        let report = run.report()?;
        drawing = totals.map(|totals| svg(&report, &sum, &totals));
        text.extend(is_json.then(|| report.to_json()));
    }
    if has_written {
        output.write(text.as_bytes())?;
        output.commit()?;
    } else {
        output.finish_with(&text)?;
    }
    plot.zip(drawing).map_or(Ok(()), |(plot, svg)| plot.finish_with(&svg?))
}
