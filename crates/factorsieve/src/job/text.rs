//! The listing as text, formatted in the workers.

use super::Job;
use crate::format::{Field, LineForm, Lines, Style, Template, Text, Writer};
use crate::output::{Consumer, Part};
use crate::plan::{Needs, Plan};
use crate::values::{Error, Interval, Result, Terms};
use parking_lot::Mutex;
use std::sync::OnceLock;

impl Job<'_> {
    /// Hands `take` the lines of each part in order, with the part. They are what GNU `factor`
    /// prints, and far faster than formatting each factorization. An error stops the job.
    ///
    /// ```
    /// use factorsieve::{Engine, Error, Interval};
    ///
    /// let mut text = Vec::new();
    /// Engine::new().job(Interval::new(11, 12)?).try_for_each_text(|lines, _| {
    ///     text.extend_from_slice(lines);
    ///     Ok::<_, Error>(())
    /// })?;
    /// assert_eq!(text, b"11: 11\n12: 2 2 3\n");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn try_for_each_text<E: From<Error>>(
        &self,
        mut take: impl FnMut(&[u8], Interval) -> Result<(), E>,
    ) -> Result<(), E> {
        let form = LineForm::new(Style::Repeats, &[]);
        try_for_each_line(self, &form, |lines, part| take(lines.bytes, part))
    }

    /// How [`try_for_each_text`](Self::try_for_each_text) would run now, without running it.
    pub fn plan_text(&self) -> Result<Plan> {
        plan_lines(self, &LineForm::new(Style::Repeats, &[]))
    }

    /// The form's formulas become the job's first outputs.
    pub(super) fn for_lines(&self, form: &LineForm) -> Needs {
        let mut needs = self.needs(Field::demands(&form.fields));
        needs.footprint.per_term = form.line_bytes(self.spec.context().hull, self.spec.is_listed());
        (needs.footprint.shared, needs.footprint.per_worker) = Template::bytes(form);
        needs
    }
}

/// [`Job::try_for_each_text`] for lines of any form.
pub fn try_for_each_line<E: From<Error>>(
    job: &Job<'_>,
    form: &LineForm,
    mut take: impl FnMut(Text<'_>, Interval) -> Result<(), E>,
) -> Result<(), E> {
    let needs = job.for_lines(form);
    let printer = Printer::new(job, &needs, form);
    job.spec.for_each_part(needs, Format(&printer), |lines, part| {
        take(lines.text(0), part)?;
        printer.recycle(lines);
        Ok(())
    })
}

/// How [`try_for_each_line`] would run now, without running it.
pub fn plan_lines(job: &Job<'_>, form: &LineForm) -> Result<Plan> {
    job.spec.plan(job.for_lines(form))
}

/// What the workers of a listing share.
pub(super) struct Printer<'a> {
    form: &'a LineForm,
    terms: Terms,
    /// Made after the plan, which would otherwise count its memory twice.
    template: OnceLock<Template>,
    /// Buffers go round, since fresh memory costs more than filling it.
    spare: Mutex<Vec<Lines>>,
    line_bytes: u64,
    has_formulas: bool,
}

impl<'a> Printer<'a> {
    pub fn new(job: &Job<'_>, needs: &Needs, form: &'a LineForm) -> Self {
        Self {
            form,
            terms: job.spec.context().hull,
            template: OnceLock::new(),
            spare: Mutex::default(),
            line_bytes: needs.footprint.per_term,
            has_formulas: !needs.reads.formulas.is_empty(),
        }
    }

    pub fn writer(&self) -> Writer<'_> {
        Writer::new(self.template.get_or_init(|| Template::new(self.form, self.terms)))
    }

    pub fn lines_for(&self, piece: &Part<'_>) -> Lines {
        let spare = self.spare.lock().pop();
        spare.unwrap_or_else(|| {
            Lines::with_capacity((piece.len() as u64 * self.line_bytes) as usize + (64 << 10))
        })
    }

    pub fn recycle(&self, mut lines: Lines) {
        lines.clear();
        self.spare.lock().push(lines);
    }
}

struct Format<'a>(&'a Printer<'a>);

impl<'a> Consumer for Format<'a> {
    type Worker = Writer<'a>;
    type Made = Lines;

    fn worker(&self) -> Writer<'a> {
        self.0.writer()
    }

    fn consume(&self, writer: &mut Writer<'a>, piece: Part<'_>) -> Lines {
        let mut lines = self.0.lines_for(&piece);
        if self.0.has_formulas {
            piece.for_each_frame(|frame| {
                let rows = frame.passing();
                writer.write_rows(frame, &rows, &mut lines);
            });
        } else {
            piece.for_each_chunk(|chunk| writer.write(chunk, &mut lines));
        }
        lines
    }
}
