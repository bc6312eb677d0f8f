//! Hits of the prime powers that are too rare to stride. They are listed once a block.

use super::classes::Class;

/// Powers with this period or a longer one are rare.
pub(super) const RARE_PERIOD: u64 = 1 << 12;

/// Each class with what its hits carry to the cell.
pub(super) type RarePowers = Vec<(u16, Class)>;

/// One block's hits, band by band.
#[derive(Default)]
pub(super) struct RareHits {
    /// Where each band's hits start, and then where the last band's end.
    starts: Vec<u32>,
    /// The row in its band, and the value.
    hits: Vec<(u16, u16)>,
}

impl RareHits {
    /// A bound on the bytes for a block.
    pub fn bytes(block: u64, band: usize) -> u64 {
        block / 48 + 4 * block / band as u64
    }

    /// Lists those among `len` terms from `start` on. `band` is a power of two.
    pub fn list(&mut self, powers: &RarePowers, start: u64, len: usize, band: usize) {
        let (Self { starts, hits }, band_bits) = (self, band.ilog2());
        let hitting = powers.iter().filter(|(_, class)| class.first_row(start) < len as u64);
        let hitting: Vec<_> =
            hitting.map(|&(value, class)| (value, class.rows(start, len))).collect();

        starts.clear();
        starts.resize(len.div_ceil(band) + 1, 0);
        for (_, rows) in &hitting {
            rows.clone().for_each(|row| starts[row >> band_bits] += 1);
        }
        // Each band fills from its end, which so becomes its start.
        let mut total = 0;
        for end in starts.iter_mut() {
            total += *end;
            *end = total;
        }
        hits.resize(total as usize, (0, 0));
        for (value, rows) in hitting {
            rows.for_each(|row| {
                let place = &mut starts[row >> band_bits];
                *place -= 1;
                hits[*place as usize] = ((row & (band - 1)) as u16, value);
            });
        }
    }

    #[inline(always)]
    pub fn of_band(&self, number: usize) -> &[(u16, u16)] {
        &self.hits[self.starts[number] as usize..self.starts[number + 1] as usize]
    }
}
