//! `factorsieve factor`.

use crate::args::{FactorArgs, LineFormat};
use crate::failure::{Failure, Outcome, advise, refuse};
use crate::format::checked;
use crate::input::Numbers;
use crate::output::{Destination, Output, Reader};
use crate::run::{Setup, Transcript, tell};
use factorsieve::{Engine, Job, Method, Request};
use parking_lot::Mutex;
use std::io::{IsTerminal, stdin};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

/// What the job's reader and its results share. It is made once the job has been planned.
struct Exchange<'a> {
    numbers: Numbers<'a>,
    transcript: Transcript,
    failure: Option<Failure>,
}

pub fn run(args: &FactorArgs) -> Outcome {
    if let method @ (Method::Sieve | Method::Tree) = args.engine.method {
        return refuse(format!(
            "--method {method} needs an interval: use `factorsieve list START STOP`"
        ));
    }
    if args.field.is_some() && !args.numbers.is_empty() {
        return refuse("--field reads standard input, as in `factorsieve factor --field 2 < FILE`");
    }
    let (listing, selection) =
        (args.lines.listing(&args.filter.definitions()?)?, args.filter.selection()?);
    let destination = Destination::of_output(args.output.as_deref())?;
    destination.check_ending(args.lines.format.ending(), LineFormat::ENDINGS);
    let keeps_all = selection.keeps_all() && !args.lines.has_records();

    let (exchange, reader) = (Mutex::new(None), OnceLock::<Reader>::new());
    let read = |request| {
        let mut integers = Vec::new();
        if let Some(Exchange { numbers, transcript, failure: failure @ None }) =
            &mut *exchange.lock()
        {
            *failure = read(numbers, request, &mut integers, transcript).err();
        }
        integers
    };
    let is_abandoned = Arc::new(AtomicBool::new(false));
    let watch = |_, _| {
        is_abandoned.store(!keeps_all && reader.get().is_some_and(Reader::has_left), Relaxed)
    };
    let start = |engine: &Engine| {
        let job =
            selection.apply(engine.wide_reader_job(read)).output(listing.clone().skip_overflows());
        let job = args.first.into_iter().fold(job, Job::first);
        job.cancel_flag(is_abandoned.clone()).on_progress(watch).on_notice(tell).start()
    };
    let (_, run) = Setup::new(&args.engine, None, |_| None, start)?;

    let output = Output::replacing(&destination)?;
    if args.numbers.is_empty() && stdin().is_terminal() {
        advise("type the numbers to factor; Ctrl-D ends");
    }
    let numbers = Numbers::new(&args.numbers, args.field.as_ref())?;
    output.write(listing.header().as_bytes())?;
    reader.get_or_init(|| output.reader());
    let transcript = Transcript::new(output, args.lines.is_plain(), keeps_all, args.first);
    *exchange.lock() = Some(Exchange { numbers, transcript, failure: None });
    let outcome = { run }.try_for_each(|part| {
        let (lines, positions) = part?;
        exchange
            .lock()
            .iter_mut()
            .try_for_each(|it| it.transcript.write_part(checked(&lines), positions))
    });
    if is_abandoned.load(Relaxed) {
        return Err(Failure::ClosedPipe);
    }
    outcome?;
    exchange.into_inner().map_or(Ok(()), |it| it.transcript.finish(it.failure))
}

/// Reads the integers for one part. It waits for input only once everything before has been answered.
fn read(
    numbers: &mut Numbers<'_>,
    request: Request,
    integers: &mut Vec<u128>,
    transcript: &mut Transcript,
) -> Outcome {
    integers.reserve(request.most);
    while integers.len() < request.most && !transcript.is_complete() {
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
                if !transcript.is_complete() {
                    numbers.read_more()?;
                }
            }
        }
    }
    Ok(())
}
