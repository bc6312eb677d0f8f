//! `factorsieve list`.

use crate::args::{LineFormat, ListArgs};
use crate::failure::Outcome;
use crate::run::{Session, write_listing};
use factorsieve::Listing;

/// The job that the arguments name.
pub fn job(args: &ListArgs) -> Outcome<(Session, Listing)> {
    let session = Session::new(&args.job, &args.filter)?.first(args.first);
    Ok((session, args.lines.listing(&args.filter.definitions()?)?))
}

pub fn run(args: &ListArgs) -> Outcome {
    let (session, listing) = job(args)?;
    if args.lines.is_plain()
        && !args.lines.has_records()
        && args.first.is_none()
        && args.filter.selection()?.keeps_all()
    {
        args.job.interval.note_odd_stop();
    }
    session.places.output.check_ending(args.lines.format.ending(), LineFormat::ENDINGS);
    write_listing(session, &args.job, listing, args.lines.has_records())
}
