//! `factorsieve sum`.

use crate::args::{SumArgs, SumFormat};
use crate::failure::{Failure, Outcome, advise};
use crate::format::{SumLines, check_rounding, svg};
use crate::output::Output;
use crate::run::{Results, Session};
use factorsieve::command::{add_up, plan_sums, report_of};
use factorsieve::{Points, Summary, Totals};
use std::mem::take;

/// Lines wait for the end of their part, unless there are more bytes than this.
const BUFFERED: usize = 1 << 16;

pub fn run(args: &SumArgs) -> Outcome {
    let formulas = args.formulas()?;
    let mut session = Session::new(&args.job, &args.filter)?;
    let sum = args.sum(formulas, session.whole, session.interval)?;
    session.places.output.check_ending(args.format.ending(), SumFormat::ENDINGS);
    let plot = args.plot.as_deref().map(|path| session.places.plot(path)).transpose()?;
    let plot = plot.as_ref().map(Output::replacing).transpose()?;

    let is_json = args.format == SumFormat::Json;
    let streams = !is_json && matches!(sum.points(), Points::Every(_) | Points::At(_));
    let results = if streams { Results::RunningTotals } else { Results::Summary };
    let (job, mut output) =
        session.start(&args.job, &sum.to_string(), results, |job| plan_sums(job, &sum))?;
    let saved = session.checkpoint.as_ref().map(|checkpoint| checkpoint.totals(&sum));
    let mut saved = saved.transpose().map_err(Failure::before_job)?;
    session.save_at_start()?;
    if !is_json {
        session.warn_if_unmergeable();
    }
    if !is_json && (streams || sum.has_extremes()) && !session.is_first_shard() {
        advise("the running totals start with this shard");
    }

    let mut lines = SumLines::new(&sum, args.format, session.interval.last());
    saved
        .iter()
        .flat_map(Totals::running)
        .filter(|_| streams)
        .for_each(|(x, row)| lines.add_point(x, row));
    let save = |session: &mut Session, totals: Option<&Totals>| {
        session
            .checkpoint
            .iter_mut()
            .zip(totals)
            .for_each(|(checkpoint, totals)| checkpoint.set_totals(totals));
        session.save()
    };
    let mut has_written = false;
    let outcome = add_up(&job, &sum, saved.clone(), |running, part, totals| {
        if streams {
            running.try_for_each(|x, row| {
                lines.add_point(x, row);
                if lines.text.len() > BUFFERED {
                    output.write(take(&mut lines.text).as_bytes())
                } else {
                    Ok(())
                }
            })?;
            output.write(take(&mut lines.text).as_bytes())?;
            has_written = true;
        }
        saved.iter_mut().for_each(|saved| saved.clone_from(totals));
        session.advance(part, &Summary::default(), |session| save(session, Some(totals)))
    });
    let outcome = outcome.map(|totals| saved = Some(totals));
    session.finish(outcome, |session| save(session, saved.as_ref()))?;

    let totals = saved.expect("the job has ended");
    let report = report_of(&job, session.scope(), Err((sum.clone(), totals.clone())))?;
    let drawing = plot.map(|plot| (svg(&report, &sum, &totals), plot));
    if is_json {
        check_rounding(&totals.values());
        output.finish_with(&report.to_json())?;
    } else if has_written {
        output.write(lines.finish(&totals, args.histogram).as_bytes())?;
        output.commit()?;
    } else {
        output.finish_with(&lines.finish(&totals, args.histogram))?;
    }
    drawing.map_or(Ok(()), |(svg, plot)| plot.finish_with(&svg?))
}
