//! `factorsieve list`.

use crate::args::{LineFormat, ListArgs, formulas};
use crate::failure::{Outcome, advise};
use crate::format::checked;
use crate::run::{Listing, Results, Session};
use factorsieve::command::{
    Style, plan_lines, plan_records, try_for_each_line, try_for_each_record,
};
use factorsieve::{Checkpoint, Formula, Job, Number};

/// The checkpoint's counters for the record so far: the halves of an integer, or a real's bits.
const RECORD: [&str; 2] = ["record_low", "record_high"];

pub fn run(args: &ListArgs) -> Outcome {
    let mut session = Session::new(&args.job, &args.filter)?;
    let (style, form, format) = (args.lines.style(), args.lines.form()?, args.lines.format);
    if args.lines.is_plain() && args.records.is_none() && args.filter.selection()?.keeps_all() {
        args.job.interval.note_odd_stop();
    }
    let key = formulas::read_optional("--records", args.records.as_ref())?;
    let has_header = format == LineFormat::Csv && session.is_first_shard();
    let header = if has_header { form.header() } else { String::new() };
    let mut task = match style {
        Style::Repeats => "list text".into(),
        Style::Exponents => "list text exponents".into(),
        _ => format!("list {} {}", format.task_name(has_header), form.signature()),
    };
    task.extend(key.iter().map(|key| format!(" records {key}")));
    session.places.output.check_ending(format.ending(), LineFormat::ENDINGS);
    let plan = |job: &Job<'_>| match &key {
        Some(key) => plan_records(job, &form, key),
        None => plan_lines(job, &form),
    };
    let (job, output) = session.start(&args.job, &task, Results::Listing, plan)?;
    let mut listing = Listing::start(output, &mut session, &header)?;
    let Some(key) = &key else {
        let outcome = try_for_each_line(&job, &form, |lines, part| {
            listing.append(&mut session, part, checked(lines))
        });
        return listing.finish(&mut session, outcome);
    };
    if !session.is_first_shard() {
        advise("these are the records within this shard alone");
    }
    let saved = session.checkpoint.as_ref().and_then(|checkpoint| saved_record(checkpoint, key));
    let outcome = try_for_each_record(&job, &form, key, saved, |lines, part, record| {
        if let Some((checkpoint, record)) = session.checkpoint.as_mut().zip(record) {
            let bits = record.to_i128().unwrap_or(record.to_f64().to_bits().into());
            checkpoint.set_counter(RECORD[0], bits as u64);
            checkpoint.set_counter(RECORD[1], (bits >> 64) as u64);
        }
        listing.append(&mut session, part, checked(lines))
    });
    listing.finish(&mut session, outcome)
}

fn saved_record(checkpoint: &Checkpoint, key: &Formula) -> Option<Number> {
    let (low, high) = (checkpoint.counter(RECORD[0])?, checkpoint.counter(RECORD[1])?);
    Some(match key.is_real() {
        true => Number::Real(f64::from_bits(low)),
        false => Number::Integer(i128::from(high) << 64 | i128::from(low)),
    })
}
