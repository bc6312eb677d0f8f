//! Running totals as lines of text, a group of points at a time.

use super::digits::Words;
use super::line::LineBuffer;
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
            take(lines.as_bytes(), x).map(|()| lines.clear())
        };
        if let Some(mut groups) = self.in_narrow_groups() {
            let mut words = Vec::new();
            while let Some((points, totals)) = groups.next() {
                write_group(self.isa, (points, totals), between, &mut words, &mut lines);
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
    words: &mut Vec<Words>,
    lines: &mut LineBuffer,
) {
    // A value has up to three words, and a total one before those for its separator and its sign.
    words.resize_with(3 + 4 * totals.len(), || Words::fixed(b""));
    let mut used = 0;
    vectorized!(isa, |ops| for index in 0..=totals.len() {
        let mut sizes = [0; GROUP];
        if let Some(totals) = index.checked_sub(1).map(|formula| &totals[formula]) {
            let Words { text, len } = &mut words[used];
            (*text, used) = ([u64::from(between) | u64::from(b'-') << 8; GROUP], used + 1);
            for at in 0..GROUP {
                (sizes[at], len[at]) = (totals[at].unsigned_abs(), 1 + u8::from(totals[at] < 0));
            }
        } else {
            sizes[..points.len()].copy_from_slice(points);
        }
        let count = Words::needed(sizes.iter().fold(0, |all, size| all | size).into());
        Words::set_all(ops, &mut words[used..used + count], &sizes, &[0; GROUP]);
        used += count;
    });
    lines.make_room(GROUP * (8 * used + 1));
    let (bytes, mut len) = (&mut lines.bytes[..], lines.len);
    for at in 0..points.len().min(GROUP) {
        for word in &words[..used] {
            bytes[len..len + 8].copy_from_slice(&word.text[at].to_le_bytes());
            len += usize::from(word.len[at]);
        }
        (bytes[len], len) = (b'\n', len + 1);
    }
    lines.len = len;
}
