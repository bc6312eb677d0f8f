//! The operations on an integer's digits in some base. Its sign does not count.

use super::{Cause, Operation};

/// So many decimal digits are looked up at a time.
const BLOCK: u64 = 10_000;
static BLOCK_SUMS: [u8; BLOCK as usize] = {
    let (mut sums, mut block) = ([0; _], 1);
    while block < sums.len() {
        sums[block] = sums[block / 10] + (block % 10) as u8;
        block += 1;
    }
    sums
};

impl Operation {
    /// `valuation`, `ilog`, `digit_sum` or `digit_reverse`.
    pub(super) fn in_base(self, value: i128, base: i128) -> Result<i128, Cause> {
        let (size, word) = (value.unsigned_abs(), u64::try_from(value.unsigned_abs()));
        Ok(match (self, word, base) {
            (.., ..2) => return Err(Cause::SmallBase),
            (Self::Ilog, ..) if value < 1 => return Err(Cause::NoLogarithm),
            (Self::Valuation, Ok(0), _) => return Err(Cause::ValuationOfZero),
            (Self::Valuation, _, 2) => size.trailing_zeros().into(),
            (Self::Ilog, _, 2) => size.ilog2().into(),
            (Self::Ilog, Ok(word), 10) => word.ilog10().into(),
            (Self::DigitSum, _, 2) => size.count_ones().into(),
            (Self::DigitSum, Ok(word), 10) => {
                let sum = |at| BLOCK_SUMS[(word / BLOCK.pow(at) % BLOCK) as usize];
                (0..5).map(sum).sum::<u8>().into()
            }
            // A constant divisor becomes a multiplication.
            (_, Ok(word), 10) => return self.of_digits(digits(word, 10), 10),
            (_, Ok(word), ..=0xFFFF_FFFF) => {
                return self.of_digits(digits(word, base as u64), base);
            }
            _ => return self.of_digits(digits(size, base as u128), base),
        })
    }

    #[inline(always)]
    fn of_digits(self, mut all: impl Iterator<Item = u128>, base: i128) -> Result<i128, Cause> {
        let value = match self {
            Self::Valuation => Some(all.take_while(|&digit| digit == 0).count() as u128),
            Self::Ilog => Some(all.count() as u128 - 1),
            Self::DigitSum => Some(all.sum()),
            _ => {
                all.try_fold(0u128, |sum, digit| sum.checked_mul(base as u128)?.checked_add(digit))
            }
        };
        value.and_then(|value| value.try_into().ok()).ok_or(Cause::Overflow)
    }
}

/// The digits from the last to the first. Zero has none.
#[inline(always)]
fn digits<T>(mut rest: T, base: T) -> impl Iterator<Item = u128>
where
    T: Copy + Into<u128> + std::ops::Div<Output = T> + std::ops::Rem<Output = T>,
{
    std::iter::from_fn(move || {
        let digit = (rest.into() > 0).then(|| (rest % base).into());
        rest = rest / base;
        digit
    })
}
