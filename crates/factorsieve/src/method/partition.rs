//! Which of a stage's terms each part has.

#[derive(Clone, Debug)]
pub(crate) enum Partition {
    /// Parts of this length.
    Even(u64),
    /// Parts with about equally many rows that pass. Each entry is a *knot*: a number of parts, which
    /// need not be whole, and the index of the term that comes after so many. Between two knots, all
    /// parts have equally many terms.
    Uneven(Vec<(f64, u64)>),
    /// Blocks of so many parts each, and the index at which each block ends. The last part of a block
    /// has all the block's terms, and the others have none.
    Blocks(u64, Vec<u64>),
}

impl Partition {
    /// The index of a part's first term. Past the last part, it is at least the number of terms.
    pub fn start(&self, part: u64) -> u64 {
        let knots = match self {
            Self::Even(len) => return part.saturating_mul(*len),
            Self::Blocks(parts, ends) => {
                return (part / parts).checked_sub(1).map_or(0, |before| ends[before as usize]);
            }
            Self::Uneven(_) if part == 0 => return 0,
            Self::Uneven(knots) => knots,
        };
        let after = knots.partition_point(|knot| knot.0 <= part as f64);
        let (Some(&(to, end)), (from, start)) = (knots.get(after), knots[after - 1]) else {
            return knots[after - 1].1;
        };
        let within = (part as f64 - from) / (to - from) * (end - start) as f64;
        start + (within as u64).min(end - start - 1)
    }
}
