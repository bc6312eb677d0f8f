//! `factorsieve count`.

use crate::args::{CountArgs, ReportFormat};
use crate::failure::Outcome;
use crate::format;
use crate::run::{Results, Session};
use factorsieve::Job;
use factorsieve::command::report_of;

pub fn run(args: &CountArgs) -> Outcome {
    let mut session = Session::new(&args.job, &args.filter)?;
    session.places.output.check_ending(args.format.ending(), ReportFormat::ENDINGS);
    let (job, output) = session.start(&args.job, "count", Results::Summary, Job::plan)?;
    session.save_at_start()?;
    if args.format != ReportFormat::Json {
        session.warn_if_unmergeable();
    }
    let mut total = session.checkpoint.as_ref().map(|saved| *saved.summary()).unwrap_or_default();
    let outcome = job.try_for_each_summary(|summary, part| {
        total.merge(&summary);
        session.advance(part, &summary, Session::save)
    });
    session.finish(outcome, Session::save)?;
    let report = report_of(&job, session.scope(), Ok(total))?;
    output.finish_with(&match args.format {
        ReportFormat::Json => report.to_json(),
        ReportFormat::Text => format::summary(&report, args.histogram),
    })
}
