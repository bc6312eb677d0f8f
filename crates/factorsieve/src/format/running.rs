//! Running totals as lines of text, a group of points at a time.

use super::digits::{Words, word_of};
use super::line::{Cursor, LineBuffer};
use super::{Format, plain};
use crate::simd::{GROUP, Isa, vectorized};
use crate::totals::RunningTotals;
use std::io::Write;

/// So many bytes are handed over at a time, since a part may have far more points than terms.
const HANDFUL: usize = 1 << 16;

/// One column's digits, after a word for its separator and its sign.
struct Digits {
    lead: Words,
    words: [Words; 3],
    used: usize,
}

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
            let mut digits = Vec::new();
            while let Some((points, totals)) = groups.next() {
                write_group(self.isa, (points, totals), between, &mut digits, &mut lines);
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
    digits: &mut Vec<Digits>,
    lines: &mut LineBuffer,
) {
    let blank = || Words::fixed(b"");
    digits.resize_with(1 + totals.len(), || Digits {
        lead: blank(),
        words: [blank(), blank(), blank()],
        used: 0,
    });
    vectorized!(isa, |ops| {
        for (index, Digits { lead, words, used }) in digits.iter_mut().enumerate() {
            let mut sizes = [0; GROUP];
            if let Some(totals) = index.checked_sub(1).map(|formula| &totals[formula]) {
                lead.text = [word_of(&[between, b'-']); GROUP];
                for at in 0..GROUP {
                    (sizes[at], lead.len[at]) =
                        (totals[at].unsigned_abs(), 1 + u8::from(totals[at] < 0));
                }
            } else {
                sizes[..points.len()].copy_from_slice(points);
            }
            *used = Words::needed(sizes.iter().fold(0, |all, size| all | size).into());
            Words::set_all(ops, &mut words[..*used], &sizes, &[0; GROUP]);
        }
    });
    lines.make_room(GROUP * digits.len() * 4 * size_of::<u64>());
    let mut len = lines.len;
    for at in 0..points.len().min(GROUP) {
        for Digits { lead, words, used } in &*digits {
            let mut cursor = Cursor::at(&mut lines.bytes, len);
            cursor.put(lead.text[at].to_le_bytes(), lead.len[at]);
            for word in words.iter().take(*used) {
                cursor.put(word.text[at].to_le_bytes(), word.len[at]);
            }
            cursor.put([b'\n'], 0);
            len += cursor.len;
        }
        len += 1;
    }
    lines.len = len;
}
