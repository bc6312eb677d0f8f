//! Tests and small values that repeat with a short period, such as `n % 3 == 1` and `kronecker(-3, n)`. They are
//! worked out once, and then copied into each chunk.

use super::{Evaluator, Frame, Mask};
use crate::columns::CHUNK;
use crate::formula::Lane;
use crate::formula::program::{Id, Step};
use crate::pipeline::Stop;
use crate::simd::vectorized;
use crate::values::{Integers, Terms};

const LONGEST_PERIOD: u64 = 2048;
/// A job with fewer terms would not win back the time that a pattern takes to make.
const FEWEST_TERMS: u64 = 1 << 20;
/// The most memory of a node's pattern.
pub(super) const PATTERN_BYTES: usize = LONGEST_PERIOD as usize + 2 * CHUNK;

/// A node's values from the program's first term on, for one period and one more chunk.
pub(super) struct Pattern {
    period: u64,
    bytes: Vec<u8>,
}

impl Evaluator {
    /// The pattern of each node that has one.
    pub(super) fn patterns(&self) -> Vec<Option<Pattern>> {
        let (program, stop, mut scratch) = (&self.program, Stop::default(), None);
        let forms = if program.terms.count < FEWEST_TERMS {
            Vec::new()
        } else {
            program.quasi_polynomials()
        };
        let pattern = |id: Id| {
            let (node, form) = (&program.nodes[id], (*forms.get(id)?)?);
            let is_small = matches!(node.lane, Lane::Truth | Lane::Byte)
                && !matches!(node.step, Step::Constant(..));
            (is_small && form.degree == 0 && form.period <= LONGEST_PERIOD).then_some(())?;
            let (terms, mut bytes) =
                (Integers::Terms(program.terms.run(0, form.period + CHUNK as u64)), Vec::new());
            for start in (0..terms.len()).step_by(CHUNK) {
                let mut frame = self.frame(
                    scratch.get_or_insert_with(|| self.scratch()),
                    terms,
                    start,
                    &[],
                    &stop,
                );
                frame.evaluate(id, &!Mask::NONE);
                bytes
                    .extend((0..frame.integers.len()).map(|row| frame.view(id).integer(row) as u8));
            }
            Some(Pattern { period: form.period, bytes })
        };
        (0..program.nodes.len()).map(pattern).collect()
    }
}

impl Frame<'_> {
    /// Sets all rows of a node from its pattern. `None` unless the rows are a run of the program's terms.
    #[inline(never)]
    pub(super) fn repeat(&mut self, id: Id, Pattern { period, bytes }: &Pattern) -> Option<()> {
        let (all, Integers::Terms(Terms { first, step, .. })) =
            (self.program().terms, self.integers)
        else {
            return None;
        };
        let start = Some(all.index_of(first) % period).filter(|_| step == all.step)? as usize;
        let result = &mut self.scratch.registers[id];
        result.bytes.0.copy_from_slice(&bytes[start..start + CHUNK]);
        if result.lane == Lane::Truth {
            result.truth = vectorized!(self.evaluator.isa, |ops| result.bytes.equal_to(ops, 1));
        }
        result.done = !Mask::NONE;
        Some(())
    }
}
