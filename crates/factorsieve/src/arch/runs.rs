//! Tables that turn a sorted word of primes into distinct primes and exponents.
//!
//! The index has one bit for each field that differs from the one below it.

#[derive(Clone, Copy)]
pub(super) struct Runs {
    /// A byte shuffle that gathers the first field of each run.
    pub starts: u64,
    /// Each run's length as a byte, then bytes of 1.
    pub lengths: u64,
}

pub(super) static SMALL: [Runs; 256] = table(1);
pub(super) static MEDIUM: [Runs; 16] = table(2);

const fn table<const N: usize>(field_bytes: usize) -> [Runs; N] {
    let mut table = [Runs { starts: 0, lengths: 0 }; N];
    let mut mask = 0;
    while mask < N {
        let (mut starts, mut lengths) = ([0u8; 8], [1u8; 8]);
        let (mut runs, mut field) = (0, 0);
        while field < 8 / field_bytes {
            if mask >> field & 1 == 1 {
                let mut byte = 0;
                while byte < field_bytes {
                    starts[runs * field_bytes + byte] = (field * field_bytes + byte) as u8;
                    byte += 1;
                }
                runs += 1;
            } else if runs > 0 {
                lengths[runs - 1] += 1;
            }
            field += 1;
        }
        table[mask] =
            Runs { starts: u64::from_le_bytes(starts), lengths: u64::from_le_bytes(lengths) };
        mask += 1;
    }
    table
}
