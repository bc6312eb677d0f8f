//! Writing the lines of a chunk: vector passes prepare a group, and a scalar loop strings each of
//! its lines together.

use super::factors::{self, FactorText, Prepared};
use super::line::{Cursor, LineBuffer};
use super::stretch::{MOST_WORDS, Stretch, with_words};
use super::syntax::{PAIRS, POWERS, REPEATS};
use super::template::{List, Section, divisor_bytes};
use super::{Template, plain};
use crate::columns::{Chunk, ColumnBuffers, Group, Mask};
use crate::formula::{self, Computed, Frame};
use crate::simd::{GROUP, prefetch, vectorized};
use crate::values::Factorization;
use std::sync::Arc;

/// How far ahead of a line its memory is fetched.
const AHEAD: usize = 2048;

/// One worker's state for a [`Template`].
pub(crate) struct Writer {
    columns: ColumnBuffers,
    rows: RowWriter,
}

struct RowWriter {
    template: Arc<Template>,
    sections: Vec<Section>,
    /// A group's factors, ready to be written, if the template has tables for factors.
    prepared: Option<Box<Prepared>>,
    slow: SlowWriter,
}

/// What is written by [`plain`], one value at a time.
#[derive(Default)]
struct SlowWriter {
    /// The values of each formula, for the chunk's rows.
    computed: Vec<Computed>,
    text: Vec<u8>,
    divisors: Vec<u64>,
}

impl Writer {
    pub fn new(template: Arc<Template>) -> Self {
        let computed = template.are_real.iter().map(|_| Computed::default()).collect();
        let rows = RowWriter {
            sections: template.sections.clone(),
            prepared: template.factors.as_ref().map(FactorText::new_prepared),
            template,
            slow: SlowWriter { computed, ..SlowWriter::default() },
        };
        Self { columns: ColumnBuffers::default(), rows }
    }

    /// Writes those of the rows that are before any fault. The frame's first outputs must be the
    /// columns' formulas.
    pub fn write_rows(&mut self, frame: &mut Frame<'_>, rows: &Mask, lines: &mut LineBuffer) {
        let computed = &mut self.rows.slow.computed;
        let rows = &(0..computed.len()).fold(*rows, |rows, output| frame.compute(output, &rows));
        if !rows.is_empty() {
            (0..).zip(computed).for_each(|(output, values)| frame.collect(output, rows, values));
            self.write(frame.subject(rows), lines);
        }
    }

    pub fn write(&mut self, chunk: Chunk<'_>, lines: &mut LineBuffer) {
        let columns = &self.columns.lend(chunk);
        for index in chunk.groups() {
            let RowWriter { template, sections, prepared, slow } = &mut self.rows;
            vectorized!(chunk.isa, |ops| {
                for section in sections {
                    section.prepare(ops, columns, &slow.computed, index);
                }
                if let Some((text, to)) = template.factors.as_ref().zip(prepared.as_mut()) {
                    text.prepare(ops, chunk.group(index), to);
                }
            });
            match self.rows.template.syntax.powers {
                PAIRS => self.rows.write::<PAIRS>(&chunk, index, lines),
                REPEATS => self.rows.write::<REPEATS>(&chunk, index, lines),
                _ => self.rows.write::<POWERS>(&chunk, index, lines),
            }
        }
    }
}

impl RowWriter {
    /// Lines of one section have a loop of their own, which leaves only slow rows to the general one.
    fn write<const KIND: u8>(&mut self, chunk: &Chunk<'_>, index: usize, lines: &mut LineBuffer) {
        let (group, rows, mut at) = (chunk.group(index), chunk.rows_in(index), 0);
        let line_bytes = 8 * MOST_WORDS * self.sections.len() + factors::LONGEST;
        while at < rows {
            lines.make_room(GROUP * line_bytes);
            let simple = Simple { rows: at..rows, end: self.template.end, lines };
            let tables = self.template.factors.as_ref().zip(self.prepared.as_ref());
            at = match (&self.sections[..], tables) {
                ([Section { stretch, list: List::None, .. }], _) => simple.write_stretch(stretch),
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
        lines: &mut LineBuffer,
    ) {
        for Section { stretch, list, .. } in &self.sections {
            let mut cursor = Cursor::at(&mut lines.bytes, lines.len);
            with_words!(stretch.used, N => stretch.write::<N>(&mut cursor, at));
            match (list, self.template.factors.as_ref().zip(self.prepared.as_ref())) {
                (List::None, _) => lines.len += cursor.len,
                (List::Factors, Some((text, prepared))) if !prepared.is_slow(at) => {
                    text.write::<KIND>(&mut cursor, &chunk.group(index), prepared, at);
                    lines.len += cursor.len;
                }
                _ => {
                    lines.len += cursor.len;
                    self.slow.write(&self.template, *list, chunk, index * GROUP + at, lines);
                }
            }
            lines.make_room(0);
        }
        let (end, len) = self.template.end;
        Cursor::at(&mut lines.bytes, lines.len).put(end.to_le_bytes(), len);
        lines.len += usize::from(len);
    }
}

impl SlowWriter {
    #[inline(never)]
    fn write(
        &mut self,
        template: &Template,
        list: List,
        chunk: &Chunk<'_>,
        row: usize,
        lines: &mut LineBuffer,
    ) {
        let (Self { computed, text, divisors }, syntax) = (self, &template.syntax);
        text.clear();
        // One list of divisors can take megabytes, which no estimate of a part foresees.
        let mut list_divisors = |text: &mut Vec<u8>, lines: &mut LineBuffer, of: &Factorization| {
            let bytes = divisor_bytes(of.tau().into(), of.n().ilog10().into()) as usize;
            match lines.is_whole() && lines.len + bytes <= lines.most {
                true => plain::push_divisors(text, syntax, of, divisors),
                false => lines.put_off.push((lines.len, of.n())),
            }
        };
        match (list, &template.factors) {
            (List::WideTerm(index), _) => {
                plain::push_wide(text, computed[index].numbers[row].to_i128().unwrap_or(0) as u128)
            }
            (List::Formula(index, None), _) => {
                let value = computed[index].numbers[row];
                if template.are_real[index] && value.is_past_exact_doubles() {
                    lines.last_rounded = Some(lines.len);
                }
                plain::push_value(text, value)
            }
            (List::Formula(index, Some(list)), _)
                if let Ok(at) = computed[index].wide.binary_search_by_key(&row, |it| it.0) =>
            {
                plain::push_wide_list(text, syntax, list, &computed[index].wide[at].1)
            }
            (List::Formula(index, Some(formula::List::Factors)), _) => {
                return plain::push_factors(lines, syntax, &computed[index].factorizations[row]);
            }
            (List::Formula(index, _), _) => {
                list_divisors(text, lines, &computed[index].factorizations[row])
            }
            (List::Factors, Some(tables)) => {
                return tables.push_slowly(lines, &chunk.factorization(row));
            }
            _ => list_divisors(text, lines, &chunk.factorization(row)),
        }
        lines.push(text);
    }
}

/// Rows of lines that have one section. Its methods return the first row that they did not write.
/// They are not inlined, so that each has all the registers.
pub(super) struct Simple<'a> {
    pub rows: std::ops::Range<usize>,
    pub end: (u64, u8),
    pub lines: &'a mut LineBuffer,
}

impl Simple<'_> {
    pub fn write_stretch(self, stretch: &Stretch) -> usize {
        with_words!(stretch.used, N => self.write_words::<N>(stretch))
    }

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
