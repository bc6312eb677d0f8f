//! `factorsieve count`.

use crate::args::{CountArgs, ReportFormat};
use crate::failure::Outcome;
use crate::format;
use crate::run::{Results, Session};
use factorsieve::Count;

pub fn run(args: &CountArgs) -> Outcome {
    let mut session = Session::new(&args.job, &args.filter)?;
    session.places.output.check_ending(args.format.ending(), ReportFormat::ENDINGS);
    let (mut run, output) = session.start(&args.job, Count::default(), Results::Summary)?;
    session.save_at_start(&mut run)?;
    if args.format != ReportFormat::Json {
        session.warn_if_unmergeable();
    }
    while session.next(&mut run, |_| Ok(()))?.is_some() {}
    let report = run.report()?;
    output.finish_with(&match args.format {
        ReportFormat::Json => report.to_json(),
        ReportFormat::Text => format::summary(&report, args.histogram),
    })
}
