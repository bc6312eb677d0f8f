//! Text straight from the cells, whose fields are already in the order of a line.

use super::Band;
use super::cell::{IRREGULAR, Large, Medium, Small, Word};
use crate::arch::{Ops, Routine};
use crate::digits::{Lines, Prefix, TOKENS};

impl Band<'_> {
    pub fn write_lines(&self, rows: &[u16], lines: &mut Lines) {
        self.isa.run(WriteLines { band: self, rows, lines });
    }
}

struct WriteLines<'a> {
    band: &'a Band<'a>,
    rows: &'a [u16],
    lines: &'a mut Lines,
}

impl Routine for WriteLines<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, _: impl Ops) {
        let Self { band, rows, lines } = self;
        let (len, terms, tokens) = (band.len(), band.terms, &**TOKENS);
        let (small, medium, large) =
            (&band.cells.small[..len], &band.cells.medium[..len], &band.cells.large[..len]);
        let (cofactors, omega) = (&band.resolved.cofactors[..len], &band.resolved.omega[..len]);
        let mut prefix = Prefix::NONE;
        for rows in rows.chunks(128) {
            lines.extend(
                rows.len(),
                #[inline(always)]
                |at, line| {
                    let row = usize::from(rows[at]);
                    let n = terms.at(row as u64);
                    if omega[row] == IRREGULAR || n.trailing_zeros() > 16 || n < 10_000 {
                        return line.put_whole(&band.finish_by_division(row));
                    }
                    let (small, medium, cofactor) = (small[row], medium[row], cofactors[row]);
                    let (a, b) = (Large::field(large[row], 0), Large::field(large[row], 1));
                    prefix.start(line, n);
                    line.put(*b" 2 2 2 2 2 2 2 2 2 2 2 2 2 2 2 2", 2 * n.trailing_zeros());
                    // Empty fields write nothing, and a word's lower half is seldom used.
                    if Small::field(small, 3) != 1 {
                        Small::fields(small).take(4).for_each(|prime| line.token(tokens, prime));
                    }
                    (4..8).for_each(|index| line.token(tokens, Small::field(small, index)));
                    if Medium::field(medium, 1) != 1 {
                        Medium::fields(medium).take(2).for_each(|prime| line.token(tokens, prime));
                    }
                    (2..4).for_each(|index| line.token(tokens, Medium::field(medium, index)));
                    let (low, high) = (a.min(b), a.max(b));
                    if low.min(cofactor) != 1 {
                        line.short_factor(low.min(cofactor));
                    }
                    line.short_factor(low.max(cofactor).min(high));
                    line.factor(high.max(cofactor));
                },
            );
        }
    }
}
