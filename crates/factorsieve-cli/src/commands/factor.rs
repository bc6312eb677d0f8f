//! `factorsieve factor`.

use crate::args::{FactorArgs, LineFormat, formulas};
use crate::failure::{Failure, Outcome, advise, refuse};
use crate::format::checked;
use crate::input::Numbers;
use crate::output::{Destination, Output};
use crate::run::{Setup, Transcript};
use factorsieve::command::{plan_lines, plan_records, try_for_each_line, try_for_each_record};
use factorsieve::{Engine, Method, Request};
use parking_lot::Mutex;
use std::io::{IsTerminal, stdin};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub fn run(args: &FactorArgs) -> Outcome {
    if args.engine.method == Method::Sieve {
        return refuse("--method sieve needs an interval: use `factorsieve list START STOP`");
    }
    if args.field.is_some() && !args.numbers.is_empty() {
        return refuse("--field reads standard input, as in `factorsieve factor --field 2 < FILE`");
    }
    let (form, selection) = (args.lines.form()?, args.filter.selection()?);
    let key = formulas::read_optional("--records", args.records.as_ref())?;
    let destination = Destination::of_output(args.output.as_deref())?;
    destination.check_ending(args.lines.format.ending(), LineFormat::ENDINGS);
    let plan = |engine: &Engine| match (selection.apply(engine.stream_job([])), &key) {
        (job, Some(key)) => plan_records(&job, &form, key),
        (job, None) => plan_lines(&job, &form),
    };
    let engine = Setup::new(&args.engine, None, plan)?.engine;

    let output = Output::replacing(&destination)?;
    if args.numbers.is_empty() && stdin().is_terminal() {
        advise("type the numbers to factor; Ctrl-D ends");
    }
    let numbers = Mutex::new(Numbers::new(&args.numbers, args.field.as_ref())?);
    if args.lines.format == LineFormat::Csv {
        output.write(form.header().as_bytes())?;
    }
    let (reader, keeps_all) = (output.reader(), selection.keeps_all() && key.is_none());
    let transcript = Mutex::new(Transcript::new(output, args.lines.is_plain(), keeps_all));
    let failure = Mutex::new(None);
    let read = |request| {
        let (mut integers, mut failure) = (Vec::new(), failure.lock());
        if failure.is_none() {
            *failure =
                read(&mut numbers.lock(), request, &mut integers, &mut transcript.lock()).err();
        }
        integers
    };
    let is_abandoned = Arc::new(AtomicBool::new(false));
    let watch = |_, _| is_abandoned.store(!keeps_all && reader.has_left(), Relaxed);
    let job = selection.apply(engine.reader_job(read));
    let job = job.cancel_flag(is_abandoned.clone()).on_progress(watch);
    let write = |lines: &[u8], part| transcript.lock().write_part(lines, part);
    let outcome = match &key {
        Some(key) => try_for_each_record(&job, &form, key, None, |lines, part, _| {
            write(checked(lines), part)
        }),
        None => try_for_each_line(&job, &form, |lines, part| write(checked(lines), part)),
    };
    drop(job);
    if is_abandoned.load(Relaxed) {
        return Err(Failure::ClosedPipe);
    }
    outcome?;
    transcript.into_inner().finish(failure.into_inner())
}

/// It waits for input only once everything before has been answered.
fn read(
    numbers: &mut Numbers<'_>,
    request: Request,
    integers: &mut Vec<u64>,
    transcript: &mut Transcript,
) -> Outcome {
    integers.reserve(request.most);
    while integers.len() < request.most {
        let (before, is_answered) =
            (request.taken + integers.len() as u64, request.may_wait && integers.is_empty());
        if transcript.is_crowded() {
            if !is_answered {
                break;
            }
            transcript.catch_up()?;
        }
        match numbers.next() {
            Some(Ok(Some(n @ 1..))) => integers.push(n),
            Some(Ok(Some(0))) => transcript.add_zero(before, numbers.line()),
            Some(Ok(None)) => {}
            Some(Err(message)) => transcript.add_error(before, numbers.line(), &message),
            None if numbers.has_ended() || !is_answered && !numbers.is_ready() => break,
            None => {
                if is_answered {
                    transcript.catch_up()?;
                }
                numbers.read_more()?;
            }
        }
    }
    Ok(())
}
