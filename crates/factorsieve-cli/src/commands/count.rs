//! `factorsieve count`.

use crate::args::CountArgs;
use crate::failure::Outcome;
use crate::format;
use crate::run::{Document, Session};
use factorsieve::{Job, Report};

pub fn run(args: &CountArgs) -> Outcome {
    let filter = args.filter.filter();
    let mut session = Session::new(&args.job, filter)?;
    let document = Document::check(session.output.as_deref())?;
    let job = session.start(&args.job, "count", 0, Job::plan)?;
    let resumed = session.checkpoint.as_ref().filter(|checkpoint| checkpoint.is_resumed());
    let mut total = match resumed {
        Some(checkpoint) => *checkpoint.summary(),
        // A checkpoint that cannot be written should fail now, not after the first period.
        None => session.save().map(|()| Default::default())?,
    };
    let outcome = job.try_for_each_summary(|summary, part| {
        total.merge(&summary);
        session.advance(part, &summary, Session::save)
    });
    session.finish(outcome, Session::save)?;
    let report = match session.shard {
        Some(shard) => Report::of_shard(session.whole, shard.index, shard.count, filter, total)?,
        None => Report::new(session.whole, filter, total)?,
    };
    document.write(&format::report(&report, args.format, args.histogram))
}
