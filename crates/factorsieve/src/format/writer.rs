//! Writing the lines of a chunk: vector passes prepare a group, and a scalar loop strings each of
//! its lines together.

use super::factors::{self, FactorText, Prepared};
use super::line::{Cursor, Lines};
use super::stretch::{MOST_WORDS, Stretch, with_words};
use super::template::{List, Section};
use super::{Style, Template, plain};
use crate::columns::{Chunk, ColumnBuffers, Columns, Group, Mask};
use crate::formula::{self, Computed, Frame};
use crate::simd::{GROUP, Ops, Routine, prefetch};

/// How far ahead of a line its memory is fetched.
const AHEAD: usize = 2048;

/// One worker's state for a [`Template`].
pub(crate) struct Writer<'a> {
    columns: ColumnBuffers,
    rows: RowWriter<'a>,
}

struct RowWriter<'a> {
    template: &'a Template,
    sections: Vec<Section>,
    factors: Option<(&'a FactorText, Box<Prepared>)>,
    /// The values of each formula, for the chunk's rows.
    computed: Vec<Computed>,
    /// Scratch space for what [`plain`] writes.
    text: Vec<u8>,
    divisors: Vec<u64>,
}

impl<'a> Writer<'a> {
    pub fn new(template: &'a Template) -> Self {
        let rows = RowWriter {
            template,
            sections: template.sections.clone(),
            factors: template.factors.as_ref().map(|text| (text, text.new_prepared())),
            computed: template.are_rounded.iter().map(|_| Computed::default()).collect(),
            text: Vec::new(),
            divisors: Vec::new(),
        };
        Self { columns: ColumnBuffers::default(), rows }
    }

    /// Writes those of the rows that are before any fault. The frame's first outputs must be the
    /// form's formulas.
    pub fn write_rows(&mut self, frame: &mut Frame<'_>, rows: &Mask, lines: &mut Lines) {
        let computed = &mut self.rows.computed;
        let rows = &(0..computed.len()).fold(*rows, |rows, output| frame.compute(output, &rows));
        if !rows.is_empty() {
            (0..).zip(computed).for_each(|(output, values)| frame.collect(output, rows, values));
            self.write(frame.subject(rows), lines);
        }
    }

    pub fn write(&mut self, chunk: Chunk<'_>, lines: &mut Lines) {
        let columns = &self.columns.lend(chunk);
        for index in chunk.groups() {
            let group = chunk.group(index);
            chunk.isa.run(Prepare { writer: &mut self.rows, columns, group, index });
            match self.rows.template.style {
                Style::Jsonl => self.rows.write::<{ factors::JSON }>(&chunk, index, lines),
                Style::Repeats => self.rows.write::<{ factors::REPEATS }>(&chunk, index, lines),
                _ => self.rows.write::<{ factors::POWERS }>(&chunk, index, lines),
            }
        }
    }
}

struct Prepare<'a, 'b> {
    writer: &'a mut RowWriter<'b>,
    columns: &'a Columns<'a>,
    group: Group<'a>,
    index: usize,
}

impl Routine for Prepare<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run(self, _: impl Ops) {
        for section in &mut self.writer.sections {
            section.prepare(self.columns, &self.writer.computed, self.index);
        }
        if let Some((text, prepared)) = &mut self.writer.factors {
            text.prepare(self.group, prepared);
        }
    }
}

impl RowWriter<'_> {
    /// Lines of one section have a loop of their own, which leaves only slow rows to the general one.
    fn write<const KIND: u8>(&mut self, chunk: &Chunk<'_>, index: usize, lines: &mut Lines) {
        let (group, rows, mut at) = (chunk.group(index), chunk.rows_in(index), 0);
        let line_bytes = 8 * MOST_WORDS * self.sections.len() + factors::LONGEST;
        while at < rows {
            lines.make_room(GROUP * line_bytes);
            let simple = Simple { rows: at..rows, end: self.template.end, lines };
            at = match (&self.sections[..], &self.factors) {
                ([Section { stretch, list: List::None, .. }], _) => {
                    with_words!(stretch.used, N => simple.write_words::<N>(stretch))
                }
                ([Section { stretch, .. }], Some((text, prepared))) => {
                    with_words!(stretch.used, N => simple.write_factors::<N, KIND>(stretch, text, prepared, &group))
                }
                _ => at,
            };
            if at < rows {
                self.write_any::<KIND>(chunk, index, at, lines);
                at += 1;
            }
        }
    }

    #[inline(always)]
    fn write_any<const KIND: u8>(
        &mut self,
        chunk: &Chunk<'_>,
        index: usize,
        at: usize,
        lines: &mut Lines,
    ) {
        for Section { stretch, list, .. } in &self.sections {
            let mut cursor = Cursor::at(&mut lines.bytes, lines.len);
            with_words!(stretch.used, N => stretch.write::<N>(&mut cursor, at));
            match (list, &self.factors) {
                (List::None, _) => lines.len += cursor.len,
                (List::Factors, Some((text, prepared))) if !prepared.is_slow(at) => {
                    text.write::<KIND>(&mut cursor, &chunk.group(index), prepared, at);
                    lines.len += cursor.len;
                }
                (&List::Formula(formula, list), _) => {
                    lines.len += cursor.len;
                    let (values, row) = (&self.computed[formula], index * GROUP + at);
                    let (text, style) = (&mut self.text, self.template.style);
                    text.clear();
                    match list {
                        None => {
                            let value = values.numbers[row];
                            if self.template.are_rounded[formula] && value.is_past_exact_doubles() {
                                lines.last_rounded = Some(lines.len);
                            }
                            plain::push_value(text, value)
                        }
                        Some(formula::List::Factors) => {
                            plain::push_factors(text, style, &values.factorizations[row])
                        }
                        Some(formula::List::Divisors) => plain::push_divisors(
                            text,
                            style,
                            &values.factorizations[row],
                            &mut self.divisors,
                        ),
                    }
                    lines.push(text);
                }
                (_, text) => {
                    lines.len += cursor.len;
                    let factors = chunk.factorization(index * GROUP + at);
                    self.text.clear();
                    match text {
                        Some((text, _)) if *list == List::Factors => {
                            text.push_slowly(&mut self.text, &factors)
                        }
                        _ => plain::push_divisors(
                            &mut self.text,
                            self.template.style,
                            &factors,
                            &mut self.divisors,
                        ),
                    }
                    lines.push(&self.text);
                }
            }
            lines.make_room(0);
        }
        let (end, len) = self.template.end;
        Cursor::at(&mut lines.bytes, lines.len).put(end.to_le_bytes(), len);
        lines.len += usize::from(len);
    }
}

/// Rows of lines that have one section. Its methods return the first row that they did not write.
/// They are not inlined, so that each has all the registers.
struct Simple<'a> {
    rows: std::ops::Range<usize>,
    end: (u64, u8),
    lines: &'a mut Lines,
}

impl Simple<'_> {
    #[inline(never)]
    fn write_words<const N: usize>(self, stretch: &Stretch) -> usize {
        self.write_while(
            #[inline(always)]
            |cursor, at| {
                stretch.write::<N>(cursor, at);
                true
            },
        )
    }

    #[inline(never)]
    fn write_factors<const N: usize, const KIND: u8>(
        self,
        stretch: &Stretch,
        text: &FactorText,
        prepared: &Prepared,
        group: &Group<'_>,
    ) -> usize {
        self.write_while(
            #[inline(always)]
            |cursor, at| {
                if prepared.is_slow(at) {
                    return false;
                }
                stretch.write::<N>(cursor, at);
                text.write::<KIND>(cursor, group, prepared, at);
                true
            },
        )
    }

    #[inline(always)]
    fn write_while(self, write: impl Fn(&mut Cursor<'_>, usize) -> bool) -> usize {
        let Self { rows, end: (end, end_len), lines } = self;
        let (mut rest, mut at) = (&mut lines.bytes[lines.len..], rows.start);
        while at < rows.end.min(GROUP) {
            // The buffer is larger than the caches near the core.
            prefetch(rest.as_ptr().wrapping_add(AHEAD));
            let mut cursor = Cursor::at(rest, 0);
            if !write(&mut cursor, at) {
                break;
            }
            cursor.put(end.to_le_bytes(), end_len);
            let len = cursor.len;
            (rest, at) = (&mut rest[len..], at + 1);
        }
        let left = rest.len();
        lines.len = lines.bytes.len() - left;
        at
    }
}
