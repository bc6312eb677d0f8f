//! Running totals as lines of text, a group of points at a time.

use super::digits::Words;
use super::line::LineBuffer;
use super::stretch::{MOST_WORDS, Stretch};
use super::writer::Simple;
use super::{Format, plain};
use crate::simd::{GROUP, Isa, vectorized};
use crate::totals::RunningTotals;
use std::io::Write;

/// So many bytes are handed over at a time, since a part may have far more points than terms.
const HANDFUL: usize = 1 << 16;

impl RunningTotals {
    /// Hands `take` a line for each point, with x and then the totals, in runs of whole lines. It also
    /// gets the last x of each run. Commas separate the values in [`Format::Csv`], and else spaces.
    ///
    /// This is many times as fast as formatting what [`try_for_each`](Self::try_for_each) gives.
    pub fn try_for_each_text<E>(
        &self,
        format: Format,
        mut take: impl FnMut(&[u8], u64) -> Result<(), E>,
    ) -> Result<(), E> {
        let (between, mut lines, mut last) =
            (if format == Format::Csv { b',' } else { b' ' }, LineBuffer::default(), 0);
        let mut hand_over = |lines: &mut LineBuffer, x: u64| {
            last = x;
            if lines.len < HANDFUL {
                return Ok(());
            }
            take(lines.as_bytes(), x).map(|()| lines.clear(usize::MAX))
        };
        if let Some(mut groups) = self.in_narrow_groups() {
            let mut stretches = Vec::new();
            while let Some((points, totals)) = groups.next() {
                write_group(self.isa, (points, totals), between, &mut stretches, &mut lines);
                hand_over(&mut lines, points[points.len() - 1])?;
            }
        } else {
            let mut text = Vec::new();
            self.try_for_each(|x, row| {
                text.clear();
                plain::push_number(&mut text, x);
                for total in row {
                    write!(text, "{}{total}", char::from(between))
                        .expect("a vector takes any text");
                }
                text.push(b'\n');
                lines.push(&text);
                hand_over(&mut lines, x)
            })?;
        }
        if lines.len > 0 { take(lines.as_bytes(), last) } else { Ok(()) }
    }
}

fn write_group(
    isa: Isa,
    (points, totals): (&[u64], &[[i64; GROUP]]),
    between: u8,
    stretches: &mut Vec<Stretch>,
    lines: &mut LineBuffer,
) {
    // A value has up to three words, and a total one more for its separator and its sign.
    const COLUMNS: usize = MOST_WORDS / 4;
    stretches.resize_with((1 + totals.len()).div_ceil(COLUMNS), Stretch::new);
    let (sizes, lead) = (&mut [0; GROUP], u64::from(between) | u64::from(b'-') << 8);
    sizes[..points.len()].copy_from_slice(points);
    vectorized!(isa, |ops| for (first, stretch) in (0..).step_by(COLUMNS).zip(&mut *stretches) {
        let Stretch { words, used, .. } = stretch;
        *used = 0;
        for column in (first..=totals.len()).take(COLUMNS) {
            if let Some(totals) = column.checked_sub(1).map(|formula| &totals[formula]) {
                words[*used].set_leads(lead, totals, sizes);
                *used += 1;
            }
            let count = Words::needed(sizes.iter().fold(0, |all, size| all | size).into());
            Words::set_all(ops, &mut words[*used..][..count], sizes, &[0; GROUP]);
            *used += count;
        }
        stretch.line_up();
    });
    lines.make_room(GROUP * (8 * MOST_WORDS + 1) * stretches.len());
    let mut write = |rows, end, stretch| Simple { rows, end, lines }.write_stretch(stretch);
    if let [only] = &stretches[..] {
        write(0..points.len(), (b'\n'.into(), 1), only);
        return;
    }
    for at in 0..points.len() {
        for (later, stretch) in (0..stretches.len()).rev().zip(&*stretches) {
            write(at..at + 1, (b'\n'.into(), u8::from(later == 0)), stretch);
        }
    }
}

impl Words {
    /// Keeps the second character of `lead` only before a negative value, and gives the values' sizes.
    #[inline(always)]
    fn set_leads(&mut self, lead: u64, values: &[i64; GROUP], sizes: &mut [u64; GROUP]) {
        for at in 0..GROUP {
            (sizes[at], self.len[at]) = (values[at].unsigned_abs(), 1 + u8::from(values[at] < 0));
        }
        self.text = [lead; GROUP];
    }
}
