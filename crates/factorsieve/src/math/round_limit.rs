//! A bound for loops that would otherwise end only if float arithmetic is right.

/// A loop that at least halves a 64-bit value in each round needs half of these. One that takes
/// 48 bits off the exponent of a float needs a third.
const MOST_ROUNDS: u32 = 128;

/// Counts a loop's rounds, so that a faulty CPU or emulator gives an error and not a hang.
#[derive(Default)]
pub(crate) struct RoundLimit(u32);

impl RoundLimit {
    #[inline(always)]
    pub fn count(&mut self) {
        self.0 += 1;
        if self.0 > MOST_ROUNDS {
            faulty_floats("a loop does not end");
        }
    }
}

/// No input leads here, and no result of the job can be trusted any more.
#[cold]
pub(crate) fn faulty_floats(symptom: &str) -> ! {
    panic!("{symptom}, so float arithmetic is faulty here: run `factorsieve self-test`")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[should_panic(expected = "a loop does not end")]
    fn a_loop_that_waits_for_nan_to_be_zero_ends() {
        let (mut limit, mut value) = (RoundLimit::default(), f64::NAN);
        while value != 0.0 {
            limit.count();
            value /= 2.0;
        }
    }
}
