//! `factorsieve sum`.

use crate::args::{SumArgs, SumFormat};
use crate::failure::{Failure, Outcome, advise};
use crate::format::{SumLines, check_rounding, svg};
use crate::output::Output;
use crate::run::{Results, Session};
use factorsieve::Summary;
use factorsieve::command::{
    Marks, Reached, SumReport, Sums, add_up, keep_sums, plan_sums, saved_sums,
};

/// Lines wait for the end of their part, unless there are more bytes than this.
const BUFFERED: usize = 1 << 16;

pub fn run(args: &SumArgs) -> Outcome {
    let formulas = args.formulas()?;
    let mut session = Session::new(&args.job, &args.filter)?;
    let question = args.question(formulas, session.whole, session.interval)?;
    let (heading, names) = (question.heading(), question.names());
    session.places.output.check_ending(args.format.ending(), SumFormat::ENDINGS);
    let plot = args.plot.as_deref().map(|path| session.places.plot(path)).transpose()?;
    let plot = plot.as_ref().map(Output::replacing).transpose()?;

    let is_json = args.format == SumFormat::Json;
    let streams = !is_json && matches!(heading.marks, Marks::Every(_) | Marks::At(_));
    let results = if streams { Results::RunningTotals } else { Results::Summary };
    let (job, mut output) =
        session.start(&args.job, &heading.to_string(), results, |job| plan_sums(job, &question))?;
    let saved = session.checkpoint.as_ref().map(|checkpoint| saved_sums(checkpoint, heading));
    let mut sums = saved
        .transpose()
        .map_err(Failure::before_job)?
        .flatten()
        .unwrap_or_else(|| Sums::empty(heading));
    session.save_at_start()?;
    if !is_json {
        session.warn_if_unmergeable();
    }
    if !is_json && (streams || heading.extremes) && !session.is_first_shard() {
        advise("the running totals start with this shard");
    }

    let mut lines = SumLines::new(heading, &names, args.format, session.interval.last());
    sums.points.iter().filter(|_| streams).for_each(|(x, totals)| lines.add_point(*x, totals));
    let save = |session: &mut Session, sums: &Sums| {
        session.checkpoint.iter_mut().for_each(|checkpoint| keep_sums(checkpoint, sums));
        session.save()
    };
    let mut has_written = false;
    let outcome = add_up(&job, &question, &mut sums, |reached| {
        if let Reached::Mark(x, totals) = reached
            && streams
        {
            lines.add_point(x, totals);
        }
        if streams && (lines.text.len() > BUFFERED || matches!(reached, Reached::Part(..))) {
            output.write(std::mem::take(&mut lines.text).as_bytes())?;
            has_written = true;
        }
        let Reached::Part(part, sums) = reached else { return Ok(()) };
        session.advance(part, &Summary::default(), |session| save(session, sums))
    });
    session.finish(outcome, |session| save(session, &sums))?;

    let scope = session.scope()?;
    let drawing = plot.map(|plot| (svg(heading, &names, &scope, &sums), plot));
    if is_json {
        check_rounding(&sums.totals());
        output.finish_with(&SumReport::new(scope, heading.clone(), sums).to_json())?;
    } else if has_written {
        output.write(lines.finish(&sums, args.histogram).as_bytes())?;
        output.commit()?;
    } else {
        output.finish_with(&lines.finish(&sums, args.histogram))?;
    }
    drawing.map_or(Ok(()), |(svg, plot)| plot.finish_with(&svg?))
}
