//! A listing of the terms whose value exceeds every earlier one.
//!
//! Each worker writes the records within its piece. Those ascend, so the true ones are the last few.

use super::Job;
use super::text::Printer;
use crate::columns::Mask;
use crate::format::{LineForm, Lines, Text, Writer};
use crate::formula::{Fault, Formula, Number};
use crate::output::{Consumer, Part};
use crate::plan::{Needs, Plan};
use crate::system::floats;
use crate::values::{Error, Interval, Result};

/// A record within its piece. It has a line, unless a column has no value there. That is an error
/// only if it is a true record.
struct Record {
    value: Number,
    fault: Option<Box<Fault>>,
}

impl Job<'_> {
    fn for_records(&self, form: &LineForm, key: &Formula) -> Needs {
        let mut needs = self.for_lines(form);
        needs.reads.formulas.push(key.clone());
        needs.footprint.per_term += size_of::<Record>() as u64;
        needs
    }
}

/// Hands `take` the lines of each part, with the part and the greatest value of `key` so far.
/// `greatest` is that before the job's first term.
pub fn try_for_each_record<E: From<Error>>(
    job: &Job<'_>,
    form: &LineForm,
    key: &Formula,
    mut greatest: Option<Number>,
    mut take: impl FnMut(Text<'_>, Interval, Option<Number>) -> Result<(), E>,
) -> Result<(), E> {
    let needs = job.for_records(form, key);
    let printer = Printer::new(job, &needs, form);
    let finder = FindRecords { printer: &printer, key: needs.reads.formulas.len() - 1 };
    job.spec.for_each_part(needs, finder, |(lines, records), mut part| {
        let mut lengths = lines.as_bytes().split_inclusive(|&byte| byte == b'\n').map(<[u8]>::len);
        let (mut start, mut end, mut failure) = (0, 0, None);
        for Record { value, fault } in records {
            let is_true =
                greatest.is_none_or(|greatest| floats::standard(|| value.exceeds(greatest)));
            match fault {
                Some(fault) if is_true => {
                    part = part.slice(0..fault.index as u64);
                    failure = Some(Error::from(*fault));
                    break;
                }
                Some(_) => {}
                None => end += lengths.next().unwrap_or(0),
            }
            if is_true { greatest = Some(value) } else { start = end }
        }
        let text = Text { bytes: &lines.as_bytes()[start..end], ..lines.text(start) };
        take(text, part, greatest)?;
        printer.recycle(lines);
        failure.map_or(Ok(()), |error| Err(error.into()))
    })
}

/// How [`try_for_each_record`] would run now, without running it.
pub fn plan_records(job: &Job<'_>, form: &LineForm, key: &Formula) -> Result<Plan> {
    job.spec.plan(job.for_records(form, key))
}

struct FindRecords<'a> {
    printer: &'a Printer<'a>,
    /// Its index among the outputs.
    key: usize,
}

impl<'a> Consumer for FindRecords<'a> {
    type Worker = Writer<'a>;
    type Made = (Lines, Vec<Record>);

    fn worker(&self) -> Writer<'a> {
        self.printer.writer()
    }

    fn consume(&self, writer: &mut Writer<'a>, piece: Part<'_>) -> Self::Made {
        let (mut lines, mut records) = (self.printer.lines_for(&piece), Vec::<Record>::new());
        piece.for_each_frame(|frame| {
            let passing = frame.passing();
            let (rows, values) = (frame.compute(self.key, &passing), frame.output(self.key));
            let first = records.len();
            let found = rows.filter(|row| {
                let value = values.number(row);
                let is_record = records.last().is_none_or(|last| value.exceeds(last.value));
                if is_record {
                    records.push(Record { value, fault: None });
                }
                is_record
            });
            let (of_key, mut left) = (frame.take_fault(), found);
            loop {
                writer.write_rows(frame, &left, &mut lines);
                let Some(fault) = frame.take_fault() else { break };
                let row = frame.row_of(&fault);
                records[first + (found & Mask::before(row)).count()].fault = Some(Box::new(fault));
                left = left & !Mask::before(row + 1);
            }
            frame.put_back(of_key);
        });
        (lines, records)
    }
}
