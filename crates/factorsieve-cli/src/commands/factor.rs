//! `factorsieve factor`.

use crate::args::{FactorArgs, LineFormat};
use crate::failure::{Failure, Outcome, advise, refuse};
use crate::input::{Stream, Word, read_argument, read_cell};
use crate::os;
use crate::output::{Destination, Output};
use crate::run::{Setup, Transcript};
use factorsieve::command::{Request, plan_lines, reading_job, try_for_each_line};
use factorsieve::{Engine, Method};
use parking_lot::Mutex;
use std::ffi::OsString;
use std::io::{IsTerminal, stdin};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

enum Numbers<'a> {
    Arguments(std::slice::Iter<'a, OsString>),
    Stream(Stream),
}

pub fn run(args: &FactorArgs) -> Outcome {
    if args.engine.method == Method::Sieve {
        return refuse("--method sieve needs an interval: use `factorsieve list START STOP`");
    }
    let (form, selection) = (args.lines.form()?, args.filter.selection()?);
    let destination = Destination::of_output(args.output.as_deref())?;
    destination.check_ending(args.lines.format.ending(), LineFormat::ENDINGS);
    let plan = |engine: &Engine| plan_lines(&selection.apply(engine.stream_job([])), &form);
    let engine = Setup::new(&args.engine, None, plan)?.engine;

    let numbers = Mutex::new(match &args.numbers[..] {
        [] => Numbers::Stream(Stream::standard_input()?),
        given => Numbers::Arguments(given.iter()),
    });
    let output = Output::replacing(&destination)?;
    if args.lines.format == LineFormat::Csv {
        output.write(form.header().as_bytes())?;
    }
    if args.numbers.is_empty() && stdin().is_terminal() {
        advise("type the numbers to factor; Ctrl-D ends");
    }
    let transcript =
        Mutex::new(Transcript::new(output, args.lines.is_plain(), selection.keeps_all()));
    let failure = Mutex::new(None);
    let read = |request| {
        let (mut integers, mut failure) = (Vec::new(), failure.lock());
        if failure.is_none() {
            *failure = numbers.lock().read(request, &mut integers, &mut transcript.lock()).err();
        }
        integers
    };
    // With a filter it may not write for hours, and would not notice a closed pipe.
    let is_abandoned = Arc::new(AtomicBool::new(false));
    let watches = destination.is_stdout() && !selection.keeps_all();
    let watch = |_, _| is_abandoned.store(watches && os::stdout_is_abandoned(), Relaxed);
    let job = selection.apply(reading_job(&engine, read)).cancel_flag(is_abandoned.clone());
    let outcome = try_for_each_line(&job.on_progress(watch), &form, |lines, part| {
        transcript.lock().write_part(lines, part)
    });
    if is_abandoned.load(Relaxed) {
        return Err(Failure::ClosedPipe);
    }
    outcome?;
    transcript.into_inner().finish(failure.into_inner())
}

impl Numbers<'_> {
    /// It waits for input only once everything before has been answered.
    fn read(
        &mut self,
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
            let number = match self {
                Self::Arguments(words) => match words.next() {
                    Some(word) => read_argument(&word.to_string_lossy()).map(Some),
                    None => break,
                },
                Self::Stream(stream) => match stream.next_word() {
                    Some(Word::Plain(n)) => Ok(Some(n)),
                    Some(Word::Other(word)) => read_cell(word),
                    None => {
                        if stream.has_ended() || !is_answered && !stream.is_ready() {
                            break;
                        } else if is_answered {
                            transcript.catch_up()?;
                        }
                        stream.read_more()?;
                        continue;
                    }
                },
            };
            match number {
                Ok(Some(n @ 1..)) => integers.push(n),
                Ok(Some(0)) => transcript.add_zero(before, self.line()),
                Ok(None) => {}
                Err(message) => transcript.add_error(before, self.line(), &message),
            }
        }
        Ok(())
    }

    fn line(&self) -> Option<u64> {
        if let Self::Stream(stream) = self { Some(stream.line()) } else { None }
    }
}
