//! `factorsieve roots`.

use crate::args::{LineFormat, RootsArgs};
use crate::failure::Outcome;
use crate::run::{Session, write_listing};
use factorsieve::Listing;

/// The job that the arguments name.
pub fn job(args: &RootsArgs) -> Outcome<(Session, Listing)> {
    let session = Session::new(&args.job, &args.filter)?.first(args.first);
    let mut listing = Listing::roots(args.format.into());
    if args.records {
        listing = listing.records("primitive_root".parse()?);
    }
    Ok((session, args.distinct.apply(listing, &args.filter.definitions()?)?))
}

pub fn run(args: &RootsArgs) -> Outcome {
    let (session, listing) = job(args)?;
    session.places.output.check_ending(args.format.ending(), LineFormat::ENDINGS);
    write_listing(session, &args.job, listing, args.records || args.distinct.is_given())
}
